// What goes into `step` and what comes out of it. All of it is plain data, and none is ever altered in place.

import type { Change } from '../../../dsp/changes/change.ts';
import type { PartRef } from '../../../dsp/changes/events.ts';
import type { ChangeReport, DraftReport } from '../../../dsp/changes/report.ts';
import type { Plan, Version } from '../../../dsp/compile/plan.ts';
import type { Transaction } from '../../../dsp/compile/transaction.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import type { GraphFile } from '../../../hil/files/graph-io.ts';
import type { GraphSummary, Note } from '../../api-schemas.ts';
import type { Reply } from '../../engine/messages.ts';
import type { Outcome } from '../../engine/process.ts';
import type { Checked, Configs, NamedEntries } from '../checks.ts';
import type { StoredGraph } from '../store.ts';
import type { Draft } from './draft.ts';
import { applyEdit, type Edit, type Origin, type Request, type Settings, withDesigns } from './settings.ts';

/** A graph as the engine has it, or will have it at its start. */
export type Graph = Settings & { readonly plan: Plan };

/** A request that has neither taken effect nor been refused. */
export type Pending = Readonly<{
  /** Its place in the order of arrival. */
  number: number;
  request: Request;
  /** Of its transaction. A graph's own `changes` get the ids just below it. */
  id: number;
  /** What it needs next. A quick request needs nothing after `vet`. */
  stage: 'vet' | 'admit' | 'prepare' | 'store' | 'submit';
  job?: number;
  work?: Work;
  checked?: Checked & { file: GraphFile };
  configs: Configs;
  draft?: Draft;
  /** How often the engine has moved on before the draft reached it. */
  misses: number;
  /** The revision at which it was found too slow to overtake. */
  slowAt?: number;
}>;

/** An edit that has taken effect ahead of a pending request. It keeps its place, so that the request cannot undo it. */
export type Overtaker = Readonly<{
  done: Edit;
  /** Blocks whose design a trial has decided since, so that this edit no longer does. */
  tried?: readonly string[];
}>;

export interface Answer {
  revision: number;
  at: number;
  change: number;
  summaries: DraftReport[];
  graph: Graph;
  isNew: boolean;
  /** Given if it is not in force as asked, or not stored. */
  warning?: string;
}

/** An answer that is held until the disk and the engine have caught up with it. */
export type Owed = Readonly<{
  number: number;
  result: { answer: Answer } | { error: unknown };
  write?: { edit: number; what?: string };
  /** A number is that of a transaction whose rewiring has to be complete. */
  until?: 'stopped' | 'started' | 'closed' | number;
}>;

/** A design that runs, but is not stored until its watch has ended well. */
export type Trial = Readonly<
  PartRef & {
    block: string;
    /** The graph that it replaced, and the block's design there. */
    before: Version;
    design: DesignSource;
    /** The design that the block has gone back to. */
    fallback?: DesignSource;
  }
>;

export type Lifecycle = Readonly<{
  /**
   * `priming`: the process prepares its first transactions. `started`: it has its graph. `live`: it is at work.
   * `ended`: it has ended by itself, and `finishing` it was told to; in both it has not gone yet.
   */
  phase: 'off' | 'priming' | 'started' | 'live' | 'ended' | 'finishing';
  status: GraphSummary['status'];
  reason?: string;
  /** The next engine starts from sample 0. */
  isFresh: boolean;
  restarts: number;
  crashTimes: readonly number[];
}>;

export type Disk = Readonly<{
  /** Edits are counted: all so far, those that a write has tried to store, and those that are stored. */
  edits: number;
  tried: number;
  saved: number;
  /** The write under way, and the request that it stores ahead. */
  writing?: { edits: number; request?: number };
  /** The first edit of each kind that is not stored, by its name in a warning. */
  unsaved: Readonly<Record<string, number>>;
  /** Why the last write failed. */
  problem?: string;
  isPausing?: boolean;
}>;

