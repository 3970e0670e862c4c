// The test signal is a sum of sines that repeats. Averaging whole periods takes out noise and load, and does so
// without bias in a closed loop, where the noise reaches the input too. Once the graph has settled, each line's gain
// is exact, however short the period is beside the graph's memory.

import { Complex } from 'complex.js';
import FFT from 'fft.js';
import { toFlooredDb } from '../../math/decibels.ts';
import { median } from '../../math/quantile.ts';
import { Random } from '../../math/random.ts';
import { meanOf, peakOf } from '../../math/series.ts';
import type { Margins } from '../margins.ts';
import { marginsOf, TRUSTED_COHERENCE } from '../margins.ts';

export interface ResponsePoint {
  hz: number;
  gainDb: number;
  degrees: number;
  /** The share of the output's power that the test signal explains. Below about 0.8, the point is mostly noise. */
  coherence: number;
}

export interface MeasuredResponse {
  response: ResponsePoint[];
  /** Given if the signal came back to where it was added: the loop's gain, and its margins. */
  loop?: ResponsePoint[];
  margins?: Margins;
}

/** How far the periods of a measurement agree. */
export interface Steadiness {
  /** The standard error of each line's gain, as a share of it. */
  errors: number[];
  /** Whether they differ as the end of a transient does, and not as noise does. */
  isSettling: boolean;
  isSilent: boolean;
}

export interface PeriodicRecord {
  /** One period of the signal, and its lines. */
  period: Float64Array;
  bins: number[];
  /** Whole periods. `input` includes the signal. */
  input: Float64Array;
  output: Float64Array;
  sampleRate: number;
}

const LINES_A_DECADE = 16;
const PHASE_TRIALS = 8;
/** A line that is this far below the strongest is judged as if it were that strong. */
const WEAKEST_LINE = 1e-4;
/** A drift of less than this share, about 0.01 dB, does not matter. */
export const SETTLED = 1e-3;

/** The excited bins of a period of `length` steps, up to 0.4 of the rate. They include the frequencies of a period of `base`. */
export function binsOf(length: number, base = length): number[] {
  const logarithmic = (steps: number): number[] =>
    Array.from({ length: Math.floor(LINES_A_DECADE * Math.log10(0.4 * steps)) + 1 }, (_, i) =>
      Math.round(10 ** (i / LINES_A_DECADE)),
    );
  const kept = logarithmic(base).map((bin) => (bin * length) / base);
  const added = logarithmic(length).filter((bin) =>
    kept.every((other) => Math.abs(Math.log(bin / other)) > 0.1),
  );
  return [...new Set([...kept, ...added])].sort((a, b) => a - b);
}

/** One period, with a peak of `amplitude`. Of several sets of phases it has that with the most power. */
export function multisine({
  length,
  bins,
  amplitude,
}: {
  length: number;
  bins: number[];
  amplitude: number;
}): Float64Array {
  const [fft, random] = [new FFT(length), new Random(1)];
  const trials = Array.from({ length: PHASE_TRIALS }, () => {
    const [spectrum, signal] = [new Float64Array(2 * length), new Float64Array(2 * length)];
    for (const bin of bins)
      spectrum.set(new Complex({ abs: 1, arg: 2 * Math.PI * random.uniform() }).toVector(), 2 * bin);
    fft.inverseTransform(signal, spectrum);
    const values = new Float64Array(length).map((_, i) => signal[2 * i]);
    return { values, peak: peakOf(values) };
  });
  const [{ values, peak }] = trials.sort((a, b) => a.peak - b.peak);
  return values.map((value) => amplitude * (value / peak));
}

/** For each line, its value in each period. A steady drift looks the same in every period, so it is taken out first. */
function linesOf(signal: Float64Array, length: number, bins: readonly number[]): Complex[][] {
  const [fft, spectrum] = [new FFT(length), new Float64Array(2 * length)];
  const slope =
    (meanOf(signal.subarray(-length)) - meanOf(signal.subarray(0, length))) / (signal.length - length);
  const level = signal.map((value, i) => value - signal[0] - slope * i);
  const periods = Array.from({ length: signal.length / length }, (_, period) => {
    fft.realTransform(spectrum, level.subarray(period * length, (period + 1) * length));
    return bins.map((bin) => new Complex(spectrum[2 * bin], spectrum[2 * bin + 1]));
  });
  return bins.map((_, k) => periods.map((lines) => lines[k]));
}

