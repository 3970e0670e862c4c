// Biquads in series on eight lines or on two, two lines to a register. `section.ts` has the equation.
//
// Memory, in numbers: a frame of one sample a line for each slot, and from `LINES` on the lines, a chunk each.
// The lines are interleaved into the frames, the sections run over those, and they are parted again.

import { CHUNK } from '../../core/signal.ts';
import {
  type Code,
  type Int,
  int,
  type Pair,
  pair,
  repeat,
  repeatUnrolled,
  touch,
  UNROLLED,
  when,
} from './instructions.ts';
import type { Declare, Emitter } from './module.ts';
import { emitScreen } from './screen.ts';
import { COEFFICIENTS, emitSection } from './section.ts';

export const OCTET = 8;
export const LINES = OCTET * CHUNK;
const [LINE_BYTES, ROW_BYTES] = [8 * CHUNK, 8 * COEFFICIENTS];
/** The memories of a kernel that records. */
export const [INPUT_RING, OUTPUT_RING] = [1, 2];
/** The most sections that two lines take in one pass: their states just fit in the registers. */
const STEREO_PASS = 5;

const upTo = (length: number): number[] => Array.from({ length }, (_, i) => i);

/** What the sections work on, in bytes. */
interface Work {
  frames: Int[];
  /** The first line's states, and how far apart those of two lines are. */
  states: Int;
  stateBytes: Int;
  rows: Int;
  /** To be run in each turn of the loop over the frames. */
  fetch: Code[];
}

/** Where the lines of pair `p` have the number `i` from `state` on. */
function statePlaces(state: Int, { stateBytes }: Work, p: number, i: number): [Int, Int] {
  const place = (line: number): Int =>
    int.add(state, int.add(int.multiply(stateBytes, int.of(line)), int.of(8 * i)));
  return [place(2 * p), place(2 * p + 1)];
}

/** One section at a time. Four pairs hide its latency, and just fit in the registers with its coefficients. */
function emitOctetSections(declare: Declare, work: Work): Code[] {
  const { frames, states, stateBytes, rows, fetch } = work;
  const [frame, state, row] = upTo(3).map(() => declare('i32'));
  const [u, y, ...coefficients] = upTo(2 + COEFFICIENTS).map(() => declare('v128'));
  const pairs = upTo(OCTET / 2).map(() => [declare('v128'), declare('v128')]);
  const step = (ahead: number): Code[] =>
    pairs.flatMap((x, p) => [
      u.set(pair.load(frame, ahead + 16 * p)),
      ...emitSection(coefficients, x, u, y),
      pair.store(frame, ahead + 16 * p, y),
    ]);
  return [
    row.set(rows),
    repeat(state, states, int.add(states, stateBytes), 16, [
      ...coefficients.map((coefficient, i) => coefficient.set(pair.loadTwice(row, 8 * i))),
      ...pairs.flatMap((x, p) =>
        x.map((value, i) => value.set(pair.gather(...statePlaces(state, work, p, i)))),
      ),
      repeatUnrolled(frame, frames, 8 * OCTET, step, fetch),
      ...pairs.flatMap((x, p) => x.map((value, i) => pair.scatter(...statePlaces(state, work, p, i), value))),
      row.set(int.add(row, int.of(ROW_BYTES))),
    ]),
  ];
}

/**
 * Several sections at a time, since one alone would wait for its own last output. The passes are of equal length,
 * as a short one takes nearly as long as a full one.
 */
function emitStereoSections(declare: Declare, work: Work): Code[] {
  const { frames, states, stateBytes, rows, fetch } = work;
  const [frame, state, row, left, count] = upTo(5).map(() => declare('i32'));
  const signals = [declare('v128'), declare('v128')];
  const allStates = upTo(2 * STEREO_PASS).map(() => declare('v128'));
  // The registers have no room for the coefficients. V8 reads them fastest from fixed places, after the frames.
  const doubled = (i: number): number => 2 * LINE_BYTES + 16 * i;
  const pass = (sections: number): Code[] => {
    const x = allStates.slice(0, 2 * sections);
    const step = (ahead: number): Code[] => [
      signals[0].set(pair.load(frame, ahead)),
      ...upTo(sections).flatMap((k) => {
        const coefficients = upTo(COEFFICIENTS).map((i) =>
          pair.load(int.of(0), doubled(COEFFICIENTS * k + i)),
        );
        return emitSection(coefficients, x.slice(2 * k), signals[k % 2], signals[(k + 1) % 2]);
      }),
      pair.store(frame, ahead, signals[sections % 2]),
    ];
    return [
      ...upTo(COEFFICIENTS * sections).map((i) =>
        pair.store(int.of(0), doubled(i), pair.loadTwice(row, 8 * i)),
      ),
      ...x.map((value, i) => value.set(pair.gather(...statePlaces(state, work, 0, i)))),
      repeatUnrolled(frame, frames, 16, step, fetch),
      ...x.map((value, i) => pair.scatter(...statePlaces(state, work, 0, i), value)),
    ];
  };
  const roundedUp = (a: Int, b: Int): Int => int.divide(int.add(int.add(a, b), int.of(-1)), b);
  return [
    row.set(rows),
    left.set(int.divide(stateBytes, int.of(16))),
    repeat(state, states, int.add(states, stateBytes), int.multiply(count, int.of(16)), [
      count.set(roundedUp(left, roundedUp(left, int.of(STEREO_PASS)))),
      ...upTo(STEREO_PASS).map((k) => when(int.isEqual(count, int.of(k + 1)), pass(k + 1))),
      row.set(int.add(row, int.multiply(count, int.of(ROW_BYTES)))),
      left.set(int.subtract(left, count)),
    ]),
  ];
}

