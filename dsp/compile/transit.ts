// The blocks that a transaction alters, and how each passes a signal on while it is under way.

import type { Curve, Grid } from '../analysis/frequency-grid.ts';
import { findBlockType } from '../blocks/registry.ts';
import type { Path } from '../blocks/transfer.ts';
import { curveDuring } from '../changes/cancellation.ts';
import type { Change, FilterChange } from '../changes/change.ts';
import { between } from '../changes/glides.ts';
import { fade, fadeLength } from '../math/fade.ts';
import { pathsOf } from './graph-response.ts';
import type { Plan, PlannedBlock } from './plan.ts';
import { type Part, rewiringOf } from './transaction.ts';

/** A block that runs on with other settings. */
export interface Transit {
  from: PlannedBlock;
  to: PlannedBlock;
  /** The graph samples that it takes. */
  length: number;
  change?: FilterChange;
}

/** By the blocks' new names. */
export function transitsOf(old: Plan, next: Plan, parts: readonly Part<Change>[]): Map<string, Transit> {
  const running = rewiringOf(parts)?.running;
  const transits = new Map<string, Transit>();
  for (const part of parts) {
    if (part.kind === 'wires' || part.kind === 'none') continue;
    const from = old.blocks.get(running?.get(part.block) ?? part.block) as PlannedBlock;
    const to = next.blocks.get(part.block) as PlannedBlock;
    const transit = transits.get(part.block) ?? { from, to, length: 0 };
    let length = fadeLength(next.sampleRate);
    if (part.kind === 'design' && part.change.kind === 'filter') {
      transit.change = part.change;
      length = part.change.length * part.period;
    } else if (part.kind === 'parameters') {
      const own = findBlockType(to.type).transfer?.ramp?.length(
        from.config,
        to.config,
        next.sampleRate / to.period,
      );
      length = own === undefined ? length : own * to.period;
    }
    transits.set(part.block, { ...transit, length: Math.max(transit.length, length) });
  }
  return transits;
}

/** Whether its output on the way is a plain mixture of the old and the new one. */
export function isMixture({ to, change }: Transit): boolean {
  return change ? change.strategy !== 'blend' && !change.alignment : !findBlockType(to.type).transfer?.ramp;
}

const scaled = (paths: readonly Path[], share: number): Path[] =>
  paths.map((path) => ({ ...path, gain: share * (path.gain ?? 1) }));

/** The block with the settings that it has by then, if it ramps them in a way of its own. */
function rampedBy(
  { from, to, length }: Transit,
  elapsed: number,
  sampleRate: number,
): PlannedBlock | undefined {
  const ramp = findBlockType(to.type).transfer?.ramp;
  if (!ramp || ((from.bypass || to.bypass) && !ramp.partlyBypassed)) return undefined;
  if (elapsed >= length) return to;
  const config = ramp.during(from.config, to.config, elapsed / to.period, sampleRate / to.period);
  const share = between(Number(from.bypass), Number(to.bypass), fade(elapsed, fadeLength(sampleRate)));
  return { ...to, bypass: false, config: share > 0 ? ramp.partlyBypassed?.(config, share) : config };
}

/** The paths of each block that changes, `elapsed` samples into the transaction. */
export function pathsDuring(
  transits: readonly Transit[],
  elapsed: number,
  old: Plan,
  next: Plan,
): Map<string, Path[]> {
  const ramped = new Map<string, PlannedBlock>();
  for (const transit of transits) {
    const block = rampedBy(transit, elapsed, next.sampleRate);
    if (block) ramped.set(block.name, block);
  }
  // A block that reads another's setting follows that one's ramp.
  const now = ramped.size > 0 ? { ...next, blocks: new Map([...next.blocks, ...ramped]) } : next;
  const during = new Map<string, Path[]>();
  for (const transit of transits) {
    const block = ramped.get(transit.to.name);
    const paths = block ? pathsOf(block, now) : fadingPaths(transit, elapsed, old, next);
    if (paths) during.set(transit.to.name, paths);
  }
  return during;
}

function fadingPaths(transit: Transit, elapsed: number, old: Plan, next: Plan): Path[] | undefined {
  const { from, to, length, change } = transit;
  const [before, after] = [pathsOf(from, old), pathsOf(to, next)];
  if (!before || !after || elapsed >= length) return after;
  if (change && !from.bypass && !to.bypass && !isMixture(transit)) {
    // Only a FIR differs from line to line, and one is never glided.
    let curve: Curve | undefined;
    const filter = (grid: Grid): Curve => {
      const [a, b] = [before, after].map(([path]) => path.filter?.(grid) as Curve);
      curve ??= curveDuring(change, elapsed, grid, a, b);
      return curve;
    };
    return after.map((path) => ({ ...path, filter }));
  }
  const share = fade(elapsed, length);
  return [...scaled(before, 1 - share), ...scaled(after, share)];
}
