// A crossfade between two filters that are out of phase cancels, and leaves a hole in the sound. This module
// predicts that from the two responses, and finds `auto` a way round it: a glide, or else an aligned fade.

import { cornerOf, narrowResonances, sectionsCurve } from '../analysis/filter-spectrum.ts';
import {
  BASE_OMEGAS,
  type Curve,
  type Grid,
  leastInFade,
  mixCurves,
  multiplyCurves,
  peakOf,
  sizeAt,
} from '../analysis/frequency-grid.ts';
import { isEqual } from '../core/equal.ts';
import type { Biquad } from '../design/factors.ts';
import { isStrictlyStable, toAnalogue } from '../design/section.ts';
import type { Realisation } from '../kernels/structures.ts';
import { fromDb, toDb } from '../math/decibels.ts';
import { fade } from '../math/fade.ts';
import { type Alignment, type Allpass, allpassSections, bendOf, stepsOf } from './aligned-fade.ts';
import type { FilterChange } from './change.ts';
import { betweenRatios, sectionPath } from './glides.ts';
import { NOTABLE_DB } from './level.ts';

/** A change that `auto` would crossfade. */
export interface Candidate {
  change: FilterChange;
  lines: number;
  /** Whether the request gave `ms`, which then stands. */
  hasOwnLength: boolean;
}

/** A way that strays by less is good enough. Two ways of a crossover then keep their sum within 1 dB. */
const TOLERATED_DB = 0.5;
/** What happens this far below a filter's peak gain does not count. */
const AUDIBLE = fromDb(-15);
const GLIDE_SHARES = [1, 2, 3, 4, 5].map((step) => step / 6);
/** A glide's sections are computed anew for each sample. This many take about a quarter of a core at 48 kHz. */
const MOST_GLIDING_SECTIONS = 24;
/** Running a section on one line, a sample at a time, as a share of that. */
const RUNNING_COST = 0.06;
/**
 * While a filter's delay changes, its level is off by about the rate of that change. A glide that lasts this many
 * times the change of delay keeps the level within 0.5 dB.
 */
const GLIDE_PER_DELAY = 26;
/** A glide's delay grows as its corner falls, so only about this many nepers at the low end count. */
const DISTANCE_THAT_COUNTS = 1.5;
const LONGEST_GLIDE_SECONDS = 0.8;
/** An all-pass that glides bends the pitch, and beyond this that spreads a tone enough to click. */
const MOST_BEND_HZ = 80;
/** Every other base frequency is enough to choose by. */
const COARSE = BASE_OMEGAS.filter((_, k) => k % 2 === 0);

function sectionsOf({ stages }: Realisation): Biquad[] | undefined {
  return stages.every((stage) => stage.kind === 'biquad' && isStrictlyStable(stage))
    ? (stages as Biquad[])
    : undefined;
}

/** What `Blend` makes of two filters of sections at one share of the way, if it stood still there. */
function blendCurve({ from, to }: FilterChange, share: number, grid: Grid): Curve {
  const [p, q] = [from.stages, to.stages] as Biquad[][];
  const common = p.slice(0, q.length).map((section, k) => sectionPath(section, q[k])(share));
  if (p.length === q.length) return sectionsCurve(common, betweenRatios(from.gain, to.gain, share), grid);
  const [old, next] = [p, q].map((sections) => sectionsCurve(sections.slice(common.length), 1, grid));
  const rest = mixCurves(old, (1 - share) * from.gain, next, share * to.gain);
  return multiplyCurves(sectionsCurve(common, 1, grid), rest, rest);
}

function withAllpasses(curve: Curve, allpasses: Allpass[], share: number, grid: Grid): Curve {
  return multiplyCurves(curve, sectionsCurve(allpassSections(allpasses, share), 1, grid));
}

/** A filter's response some samples into a change, given those at its two ends. */
export function curveDuring(
  change: FilterChange,
  elapsed: number,
  grid: Grid,
  old: Curve,
  next: Curve,
): Curve {
  const { alignment, strategy, from, to, length } = change;
  const share = fade(elapsed, length);
  if (strategy === 'blend' && sectionsOf(from) && sectionsOf(to)) return blendCurve(change, share, grid);
  if (!alignment) return mixCurves(old, 1 - share, next, share);
  return alignedCurve(alignment, stepsOf(alignment, elapsed, length), grid, old, next);
}

/** The response of an aligned fade that has got so far. */
export function alignedCurve(
  alignment: Alignment,
  [glideIn, across, glideOut]: ReturnType<typeof stepsOf>,
  grid: Grid,
  old: Curve,
  next: Curve,
): Curve {
  return mixCurves(
    withAllpasses(old, alignment.afterOld, glideIn, grid),
    1 - across,
    withAllpasses(next, alignment.afterNext, 1 - glideOut, grid),
    across,
  );
}

