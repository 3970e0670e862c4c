// y[n] = Σ h[k]·u[n − k], with no latency: the first taps are multiplied out, and the rest are cut into partitions
// that grow with their distance (Gardner, 1995). Each level adds its share to a ring of outputs to come, at fixed
// counts of samples, so the result does not depend on how a run is cut into chunks.

import { refuse } from '../../core/errors.ts';
import { accountFor, reserve } from '../../core/shared-memory.ts';
import type { Bus } from '../../core/signal.ts';
import { CHUNK, createBus } from '../../core/signal.ts';
import { type Layout, layoutFor } from './layout.ts';
import { Level } from './level.ts';
import { HEAD, HEAD_STRIDE, type Routines, routinesOn, SAMPLE_BYTES } from './routines.ts';
import { twiddles } from './twiddles.ts';

export function ageIn(memory: WebAssembly.Memory): number {
  return new Float64Array(memory.buffer, 0, 1)[0];
}

/** After the age, a memory has these flags. */
const [IS_SET_UP, IS_RETIRED, IS_RECYCLED, IS_ABANDONED] = [0, 1, 2, 3];
const flagsIn = (memory: WebAssembly.Memory): Int32Array => new Int32Array(memory.buffer, 8, 4);

/** Whether the audio thread is done with it. */
export function isRetired(memory: WebAssembly.Memory): boolean {
  return Atomics.load(flagsIn(memory), IS_RETIRED) === 1;
}

/** For a memory that was warmed in vain. It cannot be retired, since its change may yet be submitted again. */
export function abandon(memory: WebAssembly.Memory): void {
  Atomics.store(flagsIn(memory), IS_ABANDONED, 1);
}

export function isAbandoned(memory: WebAssembly.Memory): boolean {
  return Atomics.load(flagsIn(memory), IS_ABANDONED) === 1;
}

/** Makes a retired memory blank, for a convolver of the same size. */
export function recycle(memory: WebAssembly.Memory): WebAssembly.Memory {
  new Float64Array(memory.buffer).fill(0);
  flagsIn(memory)[IS_RECYCLED] = 1;
  return memory;
}

/** Convolves each line with a response. Line k has `channels[k mod channels.length]`. */
export class Convolver {
  /** All of its state, so another thread can go on with it. */
  readonly memory: WebAssembly.Memory;
  /** The samples for which it goes on after its input stops. */
  readonly order: number;
  /** For each line, what is added to its first outputs. */
  private tails: readonly Float64Array[] = [];
  private readonly numbers: Float64Array;
  private readonly layout: Layout;
  private readonly routines: Routines;
  private readonly levels: Level[];

  /** It goes on with the `memory` of one that was made alike, or starts from rest if that is blank or left out. */
  constructor(channels: readonly Float64Array[], lines: number, memory?: WebAssembly.Memory) {
    const layout = layoutFor(channels[0].length, channels.length, lines);
    this.layout = layout;
    this.order = channels[0].length - 1;
    this.memory =
      memory ?? reserve(layout.bytes, true) ?? refuse({ message: 'There is no memory for the convolution.' });
    const flags = flagsIn(this.memory);
    if (!flags[IS_RECYCLED]) accountFor(this.memory.buffer as unknown as SharedArrayBuffer);
    this.numbers = new Float64Array(this.memory.buffer);
    this.routines = routinesOn(this.memory);
    const { numbers, routines } = this;
    const place = { layout, routines, numbers, channels };
    this.levels = layout.levels.map((level) => new Level(place, level));
    if (flags[IS_SET_UP]) return;
    flags[IS_SET_UP] = 1;
    numbers.set(twiddles(layout.levels[layout.levels.length - 1].passes), layout.twiddles / 8);
    for (let line = 0; line < 2 * layout.responsePairs; line++) {
      const taps = channels[line % channels.length];
      const last = layout.heads / 8 + 2 * ((line >> 1) * HEAD + HEAD - 1) + (line & 1);
      for (let k = 0; k < Math.min(HEAD, taps.length); k++) numbers[last - 2 * k] = taps[k];
    }
  }

