// The convolver's arithmetic. The two lanes are two lines of the bus, so a sample takes 16 bytes. A complex value
// takes 32: its real parts, then its imaginary ones. twiddles.ts explains the transform.
import { type Code, type Int, int, type Pair, pair, repeat, type Variable } from '../wasm/instructions.ts';
import { compileRoutines, type Declare, type Emitter, type Routine } from '../wasm/module.ts';
import { TWIDDLE_BYTES } from './twiddles.ts';

export const SAMPLE_BYTES = 16;
export const COMPLEX_BYTES = 32;
/** Four neighbouring bins. A spectrum is stored by group, and within a group by partition. */
export const GROUP_BYTES = 4 * COMPLEX_BYTES;
/** The taps that are multiplied out directly, which is also the shortest block. */
export const HEAD = 64;
export const HEAD_STRIDE = 8;

type Value = readonly [re: Pair, im: Pair];
type Cell = readonly [re: Variable<'v128'>, im: Variable<'v128'>];

const { add, sub, mul } = pair;
const FOUR = [0, 1, 2, 3];

const plus = ([a, b]: Value, [c, d]: Value): Value => [add(a, c), add(b, d)];
const minus = ([a, b]: Value, [c, d]: Value): Value => [sub(a, c), sub(b, d)];
const plusI = ([a, b]: Value, [c, d]: Value): Value => [sub(a, d), add(b, c)];
const minusI = ([a, b]: Value, [c, d]: Value): Value => [add(a, d), sub(b, c)];
const times = ([a, b]: Value, [c, d]: Value): Value => [sub(mul(a, c), mul(b, d)), add(mul(a, d), mul(b, c))];
const over = ([a, b]: Value, [c, d]: Value): Value => [add(mul(a, c), mul(b, d)), sub(mul(b, c), mul(a, d))];

const load = (at: Int, offset = 0): Value => [pair.load(at, offset), pair.load(at, offset + SAMPLE_BYTES)];
const store = (at: Int, offset: number, [re, im]: Value): Code[] => [
  pair.store(at, offset, re),
  pair.store(at, offset + SAMPLE_BYTES, im),
];
const put = ([re, im]: Cell, value: Value): Code[] => [re.set(value[0]), im.set(value[1])];
const advance = (at: Variable<'i32'>, bytes: Int | number): Code =>
  at.set(int.add(at, typeof bytes === 'number' ? int.of(bytes) : bytes));
const scaled = (value: Int, factor: number): Int => int.multiply(value, int.of(factor));

function cells(declare: Declare, count: number): Cell[] {
  return Array.from({ length: count }, () => [declare('v128'), declare('v128')]);
}

/** Where a butterfly gets its four values, and where it puts them. */
interface Ends {
  read(k: number): Value;
  write(k: number, value: Value): Code[];
}

/** Both directions of `y[k] = Σ x[j]·(w·iᵏ)ʲ`. The inverse lacks its division by 4. */
function butterflies(declare: Declare, node: Int): Record<'forward' | 'inverse', (ends: Ends) => Code[]> {
  const [x, w, b, ...s] = cells(declare, 7);
  const [first, second] = cells(declare, 2);
  const power = (j: number): Value => [pair.loadTwice(node, 16 * j - 16), pair.loadTwice(node, 16 * j - 8)];
  const turned = (target: Cell, value: Value, j: number): Code[] => [
    ...put(x, value),
    ...put(w, power(j)),
    ...put(target, times(x, w)),
  ];
  const sumAndDifference = (k: number): Code[] => [
    ...put(s[k], plus(first, second)),
    ...put(s[k + 1], minus(first, second)),
  ];
  return {
    forward: ({ read, write }) => [
      ...put(first, read(0)),
      ...turned(second, read(2), 2),
      ...sumAndDifference(0),
      ...turned(first, read(1), 1),
      ...turned(second, read(3), 3),
      ...sumAndDifference(2),
      ...write(0, plus(s[0], s[2])),
      ...write(2, minus(s[0], s[2])),
      ...write(1, plusI(s[1], s[3])),
      ...write(3, minusI(s[1], s[3])),
    ],
    inverse: ({ read, write }) => [
      ...[0, 1].flatMap((k) => [
        ...put(first, read(k)),
        ...put(second, read(k + 2)),
        ...sumAndDifference(2 * k),
      ]),
      ...write(0, plus(s[0], s[2])),
      ...[minusI(s[1], s[3]), minus(s[0], s[2]), plusI(s[1], s[3])].flatMap((value, k) => [
        ...put(b, value),
        ...put(w, power(k + 1)),
        ...write(k + 1, over(b, w)),
      ]),
    ],
  };
}