/**
 * The dB by which a crossfade falls below both its ends. For a filter that may be one way of a crossover, it is
 * what the fade loses against one of two signals in phase, since that is what the sum of the ways loses.
 */
function cancellationDb(old: Curve, next: Curve, isOneWay: boolean): number {
  const floor = AUDIBLE * Math.min(peakOf(old), peakOf(next));
  const middle = mixCurves(old, 0.5, next, 0.5);
  let worst = 1;
  for (let k = 0; 2 * k < old.length; k++) {
    const [a, b] = [sizeAt(old, k), sizeAt(next, k)];
    if (Math.min(a, b) <= floor) continue;
    worst = Math.max(
      worst,
      isOneWay ? (a + b) / 2 / sizeAt(middle, k) : 1,
      Math.min(a, b) / leastInFade(old, next, k),
    );
  }
  return toDb(worst);
}

/** The dB by which a glide leaves the range between the two ends, as when it sweeps a notch or a peak along. */
function glideStrayDb(change: FilterChange, moving: readonly [Biquad, Biquad][]): number {
  let worst = 1;
  const { from, to } = change;
  const ends = (grid: Grid): Curve[] =>
    [from, to].map(({ stages, gain }) => sectionsCurve(stages as Biquad[], gain, grid));
  const coarse = ends(COARSE);
  const floor = AUDIBLE * Math.min(...coarse.map(peakOf));
  for (const share of GLIDE_SHARES) {
    const corners = Float64Array.from(moving, ([p, q]) => cornerOf(sectionPath(p, q)(share)));
    for (const [grid, [old, next]] of [
      [COARSE, coarse],
      [corners, ends(corners)],
    ] as const) {
      const during = blendCurve(change, share, grid);
      for (let k = 0; k < grid.length; k++) {
        const [a, b, size] = [sizeAt(old, k), sizeAt(next, k), sizeAt(during, k)];
        if (Math.min(a, b) > floor) worst = Math.max(worst, Math.min(a, b) / size);
        if (size > floor) worst = Math.max(worst, size / Math.max(a, b, floor));
      }
    }
  }
  return toDb(worst);
}

/** About its largest group delay, in samples. */
function delayOf({ g, k = 2 }: Allpass): number {
  return Math.max(1 / k, k / 2) / g;
}

/** The samples in which the poles of these sections can glide, each pair from the first to the second. */
export function glideLength(moving: readonly Required<Allpass>[][]): number {
  const changes = moving.map(([p, q]) => {
    const distance = Math.max(Math.abs(Math.log(p.g / q.g)), Math.abs(Math.log(p.k / q.k)));
    return Math.max(delayOf(p), delayOf(q)) * Math.min(distance, DISTANCE_THAT_COUNTS);
  });
  return GLIDE_PER_DELAY * changes.reduce((sum, change) => sum + change, 0);
}

/** The samples in which these all-passes can glide in, or out. */
export function glideInLength(allpasses: readonly Allpass[], sampleRate: number): number {
  const delay = allpasses.reduce((sum, one) => sum + 2 * delayOf(one), 0);
  return Math.max(
    (sampleRate * bendOf(allpasses)) / MOST_BEND_HZ,
    GLIDE_PER_DELAY * DISTANCE_THAT_COUNTS * delay,
  );
}

/**
 * All-passes with about the phase of those sections' poles. An all-pass turns twice as far as its poles do, so
 * one stands for two sections. That is exact for the doubled poles of a Linkwitz-Riley filter.
 */
function allpassesLike(sections: readonly Biquad[]): Allpass[] {
  const allpasses: Allpass[] = [];
  const single: { g: number; k: number }[] = [];
  for (const section of sections) {
    const { g, k, low, band, high } = toAnalogue(section);
    const isFirstOrder = section.a2 === 0 && section.b2 === 0;
    if (isFirstOrder && Math.abs(low + high) < 1e-9) allpasses.push({ g: g * g });
    else if (Math.abs(low - high) + Math.abs(low + band) < 1e-6) allpasses.push({ g, k });
    else if (!isFirstOrder) {
      const twin = single.findIndex((other) => other.g === g && other.k === k);
      if (twin < 0) single.push({ g, k });
      else allpasses.push(...single.splice(twin, 1));
    }
  }
  single.sort((a, b) => a.k - b.k);
  if (single.length % 2 === 1) allpasses.push({ g: (single.pop() as Allpass).g });
  for (let i = 0; i < single.length; i += 2) {
    const [p, q] = [single[i], single[i + 1]];
    allpasses.push({ g: Math.sqrt(p.g * q.g), k: (p.k + q.k) / 2 });
  }
  return allpasses;
}

/** The sections of `own` whose poles `others` lacks. */
function without(own: readonly Biquad[], others: readonly Biquad[]): Biquad[] {
  const spare = [...others];
  return own.filter(({ a1, a2 }) => {
    const index = spare.findIndex((other) => other.a1 === a1 && other.a2 === a2);
    return index < 0 || spare.splice(index, 1).length === 0;
  });
}

