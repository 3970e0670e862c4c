import type { BlockEntry, GraphDocument } from '../../dsp/compile/document.ts';
import type { Wire } from '../../dsp/compile/wires.ts';
import { blocksWith, hasParameter, typeOf } from './capabilities.ts';
import { wiresOf } from './wiring.ts';

/** A limiter, or a block that clips at a `max`, as an imported setup's limiter does. */
function holdsCeiling(entry: BlockEntry): boolean {
  return typeOf(entry)?.capabilities.includes('limiter') || hasParameter(entry, 'max');
}

/** A block and all that feed it, the nearest first. The search does not pass through `barrier`. */
function upstreamOf(wires: readonly Wire[], block: string, barrier?: string): string[] {
  const found = new Set([block]);
  for (const name of found)
    for (const { from, to } of wires) if (to.block === name && from.block !== barrier) found.add(from.block);
  return [...found];
}

/**
 * The block at which an impulse response joins a graph. That is the Output, unless limiters guard it, whose ceiling
 * a later filter would break. It is then the last block ahead of them through which the whole signal passes.
 */
export function placeForResponse(graph: GraphDocument): string | undefined {
  const wires = wiresOf({ graph });
  const limiters = Object.keys(graph.blocks).filter((block) => holdsCeiling(graph.blocks[block]));
  const [output] = blocksWith({ graph }, 'output');
  const end = output ?? limiters.at(-1);
  if (end === undefined) return undefined;
  const isLimited = (block: string): boolean =>
    upstreamOf(wires, block).some((one) => limiters.includes(one));
  if (!isLimited(end)) return end;
  const sources = [...blocksWith({ graph }, 'input'), ...blocksWith({ graph }, 'generator')];
  const carriesAll = (block: string): boolean =>
    wires.some(({ from }) => from.block === block && from.port === 'y') &&
    !upstreamOf(wires, end, block).some((one) => sources.includes(one));
  return upstreamOf(wires, end).find((block) => !isLimited(block) && carriesAll(block)) ?? output;
}
