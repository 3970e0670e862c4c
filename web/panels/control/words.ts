import type { Margins } from '../../../dsp/analysis/margins.ts';
import { formatDb, formatNumber, formatSi } from '../../format.ts';
import { SETTLED, type StepFigures } from '../../signal/steps.ts';

/** By the fields of a tuning's request. */
export const LABELS = {
  amplitude: 'Amplitude',
  maxError: 'Max error',
  waitSeconds: 'Wait',
  seconds: 'Span',
  maxGain: 'Max gain',
  ms: 'Ms',
};

export const SETTLING_NOTE = `Settled means within ${100 * SETTLED}% of the step from the set-point.`;

export function describeStep(
  { overshoot, settlingSeconds }: StepFigures,
  unsettled = 'does not settle',
): string {
  const settling =
    settlingSeconds === undefined ? unsettled : `settling ${formatNumber(settlingSeconds, 3)} s`;
  return `overshoot ${(100 * overshoot).toFixed(overshoot < 0.1 ? 1 : 0)}%, ${settling}`;
}

export function describeMargins({
  stable = true,
  ms,
  phaseDegrees,
  crossoverHz,
  gainDb,
  lowerGainDb,
}: Margins & { stable?: boolean }): string {
  if (!stable) return 'unstable';
  const phase =
    phaseDegrees !== null &&
    crossoverHz !== null &&
    `${Math.round(phaseDegrees)}° at ${formatSi(crossoverHz, 'Hz', 2)}`;
  const gains = [gainDb, lowerGainDb && -lowerGainDb].filter((db) => db !== null).map(formatDb);
  return (
    [
      ms !== null && `Ms ${ms.toFixed(2)}`,
      phase && `phase ${phase}`,
      gains.length > 0 && `gain ${gains.join(' and ')}`,
    ]
      .filter(Boolean)
      .join(', ') || 'no crossing in this band'
  );
}

/** A polynomial in s, in falling powers. */
export function describePolynomial(coefficients: readonly number[]): string {
  const terms = coefficients.flatMap((coefficient, i) => {
    const power = coefficients.length - 1 - i;
    const s = power === 0 ? '' : `s${' ²³⁴⁵⁶'[power - 1].trim()}`;
    return coefficient === 0 ? [] : `${coefficient === 1 && s ? '' : formatNumber(coefficient, 3)}${s}`;
  });
  const sum = terms.join(' + ').replaceAll('+ −', '− ');
  return terms.length > 1 ? `(${sum})` : sum;
}