  /** The samples that it has taken in since it was at rest. */
  get age(): number {
    return this.numbers[0];
  }

  /** Filters slots `from` to `to − 1` in place. */
  runBus(bus: Bus, from: number, to: number): void {
    const { numbers, levels } = this;
    for (let slot = from; slot < to; ) {
      const age = numbers[0];
      const left = HEAD - (age & (HEAD - 1));
      const count = Math.min(left, to - slot);
      for (let pair = 0; pair < this.layout.pairs; pair++) this.runPair(bus, pair, slot, count);
      if (age < this.order && this.tails.length > 0) this.addTails(bus, slot, count);
      slot += count;
      numbers[0] = age + count;
      if (count === left) for (let k = 0; k < levels.length; k++) levels[k].work((age + count) / HEAD);
    }
  }

  /** Runs on silence, and gives all that comes out. */
  drain(tails: readonly Float64Array[]): void {
    const bus = createBus(tails.length);
    for (let index = 0; index < this.order; index += CHUNK) {
      const count = Math.min(CHUNK, this.order - index);
      bus.samples.fill(0);
      this.runBus(bus, 0, count);
      for (const [line, tail] of tails.entries()) tail.set(bus.lines[line].subarray(0, count), index);
    }
  }

  /** Goes on from rest, with `tails` added. The spectra stay, since none is read before it has been written again. */
  restart(tails: readonly Float64Array[]): void {
    const { inputs, ringsEnd } = this.layout;
    this.numbers.fill(0, inputs / 8 - 2 * HEAD, ringsEnd / 8);
    this.numbers[0] = 0;
    this.tails = tails;
  }

  /** It will not run again. */
  retire(): void {
    Atomics.store(flagsIn(this.memory), IS_RETIRED, 1);
  }

  /** Takes the state of one that was made alike. */
  copy(other: Convolver): void {
    this.numbers.set(other.numbers);
  }

  private addTails({ lines }: Bus, slot: number, count: number): void {
    const { tails, age } = this;
    const length = Math.min(count, this.order - age);
    for (let line = 0; line < tails.length; line++)
      for (let i = 0; i < length; i++) lines[line][slot + i] += tails[line][age + i];
  }

  /** `count` samples that lie within one block of the first level. */
  private runPair({ lines }: Bus, pair: number, slot: number, count: number): void {
    const { numbers, routines, layout } = this;
    const { inputLength, outputLength } = layout;
    // The lengths are powers of two, and a remainder of floats is slow.
    const position = numbers[0] & (inputLength - 1);
    const ring = layout.inputs + pair * layout.inputBytes;
    const input = ring + position * SAMPLE_BYTES;
    const output = layout.outputs + (pair * outputLength + (position & (outputLength - 1))) * SAMPLE_BYTES;
    // An odd last line runs in both lanes, and its own lane is written last.
    const left = lines[2 * pair];
    const right = lines[Math.min(2 * pair + 1, lines.length - 1)];
    for (let i = slot, at = input >> 3; i < slot + count; i++, at += 2) {
      numbers[at] = left[i];
      numbers[at + 1] = right[i];
    }

    const taps = layout.heads + (pair % layout.responsePairs) * HEAD * SAMPLE_BYTES;
    const oldest = input - (HEAD - 1) * SAMPLE_BYTES;
    const rest = (count % HEAD_STRIDE) * SAMPLE_BYTES;
    const wide = count * SAMPLE_BYTES - rest;
    if (wide > 0) routines.wideHead(output, wide, oldest, taps);
    if (rest > 0) routines.head(output + wide, rest, oldest + wide, taps);

    for (let i = slot, at = output >> 3; i < slot + count; i++, at += 2) {
      right[i] = numbers[at + 1];
      left[i] = numbers[at];
      numbers[at] = 0;
      numbers[at + 1] = 0;
    }
    if (position + count < inputLength) return;
    const end = (ring >> 3) + 2 * inputLength;
    numbers.copyWithin((ring >> 3) - 2 * HEAD, end - 2 * HEAD, end);
  }
}
