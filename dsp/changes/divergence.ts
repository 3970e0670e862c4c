import { CHUNK } from '../core/signal.ts';

/** Swings in a row that must grow, and by how much they must pass what came before them. */
const [GROWING_SWINGS, SWING_GROWTH] = [6, 4];
/** A set-point that moves in time with a resonance builds the error up too, but not this far. */
const DRIVEN_GROWTH = 32;
/** What came before is forgotten at this rate, swing by swing. */
const FORGETTING = 0.9;
const DOUBLINGS = 12;
const BOUNCES = 16;
/** An error this small is rounding, whatever it does. */
export const NOTHING = 1e-9;
/** The doublings that are remembered: a power of 2. */
const KEPT = 16;

/** The marks of a step: the actuator is at a limit, or the set-point has moved. */
export const [AT_MAX, AT_MIN, MOVED] = [1, 2, 4];

/** What a loop did in each step of a chunk. */
export interface LoopSteps {
  errors: Float64Array;
  marks: Int8Array;
  /** The same bytes, to pass over four steps with no mark at a time. */
  markWords: Int32Array;
}

export function createLoopSteps(): LoopSteps {
  const marks = new Int8Array(CHUNK);
  return { errors: new Float64Array(CHUNK), marks, markWords: new Int32Array(marks.buffer) };
}

/** Those of the loop that is being watched. V8 reads a module's array with a third of the instructions. */
const errors = new Float64Array(CHUNK);
const marks = new Int8Array(CHUNK);

/**
 * Tells an error that grows exponentially, swinging or not, from one that follows steps, ramps and noise. It
 * also tells a loop that swings from limit to limit while its set-point rests.
 */
export class DivergenceDetector {
  /** The peak of the present swing, of the two before it, and of those before they grew; then the last bounce's size. */
  private readonly peaks = new Float64Array(5);
  private sign = 0;
  private growing = 0;
  /** The size at which the present swing has doubled again, and the steps that it has lasted. */
  private readonly swing = new Float64Array(2);
  /** The age of the swing at each of its last doublings, as a ring. */
  private readonly doubledAt = new Float64Array(KEPT);
  private doublings = 0;
  private growth = SWING_GROWTH;
  private limit = 0;
  private bounces = 0;

  /** Whether what it has found is a swing from limit to limit. */
  get isBouncing(): boolean {
    return this.bounces >= BOUNCES;
  }

  /** Takes the steps `from` to `to − 1`. */
  diverges(steps: LoopSteps, from: number, to: number): boolean {
    const { peaks, swing, doubledAt } = this;
    let { growing, doublings } = this;
    let isPositive = this.sign > 0;
    let hasTurned = this.sign !== 0;
    let peak = peaks[0];
    let last = peaks[1];
    let beforeLast = peaks[2];
    let earlier = peaks[3];
    let level = swing[0];
    let age = swing[1];
    // V8 keeps an export as an object. Without the `+`, `level` would become one too, and be allocated.
    const nothing = +NOTHING;
    if (to - from > 1) {
      errors.set(steps.errors);
      marks.set(steps.marks);
    } else {
      errors[from] = steps.errors[from];
      marks[from] = steps.marks[from];
    }
    for (let i = from | 0, end = to | 0; i < end; i++) {
      const error = errors[i];
      const size = Math.abs(error);
      if (isPositive ? error < -nothing : hasTurned ? error > nothing : size > nothing) {
        growing = peak > 1.001 * beforeLast ? (growing + 1) | 0 : 0;
        if (growing <= 1) earlier *= FORGETTING;
        if (growing <= 1) this.growth = SWING_GROWTH;
        // The first swing to either side is what the others are held against.
        if (growing <= 2 && peak > earlier) earlier = peak;
        beforeLast = last;
        last = peak;
        isPositive = error > 0;
        hasTurned = true;
        level = nothing;
        peak = age = doublings = 0;
      }
      age++;
      if (size > peak) peak = size;
      if (marks[i] !== 0) {
        peaks[1] = last;
        peaks[2] = beforeLast;
        if (this.bounce(marks[i])) return true;
      }
      if (growing >= GROWING_SWINGS && size > this.growth * earlier) return true;
      if (size <= level) continue;
      level = 2 * size;
      doubledAt[doublings & (KEPT - 1)] = age;
      doublings = (doublings + 1) | 0;
      if (doublings >= DOUBLINGS && size > 1e6 * NOTHING && this.doublesSteadily(doublings)) return true;
    }
    this.sign = isPositive ? 1 : hasTurned ? -1 : 0;
    this.growing = growing;
    this.doublings = doublings;
    peaks[0] = peak;
    peaks[1] = last;
    peaks[2] = beforeLast;
    peaks[3] = earlier;
    swing[0] = level;
    swing[1] = age;
    return false;
  }

  /** A power of time takes ever longer to double. */
  private doublesSteadily(doublings: number): boolean {
    const half = DOUBLINGS / 2;
    const at = (i: number): number => this.doubledAt[(doublings - DOUBLINGS + i) & (KEPT - 1)];
    return at(DOUBLINGS - 1) - at(half) <= 1.25 * (at(half - 1) - at(0));
  }

  /** Noise can throw an actuator about too, but the error's swings then differ in size. */
  private bounce(mark: number): boolean {
    const { peaks } = this;
    const limit = mark & ~MOVED;
    if (mark & MOVED) {
      this.bounces = 0;
      this.growth = DRIVEN_GROWTH;
    }
    if (limit === 0 || limit === this.limit) return false;
    this.limit = limit;
    if (limit === AT_MIN) return false;
    const swing = peaks[1] + peaks[2];
    this.bounces = swing > 0.9 * peaks[4] && swing < 1.2 * peaks[4] ? this.bounces + 1 : 0;
    peaks[4] = swing;
    return this.isBouncing;
  }
}
