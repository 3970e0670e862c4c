/**
 * The filters of a Linkwitz-Riley crossover. Each split, from the lowest up, takes its low-pass L off what is left
 * and passes its high-pass H on. L + H is an all-pass A, which the ways below that split get as well:
 *
 *     y1 = L1·A2·A3      y2 = H1·L2·A3      y3 = H1·H2·L3      y4 = H1·H2·H3
 *
 * So all ways are in phase, and their sum is A1·A2·A3. The sections of a split share one corner, sample by sample,
 * and L + H = A then holds even while that moves.
 */

import { CHUNK, copySlots } from '../../core/signal.ts';
import { dampingsOf } from '../../design/linkwitz.ts';
import type { AnalogueForm } from '../../design/section.ts';
import { Smoother } from '../smoother.ts';
import { VariableSection } from './variable-section.ts';

export interface Split {
  /** The corner, as in `AnalogueForm`. */
  g: number;
  order: number;
}

type Side = 'lowpass' | 'highpass' | 'allpass';
type Lines = readonly Float64Array[];

/** For the orders 2, 6, 10 and so on, Butterworth's real pole makes a section with k = 2. */
export function hasRealPole(order: number): boolean {
  return order % 4 === 2;
}

/** With a real pole the high-pass is inverted, or it would cancel the low-pass at the corner. */
export function sectionsOf({ g, order }: Split, side: Side): AnalogueForm[] {
  const [low, band, high] = { lowpass: [1, 0, 0], highpass: [0, 0, 1], allpass: [1, -1, 1] }[side];
  const pairs = dampingsOf(order).map((k) => ({ g, k, low, band, high }));
  return [
    ...(hasRealPole(order) ? [{ g, k: 2, low, band: 0, high: -high }] : []),
    ...pairs.flatMap((pair) => (side === 'allpass' ? pair : [pair, pair])),
  ];
}

/** Which side of a split is in a way. Both count from 0. */
export function sideIn(way: number, split: number): Side {
  if (split === way) return 'lowpass';
  return split < way ? 'highpass' : 'allpass';
}

class RunningSplit {
  readonly logCorner: Smoother;
  readonly lowpass: VariableSection[];
  readonly highpass: VariableSection[];
  /** It has a line for each line of each way below. */
  readonly allpass: VariableSection[];
  private readonly corners = new Float64Array(CHUNK);

  constructor(split: Split, waysBelow: number, width: number, sampleRate: number) {
    const steady = (value: number): Float64Array => new Float64Array(CHUNK).fill(value);
    const build = (side: Side, lines: number): VariableSection[] =>
      sectionsOf(split, side).map(
        ({ k, low, band, high }) =>
          new VariableSection(
            { g: this.corners, k: steady(k), low: steady(low), band: steady(band), high: steady(high) },
            lines,
          ),
      );
    this.logCorner = new Smoother(Math.log(split.g), sampleRate);
    this.lowpass = build('lowpass', width);
    this.highpass = build('highpass', width);
    this.allpass = build('allpass', waysBelow * width);
  }

  moveCorner(from: number, to: number): void {
    const { corners, logCorner } = this;
    if (logCorner.isResting()) {
      const g = Math.exp(logCorner.resting[0]);
      for (let i = from; i < to; i++) corners[i] = g;
      return;
    }
    logCorner.fill(corners, from, to);
    for (let i = from; i < to; i++) corners[i] = Math.exp(corners[i]);
  }

  takeOver(other: RunningSplit): void {
    this.logCorner.takeOver(other.logCorner);
    for (const side of ['lowpass', 'highpass', 'allpass'] as const)
      for (const [k, section] of this[side].entries()) section.state.set(other[side][k].state);
  }
}

function runAll(
  sections: VariableSection[],
  line: number,
  samples: Float64Array,
  from: number,
  to: number,
): void {
  for (let k = 0; k < sections.length; k++) sections[k].run(line, samples, samples, from, to);
}

/** A crossover whose corners can move, and whose orders cannot. */
export class Ways {
  /** Where it is, or is gliding to. */
  splits: readonly Split[];
  private readonly running: RunningSplit[];

  constructor(splits: readonly Split[], width: number, sampleRate: number) {
    this.splits = splits;
    this.running = splits.map((split, below) => new RunningSplit(split, below, width, sampleRate));
  }

  /** Where the corners are now. */
  get present(): Split[] {
    return this.splits.map(({ order }, k) => ({ order, g: Math.exp(this.running[k].logCorner.current()) }));
  }

  glideTo(splits: readonly Split[], length: number): void {
    this.splits = splits;
    for (const [k, { g }] of splits.entries()) this.running[k].logCorner.glideTo(Math.log(g), length);
  }

  /** `outputs` has the lines of each way in turn. */
  run(inputs: Lines, outputs: Lines, from: number, to: number): void {
    const width = inputs.length;
    for (let line = 0; line < width; line++) copySlots(inputs[line], outputs[line], from, to);
    for (let k = 0, first = 0; k < this.running.length; k++, first += width) {
      const split = this.running[k];
      split.moveCorner(from, to);
      for (let line = 0; line < first; line++) runAll(split.allpass, line, outputs[line], from, to);
      for (let line = 0; line < width; line++) {
        copySlots(outputs[first + line], outputs[first + width + line], from, to);
        runAll(split.lowpass, line, outputs[first + line], from, to);
        runAll(split.highpass, line, outputs[first + width + line], from, to);
      }
    }
  }

  /** Goes on from a crossover with the same splits. */
  takeOver(other: Ways): void {
    for (const [k, split] of this.running.entries()) split.takeOver(other.running[k]);
  }
}
