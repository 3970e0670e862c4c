// The first pending request goes through its stages while the others wait, but a quick one overtakes it.
// Either way, the result is that of the accepted requests in their order of arrival.

import { rewiringOf } from '../../../dsp/compile/transaction.ts';
import { isEqual, own } from '../../../dsp/core/equal.ts';
import { isRecord } from '../../../dsp/core/schema.ts';
import { HttpError } from '../../problems.ts';
import { type Checked, withConfigs } from '../checks.ts';
import { checkConditions } from '../conditions.ts';
import { commit, forecast } from './commit.ts';
import { dependents } from './dependents.ts';
import { type Draft, draftOf, lateness, Needs } from './draft.ts';
import { finishEngine, stopAhead } from './lifecycle.ts';
import { answer, findPending, refuse, refuseAll, update, withdraw } from './queue.ts';
import { invalidate, submit } from './schedule.ts';
import type { Edit, Request } from './settings.ts';
import type { Event, Next, Owed, Pending, State } from './state.ts';
import { expectReports, hasEngine, isPending, markEdited, now, startJob, takeEffect } from './state.ts';
import { writeAhead } from './storage.ts';
import { checkKeepsWatches } from './trials.ts';

/** After so many misses, the waiting changes of the same blocks are held back, or the request might never get in. */
const MISSES_BEFORE_HOLDING = 2;
const STOP: Edit = { type: 'assign', settings: { running: false } };

export const STOPPING = new HttpError(503, { message: 'The service is stopping.' });

/** Thrown by the machine, which does not know its graph's id. */
export class NoGraph extends Error {}

function stop(s: Next): Owed['write'] {
  takeEffect(s, STOP, (graph) => ({ ...graph, running: false }));
  finishEngine(s);
  return markEdited(s, 'The stop');
}

/** A stop waits for nothing, and nor does the cancelling of a pending request. Returns whether it is dealt with. */
function interrupt(s: Next, number: number, request: Request): boolean {
  const planned = findPending(
    s,
    (other) => request.type === 'cancel' && other.id === request.id && other.number !== s.flight?.request,
  );
  if (request.dryRun || !mayOvertake(s) || !(planned || ['stop', 'delete'].includes(request.type)))
    return false;
  checkConditions(request.conditions, s.revision);
  if (planned) {
    const error = new HttpError(409, { message: 'The change was cancelled while it was being planned.' });
    answer(s, number, refuse(s, planned, error, { status: 'cancelled' }));
  } else if (request.type === 'stop') answer(s, number, { write: stop(s), until: 'stopped' });
  else {
    stop(s);
    refuseAll(s, new HttpError(404, { message: 'The graph has been deleted.' }));
    enqueue(s, number, { type: 'delete' });
  }
  return true;
}

function enqueue(s: Next, number: number, request: Request): void {
  const { type, dryRun } = request;
  const isChange =
    !dryRun && (['change', 'patch', 'put', 'restore', 'rate'].includes(type) || (type === 'start' && s.lack));
  if (isChange && type === 'put')
    s.lastId = Math.max(s.lastId, request.lastId ?? 0) + (request.graph.changes?.length ?? 0);
  // The PUT that makes a graph has no transaction, so it leaves its id to the first change.
  const id = !isChange ? -number : !s.exists && s.queue.length === 0 ? s.lastId + 1 : ++s.lastId;
  const job = startJob(s, { type: 'vet', number });
  s.queue = [...s.queue, { number, request, id, stage: 'vet', job, configs: new Map(), misses: 0 }];
}

export function arrive(s: Next, number: number, request: Request): void {
  try {
    if (s.isClosing) throw STOPPING;
    if (!interrupt(s, number, request)) enqueue(s, number, request);
  } catch (error) {
    s.owed = [...s.owed, { number, result: { error } }];
  }
}

function mayOvertake(s: State): boolean {
  return s.exists && !findPending(s, ({ request }) => request.type === 'delete' && !request.dryRun);
}

/** Returns false if the job was no request's. */
export function requestJobDone(s: Next, { job, result, error }: Extract<Event, { type: 'done' }>): boolean {
  const pending = findPending(s, (other) => other.job === job);
  if (!pending) return false;
  const { work, configs, stage } = pending;
  const next = update(s, pending, { job: undefined, work: undefined });
  if (error) refuse(s, next, error);
  else if (work?.type === 'check') update(s, next, { checked: { ...(result as Checked), file: work.graph } });
  else if (work?.type === 'configure')
    update(s, next, { configs: withConfigs(configs, work.blocks, result) });
  else update(s, next, { stage: stage === 'vet' ? 'admit' : stage === 'admit' ? 'prepare' : 'store' });
  return true;
}

export function storedAhead(s: Next, request: number | undefined, error: unknown): void {
  const pending = findPending(s, ({ number }) => number === request);
  if (pending && error) refuse(s, pending, error);
  else if (pending) update(s, pending, { stage: 'submit' });
}

function isQuick({ request: { type } }: Pending, { transaction, restarts }: Draft): boolean {
  const isHeavy = restarts || transaction?.parts.some(({ kind }) => kind === 'design' || kind === 'wires');
  return !isHeavy && ['change', 'patch', 'cancel', 'stop'].includes(type);
}

/** A recall must not overtake a request that may give its preset other contents. */
function readsWhatIsPending(s: State, { request, number }: Pending): boolean {
  const name = request.type === 'change' ? request.change.preset : undefined;
  const alters = ({ request: other }: Pending): boolean =>
    other.type === 'put'
      ? !isEqual(own(other.graph.presets, name as string), own(s.graph.document.presets, name as string))
      : ['restore', 'rate'].includes(other.type) || (other.type === 'preset' && other.name === name);
  return name !== undefined && !!findPending(s, (other) => other.number < number && alters(other));
}