/** `blocks` blocks of four quarters, in place. Only the first `bytes` of each quarter are done. */
function emitPass(direction: 'forward' | 'inverse'): Emitter {
  return (declare, data, quarter, bytes, blocks, firstNode) => {
    const [node, block, at, end] = FOUR.map(() => declare('i32'));
    const place = (k: number): Int => int.add(at, scaled(quarter, k));
    const butterfly = butterflies(declare, node)[direction]({
      read: (k) => load(place(k)),
      write: (k, value) => store(place(k), 0, value),
    });
    return [
      block.set(data),
      repeat(node, firstNode, int.add(firstNode, scaled(blocks, TWIDDLE_BYTES)), TWIDDLE_BYTES, [
        end.set(int.add(block, bytes)),
        repeat(at, block, end, COMPLEX_BYTES, butterfly),
        advance(block, scaled(quarter, 4)),
      ]),
    ];
  };
}

/** The first pass, which folds two blocks of input. `quarter` and `bytes` count real samples here. */
const emitFold: Emitter = (declare, data, quarter, bytes, node, older, newer) => {
  const [at, slot] = [declare('i32'), declare('i32')];
  const input = (block: Int, k: number): Pair => pair.load(int.add(slot, int.add(block, scaled(quarter, k))));
  return [
    at.set(data),
    repeat(slot, int.of(0), bytes, SAMPLE_BYTES, [
      ...butterflies(declare, node).forward({
        read: (k) => [input(older, k), input(newer, k)],
        write: (k, value) => store(int.add(at, scaled(quarter, 2 * k)), 0, value),
      }),
      advance(at, COMPLEX_BYTES),
    ]),
  ];
};

/** The last inverse pass. The real parts have wrapped round; the imaginary ones are added to the output. */
const emitUnfold: Emitter = (declare, data, quarter, bytes, node, output) => {
  const [at, slot] = [declare('i32'), declare('i32')];
  const place = (k: number): Int => int.add(slot, scaled(quarter, k));
  return [
    at.set(data),
    repeat(slot, output, int.add(output, bytes), SAMPLE_BYTES, [
      ...butterflies(declare, node).inverse({
        read: (k) => load(int.add(at, scaled(quarter, 2 * k))),
        write: (k, [, im]) => [pair.store(place(k), 0, add(pair.load(place(k)), im))],
      }),
      advance(at, COMPLEX_BYTES),
    ]),
  ];
};

/** The last forward pass, from `data` into one partition of a spectrum whose groups are `stride` bytes apart. */
const emitKeep: Emitter = (declare, data, bytes, firstNode, spectrum, stride) => {
  const [node, at, kept] = [declare('i32'), declare('i32'), declare('i32')];
  return [
    node.set(firstNode),
    kept.set(spectrum),
    repeat(at, data, int.add(data, bytes), GROUP_BYTES, [
      ...butterflies(declare, node).forward({
        read: (k) => load(at, k * COMPLEX_BYTES),
        write: (k, value) => store(kept, k * COMPLEX_BYTES, value),
      }),
      advance(node, TWIDDLE_BYTES),
      advance(kept, stride),
    ]),
  ];
};

/**
 * For each group: the last forward pass into the ring of past spectra at `newest`, the sum over `used` bytes of
 * partitions of past × response, and the first inverse pass.
 *
 * Long spectra do not fit in the cache, so they are read for every second block only. That block looks `ahead`: it
 * also sums the next block's products but the newest, and leaves that sum in place of the oldest spectrum. The next
 * block has only to `finish` it.
 */
