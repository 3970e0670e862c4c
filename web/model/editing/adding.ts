// How a block finds its place in a graph.

import type { BlockEntry, GraphDocument } from '../../../dsp/compile/document.ts';
import type { PortRef, Wire } from '../../../dsp/compile/wires.ts';
import { type Structure, wiresOf } from '../wiring.ts';
import { DraftCheck } from './draft-check.ts';
import { addBlock, connect, hasBlock, moveBlocks, wiresFrom } from './edits.ts';
import { type Box, COLUMN, layoutOf, type Point, placeBlocks, portOffset } from './layout.ts';
import type { Starter } from './starters.ts';

/** On a wire, after a block, or loose; and where it was dropped, if it was. */
export interface Place {
  wire?: Wire;
  after?: string;
  point?: Point;
}

/** With every block's place stored, so that an edit does not move the others about. */
export function pinned(graph: GraphDocument, running: Structure): GraphDocument {
  return moveBlocks(graph, layoutOf(placeBlocks(graph, new DraftCheck(graph, running).ports)));
}

function firstOutput({ ports }: DraftCheck, block: string): PortRef | undefined {
  const [port] = Object.keys(ports.get(block)?.outputs ?? {});
  return port === undefined ? undefined : { block, port };
}

function inputFor(check: DraftCheck, block: string, from: PortRef): PortRef | undefined {
  return check
    .missingInputs(block)
    .map((port) => ({ block, port }))
    .find((to) => !check.misfit({ from, to }));
}

/** The graph with a loose block put into wires of one source, if it fits there. */
export function spliced(
  graph: GraphDocument,
  running: Structure,
  block: string,
  wires: readonly Wire[],
): GraphDocument | undefined {
  const check = new DraftCheck(graph, running);
  const [{ from }] = wires;
  const [input, output] = [inputFor(check, block, from), firstOutput(check, block)];
  if (!input || !output) return undefined;
  const fed = connect(graph, { from, to: input });
  const onward = wires.map(({ to }) => ({ from: output, to }));
  const fedCheck = new DraftCheck(fed, running);
  return onward.some((wire) => fedCheck.misfit(wire)) ? undefined : connect(fed, ...onward);
}

/** Puts a block level with the output that feeds it, and moves what is in the way to the right. */
export function withRoomFor(
  graph: GraphDocument,
  running: Structure,
  block: string,
  wire: Wire,
): GraphDocument {
  const boxes = placeBlocks(graph, new DraftCheck(graph, running).ports);
  const [source, target, box] = [wire.from.block, wire.to.block, block].map((name) => boxes.get(name) as Box);
  if (target.x <= source.x) return graph;
  const shift = Math.max(0, source.x + 2 * COLUMN - target.x);
  const edge = target.x;
  for (const other of boxes.values()) if (other.x >= edge && other !== box) other.x += shift;
  box.x = Math.max(source.x + COLUMN, Math.min(box.x, target.x - COLUMN));
  box.y = source.y + portOffset(source, source.outputs.indexOf(wire.from.port)) - box.firstPort;
  return moveBlocks(graph, layoutOf(boxes));
}

function wiredIn(
  graph: GraphDocument,
  running: Structure,
  block: string,
  { wire, after }: Place,
): GraphDocument {
  const check = new DraftCheck(graph, running);
  if (check.missingInputs(block).length === 0) {
    // A source goes to an input that waits for one.
    const from = firstOutput(check, block);
    const waiting = after === undefined ? [] : [after, ...Object.keys(graph.blocks)];
    const to = from && waiting.map((other) => inputFor(check, other, from)).find(Boolean);
    return from && to ? connect(graph, { from, to }) : graph;
  }
  const from = wire?.from ?? (hasBlock(graph, after) ? firstOutput(check, after) : undefined);
  // Nothing can follow an Output, so the block goes before it.
  const beforeSink = wiresOf({ graph }).filter(({ to }) => to.block === after);
  const wires = wire ? [wire] : from ? wiresFrom(graph, from) : beforeSink.slice(0, 1);
  const inserted = wires.length > 0 && spliced(graph, running, block, wires);
  if (inserted) {
    const xOf = ({ to }: Wire): number => graph.layout?.[to.block]?.[0] ?? 0;
    const sourceX = graph.layout?.[wires[0].from.block]?.[0] ?? 0;
    const [nearest = wires[0]] = wires.filter((one) => xOf(one) > sourceX).sort((a, b) => xOf(a) - xOf(b));
    return withRoomFor(inserted, running, block, nearest);
  }
  const source = from ?? wires[0]?.from;
  const to = source && inputFor(check, block, source);
  return to ? connect(graph, { from: source, to }) : graph;
}

/** The first Volume is taken to be the master, which presets leave alone. Later ones trim a way. */
function asOnlyMaster(entry: BlockEntry, { blocks }: GraphDocument): BlockEntry {
  const { inPresets: _, ...trim } = entry;
  return Object.values(blocks).some(({ inPresets }) => inPresets === false) ? trim : entry;
}

/** A block that follows a volume gets the master's level, or else that of the first Volume. */
function withVolumeWired(graph: GraphDocument, running: Structure, block: string): GraphDocument {
  const check = new DraftCheck(graph, running);
  if (!check.missingInputs(block).includes('volume')) return graph;
  const volumes = Object.keys(graph.blocks).filter((name) => check.ports.get(name)?.outputs.db);
  const master = volumes.find((name) => graph.blocks[name].inPresets === false) ?? volumes.at(0);
  if (master === undefined) return graph;
  return connect(graph, { from: { block: master, port: 'db' }, to: { block, port: 'volume' } });
}

export function withNewBlock(
  graph: GraphDocument,
  running: Structure,
  block: string,
  starter: Pick<Starter, 'entry'>,
  place: Place,
): GraphDocument {
  const added = addBlock(
    pinned(graph, running),
    block,
    asOnlyMaster(starter.entry(running.sampleRate), graph),
  );
  const { point } = place;
  const dropped = point ? moveBlocks(added, { [block]: [point.x, point.y] }) : added;
  return pinned(withVolumeWired(wiredIn(dropped, running, block, place), running, block), running);
}
