// A filter's frequency response on the common grid. The heavy part is done once, when the filter is configured,
// so that the server's own thread can predict a change in about a millisecond.

import FFT from 'fft.js';
import { LIMITS } from '../core/limits.ts';
import { remembered } from '../core/remembered.ts';
import { type Biquad, biquad, type Factor, ratioOf } from '../design/factors.ts';
import { isStrictlyStable, toAnalogue } from '../design/section.ts';
import { factorsOf, type Realisation } from '../kernels/structures.ts';
import { valueOnCircle } from '../math/polynomial.ts';
import {
  BASE_BINS,
  BASE_OMEGAS,
  type Curve,
  flatCurve,
  GRID_TRANSFORM,
  type Grid,
  multiplyCurves,
  sizeAt,
  sizesIn,
} from './frequency-grid.ts';

/** Plain data, which goes with a filter's configuration. */
export interface FilterSpectrum {
  /** On the base grid. Line k has channel k modulo their number. */
  channels: Curve[];
  /** The frequencies of its highest peaks that the base grid could miss, and each channel's values there. */
  resonances: number[];
  atResonances: Curve[];
  /** For FIRs with a ripple finer than the base grid: each channel's largest gain near each base frequency. */
  envelopes?: Float64Array[];
  /** The delay in samples of its linear-phase FIRs. */
  latency: number;
}

type Taps = ArrayLike<number>;

interface FirAnalysis {
  base: Curve;
  peaks: number[];
  envelope?: Float64Array;
  latency: number;
}

/** With less damping (1/Q), a peak between two base frequencies is over 0.05 dB above both. */
const NARROW_DAMPING = 1 / 3;
const [MOST_RESONANCES, MOST_OF_A_FIR] = [16, 4];
/** The base grid follows the response of a shorter FIR. */
const SMOOTH_TAPS = 16;
/** Up to here, direct sums are quicker than the grid's transform. */
const DIRECT_TAPS = 4096;
/** Taps times frequencies that one prediction may sum for one filter: about a millisecond. */
const MOST_TAP_WORK = 2 ** 18;

/** The sections of a filter, and one channel's taps of each of its FIRs. */
function partsOf(factors: readonly Factor[], channel: number): { sections: Biquad[]; firs: Taps[] } {
  const [sections, firs]: [Biquad[], Taps[]] = [[], []];
  for (const factor of factors) {
    if (factor.kind === 'response') firs.push(factor.channels[channel % factor.channels.length]);
    else if (factor.kind === 'taps') firs.push(factor.b);
    else sections.push(factor.kind === 'biquad' ? factor : biquad(ratioOf(factor).b, ratioOf(factor).a));
  }
  return { sections, firs };
}

/** In half angles, which keep their precision near 0 and π. */
export function sectionsCurve(sections: readonly Biquad[], gain: number, omegas: Grid): Curve {
  const curve = new Float64Array(2 * omegas.length);
  for (let k = 0; k < omegas.length; k++) {
    const c = Math.cos(omegas[k] / 2);
    const s = Math.sin(omegas[k] / 2);
    let re = gain;
    let im = 0;
    for (const { b0, b1, b2, a1, a2 } of sections) {
      const topRe = (b0 + b1 + b2) * c * c - (b0 - b1 + b2) * s * s;
      const topIm = 2 * (b0 - b2) * s * c;
      const bottomRe = (1 + a1 + a2) * c * c - (1 - a1 + a2) * s * s;
      const bottomIm = 2 * (1 - a2) * s * c;
      const size = bottomRe * bottomRe + bottomIm * bottomIm;
      const byRe = (topRe * bottomRe + topIm * bottomIm) / size;
      const byIm = (topIm * bottomRe - topRe * bottomIm) / size;
      const turned = re * byRe - im * byIm;
      im = re * byIm + im * byRe;
      re = turned;
    }
    curve[2 * k] = re;
    curve[2 * k + 1] = im;
  }
  return curve;
}

/** A long FIR is mostly given as the very same array while the stages beside it change. */
const [analysed, summed] = [new WeakMap<Taps, FirAnalysis>(), new WeakMap<Taps, Map<number, Curve>>()];

/** As `tapsCurve`. The values of the last call are kept, since a drag moves one resonance at a time. */
function tapsAtResonances(taps: Taps, omegas: Grid): Curve {
  const known = summed.get(taps);
  const values = Array.from(omegas, (omega) => known?.get(omega) ?? tapsCurve(taps, Float64Array.of(omega)));
  summed.set(taps, new Map(values.map((value, k) => [omegas[k], value])));
  return Float64Array.from(values.flatMap((value) => [...value]));
}

