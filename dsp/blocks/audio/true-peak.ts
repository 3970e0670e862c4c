/**
 * The peak of a signal between its samples, after ITU-R BS.1770, annex 2: it is oversampled four times by a
 * windowed sinc. A parabola through each maximum then finds what lies between those points too.
 *
 * Meters and converters interpolate with filters of different lengths, and on a signal that is loud near half
 * the sample rate they disagree by a decibel or more, either way. So this takes the largest of three lengths.
 */

import { CHUNK } from '../../core/signal.ts';
import { besselI0 } from '../../math/resample.ts';

/** How far each interpolator reaches to either side, in samples. The first is as long as the standard's. */
const REACHES = [6, 14, 48];
export const LONGEST_REACH = Math.max(...REACHES);
/** The gain is then within 0.02 dB of 1 over the band that an interpolator passes. */
const KAISER_BETA = 5.5;

/**
 * For the samples k before and k after an interval, three weights each. The first is for their sum, and gives the
 * middle. The others are for their sum and their difference, and give both quarters.
 */
function weightsFor(reach: number): Float64Array {
  const sinc = (t: number): number =>
    (Math.sin(Math.PI * t) * besselI0(KAISER_BETA * Math.sqrt(1 - (t / reach) ** 2))) /
    (Math.PI * t * besselI0(KAISER_BETA));
  const rows = Array.from({ length: reach }, (_, k) => {
    const [near, far] = [sinc(k + 0.25), sinc(k + 0.75)];
    return [sinc(k + 0.5), (near + far) / 2, (near - far) / 2];
  });
  return Float64Array.from(rows.flat());
}

export class TruePeakDetector {
  /** The samples by which its readings are late. */
  private readonly reach: number;
  private readonly interpolators: Float64Array[];
  /** For each line, the samples that the next reading needs, and room for a chunk after them. */
  private readonly histories: Float64Array[];
  /** For each line and interpolator, the last point of the last interval. */
  private readonly lastPoints: Float64Array;
  /** One chunk at four times the rate, with a point before it and one after. */
  private readonly points = new Float64Array(4 * CHUNK + 2);

  constructor(lines: number, reach: number) {
    this.reach = reach;
    this.interpolators = [...new Set(REACHES.map((own) => Math.min(own, reach)))].map(weightsFor);
    this.histories = Array.from({ length: lines }, () => new Float64Array(2 * reach + CHUNK));
    this.lastPoints = new Float64Array(lines * this.interpolators.length);
  }

  /** Raises each of `peaks` to the line's true peak from `reach` samples earlier up to the sample after that. */
  measure(line: number, source: Float64Array, peaks: Float64Array, from: number, to: number): void {
    const { interpolators, lastPoints, points, reach } = this;
    const history = this.histories[line];
    const count = to - from;
    for (let i = 0; i < count; i++) history[2 * reach + i] = source[from + i];
    for (let k = 0, at = line * interpolators.length; k < interpolators.length; k++, at++) {
      points[0] = lastPoints[at];
      this.oversample(history, interpolators[k], count);
      lastPoints[at] = points[4 * count];
      this.findPeaks(peaks, from, count);
    }
    history.copyWithin(0, count, count + 2 * reach);
  }

  /** Goes on from a detector of the same reach. */
  takeOver(other: TruePeakDetector): void {
    for (const [line, history] of this.histories.entries()) history.set(other.histories[line]);
    this.lastPoints.set(other.lastPoints);
  }

  private oversample(history: Float64Array, weights: Float64Array, count: number): void {
    const { points, reach } = this;
    for (let i = 0; i < count; i++) {
      let middle = 0;
      let even = 0;
      let odd = 0;
      for (let k = 0, left = reach + i, right = left + 1; k < weights.length; k += 3, left--, right++) {
        const sum = history[left] + history[right];
        middle += weights[k] * sum;
        even += weights[k + 1] * sum;
        odd += weights[k + 2] * (history[left] - history[right]);
      }
      points[4 * i + 1] = history[reach + i];
      points[4 * i + 2] = even + odd;
      points[4 * i + 3] = middle;
      points[4 * i + 4] = even - odd;
    }
    points[4 * count + 1] = history[reach + count];
  }

  private findPeaks(peaks: Float64Array, from: number, count: number): void {
    const { points } = this;
    for (let k = 1; k <= 4 * count; k++) {
      const before = points[k - 1];
      const after = points[k + 1];
      const bend = Math.abs(2 * points[k] - before - after);
      let size = Math.abs(points[k]);
      if (size > Math.abs(before) && size >= Math.abs(after)) size += (before - after) ** 2 / (8 * bend);
      const slot = from + ((k - 1) >> 2);
      if (size > peaks[slot]) peaks[slot] = size;
    }
  }
}
