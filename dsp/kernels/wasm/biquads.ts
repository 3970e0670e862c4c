// Biquads in series on a bus. Lines run eight at a time, then two at a time, and an odd last one by itself.
//
// Memory, in numbers: an octet's frames and lines, the table (1, the gain, a row a section), then the states.
// It is small enough to stay in the first cache, where a line is copied in or out in 0.1 ns a sample.

import { LIMITS } from '../../core/limits.ts';
import type { SampleRing } from '../../core/ring.ts';
import { type Bus, CHUNK, copySlots, spanOf } from '../../core/signal.ts';
import type { Biquad } from '../../design/factors.ts';
import { emitFrames, INPUT_RING, LINES, OCTET, OUTPUT_RING, reachFor } from './biquad-frames.ts';
import { emitWavefront, WAVEFRONT } from './biquad-wavefront.ts';
import { int, pair, repeat } from './instructions.ts';
import { assemble, compileRoutines, type Emitter, type Routine } from './module.ts';
import { emitScreen } from './screen.ts';
import { COEFFICIENTS } from './section.ts';

const UNITY = LINES + OCTET * CHUNK;
const [GAIN, ROWS] = [UNITY + 1, UNITY + 2];
const STATES = ROWS + COEFFICIENTS * LIMITS.sections;
const WAYS = [0, 1, 2, 3];

/**
 * Screens the bytes `from` to `to` of the first line, turns −0 into 0, and stores them in a ring, at the place
 * given for slot 0. The last step may overlap the one before.
 */
function emitRecord(ring: number): Emitter {
  return (declare, from, to, ringAt) => {
    const [step, slot] = [declare('i32'), declare('i32')];
    const [value, zero] = [declare('v128'), declare('v128')];
    const screen = emitScreen(declare, WAYS.length);
    const body = WAYS.flatMap((way) => [
      value.set(pair.add(pair.load(slot, 8 * LINES + 16 * way), zero)),
      pair.store(slot, 8 * LINES + 16 * way, value),
      pair.store(int.add(ringAt, slot), 16 * way, value, ring),
      ...screen.take(value, way),
    ]);
    const last = int.add(to, int.of(-16 * WAYS.length));
    return [
      ...screen.begin,
      repeat(step, from, to, 16 * WAYS.length, [slot.set(int.least(step, last)), ...body]),
      screen.hasStray,
    ];
  };
}

const wavefronts = Array.from({ length: WAVEFRONT }, (_, index) => emitWavefront(index + 1));
const assembled = assemble(
  [emitFrames(OCTET, false), emitFrames(2, false), ...wavefronts],
  STATES + 2 * LIMITS.sections * LIMITS.busWidth,
);
const linkRecording =
  assembled &&
  compileRoutines(
    [emitFrames(OCTET, true), emitFrames(2, true), emitRecord(INPUT_RING), emitRecord(OUTPUT_RING)],
    2,
  );
const [runOctet, runPair, ...runWavefront] = assembled?.routines ?? [];
const workOctet = assembled?.memory.subarray(LINES, UNITY) ?? new Float64Array(0);
const workLines = Array.from({ length: OCTET }, (_, line) =>
  workOctet.subarray(line * CHUNK, (line + 1) * CHUNK),
);

/** The table that is in the memory now. */
let loadedTable: Float64Array | undefined;

/** For the first of eight lines of a bus, one array over them all. A call to copy costs as much as a line. */
const octets = new WeakMap<Float64Array, Float64Array | undefined>();

function copyIn(
  lines: readonly Float64Array[],
  first: number,
  width: number,
  from: number,
  to: number,
): void {
  if (width === OCTET && !octets.has(lines[first]))
    octets.set(lines[first], spanOf(lines.slice(first, first + OCTET)));
  const whole = width === OCTET && octets.get(lines[first]);
  if (whole) workOctet.set(whole);
  else for (let i = 0; i < width; i++) copySlots(lines[first + i], workLines[i], from, to);
}

function copyOut({ samples, lines }: Bus, first: number, width: number, from: number, to: number): void {
  if (width === OCTET && to - from === CHUNK) samples.set(workOctet, first * CHUNK);
  else for (let i = 0; i < width; i++) copySlots(workLines[i], lines[first + i], from, to);
}

/** A filter's two histories, with the routines that write them. */
export interface Recorder {
  input: SampleRing;
  output: SampleRing;
  runOctet: Routine;
  runPair: Routine;
  recordInput: Routine;
  recordOutput: Routine;
}

/** Undefined unless the kernels can address both rings. */
export function recorderFor(input: SampleRing, output: SampleRing): Recorder | undefined {
  const [first, second] = [input.handle.memory, output.handle.memory];
  if (!assembled || !linkRecording || !first || !second) return undefined;
  const [runOctet, runPair, recordInput, recordOutput] = linkRecording(assembled.own, first, second);
  return { input, output, runOctet, runPair, recordInput, recordOutput };
}

export function tableOf(sections: readonly Biquad[], gain: number): Float64Array {
  const table = new Float64Array(ROWS - UNITY + COEFFICIENTS * sections.length);
  table.set([1, gain]);
  for (let k = 0; k < sections.length; k++) {
    const { b0, b1, b2, a1, a2 } = sections[k];
    table.set([b0, b1, b2, a1, a2], ROWS - UNITY + COEFFICIENTS * k);
  }
  return table;
}

