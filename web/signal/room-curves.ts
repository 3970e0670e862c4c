// The equaliser's correction, by the steps of `bumpless equalise`. It runs in a worker.

import type { FitOptions } from '../../dsp/analysis/correction/fit.ts';
import { interpolated, type Levels } from '../../dsp/analysis/correction/levels.ts';
import {
  type Baseline,
  bareBaseline,
  correctionOf,
  goalFor,
  predictionOf,
  type Standing,
  type Survey,
  standingOf,
  sweptBaseline,
  sweptLevels,
  type Verification,
  verificationOf,
} from '../../dsp/analysis/correction/replacement.ts';
import { refuse } from '../../dsp/core/errors.ts';

/** Sweeps through the filter, which hold the frequencies `swept`. */
export interface Sweeps extends Survey {
  swept: number[];
}

/** Sweeps, or the levels of files, which count as measured without the filter. */
export type Measurement = Sweeps | { seats: Levels[] };

export interface Appraisal {
  baseline: Baseline;
  before: Standing;
}

export interface Check extends Verification {
  /** The errors that the second measurement is held against. */
  beforeDb: number;
  predictedDb: number;
  /** At the frequencies of the first measurement's curve. */
  curveDb: Float64Array;
}

interface Job {
  baseline: Baseline;
  options: FitOptions;
}

function appraise({ measurement, options }: { measurement: Measurement; options: FitOptions }): Appraisal {
  const baseline =
    'seats' in measurement
      ? bareBaseline(measurement.seats, options)
      : sweptBaseline(measurement, measurement.swept, options);
  return { baseline, before: standingOf(baseline.heard, goalFor(baseline, options)) };
}

function check({ baseline, options, again }: Job & { again: Sweeps }): Check {
  const { range, heard, bare } = baseline;
  if (again.swept[0] > 1.001 * range[0] || again.swept[1] < range[1] / 1.001)
    refuse({
      message: 'The second sweep does not cover the range.',
      mend: 'Narrow "range", or measure again.',
    });
  const goal = goalFor(baseline, options);
  const lines = again.responses.map((response) => [sweptLevels(response, again.swept)]);
  // Lines that cannot be paired with those of the first measurement are compared by their means.
  const paired = (all: Levels[][]): Levels[][] => (lines.length === heard.length ? all : [all.flat()]);
  const before = standingOf(paired(heard), goal);
  const predicted = predictionOf({ ...baseline, bare: paired(bare) }, again.oldGains, goal);
  const after = standingOf(paired(lines), goal);
  return {
    ...verificationOf(before, predicted, after),
    beforeDb: before.errorDb,
    predictedDb: predicted.errorDb,
    curveDb: interpolated({ hz: after.hz, db: after.curveDb }, before.hz),
  };
}

export const ROOM_JOBS = {
  appraise,
  check,
  correct: ({ baseline, options, oldGains }: Job & { oldGains: Levels[] }) =>
    correctionOf(baseline, oldGains, options),
  predict: ({ baseline, options, gain }: Job & { gain: Levels }): Standing =>
    predictionOf(baseline, [gain], goalFor(baseline, options)),
};
