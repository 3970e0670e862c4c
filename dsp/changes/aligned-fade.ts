// A crossfade between two filters that are out of phase, with no cancellation. Each filter is followed by an
// all-pass that has the other one's extra phase, so the two are in phase while the output fades across:
//
//     old  →  old·P  →  new·Q  →  new          with arg(old·P) = arg(new·Q)
//
// P glides in from half the sample rate, where it does nothing, and Q glides out to there. An all-pass alters no
// level, and the ways of a crossover get the same P and Q, so their sum stays flat too.

import { type Bus, spareBus } from '../core/signal.ts';
import type { Biquad } from '../design/factors.ts';
import { firstOrderSection, fromAnalogue } from '../design/section.ts';
import type { LinearSystem } from '../kernels/linear-system.ts';
import { fade } from '../math/fade.ts';
import { betweenRatios } from './glides.ts';
import { type Transition, tidyAll } from './transition.ts';

/** With `g` and `k` as in `AnalogueForm`. It is of first order if it has no `k`. */
export interface Allpass {
  g: number;
  k?: number;
}

export interface Alignment {
  afterOld: Allpass[];
  afterNext: Allpass[];
  /** Samples of the crossfade in the middle. The two glides share the rest of the change. */
  fadeLength: number;
}

/** A corner so near to half the sample rate that the all-pass turns 20 kHz by a few degrees at most. */
const IDLE_G = 200;

/** How far each of the three steps has gone, from 0 to 1. */
export function stepsOf(
  { fadeLength }: Alignment,
  elapsed: number,
  length: number,
): [glideIn: number, across: number, glideOut: number] {
  const glide = (length - fadeLength) / 2;
  return [fade(elapsed, glide), fade(elapsed - glide, fadeLength), fade(elapsed - glide - fadeLength, glide)];
}

/** The all-passes when they have glided that share of the way in. */
export function allpassSections(allpasses: readonly Allpass[], share: number): Biquad[] {
  return allpasses.map(({ g: target, k }) => {
    const g = betweenRatios(IDLE_G, target, share);
    return k === undefined ? firstOrderSection(g, 1, -1) : fromAnalogue({ g, k, low: 1, band: -1, high: 1 });
  });
}

/** By how many hertz a glide of one second would bend a tone at most, as their corners pass it. */
export function bendOf(allpasses: readonly Allpass[]): number {
  // A section turns by 4/k radians for each neper, and a raised cosine's top speed is π/2 times its mean.
  return allpasses.reduce((sum, { g, k = 4 }) => sum + Math.log(IDLE_G / g) / k, 0);
}

/** The first part of a glide, in which the idle all-pass is faded in, since it does turn the highest notes. */
const ENTRY = 0.05;

/** Built of trapezoidal integrators (Zavalishin's topology-preserving form), whose states suit any corner. */
class GlidingAllpasses {
  private readonly allpasses: readonly Allpass[];
  private readonly states: Float64Array;
  private readonly corners: Float64Array;
  private wet = 0;

  constructor(allpasses: readonly Allpass[], lines: number) {
    this.allpasses = allpasses;
    this.states = new Float64Array(2 * allpasses.length * lines);
    this.corners = new Float64Array(allpasses.length);
  }

  moveTo(share: number): void {
    const { allpasses, corners } = this;
    for (let i = 0; i < corners.length; i++) corners[i] = betweenRatios(IDLE_G, allpasses[i].g, share);
    this.wet = fade(share, ENTRY);
  }

  run(line: number, input: number): number {
    const { allpasses, corners, states } = this;
    let x = input;
    for (let i = 0, at = 2 * line * corners.length; i < corners.length; i++, at += 2) {
      const g = corners[i];
      const { k } = allpasses[i];
      if (k === undefined) {
        const low = (g * x + states[at]) / (1 + g);
        states[at] = 2 * low - states[at];
        x = 2 * low - x;
        continue;
      }
      const band = (g * (x - states[at + 1]) + states[at]) / (1 + g * (g + k));
      states[at] = 2 * band - states[at];
      states[at + 1] += 2 * g * band;
      x -= 2 * k * band;
    }
    return input + this.wet * (x - input);
  }

  /** Gives an idle all-pass the state of one that has been passing this input. */
  startAt(line: number, input: number): void {
    const { allpasses, states } = this;
    for (let i = 0; i < allpasses.length; i++)
      states[2 * (line * allpasses.length + i) + (allpasses[i].k === undefined ? 0 : 1)] = input;
  }
}

/** The three steps, on the outputs of two filters that are both running. */
export class AlignedMix {
  readonly length: number;
  private readonly alignment: Alignment;
  private readonly afterOld: GlidingAllpasses;
  private readonly afterNext: GlidingAllpasses;

  constructor(alignment: Alignment, length: number, lines: number) {
    this.alignment = alignment;
    this.length = length;
    this.afterOld = new GlidingAllpasses(alignment.afterOld, lines);
    this.afterNext = new GlidingAllpasses(alignment.afterNext, lines);
  }

  /** The mixture takes the place of `nexts`. Slot `from` is `elapsed` samples into the change. */
  run(olds: Bus['lines'], nexts: Bus['lines'], from: number, to: number, elapsed: number): void {
    const { afterOld, afterNext } = this;
    for (let slot = from; slot < to; slot++) {
      const [glideIn, across, glideOut] = stepsOf(this.alignment, elapsed + slot - from, this.length);
      afterOld.moveTo(glideIn);
      // It settles unheard, while the other glides in.
      afterNext.moveTo(1 - glideOut);
      for (let line = 0; line < nexts.length; line++) {
        if (elapsed + slot === from) afterOld.startAt(line, olds[line][slot]);
        const leaving = afterOld.run(line, olds[line][slot]);
        nexts[line][slot] = leaving + across * (afterNext.run(line, nexts[line][slot]) - leaving);
      }
    }
  }
}

export class AlignedFade implements Transition {
  readonly length: number;
  readonly system: LinearSystem;
  private readonly old: LinearSystem;
  private readonly mix: AlignedMix;

  constructor(old: LinearSystem, warmed: LinearSystem, alignment: Alignment, length: number) {
    this.old = old;
    this.system = warmed;
    this.length = length;
    this.mix = new AlignedMix(alignment, length, old.lines);
  }

  run(bus: Bus, from: number, to: number, elapsed: number): void {
    const olds = spareBus(bus.lines.length);
    olds.samples.set(bus.samples);
    this.old.runBus(olds, from, to);
    this.system.runBus(bus, from, to);
    this.mix.run(olds.lines, bus.lines, from, to, elapsed);
  }

  tidy(): boolean {
    return tidyAll(this.old, this.system);
  }
}
