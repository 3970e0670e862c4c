// A graph file that has been edited since it was last served meets what was saved through the API in that time.

import { findBlockType } from '../../dsp/blocks/registry.ts';
import type { GraphDocument, GraphRequest } from '../../dsp/compile/document.ts';
import { withoutLooseEnds } from '../../dsp/compile/loose-ends.ts';
import { afterChanges } from '../../dsp/compile/patches.ts';
import { mergeGraphs } from '../../dsp/compile/three-way.ts';
import { scheduled } from '../../dsp/compile/timing.ts';
import { fieldsBetween, own } from '../../dsp/core/equal.ts';
import { isRecord } from '../../dsp/core/schema.ts';
import type { GraphFile } from '../../hil/files/graph-io.ts';
import type { Graph } from './machine/state.ts';

/** One way to take the edited file. The fields of the stored graph are named as in "volume.db". */
export interface Candidate {
  graph: GraphFile;
  kept: string[];
  discarded: string[];
}

const nameOf = (path: readonly string[]): string => (path[0] === 'blocks' ? path.slice(1) : path).join('.');

function differences(from: unknown, to: unknown, path: string[] = []): string[] {
  if (!isRecord(from) || !isRecord(to) || (path[0] === 'presets' && path.length > 1)) return [nameOf(path)];
  return Object.keys(fieldsBetween(from, to))
    .filter((key) => path.length > 0 || key !== 'layout')
    .flatMap((key) => {
      const absent = path.length === 0 && key === 'presets' ? {} : undefined;
      return differences(own(from, key) ?? absent, own(to, key) ?? absent, [...path, key]);
    });
}

/** The stored graph less what the old file's own `changes` have done to it, which the new file's will do afresh. */
function savedThroughApi(old: GraphFile, { document, waiting, plan }: Graph): GraphDocument {
  const { changes = [], ...first } = old;
  const listed = changes.map((change) => scheduled(change, plan.sampleRate)).sort((a, b) => a.at - b.at);
  const textOf = (change: GraphRequest): string => JSON.stringify(change);
  const stillWaiting = waiting.map(({ change }) => change);
  const [owned, waits] = [listed, stillWaiting].map((list) => new Set(list.map(textOf)));
  const made = listed.filter((change) => !waits.has(textOf(change)));
  const played = afterChanges(first, made, Object.keys(first.blocks));
  const added = stillWaiting.filter((change) => !owned.has(textOf(change)));
  const saved = mergeGraphs(played, first, document, 'theirs').graph;
  return { ...saved, ...(changes.length + added.length > 0 && { changes: [...changes, ...added] }) };
}

/** The file with the stored presets, and with each volume that was left lower than the file has it. */
function withEssentials(file: GraphFile, saved: GraphDocument, altered: readonly string[]): GraphDocument {
  const blocks = Object.entries(file.blocks).map(([name, entry]) => {
    const { type, db = 0, mute } = own(saved.blocks, name) ?? entry;
    if (type !== entry.type || !findBlockType(type).traits?.includes('volume')) return [name, entry];
    const isLower = altered.includes(`${name}.db`) && Number(db) < Number(entry.db ?? 0);
    const isMuted = altered.includes(`${name}.mute`) && mute === true;
    return [name, { ...entry, ...(isLower && { db }), ...(isMuted && { mute }) }];
  });
  const presets = { ...saved.presets, ...file.presets };
  return withoutLooseEnds({ ...file, blocks: Object.fromEntries(blocks), presets });
}

/**
 * Best first. The edit is laid over the stored graph, and wins where both have altered a field. Should that not run,
 * or should the `old` file be unknown, only the essentials are kept; and last, the file is taken as it is.
 */
export function waysToTake(file: GraphFile, old: GraphFile | undefined, stored: Graph): Candidate[] {
  const saved = old ? savedThroughApi(old, stored) : stored.document;
  const altered = differences(old ?? file, saved);
  const merged = old && mergeGraphs(old, file, saved).graph;
  return [merged || [], withEssentials(file, saved, altered), file].flat().map((graph) => {
    const lacking = differences(graph, saved);
    const overlaps = (a: string, b: string): boolean =>
      `${a}.`.startsWith(`${b}.`) || `${b}.`.startsWith(`${a}.`);
    const discarded = altered.filter((name) => lacking.some((other) => overlaps(name, other)));
    return {
      graph: graph as GraphFile,
      discarded,
      kept: altered.filter((name) => !discarded.includes(name)),
    };
  });
}
