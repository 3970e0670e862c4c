import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { withoutLooseEnds } from '../../../dsp/compile/loose-ends.ts';
import { isEqual, own } from '../../../dsp/core/equal.ts';
import { isRecord } from '../../../dsp/core/schema.ts';
import type { Edit } from './edits.ts';

/** How many levels of each field are merged. Below that a value, such as a design, is taken whole. */
const DEPTHS: Record<string, number> = {
  blocks: 2,
  presets: 4,
  wires: 1,
  changes: 1,
  layout: 1,
  io: 1,
  view: 1,
};

function mergedRecord(
  [from, to, now]: Record<string, unknown>[],
  depthOf: (key: string) => number,
): Record<string, unknown> {
  const entries = Object.keys({ ...now, ...to }).map((key) => [
    key,
    merged(own(from, key), own(to, key), own(now, key), depthOf(key)),
  ]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function merged(from: unknown, to: unknown, now: unknown, depth: number): unknown {
  if (isEqual(from, to)) return now;
  const all = [from, to, now];
  return depth > 0 && !isEqual(from, now) && all.every(isRecord) ? mergedRecord(all, () => depth - 1) : to;
}

/** With records for its lists: wires by their input, and changes by their text. */
function keyed({ wires, changes = [], ...graph }: GraphDocument): Record<string, unknown> {
  return {
    ...graph,
    ...Object.fromEntries(Object.keys(DEPTHS).map((field) => [field, own<unknown>(graph, field) ?? {}])),
    wires: Object.fromEntries(wires.map((text) => [text.split('->')[1].trim(), text])),
    changes: Object.fromEntries(changes.map((change) => [JSON.stringify(change), change])),
  };
}

/** The edit that led from one graph to another. It leaves alone whatever else has changed since. */
export function editBetween(from: GraphDocument, to: GraphDocument): Edit {
  return (now) => {
    const graph = mergedRecord([from, to, now].map(keyed), (field) => DEPTHS[field] ?? 0);
    const [wires, changes] = [graph.wires, graph.changes].map((record) => Object.values(record as object));
    return withoutLooseEnds({ ...graph, wires, changes } as GraphDocument);
  };
}

export function isSameGraph(a: GraphDocument, b: GraphDocument): boolean {
  return isEqual(keyed(a), keyed(b));
}
