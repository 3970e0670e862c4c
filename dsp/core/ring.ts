import { accountFor, reserve } from './shared-memory.ts';
import { type Bus, CHUNK } from './signal.ts';

/** What another thread needs to open the same ring. */
export interface RingHandle {
  buffer: SharedArrayBuffer;
  /** The same bytes, if the kernels can address them. */
  memory?: WebAssembly.Memory;
  lines: number;
  capacity: number;
  /** The first index that it has ever held. */
  first: number;
  /** How often the memory had been used for another signal before. */
  generation?: number;
}

/** A line of samples, so that tiles start on cache lines and no kernel's address is negative. */
const HEADER_BYTES = 8 * CHUNK;
/**
 * A history that kernels can address takes 8 GiB of addresses. Linux on ARM often has only 512 GiB of them,
 * so there just the wide ones are made that way.
 */
const KERNEL_LINES = /^Linux a/.test(globalThis.navigator?.platform) ? 8 : 1;
/** How far past the last tile a kernel may read ahead. */
const OVERHANG_BYTES = 2 ** 16;
const HALF_LAP = 2 ** 29;
/**
 * The lines are interleaved in memory, a tile of samples each. A chunk is then written as one stream, which the
 * processor prefetches: with a stretch of memory for each line it takes over twice as long.
 */
const TILE = CHUNK;

function lapOf(capacity: number): number {
  return TILE * Math.ceil(capacity / TILE);
}

/**
 * The latest samples of some lines, in shared memory, addressed by their index since the start.
 * One thread writes and never waits. Any other may read, and then checks that the writer has not lapped it.
 */
export class SampleRing {
  handle: RingHandle;
  private readonly samples: Float64Array;
  private readonly lap: number;
  /** The count's low 30 bits and its half-laps: two 32-bit atomics, since 64-bit ones allocate. Then the generation. */
  private readonly header: Int32Array;
  /** The writer's count again, in parts that stay small integers: V8 would box it from 2³¹ on. */
  private low = 0;
  private halfLaps = 0;
  private place = 0;
  /** Whether the writer has been round once, so that every page has been written. */
  hasLapped = false;

  static create(lines: number, capacity: number, first = 0): SampleRing {
    return new SampleRing({
      buffer: accountFor(new SharedArrayBuffer(HEADER_BYTES + 8 * lines * lapOf(capacity))),
      lines,
      capacity,
      first,
    });
  }

  /** As `create`, for a filter's input or output. */
  static createHistory(lines: number, capacity: number, first = 0): SampleRing {
    const bytes = HEADER_BYTES + 8 * lines * lapOf(capacity) + OVERHANG_BYTES;
    const memory = lines >= KERNEL_LINES ? reserve(bytes, true) : undefined;
    if (!memory) return SampleRing.create(lines, capacity, first);
    const buffer = accountFor(memory.buffer as unknown as SharedArrayBuffer);
    return new SampleRing({ buffer, memory, lines, capacity, first });
  }

  constructor(handle: RingHandle) {
    const { buffer, capacity } = handle;
    this.handle = handle;
    this.header = new Int32Array(buffer, 0, 3);
    this.samples = new Float64Array(buffer, HEADER_BYTES);
    this.lap = lapOf(capacity) | 0;
    this.seek(this.written);
  }

  /** The index after the last published sample. */
  get written(): number {
    const base = Atomics.load(this.header, 1) * HALF_LAP;
    return base + ((Atomics.load(this.header, 0) - base) & (2 * HALF_LAP - 1));
  }

  publish(written: number): void {
    this.seek(written);
    this.advance(0);
  }

  /** Starts again from index `first`. To those who have the old handle, every sample then counts as overwritten. */
  renew(first = 0): void {
    this.handle = { ...this.handle, first, generation: Atomics.add(this.header, 2, 1) + 1 };
    this.publish(first);
    this.hasLapped = false;
  }

