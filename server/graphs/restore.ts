// Opens a stored graph. Whatever it lacks by now, it stays listed, so that its user can put that right.

import type { ChangeReport, DraftReport } from '../../dsp/changes/report.ts';
import type { Strategy } from '../../dsp/changes/strategies.ts';
import type { ScheduledRequest } from '../../dsp/compile/document.ts';
import { patchesOf } from '../../dsp/compile/patches.ts';
import type { Plan } from '../../dsp/compile/plan.ts';
import { scheduled } from '../../dsp/compile/timing.ts';
import { messageOf } from '../../dsp/core/errors.ts';
import { LIMITS } from '../../dsp/core/limits.ts';
import type { StoredResponse } from '../../dsp/design/response-files.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import { compileGraph, type GraphFile, parseGraph } from '../../hil/files/graph-io.ts';
import { UNPROVEN } from './machine/rollback.ts';
import { firstState, type State } from './machine/state.ts';
import type { ManagedGraph } from './managed-graph.ts';
import type { StoredGraph } from './store.ts';

/** What a stored change asks for. It is resolved only when it is near, so one that cannot be made loses no graph. */
function outlineOf(graph: GraphFile, change: ScheduledRequest): DraftReport[] {
  return Object.entries(patchesOf(graph, change)).map(([block, { design, strategy, ...parameters }]) => ({
    block,
    ...(design
      ? { kind: 'design', design: design as DesignSource }
      : { kind: 'parameters', design: {}, parameters }),
    strategy: strategy && strategy !== 'auto' ? (strategy as Strategy) : design ? 'crossfade' : 'blend',
  }));
}

const SILENCE: StoredResponse = {
  channels: Array.from({ length: LIMITS.channels }, () => new Float64Array(2)),
  warnings: [],
};

/** If a response cannot be read, `lack` says why, and the plan must not run. */
function compileStored(graph: GraphFile, sampleRate: number): { plan: Plan; lack?: string } {
  try {
    return { plan: compileGraph(graph, sampleRate) };
  } catch (error) {
    return { plan: compileGraph(graph, sampleRate, { readResponse: () => SILENCE }), lack: messageOf(error) };
  }
}

export function originOf({
  origin,
  originGraph,
}: Pick<StoredGraph, 'origin' | 'originGraph'>): State['origin'] {
  if (origin === undefined) return undefined;
  return { hash: origin, graph: originGraph === undefined ? undefined : parseGraph(originGraph) };
}

/** Files and devices are left for the engine to check, so that a missing one loses no graph. */
export function stateOf(stored: StoredGraph): { state: State; summaries: DraftReport[][] } {
  const { revision, lastPreset, running, ended, changeIds } = stored;
  const file = parseGraph(stored.graph);
  const { changes: listed = [], ...document } = file;
  const changes = listed.map((change) => scheduled(change, stored.sampleRate));
  const { plan, lack } = compileStored(file, stored.sampleRate);
  const waiting = changes.map((change, index) => ({ id: changeIds?.[index] ?? index + 1, change }));
  const origin = originOf(stored);
  const state = firstState({
    graph: { document, plan, waiting, running },
    revision,
    origin,
    lastPreset,
    lack,
  });
  state.lastId = stored.lastChangeId ?? changes.length;
  state.lifecycle = { ...state.lifecycle, reason: running ? undefined : (lack ?? ended) };
  return { state, summaries: changes.map((change) => outlineOf(file, change)) };
}

/** The stored graph never had the designs that were on trial. */
export function restoreHistory(
  { history }: ManagedGraph,
  transactions: ChangeReport[][],
  stored: StoredGraph,
): void {
  history.restore(transactions, stored.changeIds ?? []);
  for (const trial of stored.trials ?? []) history.update(trial, UNPROVEN);
}