function tapsCurve(taps: Taps, omegas: Grid): Curve {
  const curve = new Float64Array(2 * omegas.length);
  for (const [k, omega] of omegas.entries()) {
    const { re, im } = valueOnCircle(taps, omega);
    curve[2 * k] = re;
    curve[2 * k + 1] = im;
  }
  return curve;
}

function curveAt(realisation: Realisation, channel: number, omegas: Grid): Curve {
  const { factors, gain } = factorsOf(realisation);
  const { sections, firs } = partsOf(factors, channel);
  const curve = sectionsCurve(sections, gain, omegas);
  for (const taps of firs) multiplyCurves(curve, tapsAtResonances(taps, omegas), curve);
  return curve;
}

/** The highest local maxima, each placed between its bins by a parabola. */
function highestPeaks(bins: Curve, size: number): number[] {
  let highest: { omega: number; height: number }[] = [];
  for (let k = 1, below = sizeAt(bins, 0), here = sizeAt(bins, 1); k < size / 2; k++) {
    const above = sizeAt(bins, k + 1);
    if (here > below && here >= above && here > (highest[MOST_OF_A_FIR - 1]?.height ?? 0)) {
      const offset = (above - below) / (2 * (2 * here - below - above));
      highest.push({ omega: (2 * Math.PI * (k + offset)) / size, height: here });
      highest = highest.sort((a, b) => b.height - a.height).slice(0, MOST_OF_A_FIR);
    }
    below = here;
    here = above;
  }
  return highest.map(({ omega }) => omega);
}

/** For each base frequency, its own size or that of the highest local maximum that is nearest to it. */
function envelopeOf(base: Curve, bins: Curve, size: number): Float64Array {
  const envelope = sizesIn(base);
  for (let bin = 1, k = 0; bin < size / 2; bin++) {
    const here = sizeAt(bins, bin);
    if (here <= sizeAt(bins, bin - 1) || here < sizeAt(bins, bin + 1)) continue;
    while ((4 * Math.PI * bin) / size > BASE_OMEGAS[k] + BASE_OMEGAS[k + 1]) k++;
    envelope[k] = Math.max(envelope[k], here);
  }
  return envelope;
}

/**
 * A linear-phase FIR gets no envelope. Two steep ones of a crossover would each claim the frequency between
 * them, and their sum would seem 6 dB too loud.
 */
function analyseFir(taps: Taps, transforms: Map<number, FFT>): FirAnalysis {
  const latency = linearPhaseDelay(taps);
  const isDirect = taps.length <= DIRECT_TAPS;
  if (taps.length <= SMOOTH_TAPS) return { base: tapsCurve(taps, BASE_OMEGAS), peaks: [], latency };
  const whole = 2 ** Math.ceil(Math.log2(taps.length));
  const size = isDirect
    ? 4 * whole
    : Math.max(GRID_TRANSFORM, Math.min(2 * whole, LIMITS.responseTaps), whole);
  const [padded, bins] = [new Float64Array(size), new Float64Array(2 * size)];
  padded.set(taps);
  remembered(transforms, size, () => new FFT(size)).realTransform(bins, padded);
  const step = size / GRID_TRANSFORM;
  const base = isDirect
    ? tapsCurve(taps, BASE_OMEGAS)
    : Float64Array.from(BASE_BINS.flatMap((bin) => [bins[2 * bin * step], bins[2 * bin * step + 1]]));
  return {
    base,
    peaks: highestPeaks(bins, size),
    latency,
    ...(latency === 0 && { envelope: envelopeOf(base, bins, size) }),
  };
}

export function cornerOf(section: Biquad): number {
  return 2 * Math.atan(toAnalogue(section).g);
}

/** Where the poles of those sections resonate too narrowly for the base grid. */
export function narrowResonances(sections: readonly Biquad[]): number[] {
  return sections
    .filter((section) => isStrictlyStable(section) && toAnalogue(section).k < NARROW_DAMPING)
    .map(cornerOf);
}

/** The delay of a FIR whose taps are symmetric about its largest one. Any other counts as having none. */
function linearPhaseDelay(taps: Taps): number {
  let middle = 0;
  for (let n = 1; n < taps.length; n++) if (Math.abs(taps[n]) > Math.abs(taps[middle])) middle = n;
  const tolerance = 1e-3 * Math.abs(taps[middle]);
  const isMirroredAt = (sum: number): boolean => {
    for (let n = 0; n < taps.length; n++)
      if (Math.abs(taps[n] - (taps[sum - n] ?? 0)) > tolerance) return false;
    return true;
  };
  return ([2 * middle, 2 * middle + 1, 2 * middle - 1].find(isMirroredAt) ?? 0) / 2;
}

