// The audio library's worklet thread polls for work without pause, which takes a whole core. So it is made to nap.

/** A nap delays a quantum by up to its length. */
const SHORT_MS = { withCard: 0.2, without: 0.5 };
/** Each quantum needs a poll, so a longer nap would leave no time to catch up. */
const LONGEST_SHORT_QUANTA = 0.4;
/** The library's thread wakes a little late, and a poll before that would be wasted. */
const LATENESS_QUANTA = 0.15;

/** How long to nap. With no sound card the quanta come by the wall clock, so it can sleep until the next. */
export class Naps {
  private readonly quantumMs: number;
  private readonly shortMs: number;
  private readonly hasCard: boolean;
  private dueMs = Number.POSITIVE_INFINITY;

  constructor(quantumMs: number, hasCard: boolean) {
    this.quantumMs = quantumMs;
    this.shortMs = Math.min(hasCard ? SHORT_MS.withCard : SHORT_MS.without, LONGEST_SHORT_QUANTA * quantumMs);
    this.hasCard = hasCard;
  }

  noteQuantum(nowMs: number): void {
    this.dueMs = Math.min(this.dueMs, nowMs) + this.quantumMs;
  }

  lengthAt(nowMs: number): number {
    const { quantumMs, dueMs } = this;
    if (this.hasCard || nowMs >= dueMs) return this.shortMs;
    return Math.min(dueMs - nowMs, quantumMs) + LATENESS_QUANTA * quantumMs;
  }
}

/** Lets any thread cut a nap short. A ring that comes between two naps ends the next. */
export class Bell {
  readonly buffer: SharedArrayBuffer;
  private readonly isRung: Int32Array;

  constructor(buffer = new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) {
    this.buffer = buffer;
    this.isRung = new Int32Array(buffer);
  }

  ring(): void {
    Atomics.store(this.isRung, 0, 1);
    Atomics.notify(this.isRung, 0);
  }

  nap(ms: number): void {
    Atomics.wait(this.isRung, 0, 0, ms);
    Atomics.store(this.isRung, 0, 0);
  }
}

/** Calls `nap` once in each turn of the thread's event loop, in which the library also polls and messages arrive. */
export function betweenPolls(nap: () => void): void {
  const turn = (): void => {
    nap();
    setImmediate(turn);
  };
  setImmediate(turn);
}
