import {
  createArray,
  EMPTY_ARRAY,
  isScalarKind,
  isStructureKind,
  type NumericArray,
  type PortType,
  type Structure,
  type StructureKind,
  type Value,
} from './values.ts';

/** The most samples that a graph computes at once: the AudioWorklet quantum. */
export const CHUNK = 128;

/** Copies slots `from` to `to − 1`. A whole line goes as one block, which is several times as fast. */
export function copySlots(source: Float64Array, target: Float64Array, from: number, to: number): void {
  if (to - from === source.length) target.set(source);
  else for (let i = from; i < to; i++) target[i] = source[i];
}

/** A chunk of several lines. They lie one after another in `samples`, so that one call can copy them all. */
export interface Bus {
  readonly samples: Float64Array;
  readonly lines: readonly Float64Array[];
}

export function createBus(width: number): Bus {
  const samples = new Float64Array(width * CHUNK);
  const lines = Array.from({ length: width }, (_, line) =>
    samples.subarray(line * CHUNK, (line + 1) * CHUNK),
  );
  return { samples, lines };
}

export function createLines(count: number): Float64Array[] {
  return [...createBus(count).lines];
}

/** One array over all of `lines`, if they lie one after another. */
export function spanOf(lines: readonly Float64Array[]): Float64Array | undefined {
  if (lines.length === 0) return undefined;
  const [{ buffer, byteOffset }] = lines;
  const isWhole = lines.every(
    (line, k) => line.buffer === buffer && line.byteOffset === byteOffset + k * line.byteLength,
  );
  return isWhole ? new Float64Array(buffer, byteOffset, lines.length * CHUNK) : undefined;
}

const spares = new Map<number, Bus>();

/** A scratch bus, one for each thread. It is valid until the caller returns, or calls code that uses it too. */
export function spareBus(width: number): Bus {
  if (!spares.has(width)) spares.set(width, createBus(width));
  return spares.get(width) as Bus;
}

/** What a line holds until it is first written or viewed. Most never are, as with a Filter's `xo`. */
const [NO_ARRAYS, NO_STRUCTURES] = [EMPTY_ARRAY, null].map((empty) => new Array<Value>(CHUNK).fill(empty));

/**
 * One chunk of a port's values, by line and slot. A value is valid until the chunk ends.
 *
 * An input is a view of the output that feeds it, and is pointed elsewhere when the graph is edited.
 * So a block keeps its `Signal`s, and looks their lines up afresh in each call.
 */
export class Signal {
  readonly type: PortType;
  /** Scalar kinds only. `im` stays zero on a real line. */
  readonly re: Float64Array[];
  readonly im: Float64Array[];
  /** An output's `re` as a whole. */
  readonly bus: Bus;
  /** Whether a wire or a probe reads this output. A block may skip a costly one that nobody reads. */
  isRead = false;
  /** Set by a block that can write this output's next value at any time, so that a probe need not slow it down. */
  peek: ((slot: number) => void) | undefined;
  private readonly values: Value[][] = [];
  private readonly storage: NumericArray[][] = [];
  /**
   * What an output shares with its views. `filling` is the value that fills the first line, if `hold` put it
   * there. A constant's readers then need not search for a change.
   */
  private shared: { filling?: Value; isGuarded: boolean } = { filling: undefined, isGuarded: false };

  /** An input is never written, and mostly becomes a view, so its lines start as one shared array. */
  constructor(type: PortType, isInput = false) {
    const { kind, width } = type;
    const scalars = isScalarKind(kind) ? width : 0;
    const zeros = (): Float64Array[] => (scalars > 0 ? new Array(scalars).fill(new Float64Array(CHUNK)) : []);
    this.type = type;
    this.bus = createBus(isInput ? 0 : scalars);
    this.re = isInput ? zeros() : [...this.bus.lines];
    this.im = kind === 'complex' && !isInput ? createLines(scalars) : zeros();
    for (let line = scalars; line < width; line++)
      this.values.push(isStructureKind(kind) ? NO_STRUCTURES : NO_ARRAYS);
  }

  /** Set by a block whose values have all passed a `Guard`, so that they need no second one. */
  get isGuarded(): boolean {
    return this.shared.isGuarded;
  }