/** Undefined for a filter whose gain has no bound, such as an integrator. */
export function spectrumOf(realisation: Realisation): FilterSpectrum | undefined {
  const { factors, gain, persistentPoles } = factorsOf(realisation);
  if (persistentPoles > 0) return undefined;
  const count = Math.max(1, ...factors.map((factor) => ('channels' in factor ? factor.channels.length : 1)));
  const { sections, firs } = partsOf(factors, 0);
  const poles = Float64Array.from(new Set(narrowResonances(sections)));
  const atPoles = sectionsCurve(sections, gain, poles);
  const resonances = [...poles.keys()]
    .sort((a, b) => sizeAt(atPoles, b) - sizeAt(atPoles, a))
    .slice(0, MOST_RESONANCES)
    .map((k) => poles[k]);
  // The channels share a transform, whose table takes as long to make as to use.
  const transforms = new Map<number, FFT>();
  const analysisOf = (taps: Taps): FirAnalysis =>
    remembered(analysed, taps, () => analyseFir(taps, transforms));
  const envelopes: Float64Array[] = [];
  let hasRipple = false;
  const channels = Array.from({ length: count }, (_, channel) => {
    const curve = sectionsCurve(sections, gain, BASE_OMEGAS);
    envelopes[channel] = sizesIn(curve);
    for (const { base, peaks, envelope } of partsOf(factors, channel).firs.map(analysisOf)) {
      multiplyCurves(curve, base, curve);
      for (const [k, size] of (envelope ?? sizesIn(base)).entries()) envelopes[channel][k] *= size;
      hasRipple ||= envelope !== undefined;
      resonances.push(...peaks.slice(0, Math.ceil((2 * MOST_OF_A_FIR) / count)));
    }
    return curve;
  });
  if (!channels.every((curve) => curve.every(Number.isFinite))) return undefined;
  return {
    channels,
    resonances,
    atResonances: channels.map((_, channel) => curveAt(realisation, channel, Float64Array.from(resonances))),
    ...(hasRipple ? { envelopes } : {}),
    latency: firs.reduce((sum, taps) => sum + analysisOf(taps).latency, 0),
  };
}

function nearestBase(omega: number): number {
  const above = BASE_OMEGAS.findIndex((base) => base >= omega);
  if (above <= 0) return above === 0 ? 0 : BASE_OMEGAS.length - 1;
  return BASE_OMEGAS[above] - omega < omega - BASE_OMEGAS[above - 1] ? above : above - 1;
}

/**
 * Each channel's response on a grid. At other filters' resonances, a long FIR would take too long to sum, so
 * its nearest base value stands in.
 */
function curvesOn(realisation: Realisation, spectrum: FilterSpectrum, grid: Grid): Curve[] {
  const { channels, resonances, atResonances } = spectrum;
  const extra = grid.subarray(BASE_OMEGAS.length);
  const { factors, gain } = factorsOf(realisation);
  const { sections, firs } = partsOf(factors, 0);
  const work = firs.reduce((sum, { length }) => sum + length, 0) * channels.length * extra.length;
  return channels.map((base, channel) => {
    const curve = flatCurve(grid.length, 0);
    curve.set(base);
    if (work <= MOST_TAP_WORK) {
      curve.set(curveAt(realisation, channel, extra), base.length);
      return curve;
    }
    for (const [k, omega] of extra.entries()) {
      const [own, near] = [resonances.indexOf(omega), nearestBase(omega)];
      const value = own < 0 ? base.slice(2 * near, 2 * near + 2) : atResonances[channel].subarray(2 * own);
      const pair = sectionsCurve(sections, gain, Float64Array.of(omega, BASE_OMEGAS[near]));
      const scale = own < 0 && sizeAt(pair, 1) > 0 ? sizeAt(pair, 0) / sizeAt(pair, 1) : 1;
      curve.set([scale * value[0], scale * value[1]], base.length + 2 * k);
    }
    return curve;
  });
}

/** A fader's changes all meet the same grid, so the last one's curves are kept. */
const latest = new WeakMap<FilterSpectrum, { grid: Grid; curves: Curve[] }>();

export function filterCurve(
  realisation: Realisation,
  spectrum: FilterSpectrum,
  line: number,
  grid: Grid,
): Curve {
  let known = latest.get(spectrum);
  if (known?.grid !== grid) {
    known = { grid, curves: curvesOn(realisation, spectrum, grid) };
    latest.set(spectrum, known);
  }
  return known.curves[line % known.curves.length];
}
