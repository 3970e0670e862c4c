/** The few WebAssembly instructions that the kernels use, as typed expressions. */

export type ValueType = 'i32' | 'v128';

/** Code that leaves one value of type `T` on the stack, or with `void` none. */
export interface Code<T extends ValueType | 'void' = 'void'> {
  type: T;
  /** Their code comes first, and then the bytes of `opcode`. */
  operands: Operand[];
  opcode: number[];
}

export type Int = Code<'i32'>;
/** Two float64 lanes. */
export type Pair = Code<'v128'>;

export interface Variable<T extends ValueType> extends Code<T> {
  set(value: Code<T>): Code;
}

/** Signed LEB128. It is also a valid unsigned encoding of a number that is not negative. */
export function leb(value: number): number[] {
  const low = value & 0x7f;
  return value >= -64 && value < 64 ? [low] : [low | 0x80, ...leb(value >> 7)];
}

type Operand = Code<ValueType | 'void'>;

function code<T extends ValueType | 'void'>(type: T, operands: Operand[], ...opcode: number[]): Code<T> {
  return { type, operands, opcode };
}

/** Appends the bytes of some code. */
export function encode(items: Operand[], bytes: number[]): number[] {
  for (let k = 0; k < items.length; k++) {
    const { operands, opcode } = items[k];
    if (operands.length > 0) encode(operands, bytes);
    for (let i = 0; i < opcode.length; i++) bytes.push(opcode[i]);
  }
  return bytes;
}

export function variable<T extends ValueType>(type: T, index: number): Variable<T> {
  const [getting, setting] = [0x20, 0x21].map((opcode) => [opcode, ...leb(index)]);
  return {
    type,
    operands: [],
    opcode: getting,
    set: (value) => ({ type: 'void', operands: [value], opcode: setting }),
  };
}

function sequence(statements: Code[]): Code {
  return code('void', statements);
}

export const int = {
  of: (value: number): Int => code('i32', [], 0x41, ...leb(value)),
  add: (a: Int, b: Int): Int => code('i32', [a, b], 0x6a),
  subtract: (a: Int, b: Int): Int => code('i32', [a, b], 0x6b),
  divide: (a: Int, b: Int): Int => code('i32', [a, b], 0x6d),
  multiply: (a: Int, b: Int): Int => code('i32', [a, b], 0x6c),
  least: (a: Int, b: Int): Int => code('i32', [a, b, int.isLess(a, b)], 0x1b),
  isEqual: (a: Int, b: Int): Int => code('i32', [a, b], 0x46),
  isLess: (a: Int, b: Int): Int => code('i32', [a, b], 0x48),
  choose: (condition: Int, ifSo: Int, ifNot: Int): Int => code('i32', [ifSo, ifNot, condition], 0x1b),
};

/** Runs `body` with `counter` going from `from` until it reaches `to`, and at least once. */
export function repeat(counter: Variable<'i32'>, from: Int, to: Int, step: Int | number, body: Code[]): Code {
  const [loop, branchBackIf, end] = [[0x03, 0x40], [0x0d, 0], 0x0b] as const;
  const advance = counter.set(int.add(counter, typeof step === 'number' ? int.of(step) : step));
  const goesOn = typeof step === 'number' && step < 0 ? int.isLess(to, counter) : int.isLess(counter, to);
  const operands = [counter.set(from), code('void', [], ...loop), ...body, advance, goesOn];
  return code('void', operands, ...branchBackIf, end);
}

export function when(condition: Int, body: Code[]): Code {
  return code('void', [code('void', [condition], 0x04, 0x40), ...body], 0x0b);
}

/** Steps in one turn of an unrolled loop. V8 spends a dozen instructions on each turn. */
export const UNROLLED = 4;

/**
 * As `repeat`, but it may run no step at all. `body` gets the bytes by which its step is ahead of `counter`, and
 * `onTurn` runs once for each turn.
 */
export function repeatUnrolled(
  counter: Variable<'i32'>,
  [from, to]: Int[],
  step: number,
  body: (ahead: number) => Code[],
  onTurn: Code[] = [],
): Code {
  const turn = Array.from({ length: UNROLLED }, (_, i) => body(i * step)).flat();
  const until = (end: Int, stride: number, statements: Code[]): Code =>
    when(int.isLess(counter, end), [repeat(counter, counter, end, stride, statements)]);
  return sequence([
    counter.set(from),
    until(int.add(to, int.of((1 - UNROLLED) * step)), UNROLLED * step, [...turn, ...onTurn]),
    until(to, step, body(0)),
  ]);
}

function simd(opcode: number): number[] {
  return [0xfd, ...leb(opcode)];
}

/** An access to the byte `address + offset`, with the alignment of a float64. */
function access(opcode: number, offset: number, memory = 0): number[] {
  return [...simd(opcode), ...(memory === 0 ? [3] : [0x43, memory]), ...leb(offset)];
}

/** Reads a byte and ignores it, which brings its line into the cache. WebAssembly has no prefetch. */
export function touch(memory: number, address: Int): Code {
  return code('void', [address], 0x2d, 0x40, memory, 0, 0x1a);
}

function binary(opcode: number): (a: Pair, b: Pair) => Pair {
  const bytes = simd(opcode);
  return (a, b) => ({ type: 'v128', operands: [a, b], opcode: bytes });
}

export const pair = {
  of: (value: number): Pair =>
    code('v128', [], ...simd(12), ...new Uint8Array(Float64Array.of(value, value).buffer)),
  load: (address: Int, offset = 0): Pair => code('v128', [address], ...access(0, offset)),
  /** One number in both lanes. */
  loadTwice: (address: Int, offset = 0): Pair => code('v128', [address], ...access(10, offset)),
  /** A number from each of two places. */
  gather: (low: Int, high: Int): Pair => code('v128', [high, pair.loadTwice(low)], ...access(87, 0), 1),
  store: (address: Int, offset: number, value: Pair, memory = 0): Code =>
    code('void', [address, value], ...access(11, offset, memory)),
  storeLane: (address: Int, offset: number, value: Pair, lane: 0 | 1): Code =>
    code('void', [address, value], ...access(91, offset), lane),
  /** A lane to each of two places. */
  scatter: (low: Int, high: Int, value: Variable<'v128'>): Code =>
    sequence([pair.storeLane(low, 0, value, 0), pair.storeLane(high, 0, value, 1)]),
  /** Two of the lanes of `a` (0 and 1) and `b` (2 and 3). */
  pick(a: Pair, b: Pair, low: number, high: number): Pair {
    const bytes = [low, high].flatMap((lane) => Array.from({ length: 8 }, (_, i) => 8 * lane + i));
    return code('v128', [a, b], ...simd(13), ...bytes);
  },
  add: binary(240),
  sub: binary(241),
  mul: binary(242),
  abs: (a: Pair): Pair => code('v128', [a], ...simd(236)),
  /** `b < a ? b : a`, so a NaN in `b` is ignored. */
  min: binary(246),
  /** Adds the lanes' bits as integers. */
  addBits: binary(206),
  /** All of a lane's bits are set where it holds. */
  isAtMost: binary(75),
  and: binary(78),
  andNot: binary(79),
  or: binary(80),
  hasAnyBit: (a: Pair): Int => code('i32', [a], ...simd(83)),
};