interface Way {
  strayDb: number;
  length: number;
  /** In sections that are computed anew for each sample. */
  cost: number;
  alignment?: Alignment;
}

interface Options extends Candidate {
  crossfadeDb: number;
  glide(): Way | undefined;
  aligned(): Way;
}

function optionsFor(candidate: Candidate, isOneWay: boolean, sampleRate: number): Options | undefined {
  const { change, lines } = candidate;
  const [p, q] = [sectionsOf(change.from), sectionsOf(change.to)];
  if (!p || !q || change.from.gain * change.to.gain <= 0) return undefined;
  const [leaving, coming] = [without(p, q), without(q, p)];
  if (Math.max(leaving.length, coming.length) > MOST_GLIDING_SECTIONS) return undefined;
  const grid = Float64Array.of(...COARSE, ...narrowResonances([...leaving, ...coming]));
  const [old, next] = [sectionsCurve(p, change.from.gain, grid), sectionsCurve(q, change.to.gain, grid)];
  return {
    ...candidate,
    crossfadeDb: cancellationDb(old, next, isOneWay),
    glide() {
      if (p.length !== q.length) return undefined;
      const moving = p.flatMap((section, k): [Biquad, Biquad][] =>
        isEqual(section, q[k]) ? [] : [[section, q[k]]],
      );
      const cost = moving.length + RUNNING_COST * p.length * lines;
      if (cost > MOST_GLIDING_SECTIONS) return undefined;
      const strayDb = glideStrayDb(change, moving);
      // It may stray upwards, and a swell is worse than the dip that it would replace.
      return strayDb < NOTABLE_DB
        ? { strayDb, length: glideLength(moving.map((pair) => pair.map(toAnalogue))), cost }
        : undefined;
    },
    aligned() {
      const [afterOld, afterNext] = [allpassesLike(coming), allpassesLike(leaving)];
      const all = [...afterOld, ...afterNext];
      return {
        strayDb: cancellationDb(
          withAllpasses(old, afterOld, 1, grid),
          withAllpasses(next, afterNext, 1, grid),
          isOneWay,
        ),
        length: Math.max(...[afterOld, afterNext].map((list) => glideInLength(list, sampleRate))),
        cost: all.length * (0.25 + RUNNING_COST * lines),
        alignment: { afterOld, afterNext, fadeLength: change.length },
      };
    },
  };
}

/**
 * Gives the filters of one transaction a better way than a plain crossfade, if any of them would cancel. They
 * take the same kind of way in the same time, since the ways of a crossover have to stay in phase.
 */
export function avoidCancellation(candidates: readonly Candidate[], sampleRate: number): void {
  if (candidates.length > MOST_GLIDING_SECTIONS) return;
  const all = candidates.flatMap(
    (candidate) => optionsFor(candidate, candidates.length > 1, sampleRate) ?? [],
  );
  const sections = all.reduce((sum, { change }) => sum + change.to.stages.length, 0);
  if (all.length > 1 && sections <= MOST_GLIDING_SECTIONS)
    for (const { change } of all) change.glidesUnless = change.from.signature;
  const needy = all.filter(({ crossfadeDb }) => crossfadeDb > TOLERATED_DB);
  if (needy.length === 0) return;
  const plainDb = Math.max(...needy.map(({ crossfadeDb }) => crossfadeDb));
  let best: { ways: Map<Options, Way>; strayDb: number } = { ways: new Map(), strayDb: plainDb };
  for (const kind of ['glide', 'aligned'] as const) {
    const ways = new Map<Options, Way>();
    for (const options of all) {
      const way = options[kind]();
      if (way && way.strayDb <= Math.max(TOLERATED_DB, options.crossfadeDb / 2)) ways.set(options, way);
    }
    const cost = [...ways.values()].reduce((sum, way) => sum + way.cost, 0);
    const strayDb = Math.max(...needy.map((one) => ways.get(one)?.strayDb ?? one.crossfadeDb));
    const isFirstHelp = best.ways.size === 0 && needy.some((one) => ways.has(one));
    if (cost <= MOST_GLIDING_SECTIONS && (strayDb < best.strayDb || isFirstHelp)) best = { ways, strayDb };
    if (best.strayDb <= TOLERATED_DB) break;
  }
  const needed = Math.max(...[...best.ways.values()].map(({ length }) => length));
  const length = Math.round(Math.min(needed, LONGEST_GLIDE_SECONDS * sampleRate));
  for (const [{ change, hasOwnLength }, { alignment }] of best.ways) {
    if (!alignment) {
      change.strategy = 'blend';
      change.warmLength = 0;
      if (!hasOwnLength) change.length = Math.max(change.length, length);
    } else if (hasOwnLength) change.alignment = { ...alignment, fadeLength: change.length / 5 };
    else Object.assign(change, { alignment, length: change.length + 2 * Math.max(change.length, length) });
  }
}