export interface State {
  exists: boolean;
  graph: Graph;
  revision: number;
  origin?: Origin;
  /** The preset that was last recalled or saved. */
  lastPreset?: string;
  /** Why its plan has silence in place of a response, and must not run. */
  lack?: string;
  /** In order of arrival. */
  queue: readonly (Pending | Overtaker)[];
  /** While the queue has overtakers: the settings without them. */
  base?: Settings;
  /** The one submission that the engine has not answered. */
  flight?: Readonly<{
    withdrawn: readonly number[];
    sent: readonly number[];
    request?: number;
    draft?: Draft;
  }>;
  owed: readonly Owed[];
  trials: readonly Trial[];
  /** For the waiting changes: how far ahead the engine has them, and the configuring of their slow blocks. */
  schedule: Readonly<{
    seconds: number;
    configs: Configs;
    job?: number;
    blocks?: NamedEntries;
    /** While this is the graph's `waiting`, the engine has them all. */
    allSent?: Graph['waiting'];
  }>;
  lifecycle: Lifecycle;
  disk: Disk;
  /** The engine's next sample, when it last said. */
  sample: number;
  lastId: number;
  lastJob: number;
  isClosing: boolean;
}

/** Work that takes time. It ends in a `done` event, unless it is aborted. */
export type Work =
  | { type: 'vet'; number: number }
  | { type: 'check'; graph: GraphFile }
  | { type: 'configure'; blocks: NamedEntries; sampleRate: number }
  | { type: 'admit'; number: number; graph: Graph; isRewired: boolean }
  | { type: 'prepare'; transaction: Transaction<Change> };

export type Event =
  | { type: 'request'; number: number; request: Request }
  | { type: 'done'; job: number; result?: unknown; error?: unknown }
  | { type: 'written'; error?: unknown }
  /** With no reply, the engine has ended. */
  | { type: 'submitted'; reply?: Pick<Reply, 'at' | 'refusal'> }
  | { type: 'progress'; sample: number; isAtWork: boolean; silence?: string }
  | { type: 'committed' | 'rewired'; id: number }
  | (PartRef & { type: 'proven' })
  | (PartRef & { type: 'rolledBack'; at: number; design: DesignSource })
  | (Outcome & { type: 'ended'; timeMs: number })
  /** The reports of the first state's waiting changes. */
  | { type: 'open'; summaries: readonly DraftReport[][] }
  /** A stored graph is to run again, unless there is a `problem`. */
  | { type: 'resume'; problem?: string }
  /** What is known of the graph from elsewhere than its requests. */
  | { type: 'remember'; facts: Pick<State, 'origin' | 'lastPreset'> }
  /** An effect has thrown. */
  | { type: 'fault'; error: unknown }
  | { type: 'close'; number: number }
  | { type: 'gone' | 'tick' | 'retry' };

export type Effect =
  | { type: 'work'; job: number; work: Work }
  | { type: 'abort'; job: number }
  /** With no graph, its file is removed. */
  | { type: 'write'; stored?: StoredGraph; revision: number }
  | { type: 'timer'; ms: number; event: 'tick' | 'retry' }
  | { type: 'answer'; number: number; result: Owed['result'] }
  /** One that `isPassing` is not kept among the graph's warnings. */
  | { type: 'note'; note: Note; isPassing?: boolean }
  | { type: 'launch'; isFresh: boolean }
  | { type: 'start'; graph: Graph; transactions: Transaction<Change>[]; firstSample: number }
  | { type: 'submit'; withdraw: number[]; transactions: Transaction<Change>[]; isPunctual: boolean }
  | { type: 'discard'; id: number }
  | { type: 'finish' | 'removed' }
  /** The further reports of a transaction take their ids from `spareId` on. */
  | { type: 'expect'; id: number; at: number; summaries: readonly DraftReport[]; spareId: number }
  | { type: 'report'; ref: PartRef; fields: Partial<ChangeReport> }
  /** The reports that are still open end so. With no `ending` they are forgotten. */
  | { type: 'close'; id: number; ending?: Partial<ChangeReport> }
  | { type: 'made'; id: number; before: GraphFile; after: GraphFile; undoes?: number };