/** Seconds are counted at the rate that the graph has in the request's turn, which a pending PUT may alter. */
function awaitsRate(s: State, { request, number }: Pending): boolean {
  const body = request.type === 'change' ? request.change : request.type === 'patch' && request.body;
  const mayAlterRate = ({ request: other }: Pending): boolean =>
    ['restore', 'rate'].includes(other.type) ||
    (other.type === 'put' && other.graph.sampleRate !== s.graph.plan.sampleRate);
  const isInSeconds = isRecord(body) && body.atSeconds !== undefined;
  return isInSeconds && !!findPending(s, (other) => other.number < number && mayAlterRate(other));
}

function overtake(s: Next, pending: Pending): void {
  let draft: Draft | undefined;
  const mayBeQuick = ['change', 'patch', 'cancel'].includes(pending.request.type);
  try {
    if (mayBeQuick && !readsWhatIsPending(s, pending) && !awaitsRate(s, pending)) draft = draftOf(s, pending);
  } catch {
    // What is refused now may be right in its turn.
  }
  if (draft && isQuick(pending, draft)) carryOut(s, pending, draft);
  else update(s, pending, { slowAt: s.revision });
}

function advanceFirst(s: Next, first: Pending): void {
  const { request, number, draft: last } = first;
  if (!s.exists && request.type !== 'put') throw new NoGraph();
  const isCurrent = last?.basis.graph === s.graph && last.basis.lifecycle === s.lifecycle;
  const draft = isCurrent ? last : draftOf(s, first);
  const { graph, transaction, restarts } = draft;
  if (!restarts) checkKeepsWatches(s, graph);
  const pending = update(s, first, { draft });
  const begin = (work: Needs['work']): void => void update(s, pending, { job: startJob(s, work), work });
  if (isQuick(pending, draft) || pending.stage === 'submit') carryOut(s, pending, draft);
  else if (request.type === 'delete' && s.graph.running && !request.dryRun) {
    stopAhead(s);
    finishEngine(s);
  } else if (pending.stage === 'admit')
    begin({
      type: 'admit',
      number,
      graph,
      isRewired: !pending.checked && !!rewiringOf(transaction?.parts ?? []),
    });
  else if (pending.stage === 'prepare') {
    if (!transaction || restarts || !hasEngine(s) || (request.dryRun && request.prepare === false)) {
      update(s, pending, { stage: 'store' });
      return;
    }
    if (!request.dryRun) expectReports(s, transaction.id, transaction.at ?? now(s), transaction.summaries);
    begin({ type: 'prepare', transaction });
  } else if (request.dryRun) carryOut(s, pending, draft);
  else writeAhead(s, pending, draft);
}

function isReady(s: State, { job, stage, request, slowAt }: Pending, index: number): boolean {
  if (job !== undefined) return false;
  if (index > 0) return slowAt !== s.revision && mayOvertake(s);
  const isEnding = request.type === 'delete' && s.lifecycle.phase === 'finishing';
  return !isEnding && !(stage === 'store' && s.disk.writing);
}

/** Takes each request as far as it can go. */
export function advanceRequests(s: Next): void {
  while (!s.flight) {
    const index = s.queue.findIndex((item, i) => isPending(item) && isReady(s, item, i));
    if (index < 0) return;
    const pending = s.queue[index] as Pending;
    try {
      (index === 0 ? advanceFirst : overtake)(s, pending);
    } catch (error) {
      const latest = findPending(s, ({ number }) => number === pending.number);
      if (!latest) throw error;
      if (error instanceof Needs) update(s, latest, { job: startJob(s, error.work), work: error.work });
      else refuse(s, latest, error);
    }
  }
}

/** The transaction that the waiting changes must give way to. */
export function holding(s: State): Draft['transaction'] {
  return findPending(s, ({ misses }) => misses >= MISSES_BEFORE_HOLDING)?.draft?.transaction;
}

function carryOut(s: Next, pending: Pending, draft: Draft): void {
  const { graph, transaction, restarts } = draft;
  if (pending.request.dryRun) {
    withdraw(s, pending);
    answer(s, pending.number, {}, forecast(s, pending, draft));
    return;
  }
  const withdrawn = dependents(s.graph, graph, transaction);
  const isHeard = hasEngine(s) && !restarts;
  if (!isHeard || !submit(s, withdrawn, transaction ? [transaction] : [], { request: pending.number, draft }))
    commit(s, pending, draft, restarts ? s.graph.waiting.map(({ id }) => id) : withdrawn.map(({ id }) => id));
}

export function submitted(s: Next, reply: Extract<Event, { type: 'submitted' }>['reply']): void {
  const { withdrawn = [], sent = [], request, draft } = s.flight ?? {};
  const pending = findPending(s, ({ number }) => number === request);
  // An engine that has ended cannot say that it had already made a change that was to be withdrawn.
  const isStale = !reply && withdrawn.some((id) => !s.graph.waiting.some((entry) => entry.id === id));
  const { at = 0, refusal = isStale ? 'stale' : undefined } = reply ?? {};
  s.flight = undefined;
  if (!pending || !draft) invalidate(s, refusal ? [...withdrawn, ...sent] : withdrawn);
  else if (!refusal) commit(s, pending, draft, withdrawn, reply?.at);
  else if (refusal === 'late') refuse(s, pending, lateness(at, draft.summaries[0].block));
  else {
    // A stale submission has still withdrawn those that it found.
    if (refusal === 'stale') invalidate(s, withdrawn);
    if (pending.stage === 'submit') update(s, pending, { stage: 'prepare', misses: pending.misses + 1 });
  }
}
