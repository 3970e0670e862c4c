// A correction to replace the design that a filter has, from responses that were measured through that design.
// Each line of the filter's bus has a response of its own, and all get the same correction.

import { powerToDb } from '../../math/decibels.ts';
import { median } from '../../math/quantile.ts';
import { rounded, toPlaces } from '../../math/rounding.ts';
import { energyOf, meanOf } from '../../math/series.ts';
import { curveOf } from '../design-response.ts';
import { AUDIBLE, type Deviation, deviationOf, type Goal, POINTS_AN_OCTAVE } from './deviation.ts';
import { type Correction, type CorrectionDesign, type FitOptions, fit, goalOf } from './fit.ts';
import { interpolated, type Levels, logGrid, onGrid, spectrumOf, spreadOf } from './levels.ts';
import type { ImpulseResponse } from './measurements.ts';
import { clearRange } from './noise.ts';

export interface Survey {
  /** One for each line, through the old design. */
  responses: ImpulseResponse[];
  /** The old design's gain on each of those lines, up to half the sample rate. */
  oldGains: Levels[];
}

/** A loudspeaker's response, and where it can be corrected. Each line has one measurement, or one for each seat. */
export interface Baseline {
  /** As it was measured. */
  heard: Levels[][];
  /** Without the filter. */
  bare: Levels[][];
  range: number[];
  warnings: string[];
}

/** How far the lines are from the target. */
export interface Standing {
  /** The RMS over the range and the lines. */
  errorDb: number;
  lineErrorsDb: number[];
  /** The mean of the lines, laid on the target, at `hz`. Those are the correction's `curves.hz`. */
  curveDb: number[];
  hz: Float64Array;
  targetDb: Float64Array;
  /** Each line's deviation within the range. */
  deviations: Float64Array[];
}

export interface Replacement {
  correction: Correction;
  /** The correction's design, turned down if it would be louder than the old one. */
  design: CorrectionDesign;
  /** What that does to the loudness of pink noise: 0 or less. */
  levelDb: number;
  before: Standing;
  predicted: Standing;
  /** Whether it is predicted to be better by more than two measurements differ. */
  isWorthwhile: boolean;
  warnings: string[];
  /** Holds responses that were measured through the new design against the prediction. */
  verify(responses: readonly ImpulseResponse[]): Verification;
}

export interface Verification {
  after: Standing;
  /** The RMS distance from the prediction. */
  mismatchDb: number;
  /** Only a gain that is larger than the mismatch counts: noise or a moved microphone can also lower the error. */
  isBetter: boolean;
}

const LEAST_GAIN_DB = 0.05;
/** So that each point of a deviation is the mean of several. */
export const FINE_POINTS_AN_OCTAVE = 6 * POINTS_AN_OCTAVE;

const rmsOf = (values: number[]): number => Math.sqrt(energyOf(Float64Array.from(values)) / values.length);

export function standingOf(lines: readonly Levels[][], goal: Goal): Standing {
  const inRange = ({ db, first, end }: Deviation): Float64Array => db.subarray(first, end);
  const deviations = lines.map((line) => inRange(deviationOf(line, goal)));
  const errors = deviations.map(spreadOf);
  const mean = deviationOf(lines.flat(), goal);
  const level = median(inRange(mean));
  return {
    errorDb: toPlaces(rmsOf(errors), 3),
    lineErrorsDb: errors.map((error) => toPlaces(error, 3)),
    curveDb: Array.from(mean.db, (db, i) => mean.targetDb[i] + db - level),
    hz: mean.hz,
    targetDb: mean.targetDb,
    deviations,
  };
}

/** The gain for pink noise, which has the same power in each octave. */
function loudnessDb(gain: Levels): number {
  const top = gain.hz[gain.hz.length - 1];
  const hz = logGrid(Math.min(AUDIBLE[0], top / 100), Math.min(AUDIBLE[1], top), POINTS_AN_OCTAVE);
  return powerToDb(meanOf(interpolated(gain, hz).map((db) => 10 ** (db / 10))));
}

/** Turned down by at least `db`, to a hundredth. */
export function turnedDown(design: CorrectionDesign, db: number): CorrectionDesign {
  return { ...design, gainDb: toPlaces(design.gainDb - Math.max(0, Math.ceil(100 * db - 1e-6)) / 100, 2) };
}