  set isGuarded(isGuarded: boolean) {
    this.shared.isGuarded = isGuarded;
  }

  /** Makes this a view of `source`; a single line is repeated across a bus. */
  follow(source: Signal): void {
    this.shared = source.shared;
    for (let line = 0; line < this.type.width; line++) {
      const from = source.type.width === 1 ? 0 : line;
      if (source.re.length > 0) {
        this.re[line] = source.re[from];
        this.im[line] = source.im[from];
      } else {
        this.values[line] = source.ownValues(from);
      }
    }
  }

  array(slot: number, line = 0): NumericArray {
    return this.values[line][slot] as NumericArray;
  }

  /** `null` is the empty structure. */
  structure<K extends StructureKind = StructureKind>(slot: number, line = 0): Structure<K> | null {
    return this.values[line][slot] as Structure<K> | null;
  }

  /** Puts a value on the wire by reference. It must not change before the chunk ends. */
  put(value: Value, slot: number, line = 0): void {
    this.ownValues(line)[slot] = value;
    this.shared.filling = undefined;
  }

  /** As `put`, for slots `from` to `to − 1` of the first line. */
  hold(value: Value, from: number, to: number): void {
    // Storing an object costs a write barrier, so skip the slots that still hold it.
    for (let slot = this.holdsUntil(value, from, to); slot < to; slot++) this.put(value, slot);
    if (to - from === CHUNK) this.shared.filling = value;
  }

  /** The first slot from `from` on in which the first line holds another object, or `to`. */
  holdsUntil(value: Value, from: number, to: number): number {
    if (this.shared.filling === value) return Math.max(from, to);
    const values = this.values[0];
    let slot = from;
    while (slot < to && values[slot] === value) slot++;
    return slot;
  }

  /** Puts the slot's own array on the wire and returns it to be filled. Allocates only on a new size. */
  writeArray(rows: number, cols: number, slot: number, line = 0): NumericArray {
    this.storage[line] ??= new Array<NumericArray>(CHUNK).fill(EMPTY_ARRAY);
    let array = this.storage[line][slot];
    if (array === EMPTY_ARRAY || array.re.length !== rows * cols) {
      array = createArray(rows, cols);
      this.storage[line][slot] = array;
    }
    array.rows = rows;
    array.cols = cols;
    this.put(array, slot, line);
    return array;
  }

  /** Copies one value of any kind from `source`. A scalar becomes a one-element array where needed. */
  copy(slot: number, line: number, source: Signal, sourceSlot: number, sourceLine: number): void {
    if (this.re.length > 0) {
      this.re[line][slot] = source.re[sourceLine][sourceSlot];
      this.im[line][slot] = source.im[sourceLine][sourceSlot];
    } else if (source.re.length > 0) {
      const array = this.writeArray(1, 1, slot, line);
      array.re[0] = source.re[sourceLine][sourceSlot];
      array.im[0] = source.im[sourceLine][sourceSlot];
    } else {
      const value = source.values[sourceLine][sourceSlot];
      if (value === null || 'kind' in value) {
        this.put(value, slot, line);
        return;
      }
      const array = this.writeArray(value.rows, value.cols, slot, line);
      array.re.set(value.re);
      array.im.set(value.im);
    }
  }

  /** Puts each scalar of `source`, a signal of the same width, on the wire as a one-element array. */
  widen(source: Signal, from: number, to: number): void {
    for (let line = 0; line < this.type.width; line++) {
      const re = source.re[line];
      const im = source.im[line];
      for (let slot = from; slot < to; slot++) {
        const array = this.writeArray(1, 1, slot, line);
        array.re[0] = re[slot];
        array.im[0] = im[slot];
      }
    }
  }

  /** Copies every line of one slot from a signal of the same width. */
  copyLines(slot: number, source: Signal, sourceSlot: number): void {
    for (let line = 0; line < this.type.width; line++) this.copy(slot, line, source, sourceSlot, line);
  }

  private ownValues(line: number): Value[] {
    const { values } = this;
    if (values[line] === NO_ARRAYS || values[line] === NO_STRUCTURES) values[line] = values[line].slice();
    return values[line];
  }
}
