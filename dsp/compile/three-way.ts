// Merges two edits of one graph, field by field. Nothing here compiles, so the result may not be able to run.

import { isEqual, own } from '../core/equal.ts';
import { isRecord } from '../core/schema.ts';
import type { GraphDocument } from './document.ts';
import { withoutLooseEnds } from './loose-ends.ts';
import { parsePort } from './wires.ts';

/** A field that the two sides have altered differently. It is undefined on a side that has removed it. */
export interface Clash {
  /** Such as `['blocks', 'lp', 'design', 'hz']`, or `['wires', 'lp.u']` for what feeds that input. */
  path: string[];
  mine: unknown;
  theirs: unknown;
}

type Fields = Record<string, unknown>;
type Sides<T> = [base: T, mine: T, theirs: T];

/** The parts that a document leaves out when they are empty. */
const RECORDS = ['presets', 'layout', 'io', 'view'];

const inputOf = (wire: string): string => (wire.split('->')[1] ?? wire).trim();
const touches = (wire: string, block: string): boolean =>
  wire.split('->').some((end) => parsePort(end)?.block === block);
const spaced = (wire: string): string => wire.trim().replace(/\s*->\s*/, ' -> ');

/** With records for its lists, in which order means nothing: wires by their input, and changes by their text. */
function keyed({ wires, changes = [], ...graph }: GraphDocument): Fields {
  return {
    ...graph,
    ...Object.fromEntries(RECORDS.map((field) => [field, own<unknown>(graph, field) ?? {}])),
    wires: Object.groupBy(wires.map(spaced), inputOf),
    changes: Object.fromEntries(changes.map((change) => [JSON.stringify(change), change])),
  };
}

export function isSameGraph(a: GraphDocument, b: GraphDocument): boolean {
  return a === b || isEqual(keyed(a), keyed(b));
}

/** The fields of a design mean other things in another class, and those of a block or a device in another type. */
function isOfOneKind(sides: Sides<Fields>, path: readonly string[]): boolean {
  const kinds = sides.map((fields) => fields.class ?? fields.type);
  return path.length < 2 || kinds.every((kind) => typeof kind !== 'string' || kind === kinds[0]);
}

/** The one stretch of `base` that has to be replaced to give `list`. */
function spliceOf(base: unknown[], list: unknown[]): { start: number; end: number; items: unknown[] } {
  const most = Math.min(base.length, list.length);
  let [start, tail] = [0, 0];
  while (start < most && isEqual(base[start], list[start])) start++;
  while (start + tail < most && isEqual(base.at(-1 - tail), list.at(-1 - tail))) tail++;
  return { start, end: base.length - tail, items: list.slice(start, list.length - tail) };
}

/** For lists that have grown or shrunk, such as an equaliser's bands. Undefined if the two edits overlap. */
function splicedTogether([base, mine, theirs]: Sides<unknown[]>): unknown[] | undefined {
  const [first, second] = [theirs, mine]
    .map((list) => spliceOf(base, list))
    .sort((a, b) => a.start - b.start || a.end - b.end);
  if (first.end > second.start) return undefined;
  return [second, first].reduce(
    (list, { start, end, items }) => list.toSpliced(start, end - start, ...items),
    base,
  );
}

