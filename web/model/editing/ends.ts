// Edits that give a graph something to work on, and somewhere to send it.

import type { GraphDocument } from '../../../dsp/compile/document.ts';
import type { PortRef } from '../../../dsp/compile/wires.ts';
import { own } from '../../../dsp/core/equal.ts';
import { isScalarKind, type ValueKind } from '../../../dsp/core/values.ts';
import { blocksWith, hasCapability } from '../capabilities.ts';
import { type Structure, wiresOf } from '../wiring.ts';
import {
  addBlock,
  connect,
  freeName,
  hasBlock,
  moveBlocks,
  reroute,
  reshapeBlock,
  wiresFrom,
  withoutBlocks,
} from './edits.ts';

type End = { type: string } & Record<string, unknown>;

/** Earlier releases put test noise into a graph as blocks of this name. */
const TEST_SIGNAL = 'test-signal';

const outputOf = (block: string): PortRef => ({ block, port: 'y' });
const nameFor = (graph: GraphDocument, base: string): string =>
  freeName(base, (name) => hasBlock(graph, name));

function feedOf(graph: GraphDocument, block: string | undefined): PortRef | undefined {
  return wiresOf({ graph }).find(({ to }) => to.block === block && to.port === 'u')?.from;
}

export function inputOf(graph: GraphDocument): { block: string; channels: number } | undefined {
  const [block] = blocksWith({ graph }, 'input');
  return block === undefined ? undefined : { block, channels: Number(graph.blocks[block].channels ?? 1) };
}

/** Whether the graph reads an Input that nothing feeds. */
export function lacksInput(graph: GraphDocument): boolean {
  const input = inputOf(graph);
  return input !== undefined && !graph.io?.input && wiresFrom(graph, outputOf(input.block)).length > 0;
}

export function hasOwnSignal(graph: GraphDocument): boolean {
  return blocksWith({ graph }, 'generator').length > 0;
}

/** The signal that a real input replaces: the test signal, the only generator, or what feeds the first filter. */
export function standInForInput(graph: GraphDocument): PortRef | undefined {
  const test = [`${TEST_SIGNAL}-bus`, TEST_SIGNAL].find((name) => hasBlock(graph, name));
  const generators = blocksWith({ graph }, 'generator').filter(
    (block) => !hasCapability({ graph }, block, 'complex'),
  );
  const only = test ?? (generators.length === 1 ? generators[0] : undefined);
  if (only !== undefined) return outputOf(only);
  const feeds = blocksWith({ graph }, 'filter').map((filter) => feedOf(graph, filter));
  return feeds.find((feed) => feed && !hasCapability({ graph }, feed.block, 'filter'));
}

/** Removes a block that nothing reads any more, and so on upstream. */
function pruned(graph: GraphDocument, block: string): GraphDocument {
  const wires = wiresOf({ graph });
  if (
    !hasBlock(graph, block) ||
    hasCapability({ graph }, block, 'input') ||
    wires.some(({ from }) => from.block === block)
  )
    return graph;
  const feeders = wires.filter(({ to }) => to.block === block).map(({ from }) => from.block);
  return feeders.reduce(pruned, withoutBlocks(graph, [block]));
}

/** The graph fed from `end`. If no Input is wired yet, one takes the place of the graph's own signal. */
export function withInput(graph: GraphDocument, end: End, channels?: number): GraphDocument {
  const old = inputOf(graph);
  const block = old?.block ?? nameFor(graph, 'in');
  let next: GraphDocument = { ...graph, io: { ...graph.io, input: end } };
  if (!old) next = addBlock(next, block, { type: 'Input' });
  if (channels !== undefined && channels !== (old?.channels ?? 1))
    next = reshapeBlock(next, block, { channels });
  const replaced = wiresFrom(next, outputOf(block)).length === 0 && standInForInput(next);
  if (!replaced) return next;
  const place = own(next.layout, replaced.block);
  next = pruned(reroute(next, replaced, outputOf(block)), replaced.block);
  return place && !hasBlock(next, replaced.block) ? moveBlocks(next, { [block]: place }) : next;
}

/** What the graph sends out, or else the end of its last chain. */
export function resultOf({ graph, ports }: Structure): PortRef | undefined {
  const ends = Object.keys(graph.blocks).filter((block) => {
    const kind = own(own(ports, block)?.outputs, 'y')?.kind;
    return kind && isScalarKind(kind as ValueKind) && wiresFrom(graph, outputOf(block)).length === 0;
  });
  const last = ends.findLast((block) => feedOf(graph, block)) ?? ends.at(-1);
  return (
    feedOf(graph, blocksWith({ graph }, 'output')[0]) ?? (last === undefined ? undefined : outputOf(last))
  );
}

/** The graph sent to `end`, through a new Output if it has none. */
export function withOutput(graph: GraphDocument, end: End, result: PortRef | undefined): GraphDocument {
  const next = { ...graph, io: { ...graph.io, output: end } };
  if (!result || !hasBlock(graph, result.block) || blocksWith({ graph }, 'output').length > 0) return next;
  const block = nameFor(graph, 'out');
  return connect(addBlock(next, block, { type: 'Output' }), { from: result, to: { block, port: 'u' } });
}