/**
 * Filters the bytes `from` to `to` of each line. One that `records` also screens its input and output, returns
 * 1 if either needs a guard, and stores both in their rings, at the places given for the first line's slot 0.
 * The rings are far larger than the cache, so the sections meanwhile fetch what is written next, `reach`
 * bytes in each turn of their loop.
 */
export function emitFrames(lines: 2 | typeof OCTET, records: boolean): Emitter {
  const [pairs, frameBytes] = [upTo(lines / 2), 8 * lines];
  return (declare, from, to, states, stateBytes, rows, gainAt, inputAt, outputAt, reach) => {
    const [step, slot, frame, place, fetched] = upTo(5).map(() => declare('i32'));
    const [first, second, parted, zero, gain] = upTo(5).map(() => declare('v128'));
    const screen = emitScreen(declare, Math.min(4, lines));
    const inLine = (line: number): number => 8 * LINES + line * LINE_BYTES;
    // Adding 0 turns −0 into 0, as a guard does.
    const guarded = (value: Pair): Pair => (records ? pair.add(value, zero) : value);
    const record = (ring: number, line: number, value: Pair): Code[] =>
      records ? [pair.store(place, line * LINE_BYTES, value, ring), ...screen.take(value, line % 4)] : [];
    const crossed = (lane: number): Pair => pair.pick(first, second, lane, 2 + lane);

    /** Two slots at a time. Of an odd number, the last two overlap those before. */
    const eachTwoSlots = (ringAt: Int, steps: (p: number) => Code[]): Code => {
      const last = int.add(to, int.of(-16));
      return repeat(step, from, to, 16, [
        slot.set(int.least(step, last)),
        frame.set(int.multiply(slot, int.of(lines))),
        place.set(int.add(ringAt, slot)),
        ...pairs.flatMap(steps),
      ]);
    };
    const interleave = eachTwoSlots(inputAt, (p) => [
      ...[first, second].flatMap((value, i) => [
        value.set(guarded(pair.load(slot, inLine(2 * p + i)))),
        ...record(INPUT_RING, 2 * p + i, value),
      ]),
      ...[0, 1].map((i) => pair.store(frame, i * frameBytes + 16 * p, crossed(i))),
    ]);
    const part = eachTwoSlots(outputAt, (p) => [
      ...[first, second].map((value, i) =>
        value.set(guarded(pair.mul(pair.load(frame, i * frameBytes + 16 * p), gain))),
      ),
      ...[0, 1].flatMap((i) => [
        parted.set(crossed(i)),
        pair.store(slot, inLine(2 * p + i), parted),
        ...record(OUTPUT_RING, 2 * p + i, parted),
      ]),
    ]);
    const fetch = [
      touch(INPUT_RING, int.add(int.add(inputAt, int.of(lines * LINE_BYTES)), fetched)),
      touch(OUTPUT_RING, int.add(outputAt, fetched)),
      fetched.set(int.add(fetched, reach)),
    ];
    const frames = [from, to].map((bytes) => int.multiply(bytes, int.of(lines)));
    const work = { frames, states, stateBytes, rows, fetch: records ? fetch : [] };
    return [
      ...screen.begin,
      interleave,
      ...(lines === OCTET ? emitOctetSections : emitStereoSections)(declare, work),
      gain.set(pair.loadTwice(gainAt)),
      part,
      screen.hasStray,
    ];
  };
}

/** The `reach` at which the lines' next tile has been fetched by the end of the last pass. */
export function reachFor(lines: number, sections: number): number {
  const passes = lines === OCTET ? sections : Math.ceil(sections / STEREO_PASS);
  return Math.ceil((8 * lines * UNROLLED) / passes) | 0;
}