/** `swept` is the lowest and the highest frequency that the response holds. */
export function sweptLevels({ impulse, sampleRate }: ImpulseResponse, swept: readonly number[]): Levels {
  const hz = logGrid(swept[0], swept[1], FINE_POINTS_AN_OCTAVE);
  return { hz, db: onGrid(spectrumOf(impulse, sampleRate), hz) };
}

/** Levels with a filter's gain added, or with a `sign` of −1 taken off. */
function through({ hz, db }: Levels, gain: Levels, sign = 1): Levels {
  return { hz, db: interpolated(gain, Float64Array.from(hz)).map((gainDb, i) => db[i] + sign * gainDb) };
}

/** Of measurements that were made without the filter, and whose noise is not known. */
export function bareBaseline(seats: Levels[], options: FitOptions): Baseline {
  const { hz, first, end, warnings } = deviationOf(seats, goalOf(options).goal);
  return { heard: [seats], bare: [seats], range: [hz[first], hz[end - 1]], warnings };
}

/** Of sweeps through the old design. It refuses a range in which noise hides the response. */
export function sweptBaseline(
  { responses, oldGains }: Survey,
  swept: readonly number[],
  options: FitOptions,
): Baseline {
  const heard = responses.map((response) => [sweptLevels(response, swept)]);
  const bare = heard.map(([levels], line) => [through(levels, oldGains[line], -1)]);
  const { range: played, warnings } = bareBaseline(bare.flat(), options);
  const range = clearRange(responses, played, options.range !== undefined);
  if (range[0] > 1.001 * played[0] || range[1] < played[1] / 1.001)
    warnings.push(
      `Noise hides the response outside ${rounded(range[0], 3)} to ${rounded(range[1], 3)} Hz, so that is taken as the range.`,
    );
  return { heard, bare, range, warnings };
}

export function goalFor({ range }: Baseline, options: FitOptions): Goal {
  return { ...goalOf(options).goal, range };
}

/** With a filter that has one of these gains on each line, or the only one on all. */
export function predictionOf({ bare }: Baseline, gains: readonly Levels[], goal: Goal): Standing {
  return standingOf(
    bare.map((seats, line) => seats.map((levels) => through(levels, gains[line] ?? gains[0]))),
    goal,
  );
}

export function verificationOf(before: Standing, predicted: Standing, after: Standing): Verification {
  const mismatches = after.deviations.map((line, k) =>
    spreadOf(line.map((db, i) => db - predicted.deviations[k][i])),
  );
  const mismatchDb = toPlaces(rmsOf(mismatches), 3);
  return { after, mismatchDb, isBetter: after.errorDb + mismatchDb < before.errorDb };
}

/** A correction in the place of a design that has these gains. */
export function correctionOf(
  baseline: Baseline,
  oldGains: readonly Levels[],
  options: FitOptions,
): Omit<Replacement, 'verify'> {
  const goal = goalFor(baseline, options);
  const seats = baseline.bare.flat();
  const correction = fit(seats, { ...options, range: baseline.range });
  const lowest = Math.min(AUDIBLE[0], baseline.range[0], seats[0].hz[0]);
  const hz = [...logGrid(lowest, goal.sampleRate / 2, FINE_POINTS_AN_OCTAVE / 2)];
  const { gainDb } = curveOf({ design: correction.design, sampleRate: goal.sampleRate, hz, line: 1 });
  const gain = { hz, db: gainDb };
  const riseDb = loudnessDb(gain) - Math.min(...oldGains.map(loudnessDb));
  const before = predictionOf(baseline, oldGains, goal);
  const predicted = predictionOf(baseline, [gain], goal);
  return {
    correction,
    design: turnedDown(correction.design, riseDb),
    levelDb: toPlaces(Math.min(0, riseDb), 2),
    before,
    predicted,
    isWorthwhile: predicted.errorDb < before.errorDb - LEAST_GAIN_DB,
    warnings: [...baseline.warnings, ...correction.warnings],
  };
}

export function replacementFor(survey: Survey, swept: number[], options: FitOptions): Replacement {
  const baseline = sweptBaseline(survey, swept, options);
  const replacement = correctionOf(baseline, survey.oldGains, options);
  return {
    ...replacement,
    verify(again) {
      const lines = again.map((response) => [sweptLevels(response, swept)]);
      const after = standingOf(lines, goalFor(baseline, options));
      return verificationOf(replacement.before, replacement.predicted, after);
    },
  };
}
