// Where a measured impulse response stands clear of its noise. A rumble would otherwise be corrected as a peak.

import { refuse } from '../../core/errors.ts';
import { powerToDb } from '../../math/decibels.ts';
import { rounded } from '../../math/rounding.ts';
import { energyOf, peakOf } from '../../math/series.ts';
import { POINTS_AN_OCTAVE } from './deviation.ts';
import { logGrid, onGrid, smoothed, spectrumOf } from './levels.ts';
import type { ImpulseResponse } from './measurements.ts';

/** Louder harmonics than this show that something on a sweep's way clips. */
export const DISTORTED_DB = -30;
/** Noise that is this far down adds under 0.5 dB to the level. */
const CLEAR_DB = 10;
const SMOOTHING = POINTS_AN_OCTAVE / 3;

/** A sweep spreads steady noise evenly over the response, so the second half of its decay shows that noise alone. */
function clearanceDb({ impulse, sampleRate }: ImpulseResponse, hz: Float64Array): Float64Array {
  const taps = Float64Array.from(impulse);
  const peak = peakOf(taps);
  const end = taps.subarray((taps.findIndex((tap) => Math.abs(tap) === peak) + taps.length) >> 1);
  const hann = end.map((_, i) => Math.sin((Math.PI * (i + 0.5)) / end.length) ** 2);
  const [whole, noise] = [taps, end.map((tap, i) => tap * hann[i])].map((part) =>
    smoothed(onGrid(spectrumOf(part, sampleRate), hz), SMOOTHING),
  );
  const scaleDb = powerToDb(taps.length / energyOf(hann));
  return whole.map((db, i) => db - noise[i] - scaleDb);
}

/** The range less any end at which noise hides a response. Noise within it is refused, as is any if it `isFixed`. */
export function clearRange(
  responses: readonly ImpulseResponse[],
  [low, high]: number[],
  isFixed: boolean,
): number[] {
  const hz = logGrid(low, high, POINTS_AN_OCTAVE);
  const each = responses.map((response) => clearanceDb(response, hz));
  const least = hz.map((_, i) => Math.min(...each.map((db) => db[i])));
  const isClear = (db: number): boolean => db >= CLEAR_DB;
  // An end is judged an octave at a time, since the estimate of the noise is itself noisy.
  const isClearFrom = (i: number): boolean =>
    i >= 0 && i + POINTS_AN_OCTAVE < hz.length && least.subarray(i, i + POINTS_AN_OCTAVE + 1).every(isClear);
  const start = isFixed ? -1 : least.findIndex((_, i) => isClearFrom(i));
  const [first, last] =
    start < 0
      ? [0, hz.length - 1]
      : [start, least.findLastIndex((_, i) => isClearFrom(i - POINTS_AN_OCTAVE))];
  const hidden = hz.filter((_, i) => i >= first && i <= last && !isClear(least[i]));
  if (hidden.length === 0) return [hz[first], hz[last]];
  const [from, to] = [hidden[0], hidden[hidden.length - 1]].map((end) => rounded(end, 2));
  return refuse({
    message: `${from === to ? `At ${from}` : `Between ${from} and ${to}`} Hz the response is less than ${CLEAR_DB} dB above the noise, or has not died away.`,
    mend: 'Pause any music. Then raise "amplitude", "seconds" or "responseSeconds", or leave that out of "range".',
  });
}
