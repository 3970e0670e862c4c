/**
 * The gain of a look-ahead limiter, for a signal that is delayed by L samples:
 *
 *     level[n] = max(the largest |x| of the last L + hold samples, level[n − 1] · release)
 *     gain     = min(1, ceiling / level), averaged over the last L + 1 samples
 *
 * Every term of that average has seen x[n − L], so the average cannot let it pass the ceiling. The hold spans
 * a whole period of any audible note: on a steady one the gain is then constant, and distorts nothing.
 */

/** Gains are whole multiples of 1/UNITY. Their running sums are then exact, and come back to exactly 1. */
const UNITY = 2 ** 36;
/** With no more terms than this, a sum of such gains fits the 53 bits of a double. */
export const LONGEST_LOOKAHEAD = 2 ** 17;
/** A release starts from no more than 120 dB over the ceiling, so that a wild sample does not mute for long. */
const DEEPEST_RELEASE = 1e6;

/** The largest of the latest values. It keeps only those that no later one exceeds, in falling order. */
class RunningMaximum {
  private readonly values: Float64Array;
  private readonly times: Float64Array;
  private first = 0;
  private count = 0;
  private time = 0;

  constructor(length: number) {
    this.values = new Float64Array(length);
    this.times = new Float64Array(length);
  }

  run(line: Float64Array, from: number, to: number): void {
    const { values, times } = this;
    const { length } = values;
    let { first, count, time } = this;
    for (let i = from; i < to; i++, time++) {
      if (count > 0 && times[first] <= time - length) {
        first = first + 1 === length ? 0 : first + 1;
        count--;
      }
      // No arithmetic is left to a rare branch, where its first use would undo the optimised code.
      let end = first + count - (first + count < length ? 0 : length);
      for (; count > 0; count--) {
        const last = (end === 0 ? length : end) - 1;
        if (values[last] > line[i]) break;
        end = last;
      }
      values[end] = line[i];
      times[end] = time;
      count++;
      line[i] = values[first];
    }
    this.first = first;
    this.count = count;
    this.time = time;
  }

  copy(other: RunningMaximum): void {
    this.values.set(other.values);
    this.times.set(other.times);
    this.first = other.first;
    this.count = other.count;
    this.time = other.time;
  }
}

/** The mean of the latest whole numbers, rounded down. */
class RunningMean {
  private readonly terms: Float64Array;
  /** A field that starts undefined would box every number that is stored in it. */
  private sum = 0;
  private next = 0;

  constructor(length: number) {
    this.terms = new Float64Array(length).fill(UNITY);
    this.sum = length * UNITY;
  }

  run(line: Float64Array, from: number, to: number): void {
    const { terms } = this;
    let { sum, next } = this;
    for (let i = from; i < to; i++) {
      sum += line[i] - terms[next];
      terms[next] = line[i];
      next = next + 1 === terms.length ? 0 : next + 1;
      line[i] = Math.floor(sum / terms.length);
    }
    this.sum = sum;
    this.next = next;
  }
}

export class LimiterGain {
  release: number;
  private readonly peak: RunningMaximum;
  /** Two in series make a triangular window, so that the gain has no corner. */
  private readonly means: [RunningMean, RunningMean];
  /** The latest L + 1 levels, from which the means can be made anew for another ceiling. */
  private readonly levels: Float64Array;
  private next = 0;

  constructor(lookahead: number, hold: number, release: number) {
    const half = Math.floor(lookahead / 2);
    this.release = release;
    this.peak = new RunningMaximum(lookahead + hold + 1);
    this.means = [new RunningMean(half + 1), new RunningMean(lookahead - half + 1)];
    this.levels = new Float64Array(lookahead + 1);
  }

  /** Turns the magnitudes of the input into gains, in place. */
  run(line: Float64Array, ceilings: Float64Array, from: number, to: number): void {
    const { levels, release } = this;
    let { next } = this;
    let level = levels[(next === 0 ? levels.length : next) - 1];
    this.peak.run(line, from, to);
    for (let i = from; i < to; i++) {
      const released = Math.min(level * release, DEEPEST_RELEASE * ceilings[i]);
      // A level that sank on and on would become subnormal, and slow.
      level = released > line[i] && released * DEEPEST_RELEASE > ceilings[i] ? released : line[i];
      line[i] = levels[next] = level;
      next = next + 1 === levels.length ? 0 : next + 1;
    }
    this.next = next;
    this.smooth(line, ceilings, from, to);
  }

  /** Goes on from a limiter of the same lengths, as if that had always had this ceiling. */
  takeOver(other: LimiterGain, ceiling: number): void {
    const { levels } = this;
    this.peak.copy(other.peak);
    levels.set(other.levels.subarray(other.next));
    levels.set(other.levels.subarray(0, other.next), levels.length - other.next);
    this.smooth(levels.slice(), new Float64Array(levels.length).fill(ceiling), 0, levels.length);
  }

  private smooth(line: Float64Array, ceilings: Float64Array, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      // One step less than would just do, so that rounding cannot carry a sample over the ceiling.
      line[i] = line[i] <= ceilings[i] ? UNITY : Math.max(0, Math.floor((UNITY * ceilings[i]) / line[i]) - 1);
    }
    this.means[0].run(line, from, to);
    this.means[1].run(line, from, to);
    for (let i = from; i < to; i++) line[i] /= UNITY;
  }
}
