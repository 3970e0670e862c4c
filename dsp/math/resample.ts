/**
 * Band-limited resampling between any two rates. Output m is the input, interpolated by a Kaiser-windowed
 * sinc h, at the time of that output:
 *
 *     y[m] = Σ x[n] · h(m · fromRate/toRate − n)
 *
 * h is symmetric, so nothing is delayed. Up to 92% of half the lower rate the gain is within 10⁻⁶ of 1, and
 * from half the lower rate on it is below −130 dB. The input is zero before its start and after its end.
 */

/** How far h reaches to either side, in samples at the lower rate. */
export const RESAMPLER_REACH = 120;
const CUTOFF = 0.96;
const KAISER_BETA = 14.5;
/** With cubic interpolation between them, these points of h are exact to 10⁻⁹. */
const POINTS_PER_SAMPLE = 256;
const MOST_CACHED_WEIGHTS = 2 ** 20;

export function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-18 * sum; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

let table: Float64Array | undefined;

/** One side of h. It starts one point before the centre, so that each point has the neighbours of a cubic. */
function kernelTable(): Float64Array {
  const scale = CUTOFF / besselI0(KAISER_BETA);
  table ??= Float64Array.from({ length: RESAMPLER_REACH * POINTS_PER_SAMPLE + 3 }, (_, point) => {
    const t = (point - 1) / POINTS_PER_SAMPLE;
    const window = besselI0(KAISER_BETA * Math.sqrt(Math.max(0, 1 - (t / RESAMPLER_REACH) ** 2)));
    const angle = Math.PI * CUTOFF * t;
    return scale * window * (t === 0 ? 1 : Math.sin(angle) / angle);
  });
  return table;
}

function kernelAt(points: Float64Array, t: number): number {
  if (t >= RESAMPLER_REACH) return 0;
  const i = Math.floor(t * POINTS_PER_SAMPLE);
  const f = t * POINTS_PER_SAMPLE - i;
  const outer = (points[i + 3] * (f + 1) - points[i] * (f - 2)) * f * (f - 1);
  const inner = (points[i + 1] * (f - 1) - points[i + 2] * f) * (f + 1) * (f - 2);
  return outer / 6 + inner / 2;
}

/** How many samples at `toRate` fall within the duration of `frames` samples at `fromRate`. */
export function resampledLength(frames: number, fromRate: number, toRate: number): number {
  return Math.ceil((frames * toRate) / fromRate);
}

/** Resamples a stream of several channels. The result does not depend on how the stream is cut up. */
export class Resampler {
  private readonly fromRate: number;
  private readonly toRate: number;
  /** The lower rate as a share of the input's. */
  private readonly narrowing: number;
  /** Input samples that count on either side of an output. */
  private readonly reach: number;
  /** Weights by `phase`. Whole rates have few phases, which come round again. */
  private readonly cache = new Map<number, Float64Array>();
  private readonly scratch: Float64Array;
  /** The input that is still needed. It starts `reach − 1` samples before the next output. */
  private held: Float64Array[];
  /** How far the next output lies after an input sample, in units of 1/`toRate`: exact for whole rates. */
  private phase = 0;

  constructor(channels: number, fromRate: number, toRate: number) {
    this.fromRate = fromRate;
    this.toRate = toRate;
    this.narrowing = Math.min(1, toRate / fromRate);
    this.reach = Math.ceil(RESAMPLER_REACH / this.narrowing);
    this.scratch = new Float64Array(2 * this.reach);
    this.held = Array.from({ length: channels }, () => new Float64Array(this.reach - 1));
  }

  /** Takes more input, and returns every output that it completes. */
  push(input: readonly ArrayLike<number>[]): Float64Array[] {
    const { fromRate, toRate } = this;
    const span = 2 * this.reach;
    const lines = this.held.map((held, channel) => {
      const line = new Float64Array(held.length + input[channel].length);
      line.set(held);
      line.set(input[channel], held.length);
      return line;
    });
    const lastStart = lines[0].length - span;
    const room = resampledLength(Math.max(0, lastStart + 1), fromRate, toRate) + 1;
    const output = lines.map(() => new Float64Array(room));
    let start = 0;
    let count = 0;
    for (; start <= lastStart; count++) {
      const weights = this.weights();
      for (let channel = 0; channel < lines.length; channel++) {
        const line = lines[channel];
        let even = 0;
        let odd = 0;
        for (let k = 0; k < span; k += 2) {
          even += weights[k] * line[start + k];
          odd += weights[k + 1] * line[start + k + 1];
        }
        output[channel][count] = even + odd;
      }
      const ahead = this.phase + fromRate;
      this.phase = ahead % toRate;
      start += Math.round((ahead - this.phase) / toRate);
    }
    this.held = lines.map((line) => line.slice(start));
    return output.map((line) => line.subarray(0, count));
  }

  /** Ends the stream, and returns the rest of the outputs that fall within its duration. */
  flush(): Float64Array[] {
    const silence = new Float64Array(this.reach);
    return this.push(this.held.map(() => silence));
  }

  private weights(): Float64Array {
    const { cache, narrowing, phase, reach, scratch } = this;
    const cached = cache.get(phase);
    if (cached) return cached;
    const points = kernelTable();
    const centre = reach - 1 + phase / this.toRate;
    for (let k = 0; k < scratch.length; k++) {
      scratch[k] = narrowing * kernelAt(points, Math.abs(k - centre) * narrowing);
    }
    if ((cache.size + 1) * scratch.length <= MOST_CACHED_WEIGHTS) cache.set(phase, scratch.slice());
    return scratch;
  }
}

/**
 * A whole signal at another rate, with the same amplitude and duration.
 *
 * The interpolation rings for `RESAMPLER_REACH` samples around a sharp edge, and what falls outside the
 * duration is cut off. So pad an impulse response that is loud at either end, and multiply the result by
 * `fromRate / toRate` to keep its gain.
 */
export function resample(samples: ArrayLike<number>, fromRate: number, toRate: number): Float64Array {
  if (fromRate === toRate) return Float64Array.from(samples);
  const resampler = new Resampler(1, fromRate, toRate);
  const [[body], [rest]] = [resampler.push([samples]), resampler.flush()];
  const whole = new Float64Array(body.length + rest.length);
  whole.set(body);
  whole.set(rest, body.length);
  return whole;
}
