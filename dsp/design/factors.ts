import { multiply, type Ratio, trim } from '../math/polynomial.ts';
import { type Response, responseOf } from './response.ts';

/** `(b0 + b1 z⁻¹ + b2 z⁻²) / (1 + a1 z⁻¹ + a2 z⁻²)` */
export interface Biquad {
  kind: 'biquad';
  b0: number;
  b1: number;
  b2: number;
  a1: number;
  a2: number;
}

/** A finite impulse response. */
export interface Taps {
  kind: 'taps';
  b: number[];
}

/** `kp + ki/(1 − leak·z⁻¹) + kd·(1 − z⁻¹)/(1 − lag·z⁻¹)`, with all gains per sample. */
export interface Pid {
  kind: 'pid';
  kp: number;
  ki: number;
  kd: number;
  lag: number;
  leak: number;
  min: number;
  max: number;
}

export type Factor = Biquad | Taps | Response | Pid;

/** A designed filter: its factors in series, then `gain`. */
export interface Factored {
  factors: Factor[];
  gain: number;
  /** Poles on the unit circle, such as integrators. A filter with any never forgets its input. */
  persistentPoles: number;
  /** The coefficients that the user gave, when they were polynomials. */
  given?: Ratio;
  /** What had to be altered or guessed. */
  warnings?: string[];
}

export function biquad(b: readonly number[], a: readonly number[]): Biquad {
  const [b0 = 0, b1 = 0, b2 = 0] = b.map((c) => c / a[0]);
  const [, a1 = 0, a2 = 0] = a.map((c) => c / a[0]);
  return { kind: 'biquad', b0, b1, b2, a1, a2 };
}

/** A factor's transfer function on the first line; for a PID, within its limits. */
export function ratioOf(factor: Factor): Ratio {
  switch (factor.kind) {
    case 'biquad':
      return { b: trim([factor.b0, factor.b1, factor.b2]), a: trim([1, factor.a1, factor.a2]) };
    case 'taps':
      return { b: factor.b, a: [1] };
    case 'response':
      return { b: Array.from(factor.channels[0]), a: [1] };
    case 'pid': {
      const { kp, ki, kd } = factor;
      const integral = [1, ki === 0 ? 0 : -1];
      const derivative = [1, kd === 0 ? 0 : -factor.lag];
      const a = multiply(integral, derivative);
      const difference = multiply([1, -1], integral);
      const b = a.map((c, i) => kp * c + ki * (derivative[i] ?? 0) + kd * difference[i]);
      return { b: trim(b), a: trim(a) };
    }
  }
}

/** Multiplies a design out. This loses precision fast: check the result before running it. */
export function expand({ factors, gain, given }: Factored): Ratio {
  return (
    given ??
    factors
      .map(ratioOf)
      .reduce((p, q) => ({ b: multiply(p.b, q.b), a: multiply(p.a, q.a) }), { b: [gain], a: [1] })
  );
}

/** Joins designs in series. */
export function inSeries(parts: readonly Factored[], gain: number): Factored {
  const series: Factored = { factors: [], gain: 1, persistentPoles: 0 };
  for (const part of parts) {
    for (const factor of part.factors) {
      if (factor.kind === 'pid') {
        // Gain cannot move past the PID's limits, so the PID takes up what came before it.
        const { gain: g } = series;
        series.factors.push({ ...factor, kp: g * factor.kp, ki: g * factor.ki, kd: g * factor.kd });
        series.gain = 1;
      } else {
        series.factors.push(factor);
      }
    }
    series.gain *= part.gain;
    series.persistentPoles += part.persistentPoles;
    if (part.warnings) series.warnings = [...(series.warnings ?? []), ...part.warnings];
  }
  return { ...series, gain: series.gain * gain };
}

/** `z·H(z)` for a design with no direct term, else undefined. */
export function advance(design: Factored): Factored | undefined {
  const index = design.factors.findIndex((factor) =>
    factor.kind === 'response'
      ? factor.channels.every((taps) => taps.length > 1 && taps[0] === 0)
      : factor.kind !== 'pid' && ratioOf(factor).b[0] === 0,
  );
  if (index < 0) return undefined;
  const found = design.factors[index];
  if (found.kind === 'response') {
    const shifted = responseOf(found.channels.map((taps) => taps.slice(1)));
    const digest = `${found.digest} advanced`;
    return { ...design, factors: design.factors.with(index, { ...found, ...shifted, digest }) };
  }
  const shift = ({ b, a }: Ratio): Ratio => ({ b: b.length > 1 ? b.slice(1) : b, a });
  const { b, a } = shift(ratioOf(found));
  const factor: Factor = found.kind === 'taps' ? { kind: 'taps', b } : biquad(b, a);
  return {
    ...design,
    factors: design.factors.with(index, factor),
    given: design.given && shift(design.given),
  };
}
