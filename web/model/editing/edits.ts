// Edits of a graph's document. Each is pure, and none checks that the result can run.

import type { BlockEntry, BlockRequest, GraphDocument, Layout } from '../../../dsp/compile/document.ts';
import { keeping, withChanges, withoutLooseEnds } from '../../../dsp/compile/loose-ends.ts';
import { withBlocksRenamed, withKeysRenamed } from '../../../dsp/compile/renames.ts';
import { type PortRef, portName, type Wire } from '../../../dsp/compile/wires.ts';
import { own } from '../../../dsp/core/equal.ts';
import { wiresOf } from '../wiring.ts';

export type Edit = (graph: GraphDocument) => GraphDocument;

export function wireText({ from, to }: Wire): string {
  return `${portName(from)} -> ${portName(to)}`;
}

export function hasBlock({ blocks }: GraphDocument, name: string | undefined): name is string {
  return name !== undefined && Object.hasOwn(blocks, name);
}

/** `base`, or it with the lowest number that makes it free. */
export function freeName(base: string, isTaken: (name: string) => boolean, joint = ''): string {
  let name = base;
  for (let number = 2; isTaken(name); number++) name = `${base}${joint}${number}`;
  return name;
}

export function addBlock(graph: GraphDocument, name: string, entry: BlockEntry): GraphDocument {
  return { ...graph, blocks: { ...graph.blocks, [name]: entry } };
}

/** Null stands for a default. */
export function withFields(
  graph: GraphDocument,
  block: string,
  fields: Record<string, unknown>,
): GraphDocument {
  if (!hasBlock(graph, block)) return graph;
  const entry = Object.entries({ ...graph.blocks[block], ...fields }).filter(([, value]) => value != null);
  return addBlock(graph, block, Object.fromEntries(entry) as BlockEntry);
}

/** Fields by block. */
export type Settings = Record<string, BlockRequest>;

export function withSettings(graph: GraphDocument, settings: Settings): GraphDocument {
  return Object.entries(settings).reduce(
    (edited, [block, fields]) => withFields(edited, block, fields),
    graph,
  );
}

export function moveBlocks(graph: GraphDocument, layout: Layout): GraphDocument {
  return { ...graph, layout: { ...graph.layout, ...layout } };
}

export function disconnect(graph: GraphDocument, input: PortRef): GraphDocument {
  return { ...graph, wires: graph.wires.filter((text) => text.split('->')[1].trim() !== portName(input)) };
}

/** An input has one wire, so the new one replaces any other. */
export function connect(graph: GraphDocument, ...wires: Wire[]): GraphDocument {
  const freed = wires.reduce((edited, { to }) => disconnect(edited, to), graph);
  return { ...freed, wires: [...freed.wires, ...wires.map(wireText)] };
}

export function wiresFrom(graph: GraphDocument, output: PortRef): Wire[] {
  return wiresOf({ graph }).filter(({ from }) => portName(from) === portName(output));
}

/** Whatever read `old` reads `next`. */
export function reroute(graph: GraphDocument, old: PortRef, next: PortRef): GraphDocument {
  return connect(graph, ...wiresFrom(graph, old).map(({ to }) => ({ from: next, to })));
}

export function withoutBlocks(graph: GraphDocument, names: readonly string[]): GraphDocument {
  return withoutLooseEnds({ ...graph, blocks: keeping(graph.blocks, (name) => !names.includes(name)) });
}

/** A block with one wire into it is taken out of its chain, and the chain is closed again. */
export function removeBlock(graph: GraphDocument, block: string): GraphDocument {
  const [feed, ...others] = wiresOf({ graph }).filter(({ to }) => to.block === block);
  const closed = feed && others.length === 0 ? reroute(graph, { block, port: 'y' }, feed.from) : graph;
  return withoutBlocks(closed, [block]);
}

export function renameBlock(graph: GraphDocument, old: string, next: string): GraphDocument {
  if (!hasBlock(graph, old)) return graph;
  const rename = (name: string): string => (name === old ? next : name);
  const moved = ({ block, port }: PortRef): PortRef => ({ block: rename(block), port });
  const { presets = {}, layout = {}, view = {} } = graph;
  const renamed = {
    ...graph,
    blocks: withKeysRenamed(graph.blocks, rename),
    wires: wiresOf({ graph }).map(({ from, to }) => wireText({ from: moved(from), to: moved(to) })),
    layout: withKeysRenamed(layout, rename),
    presets: Object.fromEntries(
      Object.entries(presets).map(([name, preset]) => [name, withBlocksRenamed(preset, rename)]),
    ),
    view: {
      ...view,
      ...(view.block && { block: rename(view.block) }),
      ...(view.probes && { probes: view.probes.map((port) => port.replace(/^[^.]+/, rename)) }),
    },
  };
  return withoutLooseEnds(withChanges(renamed, (change) => withBlocksRenamed(change, rename)));
}

export function renamePreset(graph: GraphDocument, old: string, next: string): GraphDocument {
  const presets = withKeysRenamed(graph.presets ?? {}, (name) => (name === old ? next : name));
  return withChanges({ ...graph, presets }, (change) =>
    change.preset === old ? { ...change, preset: next } : change,
  );
}

/**
 * Sets parameters, with null for a default. It is for those that the wires depend on, so the presets get them
 * too: one that brought back the old ports could not be recalled.
 */
export function reshapeBlock(
  graph: GraphDocument,
  block: string,
  patch: Record<string, unknown>,
): GraphDocument {
  const presets = Object.entries(graph.presets ?? {}).map(([name, { blocks }]) => {
    const saved = own(blocks, block);
    const updated = saved && { [block]: { ...saved, ...keeping(patch, (field) => field in saved) } };
    return [name, { blocks: { ...blocks, ...updated } }];
  });
  return { ...withFields(graph, block, patch), presets: Object.fromEntries(presets) };
}