const meanLine = (values: readonly Complex[]): Complex =>
  values.reduce((sum, value) => sum.add(value), Complex.ZERO).div(values.length);
const powerOf = (values: readonly Complex[]): number =>
  values.reduce((sum, value) => sum + value.abs() ** 2, 0) / values.length;
const changesOf = (values: readonly Complex[]): Complex[] =>
  values.slice(1).map((value, i) => value.sub(values[i]));

/**
 * A slow transient moves a line steadily, by more than its noise, which third differences show. A quick one moves
 * most lines further in the first period than in the last.
 */
function isTransient(lines: readonly Complex[][], sizes: readonly number[]): boolean {
  if (lines[0].length < 4) return false;
  const changes = lines.map(changesOf);
  const noises = changes.map((steps) => Math.sqrt(powerOf(changesOf(changesOf(steps))) / 20));
  const drifts = lines.some((values, k) => {
    const drift = values[values.length - 1].sub(values[0]).abs();
    return (
      drift > SETTLED * sizes[k] &&
      drift > 8 * Math.max(noises[k], median(noises.slice(Math.max(0, k - 3), k + 4)))
    );
  });
  const ratios = changes.map((steps) => steps[0].abs() / steps[steps.length - 1].abs() || 1);
  return drifts || (median(ratios) > 2 && changes.some(([first], k) => first.abs() > SETTLED * sizes[k]));
}

/**
 * The errors come from what the output does in each period beyond the mean gain times the input. Noise that drowns
 * the signal in a loop ties the two together through the controller, so the input must also repeat.
 */
function steadinessOf(inputs: Complex[][], outputs: Complex[][]): Steadiness {
  const strongest = Math.max(...outputs.map((values) => meanLine(values).abs()));
  const sizes = outputs.map((values) => Math.max(meanLine(values).abs(), WEAKEST_LINE * strongest));
  const residuals = outputs.map((values, k) => {
    const gain = meanLine(values).div(meanLine(inputs[k]));
    return values.map((value, period) => value.sub(gain.mul(inputs[k][period])));
  });
  const errorOf = (deviations: Complex[], size: number): number =>
    Math.sqrt(powerOf(deviations) / (deviations.length - 1)) / size || 0;
  const inputErrors = inputs.map((values) => {
    const mean = meanLine(values);
    return errorOf(
      values.map((value) => value.sub(mean)),
      mean.abs(),
    );
  });
  return {
    errors: residuals.map((values, k) => Math.max(errorOf(values, sizes[k]), inputErrors[k])),
    isSettling: strongest > 0 && isTransient(outputs, sizes),
    isSilent: strongest === 0,
  };
}

export function responseOf(record: PeriodicRecord): Required<MeasuredResponse> & Steadiness {
  const { period, bins, input, output, sampleRate } = record;
  const { length } = period;
  const back = input.map((value, i) => period[i % length] - value);
  const [inputs, outputs, returns] = [input, output, back].map((signal) => linesOf(signal, length, bins));
  const repeating = (values: Complex[]): number => meanLine(values).abs() ** 2 / powerOf(values) || 0;
  const estimate = (lines: Complex[][]): { hz: number; gain: Complex; coherence: number }[] =>
    bins.map((bin, k) => ({
      hz: (bin * sampleRate) / length,
      gain: meanLine(lines[k]).div(meanLine(inputs[k])),
      coherence: Math.min(1, repeating(lines[k]), repeating(inputs[k])),
    }));
  const plain = ({ hz, gain, coherence }: ReturnType<typeof estimate>[number]): ResponsePoint => ({
    hz,
    gainDb: toFlooredDb(gain.abs()),
    degrees: (180 * gain.arg()) / Math.PI,
    coherence,
  });
  const loop = estimate(returns);
  return {
    response: estimate(outputs).map(plain),
    loop: loop.map(plain),
    margins: marginsOf(loop.filter(({ coherence }) => coherence >= TRUSTED_COHERENCE)),
    ...steadinessOf(inputs, outputs),
  };
}
