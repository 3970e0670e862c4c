// Makes a draft the graph, and sets off all that follows: its reports, its trials, the engine and the write.

import { rewiringOf } from '../../../dsp/compile/transaction.ts';
import { own } from '../../../dsp/core/equal.ts';
import { keepResolved } from './dependents.ts';
import type { Draft } from './draft.ts';
import { finishEngine, restartEngine } from './lifecycle.ts';
import { answer, setQueue } from './queue.ts';
import type { Answer, Graph, Next, Pending, State } from './state.ts';
import { expectReports, hasEngine, markEdited, NO_GRAPH, now } from './state.ts';
import { followTrials } from './trials.ts';

const UNWATCHED = 'The graph is not running, so the design cannot be tried, and is not kept.';

/** What the answer says that is known before the engine has the draft. */
export function forecast(
  s: State,
  { request }: Pending,
  draft: Draft,
): Pick<Answer, 'at' | 'graph' | 'summaries' | 'isNew'> {
  const { graph, summaries, edit, restarts } = draft;
  const at = restarts ? 0 : edit.type === 'schedule' ? edit.entry.change.at : now(s);
  const isNew = request.type === 'preset' ? !own(s.graph.document.presets, request.name) : !s.exists;
  return { at, graph, summaries, isNew };
}

/** A change that a whole graph no longer lists is forgotten. Any other that leaves the list is cancelled. */
function reportWaiting(s: Next, before: Graph, { scheduled }: Draft, isWhole: boolean): void {
  const [had, has] = [before, s.graph].map(
    ({ waiting }) => new Map(waiting.map(({ id, change }) => [id, change])),
  );
  const ending = isWhole ? undefined : ({ status: 'cancelled' } as const);
  for (const id of had.keys())
    if (!has.has(id)) s.effects.push({ type: 'discard', id }, { type: 'close', id, ending });
  for (const [id, change] of has) {
    const summaries = change !== had.get(id) && scheduled.get(id);
    if (summaries) expectReports(s, id, change.at, summaries);
  }
}

/** `withdrawn` are the waiting changes to be resolved again. `sample` is the engine's for the transaction, if one has taken it. */
export function commit(
  s: Next,
  pending: Pending,
  draft: Draft,
  withdrawn: readonly number[],
  sample?: number,
): void {
  const { request, id, number } = pending;
  const { edit, transaction, summaries, restarts } = draft;
  const before = s.graph;
  const isWhole = pending.checked !== undefined;
  const isMade = s.exists && (isWhole || edit.type === 'set');
  const known = forecast(s, pending, draft);
  const at = (transaction && sample) ?? known.at;

  s.base ??= before;
  setQueue(s, s.queue.with(s.queue.indexOf(pending), { done: edit }));
  s.exists = request.type !== 'delete';
  s.graph = s.exists ? keepResolved(before, draft.graph, withdrawn) : NO_GRAPH;
  if (isWhole || !['start', 'stop', 'delete'].includes(request.type)) s.revision++;
  if (isWhole || !s.exists) s.lack = undefined;
  if (request.type === 'put' || !s.exists)
    s.origin = request.type === 'put' ? (request.origin ?? s.origin) : undefined;
  if (edit.type === 'set') s.lastPreset = edit.change.preset ?? s.lastPreset;
  else if (request.type === 'preset' && request.preset === undefined) s.lastPreset = request.name;
  else if (!s.exists) s.lastPreset = undefined;

  if (s.exists) reportWaiting(s, before, draft, isWhole);
  else s.effects.push({ type: 'removed' });
  if (transaction) expectReports(s, id, transaction.at ?? at, summaries);
  if (isMade)
    s.effects.push({
      type: 'made',
      id,
      before: before.document,
      after: s.graph.document,
      undoes: request.undoes,
    });
  // With no engine to make it, it simply holds from the next start.
  if (isMade && sample === undefined) {
    const isIdle = !s.graph.running || (s.lifecycle.status === 'failed' && !restarts);
    s.effects.push({ type: 'close', id, ending: { status: 'applied', ...(isIdle && { stored: true }) } });
  }

  if (restarts || (s.graph.running && !before.running)) restartEngine(s);
  else if (request.type === 'stop') finishEngine(s);
  const warning = isMade && followTrials(s, before, id, summaries) && !hasEngine(s) ? UNWATCHED : undefined;
  const isRewiring = isMade && sample !== undefined && rewiringOf(transaction?.parts ?? []);
  const mayStart = restarts || isWhole || request.type === 'start';
  const until = isRewiring ? id : mayStart ? 'started' : request.type === 'stop' ? 'stopped' : undefined;
  answer(s, number, { write: markEdited(s, 'The change'), until }, { ...known, at, change: id, warning });
}