  /** Publishes `count` more samples. */
  advance(count: number): void {
    const low = this.low + count;
    if (low >> 29 !== this.low >> 29) this.halfLaps++;
    this.low = low & (2 * HALF_LAP - 1);
    this.place += count;
    if (this.place >= this.lap) {
      this.place %= this.lap;
      this.hasLapped = true;
    }
    Atomics.store(this.header, 0, this.low);
    if (this.halfLaps !== this.header[1]) Atomics.store(this.header, 1, this.halfLaps);
  }

  /** The byte of `handle.memory` at which a line's next sample goes. Its tile ends on a multiple of `CHUNK`. */
  nextAddress(line: number): number {
    return HEADER_BYTES + 8 * this.positionOf(line, this.place);
  }

  /** The oldest index that is safe to read while the writer may be `ahead` samples past what it has published. */
  oldest(ahead: number): number {
    if (Atomics.load(this.header, 2) !== (this.handle.generation ?? 0)) return Number.POSITIVE_INFINITY;
    return Math.max(this.handle.first, this.written + ahead - this.handle.capacity);
  }

  /** Stores `source[from … to − 1]` from `index` on. */
  write(line: number, index: number, source: Float64Array, from: number, to: number): void {
    this.store(line, (index % this.lap) | 0, source, from, to);
  }

  /** As `write`, after the last published sample. */
  writeNext(line: number, source: Float64Array, from: number, to: number): void {
    this.store(line, this.place, source, from, to);
  }

  /** Stores every line after the last published sample, and publishes them. */
  append({ samples, lines }: Bus, from: number, to: number): void {
    const { place } = this;
    // What lands beyond `to` is not published, and is written again later.
    if (from === 0 && to >= TILE / 4 && place % TILE === 0)
      this.samples.set(samples, this.positionOf(0, place));
    else for (let line = 0; line < lines.length; line++) this.store(line, place, lines[line], from, to);
    this.advance(to - from);
  }

  /** Fills `target[from … to − 1]` from `index` on. */
  read(line: number, index: number, target: Float64Array | Float32Array, from: number, to: number): void {
    const { samples } = this;
    const place = (index % this.lap) | 0;
    for (let i = from; i < to; ) {
      const position = this.positionOf(line, (place + i - from) % this.lap);
      const end = Math.min(to, i + TILE - (position & (TILE - 1)));
      for (let at = position; i < end; i++, at++) target[i] = samples[at];
    }
  }

  /** As `read` for every line, into slots 0 to `count − 1`. It may overwrite the others. */
  readBus(index: number, { samples, lines }: Bus, count: number): void {
    if (count >= TILE / 4 && index % TILE === 0) {
      const position = this.positionOf(0, (index % this.lap) | 0);
      // A view to copy from would be allocated.
      for (let i = 0, own = this.samples; i < samples.length; i++) samples[i] = own[position + i];
    } else for (let line = 0; line < lines.length; line++) this.read(line, index, lines[line], 0, count);
  }

  private seek(written: number): void {
    this.low = (written % (2 * HALF_LAP)) | 0;
    this.halfLaps = Math.floor(written / HALF_LAP) | 0;
    this.place = (written % this.lap) | 0;
  }

  private store(line: number, place: number, source: Float64Array, from: number, to: number): void {
    const { samples, lap } = this;
    for (let i = from, next = place; i < to; ) {
      const position = this.positionOf(line, next);
      const end = Math.min(to, i + TILE - (next & (TILE - 1)));
      next = next + end - i === lap ? 0 : next + end - i;
      if (end - i === source.length) samples.set(source, position);
      else for (let at = position; i < end; i++, at++) samples[at] = source[i];
      i = end;
    }
  }

  /** `place` counts samples within the lap. */
  private positionOf(line: number, place: number): number {
    const inTile = place & (TILE - 1);
    return ((place - inTile) * this.handle.lines + line * TILE + inTile) | 0;
  }
}