function mergeValue(sides: Sides<unknown>, path: string[], settle: (clash: Clash) => unknown): unknown {
  const [base, mine, theirs] = sides;
  if (isEqual(base, mine)) return theirs;
  if (isEqual(base, theirs) || isEqual(mine, theirs)) return mine;
  const mergePart = (key: string): unknown =>
    mergeValue(sides.map((side) => own(side as Fields, key)) as Sides<unknown>, [...path, key], settle);
  if (sides.every(isRecord) && isOfOneKind(sides as Sides<Fields>, path)) {
    const entries = Object.keys({ ...(theirs as Fields), ...(mine as Fields) }).map((key) => [
      key,
      mergePart(key),
    ]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }
  // A list of numbers, such as a polynomial, is one value.
  if (sides.every((side) => Array.isArray(side) && side.every(isRecord))) {
    const lists = sides as Sides<unknown[]>;
    const isAligned = lists.every(({ length }) => length === lists[0].length);
    const list = isAligned ? lists[0].map((_, index) => mergePart(String(index))) : splicedTogether(lists);
    if (list) return list;
  }
  return settle({ path, mine, theirs });
}

/** The blocks that one side has removed while `other` has altered them, or has wired them anew. */
function contested(base: GraphDocument, remover: GraphDocument, other: GraphDocument): string[] {
  const known = new Set(base.wires.map(spaced));
  const added = other.wires.filter((wire) => !known.has(spaced(wire)));
  return Object.keys(other.blocks).filter(
    (name) =>
      own(base.blocks, name) &&
      !own(remover.blocks, name) &&
      (!isEqual(base.blocks[name], other.blocks[name]) || added.some((wire) => touches(wire, name))),
  );
}

/** The graph with one block as `source` has it, or lacks it: with its wires, its place and its part in the presets. */
export function withBlockFrom(graph: GraphDocument, source: GraphDocument, name: string): GraphDocument {
  const taken = <T>(record: Record<string, T> = {}, from?: Record<string, T>): Record<string, T> => {
    const { [name]: _, ...others } = record;
    return from && Object.hasOwn(from, name) ? { ...record, [name]: from[name] } : others;
  };
  const inputs = new Set(
    [...graph.wires, ...source.wires].filter((wire) => touches(wire, name)).map(inputOf),
  );
  const isNear = (wire: string): boolean => inputs.has(inputOf(wire));
  const presets = Object.entries(graph.presets ?? {}).map(([preset, { blocks }]) => [
    preset,
    { blocks: taken(blocks, own(source.presets, preset)?.blocks ?? blocks) },
  ]);
  return {
    ...graph,
    blocks: taken(graph.blocks, source.blocks),
    wires: [...graph.wires.filter((wire) => !isNear(wire)), ...source.wires.filter(isNear)],
    layout: taken(graph.layout, source.layout),
    presets: Object.fromEntries(presets),
  };
}

/** What `base` becomes by both edits. Where they clash it has the value of `winner`, and the clash is listed. */
export function mergeGraphs(
  base: GraphDocument,
  mine: GraphDocument,
  theirs: GraphDocument,
  winner: 'mine' | 'theirs' = 'mine',
): { graph: GraphDocument; clashes: Clash[] } {
  if (isSameGraph(base, mine)) return { graph: theirs, clashes: [] };
  if (isSameGraph(base, theirs)) return { graph: mine, clashes: [] };
  const names = [...contested(base, mine, theirs), ...contested(base, theirs, mine)];
  const clashes: Clash[] = names.map((name) => ({
    path: ['blocks', name],
    mine: own(mine.blocks, name),
    theirs: own(theirs.blocks, name),
  }));
  const sides = [base, mine, theirs];
  const isRemoved = (name: string): boolean =>
    Object.hasOwn(base.blocks, name) && sides.some(({ blocks }) => !Object.hasOwn(blocks, name));
  const merged = mergeValue(sides.map(keyed) as Sides<unknown>, [], (clash) => {
    const [part, name, , savedBlock] = clash.path;
    // Where a block is drawn alters no sample, and is not worth a question.
    if (part === 'layout') return clash.theirs;
    if (!isRemoved(part === 'blocks' ? name : part === 'presets' ? savedBlock : '')) clashes.push(clash);
    return clash[winner];
  }) as Fields;
  const [wires, changes] = [merged.wires, merged.changes].map((record) =>
    Object.values(record as Fields).flat(),
  );
  const graph = names.reduce((graph, name) => withBlockFrom(graph, { mine, theirs }[winner], name), {
    ...merged,
    wires,
    changes,
  } as GraphDocument);
  // A name that no side has is a mistake, which is left for the compiler to point out.
  const isKept = (name: string): boolean =>
    Object.hasOwn(graph.blocks, name) || !sides.some(({ blocks }) => Object.hasOwn(blocks, name));
  return { graph: withoutLooseEnds(graph, isKept), clashes };
}
