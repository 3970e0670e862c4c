// Keeps the engine's agenda filled with the waiting changes that are near. Each is resolved against the graph
// as it will be by then, prepared, and sent. An edit takes back those that build on what it alters.

import type { Change } from '../../../dsp/changes/change.ts';
import type { BlockEntry, ScheduledRequest } from '../../../dsp/compile/document.ts';
import { patchesOf } from '../../../dsp/compile/patches.ts';
import type { Version } from '../../../dsp/compile/plan.ts';
import type { ResolvedRequest } from '../../../dsp/compile/revise.ts';
import { applyRevisions, reviseScheduled, slowBlocks } from '../../../dsp/compile/revise.ts';
import { rewiringOf, type Transaction } from '../../../dsp/compile/transaction.ts';
import { messageOf } from '../../../dsp/core/errors.ts';
import { outrunsTime } from '../../../hil/devices.ts';
import { knownFrom, unconfigured, withConfigs } from '../checks.ts';
import { Affected, blocksOf, blocksOfParts, dependents, keepResolved } from './dependents.ts';
import type { Waiting } from './settings.ts';
import type { Event, Graph, Next, State } from './state.ts';
import {
  expectReports,
  hasEngine,
  markEdited,
  putDesignsFirst,
  startJob,
  takeEffect,
  warn,
} from './state.ts';
import { followTrials } from './trials.ts';

/** The engine has at least so many changes, however far off they are. */
const LEAST_AHEAD = 16;
/** Changes resolved in one step, so that a request never waits long for its own. */
const BATCH = 32;

function horizon({ sample, schedule, graph }: State): number {
  if (outrunsTime(graph.document.io)) return Number.POSITIVE_INFINITY;
  return sample + schedule.seconds * graph.plan.sampleRate;
}

function transactionOf({ id, change, resolved }: Waiting): Transaction<Change> {
  return { id, at: change.at, parts: resolved?.revision.parts ?? [] };
}

/** The graph just before sample `at`: as far as the changes until then are resolved, and the rest of them. */
export function versionAt(graph: Graph, at: number): { version: Version; earlier: ScheduledRequest[] } {
  const first = graph.waiting.filter(({ change }) => change.at <= at);
  return {
    version: applyRevisions(
      graph,
      first.flatMap(({ resolved }) => resolved?.revision ?? []),
    ),
    earlier: first.filter(({ resolved }) => !resolved).map(({ change }) => change),
  };
}

/** Whether a new change is near, and builds on none that the engine lacks. */
export function isSendable(s: State, entry: Waiting): boolean {
  const earlier = s.graph.waiting.filter(({ change }) => change.at <= entry.change.at);
  if (!hasEngine(s) || (earlier.length >= LEAST_AHEAD && entry.change.at > horizon(s))) return false;
  const unsent = new Affected();
  for (const other of earlier) if (other.resolved?.stage !== 'sent') unsent.add(blocksOf(s.graph, other));
  return !unsent.meets(blocksOf(s.graph, entry));
}

/** Forgets how those changes were resolved. */
export function invalidate(s: Next, ids: readonly number[]): void {
  if (ids.length > 0) s.graph = keepResolved(s.graph, s.graph, ids);
}

/** Has the engine drop some changes and take others, in one go. Returns false if that asks nothing of it. */
export function submit(
  s: Next,
  withdrawn: readonly Waiting[],
  transactions: readonly Transaction<Change>[],
  request?: Pick<NonNullable<State['flight']>, 'request' | 'draft'>,
): boolean {
  const withdraw = withdrawn.flatMap(({ id, resolved }) => (resolved?.stage === 'sent' ? id : []));
  if (withdraw.length + transactions.length === 0) return false;
  s.flight = { withdrawn: withdrawn.map(({ id }) => id), sent: transactions.map(({ id }) => id), ...request };
  const bare = transactions.map(({ id, at, parts }) => ({ id, at, parts }));
  s.effects.push({ type: 'submit', withdraw, transactions: bare, isPunctual: !!request && bare.length > 0 });
  return true;
}

export function takeBack(
  s: Next,
  entries: readonly Waiting[],
  transactions: Transaction<Change>[] = [],
): void {
  if (!hasEngine(s) || !submit(s, entries, transactions))
    invalidate(
      s,
      entries.map(({ id }) => id),
    );
}