/** The next state while one step builds it, with the effects so far. Only its own fields may be assigned. */
export type Next = State & { effects: Effect[] };

export const NO_GRAPH: Graph = {
  document: { version: 1, blocks: {}, wires: [] },
  plan: { sampleRate: 1, inputChannels: 0, outputChannels: 0, blocks: new Map(), steps: [] },
  waiting: [],
  running: false,
};

export function firstState(given: Partial<State> = {}): State {
  return {
    exists: given.graph !== undefined,
    graph: NO_GRAPH,
    revision: 0,
    queue: [],
    owed: [],
    trials: [],
    schedule: { seconds: 5, configs: new Map() },
    lifecycle: { phase: 'off', status: 'stopped', isFresh: false, restarts: 0, crashTimes: [] },
    disk: { edits: 0, tried: 0, saved: 0, unsaved: {} },
    sample: 0,
    lastId: 0,
    lastJob: 0,
    isClosing: false,
    ...given,
  };
}

export function isPending(item: Pending | Overtaker): item is Pending {
  return 'request' in item;
}

/** Whether an engine has the graph, and takes transactions. */
export function hasEngine({ lifecycle: { phase } }: State): boolean {
  return phase === 'started' || phase === 'live';
}

export function isActive({ lifecycle: { status } }: State): boolean {
  return status !== 'stopped' && status !== 'failed';
}

/** The next sample to be computed, as far as is known. */
export function now(s: State): number {
  return isActive(s) ? s.sample : 0;
}

export function startJob(s: Next, work: Work): number {
  s.effects.push({ type: 'work', job: ++s.lastJob, work });
  return s.lastJob;
}

export function expectReports(s: Next, id: number, at: number, summaries: readonly DraftReport[]): void {
  s.effects.push({ type: 'expect', id, at, summaries, spareId: s.lastId + 1 });
  s.lastId += Math.max(0, summaries.length - 1);
}

export function warn(s: Next, text: string, block?: string): void {
  s.effects.push({ type: 'note', note: { level: 'warning', text, ...(block && { block }) } });
}

/** Makes an edit that needs no leave from the engine. `effect` gives the graph after it. */
export function takeEffect(s: Next, edit: Edit, effect: (graph: Graph) => Graph): void {
  if (s.queue.length > 0) [s.base, s.queue] = [s.base ?? s.graph, [...s.queue, { done: edit }]];
  s.graph = effect(s.graph);
  if (s.flight?.draft)
    s.flight = { ...s.flight, draft: { ...s.flight.draft, graph: effect(s.flight.draft.graph) } };
}

/** Notes that the graph has to be written. `what` names the cause in a warning, should that fail. */
export function markEdited(s: Next, what?: string): Owed['write'] {
  const { unsaved } = s.disk;
  const edit = s.disk.edits + 1;
  s.disk = {
    ...s.disk,
    edits: edit,
    unsaved: what ? { ...unsaved, [what]: unsaved[what] ?? edit } : unsaved,
  };
  return { edit, what };
}

export function replay(first: Settings, items: State['queue']): Settings {
  return items.reduce((settings, item) => {
    if (isPending(item)) return settings;
    return withDesigns(applyEdit(settings, item.done), settings.document, item.tried ?? []);
  }, first);
}

/** A trial and its rollback count as before any pending request, so that none of those brings a failed design back. */
export function putDesignsFirst(s: Next, blocks: readonly string[]): void {
  if (!s.base || blocks.length === 0) return;
  s.base = withDesigns(s.base, s.graph.document, blocks);
  s.queue = s.queue.map((item) =>
    isPending(item) ? item : { ...item, tried: [...(item.tried ?? []), ...blocks] },
  );
}
