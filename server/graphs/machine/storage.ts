// Keeps the stored graph up with the running one. There is one write at a time, and one that fails is tried again.

import { messageOf } from '../../../dsp/core/errors.ts';
import type { StoredGraph } from '../store.ts';
import type { Draft } from './draft.ts';
import { graphOf } from './settings.ts';
import type { Next, Pending, State } from './state.ts';
import { followTrials, provenDocument } from './trials.ts';

const RETRY_MS = 200;

export function unsavedWarning(what: string, problem: string): string {
  return `${what} took effect, but was not stored. ${problem}`;
}

export function diskWarnings({ disk: { unsaved, tried, problem } }: State): string[] {
  const failed = Object.keys(unsaved).filter((what) => unsaved[what] <= tried);
  return problem === undefined ? [] : failed.map((what) => unsavedWarning(what, problem));
}

export function storedOf(state: State): StoredGraph {
  const { graph, revision, origin, lastPreset, lastId, lifecycle, trials } = state;
  const document = provenDocument(state);
  return {
    // A restart in the middle of a trial gives another graph than the one that had this revision.
    revision: document === graph.document ? revision : revision + 1,
    running: graph.running,
    ended: !graph.running && lifecycle.status === 'stopped' ? lifecycle.reason : undefined,
    sampleRate: graph.plan.sampleRate,
    origin: origin?.hash,
    originGraph: origin?.graph,
    lastPreset,
    graph: graphOf({ ...graph, document }),
    changeIds: graph.waiting.map(({ id }) => id),
    lastChangeId: lastId,
    trials: trials.length > 0 ? trials.map(({ id, part }) => ({ id, part })) : undefined,
  };
}

function write(s: Next, state: State, request?: number): void {
  const { exists, revision } = state;
  s.disk = { ...s.disk, writing: { edits: s.disk.edits, request } };
  s.effects.push({ type: 'write', stored: exists ? storedOf(state) : undefined, revision });
}

/** Stores what a request would make of the graph, so that it can be refused if the disk refuses. */
export function writeAhead(
  s: Next,
  { request, number, id }: Pending,
  { graph, summaries, edit }: Draft,
): void {
  const revision = s.revision + (request.type === 'start' || request.type === 'delete' ? 0 : 1);
  const origin = (request.type === 'put' && request.origin) || s.origin;
  const ahead = { ...s, exists: request.type !== 'delete', graph, revision, origin, effects: [] };
  if (edit.type !== 'schedule') followTrials(ahead, s.graph, id, summaries);
  write(s, ahead, number);
}

export function flush(s: Next): void {
  const { edits, tried, saved, writing, isPausing } = s.disk;
  if (!writing && saved < edits && (tried < edits || !(isPausing || s.isClosing))) write(s, s);
}

/** Returns the number of the request that it was ahead of, if any. */
export function written(s: Next, error: unknown): number | undefined {
  const { writing, ...disk } = s.disk;
  const edits = writing?.edits ?? 0;
  if (!error) {
    const unsaved = edits === disk.edits ? {} : disk.unsaved;
    s.disk = { edits: disk.edits, tried: edits, saved: edits, unsaved };
  } else if (writing?.request !== undefined) s.disk = disk;
  else {
    const known = diskWarnings(s);
    s.disk = { ...disk, tried: edits, problem: messageOf(error), isPausing: true };
    if (!disk.isPausing) s.effects.push({ type: 'timer', ms: RETRY_MS, event: 'retry' });
    for (const text of diskWarnings(s))
      if (!known.includes(text))
        s.effects.push({ type: 'note', note: { level: 'warning', text }, isPassing: true });
  }
  return writing?.request;
}