/** It keeps its place, since an edit may yet make it possible. */
function givenUp(s: Next, { id, change }: Waiting, error: unknown): Waiting {
  const problem = messageOf(error);
  const [block] = Object.keys(patchesOf(s.graph.document, change));
  const revision: ResolvedRequest = {
    parts: [{ kind: 'none', block, shape: '' }],
    summaries: [],
    entries: {},
    blocks: new Map(),
  };
  s.effects.push({ type: 'report', ref: { id, part: 0 }, fields: { reason: problem } });
  return { id, change, resolved: { revision, stage: 'prepared', problem } };
}

export function scheduleJobDone(s: Next, { job, result, error }: Extract<Event, { type: 'done' }>): void {
  const { blocks } = s.schedule;
  if (blocks && job === s.schedule.job) {
    s.schedule = { seconds: s.schedule.seconds, configs: withConfigs(new Map(), blocks, result, error) };
    return;
  }
  const index = s.graph.waiting.findIndex(({ resolved }) => resolved?.job === job);
  const entry = s.graph.waiting[index];
  if (!entry?.resolved) return;
  const resolved = { revision: entry.resolved.revision, stage: 'prepared' as const };
  const done = error ? givenUp(s, entry, error) : { ...entry, resolved };
  // What builds on it cannot have been sent, since it has not been.
  const others = { ...s.graph, waiting: without(s.graph.waiting, entry.id) };
  if (error)
    invalidate(
      s,
      dependents(s.graph, others).map(({ id }) => id),
    );
  s.graph = { ...s.graph, waiting: s.graph.waiting.with(index, done) };
}

/** The changes that the engine should have. */
function near(s: State): readonly Waiting[] {
  const [{ waiting }, end] = [s.graph, horizon(s)];
  const far = waiting.findIndex(({ change }, i) => i >= LEAST_AHEAD && change.at > end);
  return far < 0 ? waiting : waiting.slice(0, far);
}

/** Whether the engine has all that it should. Offline that is every change, and to look at each after each is slow. */
function hasAllNear(s: Next): boolean {
  const { waiting } = s.graph;
  if (s.schedule.allSent === waiting) return true;
  const entries = near(s);
  const isSent = entries.every(({ resolved }) => resolved?.stage === 'sent');
  if (isSent && entries === waiting) s.schedule = { ...s.schedule, allSent: waiting };
  return isSent;
}

function without(waiting: readonly Waiting[], id: number): readonly Waiting[] {
  const index = waiting.findIndex((entry) => entry.id === id);
  return index < 0 ? waiting : waiting.toSpliced(index, 1);
}

/** Puts `entries` in place of the first changes. A graph that stays the same keeps its drafts. */
function replaceFirst(s: Next, entries: readonly Waiting[]): void {
  const { waiting } = s.graph;
  if (entries.some((entry, i) => entry !== waiting[i]))
    s.graph = { ...s.graph, waiting: entries.concat(waiting.slice(entries.length)) };
}

/** Resolves the near changes, as far as it can without waiting. Returns any that must be taken back first. */
function resolve(s: Next, postponed: Affected): Waiting[] {
  const { graph, schedule } = s;
  const entries = [...near(s)];
  const [earlier, blocks]: [ScheduledRequest[], [string, BlockEntry][]] = [[], []];
  let [version, passed, left, inTheWay]: [Version, ResolvedRequest[], number, Waiting[]] = [
    graph,
    [],
    BATCH,
    [],
  ];
  for (let i = 0; i < entries.length && left > 0 && inTheWay.length === 0; i++) {
    const { id, change } = entries[i];
    let names = blocksOf(graph, entries[i]);
    try {
      if (!entries[i].resolved) {
        [version, passed, left] = [applyRevisions(version, passed), [], left - 1];
        const missing = unconfigured(schedule.configs, slowBlocks(version, change, earlier));
        blocks.push(...missing);
        const isNext = missing.length === 0 && !postponed.meets(names);
        const revision = isNext && reviseScheduled(version, change, { known: knownFrom(schedule.configs) });
        // A rewiring holds the whole plan: those before it must be resolved first, and those after it again.
        if (revision && rewiringOf(revision.parts))
          [names, inTheWay] = ['all', graph.waiting.slice(i + 1).filter(({ resolved }) => resolved)];
        if (revision && !postponed.meets(names) && inTheWay.length === 0) {
          entries[i] = { id, change, resolved: { revision, stage: 'resolved' } };
          expectReports(s, id, change.at, revision.summaries);
        }
      }
    } catch (error) {
      if (!postponed.meets(names)) entries[i] = givenUp(s, entries[i], error);
    }
    const { resolved } = entries[i];
    if (resolved) passed.push(resolved.revision);
    else {
      postponed.add(names);
      earlier.push(change);
    }
  }
  replaceFirst(s, entries);
  if (blocks.length > 0)
    s.schedule = {
      ...schedule,
      blocks,
      job: startJob(s, { type: 'configure', blocks, sampleRate: graph.plan.sampleRate }),
    };
  else if (left === 0 && earlier.length < BATCH) s.effects.push({ type: 'timer', ms: 0, event: 'tick' });
  return inTheWay;
}