function emitProducts(kind: 'plain' | 'ahead' | 'finish'): Emitter {
  return (declare, data, bytes, firstNode, pasts, responses, stride, newest, used) => {
    const [node, at, ring, ringEnd, past, row, response] = Array.from({ length: 7 }, () => declare('i32'));
    const [x, h, ...sums] = cells(declare, 6);
    const { forward, inverse } = butterflies(declare, node);
    const binsAt = (place: Int): Ends => ({
      read: (k) => load(place, k * COMPLEX_BYTES),
      write: (k, value) => store(place, k * COMPLEX_BYTES, value),
    });
    const [own, ofPast] = [binsAt(at), binsAt(past)];
    const sumFrom = (partition: number): Code[] => [
      past.set(int.add(ring, newest)),
      ...sums.flatMap((sum) => put(sum, [pair.of(0), pair.of(0)])),
      repeat(response, int.add(row, int.of(partition * GROUP_BYTES)), int.add(row, used), GROUP_BYTES, [
        ...FOUR.flatMap((k) => [
          ...put(x, ofPast.read(k)),
          ...put(h, binsAt(response).read(k)),
          ...put(sums[k], plus(sums[k], times(x, h))),
        ]),
        advance(past, GROUP_BYTES),
        past.set(int.choose(int.isLess(past, ringEnd), past, ring)),
      ]),
    ];
    const finish = FOUR.flatMap((k) => [
      ...put(x, own.read(k)),
      ...put(h, binsAt(row).read(k)),
      ...put(sums[k], plus(ofPast.read(k), times(x, h))),
      ...ofPast.write(k, x),
    ]);
    return [
      node.set(firstNode),
      ring.set(pasts),
      row.set(responses),
      repeat(at, data, int.add(data, bytes), GROUP_BYTES, [
        past.set(int.add(ring, newest)),
        ringEnd.set(int.add(ring, stride)),
        ...forward({ read: own.read, write: (kind === 'finish' ? own : ofPast).write }),
        ...(kind === 'finish' ? finish : sumFrom(0)),
        ...inverse({ read: (k) => sums[k], write: own.write }),
        ...(kind === 'ahead' ? [...sumFrom(1), ...FOUR.flatMap((k) => ofPast.write(k, sums[k]))] : []),
        advance(node, TWIDDLE_BYTES),
        ring.set(ringEnd),
        advance(row, stride),
      ]),
    ];
  };
}

/** Adds the first taps' share to `bytes` of output, `stride` samples at a time. `taps` is in reverse order. */
function emitHead(stride: number): Emitter {
  return (declare, output, bytes, oldestInput, taps) => {
    const [at, window, input, tap] = FOUR.map(() => declare('i32'));
    const [h, ...sums] = Array.from({ length: stride + 1 }, () => declare('v128'));
    return [
      window.set(oldestInput),
      repeat(at, output, int.add(output, bytes), stride * SAMPLE_BYTES, [
        ...sums.map((sum, n) => sum.set(pair.load(at, n * SAMPLE_BYTES))),
        input.set(window),
        repeat(tap, taps, int.add(taps, int.of(HEAD * SAMPLE_BYTES)), SAMPLE_BYTES, [
          h.set(pair.load(tap)),
          ...sums.map((sum, n) => sum.set(add(sum, mul(h, pair.load(input, n * SAMPLE_BYTES))))),
          advance(input, SAMPLE_BYTES),
        ]),
        ...sums.map((sum, n) => pair.store(at, n * SAMPLE_BYTES, sum)),
        advance(window, stride * SAMPLE_BYTES),
      ]),
    ];
  };
}

const EMITTERS = {
  fold: emitFold,
  forward: emitPass('forward'),
  keep: emitKeep,
  products: emitProducts('plain'),
  productsAhead: emitProducts('ahead'),
  finishProducts: emitProducts('finish'),
  inverse: emitPass('inverse'),
  unfold: emitUnfold,
  head: emitHead(1),
  wideHead: emitHead(HEAD_STRIDE),
};

export type Routines = Record<keyof typeof EMITTERS, Routine>;

const bind = compileRoutines(Object.values(EMITTERS), 1, 0, { areUsedTogether: true });

export const CAN_CONVOLVE = bind !== undefined;

export function routinesOn(memory: WebAssembly.Memory): Routines {
  const routines = bind?.(memory) ?? [];
  return Object.fromEntries(Object.keys(EMITTERS).map((name, index) => [name, routines[index]])) as Routines;
}
