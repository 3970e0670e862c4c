import FFT from 'fft.js';
import { FLOOR_DB, toFlooredDb } from '../../dsp/math/decibels.ts';
import { formatDb, formatNumber, formatSi } from '../format.ts';

/** The Hann window's noise bandwidth. */
const NOISE_BINS = 1.5;
/** Samples reach the page as float32, so what lies this far below them is rounding. */
const FLOAT_RANGE_DB = 140;

/**
 * A Hann-windowed spectrum, scaled so that a sine of amplitude 1 reads 0 dB. DC is taken out and kept apart, since
 * the window would spread it into the first bin as a tone.
 */
export class SpectrumAnalyser {
  dc = 0;
  private readonly fft: FFT;
  private readonly window: Float64Array;
  private readonly bins: Float64Array;
  private readonly power: Float64Array;
  private count = 0;

  constructor(size: number) {
    this.fft = new FFT(size);
    this.window = Float64Array.from(
      { length: size },
      (_, i) => (4 / size) * Math.sin((Math.PI * i) / size) ** 2,
    );
    this.bins = new Float64Array(2 * size);
    this.power = new Float64Array(size / 2);
  }

  /** Averages in a window of samples, with a memory of `averages` windows. One with a gap is left out. */
  add(samples: Float32Array, averages: number): void {
    const { bins, power } = this;
    if (!samples.every(Number.isFinite)) return;
    // The window's weights add up to 2.
    const mean = this.window.reduce((sum, weight, i) => sum + weight * samples[i], 0) / 2;
    this.fft.realTransform(
      bins,
      this.window.map((weight, i) => weight * (samples[i] - mean)),
    );
    this.count++;
    const share = 1 / Math.min(this.count, averages);
    this.dc += share * (mean - this.dc);
    for (let k = 1; k <= power.length; k++) {
      power[k - 1] += share * (bins[2 * k] ** 2 + bins[2 * k + 1] ** 2 - power[k - 1]);
    }
  }

  /** The strongest tone, in bins and dB. Two bins and the window's known shape place it between them. */
  peak(): { bin: number; db: number } {
    const { power } = this;
    const top = power.reduce((best, value, i) => (value > power[best] ? i : best), 0);
    const [below, above] = [power[top - 1] ?? 0, power[top + 1] ?? 0];
    const ratio = Math.sqrt(Math.max(below, above) / power[top]);
    const offset = Math.max(1e-9, (2 * ratio - 1) / (ratio + 1) || 0);
    const droop = Math.sin(Math.PI * offset) / (Math.PI * offset * (1 - offset ** 2));
    return {
      bin: top + 1 + (above > below ? offset : -offset),
      db: toFlooredDb(Math.sqrt(power[top]) / droop),
    };
  }

  /**
   * The level in a band of so many octaves round each of these bins, which need not be whole. A sine reads its
   * amplitude where the band is wider than the window's lobe, and pink noise is flat.
   */
  bands(centres: readonly number[], octaves: number): number[] {
    const { power } = this;
    const below = new Float64Array(power.length + 1);
    for (const [i, value] of power.entries()) below[i + 1] = below[i] + value;
    const upTo = (bin: number): number => {
      const place = Math.max(0, Math.min(power.length - 1e-6, bin - 0.5));
      return below[Math.floor(place)] + (place % 1) * power[Math.floor(place)];
    };
    const half = 2 ** (octaves / 2);
    return centres.map((bin) => {
      const [from, to] = [Math.min(bin / half, bin - 0.5), Math.max(bin * half, bin + 0.5)];
      const share = (bin * half - bin / half) / (to - from);
      return toFlooredDb(Math.sqrt((share * Math.max(0, upTo(to) - upTo(from))) / NOISE_BINS));
    });
  }

  /** Bins 1 to size/2. */
  decibels(): Float64Array {
    return this.power.map((power) => toFlooredDb(Math.sqrt(power)));
  }
}

export function binFrequencies(size: number, sampleRate: number): Float64Array {
  return Float64Array.from({ length: size / 2 }, (_, i) => ((i + 1) * sampleRate) / size);
}

/** What is strongest in a spectrum whose bins are `binHz` apart, in words that follow the signal's name. */
export function describePeak(analyser: SpectrumAnalyser, binHz: number): string {
  const { bin, db } = analyser.peak();
  const dcDb = toFlooredDb(Math.abs(analyser.dc));
  const dc = `DC of ${formatNumber(analyser.dc)}`;
  if (db <= Math.max(FLOOR_DB, dcDb - FLOAT_RANGE_DB))
    return dcDb > FLOOR_DB ? `is constant: ${dc}` : 'is silent';
  // The first bin cannot tell a slow tone from a drift.
  const peak =
    bin < 1.5
      ? `below ${formatSi(2 * binHz, 'Hz', 2)}`
      : `at ${formatSi(bin * binHz, 'Hz')}, ${formatDb(db)}`;
  return dcDb > db ? `is mostly ${dc}. The rest peaks ${peak}` : `peaks ${peak}`;
}