function prepare(s: Next, entry: Waiting): Waiting {
  const { resolved } = entry;
  if (resolved?.stage !== 'resolved') return entry;
  const isHeavy = resolved.revision.parts.some(({ kind }) => kind === 'design');
  const job = isHeavy ? startJob(s, { type: 'prepare', transaction: transactionOf(entry) }) : undefined;
  return { ...entry, resolved: { ...resolved, job, stage: isHeavy ? 'preparing' : 'prepared' } };
}

/** Sends the changes that are prepared, and that build on none that is not. A new engine starts with them. */
function send(s: Next): void {
  const unsent = new Affected();
  const entries = near(s).map((entry) => prepare(s, entry));
  const sent = entries.map((entry) => {
    const { resolved } = entry;
    if (resolved?.stage === 'sent') return entry;
    const blocks = blocksOf(s.graph, entry);
    if (resolved?.stage === 'prepared' && !unsent.meets(blocks))
      return { ...entry, resolved: { ...resolved, stage: 'sent' as const } };
    unsent.add(blocks);
    return entry;
  });
  const transactions = sent.filter((entry, i) => entry !== entries[i]).map(transactionOf);
  // It starts only with all that is due soon, so that none of that is late.
  const isDue =
    hasEngine(s) ||
    sent.every(({ change, resolved }) => change.at > horizon(s) || resolved?.stage === 'sent');
  replaceFirst(s, isDue ? sent : entries);
  if (hasEngine(s)) submit(s, [], transactions);
  else if (isDue) {
    s.lifecycle = { ...s.lifecycle, phase: 'started' };
    s.effects.push({ type: 'start', graph: s.graph, transactions, firstSample: s.sample });
  }
}

/** A change for sample 0 has no past to fade from, so the graph starts with it. A trial still needs its watch. */
function isForTheStart(s: State, entry: Waiting | undefined): entry is Waiting {
  const isTried = entry?.resolved?.revision.summaries.some(({ onTrial }) => onTrial);
  return (
    !hasEngine(s) && s.sample === 0 && entry?.change.at === 0 && entry.resolved !== undefined && !isTried
  );
}

/** No change that meets the transaction `held` is left with the engine. */
export function feed(s: Next, held?: Transaction<Change>): void {
  if (s.flight || !(s.lifecycle.phase === 'priming' || hasEngine(s))) return;
  if (held) takeBack(s, dependents(s.graph, s.graph, { ...held, at: undefined }));
  if (s.flight || (hasEngine(s) && hasAllNear(s))) return;
  const inTheWay =
    s.schedule.job === undefined ? resolve(s, new Affected().add(held ? blocksOfParts(held) : [])) : [];
  takeBack(s, inTheWay);
  for (let [first] = s.graph.waiting; isForTheStart(s, first); [first] = s.graph.waiting) {
    make(s, first.id);
    s.effects.push({ type: 'close', id: first.id, ending: { status: 'applied' } });
  }
  if (inTheWay.length > 0) feed(s, held);
  else send(s);
}

/** Makes a waiting change part of the graph, once the engine has committed it. */
export function make(s: Next, id: number): void {
  const before = s.graph;
  const { change, resolved } = before.waiting.find((entry) => entry.id === id) ?? {};
  if (!change || !resolved) return;
  const { revision, problem } = resolved;
  const patches = patchesOf(before.document, change);
  takeEffect(s, { type: problem ? 'cancel' : 'make', id, change, patches }, (graph) => ({
    ...graph,
    ...applyRevisions(graph, [revision]),
    waiting: without(graph.waiting, id),
  }));
  if (s.schedule.allSent === before.waiting) s.schedule = { ...s.schedule, allSent: s.graph.waiting };
  s.revision++;
  markEdited(s, 'A scheduled change');
  if (problem) {
    s.effects.push({ type: 'close', id, ending: { status: 'skipped', reason: problem } });
    warn(s, `The change at sample ${change.at} was skipped: ${problem}`);
    return;
  }
  s.lastPreset = change.preset ?? s.lastPreset;
  s.effects.push({ type: 'made', id, before: before.document, after: s.graph.document });
  followTrials(s, before, id, revision.summaries);
  putDesignsFirst(
    s,
    revision.summaries.flatMap(({ block, onTrial }) => (onTrial ? block : [])),
  );
}