export function sectionsIn(table: Float64Array): Biquad[] {
  const rows = table.subarray(ROWS - UNITY);
  return Array.from({ length: rows.length / COEFFICIENTS }, (_, k) => {
    const [b0, b1, b2, a1, a2] = rows.subarray(COEFFICIENTS * k);
    return { kind: 'biquad', b0, b1, b2, a1, a2 };
  });
}

/** It gives the very numbers of `Cascade`. Each run has at least `SHORTEST_RUN` slots. */
export class SimdBiquads {
  private readonly memory: Float64Array;
  readonly sections: number;
  private readonly lines: number;
  private readonly table: Float64Array;
  private readonly states: Float64Array;

  /** False where there is no SIMD. */
  static fits(sections: number, lines: number): boolean {
    return assembled !== undefined && sections > 0 && sections <= LIMITS.sections && lines <= LIMITS.busWidth;
  }

  static create(sections: readonly Biquad[], gain: number, lines: number): SimdBiquads | undefined {
    return SimdBiquads.fits(sections.length, lines)
      ? new SimdBiquads(tableOf(sections, gain), lines)
      : undefined;
  }

  /** It must fit. */
  constructor(table: Float64Array, lines: number) {
    const memory = assembled?.memory as Float64Array;
    this.memory = memory;
    this.sections = ((table.length - (ROWS - UNITY)) / COEFFICIENTS) | 0;
    this.lines = lines;
    this.table = table;
    this.states = memory.subarray(STATES, STATES + 2 * lines * this.sections);
  }

  /** Filters in place. `x` holds the states, line after line. */
  run(x: Float64Array, bus: Bus, from: number, to: number): void {
    let line = 0;
    this.load(x);
    for (let width = OCTET; line + 2 <= this.lines; line += width) {
      if (line + OCTET > this.lines) width = 2;
      // The other slots go in and come back as they are.
      copyIn(bus.lines, line, width, 0, CHUNK);
      const run = width === OCTET ? runOctet : runPair;
      run(8 * from, 8 * to, this.statesOf(line), 16 * this.sections, 8 * ROWS, 8 * GAIN, 0, 0, 0);
      copyOut(bus, line, width, 0, CHUNK);
    }
    if (line < this.lines) {
      copySlots(bus.lines[line], workLines[0], from, to);
      this.runLine(line, from, to);
      copySlots(workLines[0], bus.lines[line], from, to);
    }
    x.set(this.states);
  }

  /**
   * Guards, filters and records in one pass, on the bet that no value needs its guard. If one does, it returns
   * false, with the state as it was and nothing published. The slots must fall in one tile of the rings.
   */
  runRecorded(
    x: Float64Array,
    inputs: readonly Float64Array[],
    bus: Bus,
    from: number,
    to: number,
    { input, output, runOctet, runPair, recordInput, recordOutput }: Recorder,
  ): boolean {
    const { lines, sections } = this;
    let line = 0;
    this.load(x);
    for (let width = OCTET; line + 2 <= lines; line += width) {
      if (line + OCTET > lines) width = 2;
      copyIn(inputs, line, width, from, to);
      // Reading a page that has never been written would make it fault twice.
      const reach = input.hasLapped ? reachFor(width, sections) : 0;
      const inputAt = input.nextAddress(line) - 8 * from;
      const outputAt = output.nextAddress(line) - 8 * from;
      const states = this.statesOf(line);
      const run = width === OCTET ? runOctet : runPair;
      if (run(8 * from, 8 * to, states, 16 * sections, 8 * ROWS, 8 * GAIN, inputAt, outputAt, reach))
        return false;
      copyOut(bus, line, width, from, to);
    }
    if (line < lines) {
      const work = workLines[0];
      copySlots(inputs[line], work, from, to);
      if (recordInput(8 * from, 8 * to, input.nextAddress(line) - 8 * from)) return false;
      this.runLine(line, from, to);
      if (recordOutput(8 * from, 8 * to, output.nextAddress(line) - 8 * from)) return false;
      copySlots(work, bus.lines[line], from, to);
    }
    x.set(this.states);
    input.advance(to - from);
    output.advance(to - from);
    return true;
  }

  private load(x: Float64Array): void {
    if (loadedTable !== this.table) this.memory.set(this.table, UNITY);
    loadedTable = this.table;
    this.states.set(x);
  }

  private statesOf(line: number): number {
    return 8 * (STATES + 2 * line * this.sections);
  }

  /** In passes of equal length, since a short one takes nearly as long as a full one. */
  private runLine(line: number, from: number, to: number): void {
    const { sections } = this;
    for (let first = 0, passes = Math.ceil(sections / WAVEFRONT); passes > 0; passes--) {
      const count = Math.ceil((sections - first) / passes) | 0;
      const rows = ROWS + COEFFICIENTS * first;
      const gain = passes === 1 ? GAIN : UNITY;
      const states = this.statesOf(line) + 16 * first;
      runWavefront[count - 1](8 * (LINES + from), 8 * (to - from), states, 8 * rows, 8 * gain);
      first += count;
    }
  }
}
