// How a running crossover gets to new settings with its sum flat. New corners are glided to. A new order needs
// other sections, so a second crossover is faded in, with all-passes that keep the two in phase meanwhile.

import { AlignedMix, type Alignment, type Allpass } from '../../changes/aligned-fade.ts';
import { glideInLength, glideLength } from '../../changes/cancellation.ts';
import { isEqual } from '../../core/equal.ts';
import { createLines, type Signal } from '../../core/signal.ts';
import { dampingsOf } from '../../design/linkwitz.ts';
import { Guard } from '../../kernels/guard.ts';
import { fadeLength } from '../../math/fade.ts';
import type { BlockContext, BlockInstance } from '../block.ts';
import { hasRealPole, type Split, sectionsOf, Ways } from './crossover-ways.ts';

/** Less than a measurement at the Output covers. Only steep splits in the deepest bass ask for more. */
const LONGEST_SECONDS = 1.8;
/** About 120 dB. */
const SETTLING_NEPERS = 14;

/** In samples. With no `alignment`, it is a glide. */
export interface Move {
  length: number;
  alignment?: Alignment;
}

/** What a split's two sides add up to. */
function allpassesOf({ g, order }: Split): Allpass[] {
  return [...(hasRealPole(order) ? [{ g }] : []), ...dampingsOf(order).map((k) => ({ g, k }))];
}

export function moveBetween(from: readonly Split[], to: readonly Split[], sampleRate: number): Move {
  const shortest = fadeLength(sampleRate);
  const bounded = (length: number, glides: number): number =>
    Math.max(shortest, Math.round(Math.min(length, (LONGEST_SECONDS * sampleRate) / glides)));
  const moved = [...from.keys()].filter((k) => !isEqual(from[k], to[k]));
  if (moved.every((k) => from[k].order === to[k].order)) {
    const poles = moved.flatMap((k) =>
      sectionsOf(from[k], 'lowpass').map((section) => [section, { ...section, g: to[k].g }]),
    );
    return { length: bounded(glideLength(poles), 1) };
  }
  const [afterOld, afterNext] = [to, from].map((splits) => moved.flatMap((k) => allpassesOf(splits[k])));
  // The new crossover starts from rest, and has to settle during the first glide, at the corners that stay too.
  const settling = Math.max(...to.flatMap(allpassesOf).map(({ g, k = 2 }) => SETTLING_NEPERS / (k * g)));
  const glide = bounded(
    Math.max(settling, ...[afterOld, afterNext].map((list) => glideInLength(list, sampleRate))),
    2,
  );
  return { length: 2 * glide + shortest, alignment: { afterOld, afterNext, fadeLength: shortest } };
}

interface Fade {
  old: Ways;
  oldOutputs: Float64Array[];
  mix: AlignedMix;
}

export class RunningCrossover implements BlockInstance<{ splits: Split[] }> {
  private readonly u: Signal;
  private readonly sampleRate: number;
  private readonly guard: Guard;
  private readonly inputs: Float64Array[];
  /** The lines of each way in turn. */
  private readonly outputs: Float64Array[];
  private ways: Ways;
  private fade: Fade | undefined;
  /** The samples until the glide or the fade is complete. */
  private left = 0;
  /** Settings that wait for that. Only a glide can take the place of a glide at once. */
  private waiting: readonly Split[] | undefined;

  constructor(splits: readonly Split[], ports: readonly string[], context: BlockContext) {
    this.u = context.input('u');
    const { width } = this.u.type;
    this.sampleRate = context.sampleRate;
    this.guard = new Guard(width, context.countFault);
    this.inputs = createLines(width);
    this.outputs = ports.flatMap((port) => context.output(port).re);
    this.ways = new Ways(splits, width, context.sampleRate);
  }

  process(from: number, to: number): void {
    const { inputs, outputs } = this;
    for (let line = 0; line < inputs.length; line++)
      this.guard.pass(line, this.u.re[line], inputs[line], from, to);
    for (let slot = from, end = to; slot < to; slot = end) {
      const { fade, left } = this;
      end = left > 0 ? Math.min(to, slot + left) : to;
      this.ways.run(inputs, outputs, slot, end);
      if (left === 0) continue;
      fade?.old.run(inputs, fade.oldOutputs, slot, end);
      fade?.mix.run(fade.oldOutputs, outputs, slot, end, fade.mix.length - left);
      this.left -= end - slot;
      if (this.left > 0) continue;
      this.fade = undefined;
      if (this.waiting) this.moveTo(this.waiting);
    }
  }

  retune({ splits }: { splits: Split[] }): void {
    this.moveTo(splits);
  }

  handOn(): RunningCrossover {
    return this;
  }

  /** With other settings it starts from rest, and has its `memory` to settle in. */
  takeOver(other: RunningCrossover): void {
    if (!isEqual(other.ways.splits, this.ways.splits)) return;
    this.ways.takeOver(other.ways);
    this.left = other.fade ? 0 : other.left;
  }

  private moveTo(splits: readonly Split[]): void {
    const { ways, sampleRate, inputs, outputs } = this;
    this.waiting = undefined;
    if (isEqual(splits, ways.splits)) return;
    const { length, alignment } = moveBetween(this.left > 0 ? ways.present : ways.splits, splits, sampleRate);
    if (this.fade || (alignment && this.left > 0)) {
      this.waiting = splits;
      return;
    }
    if (alignment) {
      const mix = new AlignedMix(alignment, length, outputs.length);
      this.fade = { old: ways, oldOutputs: createLines(outputs.length), mix };
      this.ways = new Ways(splits, inputs.length, sampleRate);
    } else ways.glideTo(splits, length);
    this.left = Math.max(this.left, length);
  }
}
