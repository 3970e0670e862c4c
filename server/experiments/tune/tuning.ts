// Tunes a running PID: measures the plant, designs, puts the design on trial, measures again, and keeps it or takes it back.

import type { LoopFigures } from '../../../dsp/analysis/tuning/retuning.ts';
import { gainsOf } from '../../../dsp/analysis/tuning/retuning.ts';
import type { Wave } from '../../../dsp/compile/test-signal.ts';
import { ExperimentFailure, type Procedure, short } from '../procedure.ts';
import type { RequestOf, TuneResult } from '../schemas.ts';
import { type Checked, type Job, measure, TOLERANCE } from './design.ts';
import type { Loop } from './loop.ts';
import { Ownership } from './ownership.ts';
import { MOST_MISFIT, propose } from './proposal.ts';
import { fail, TestSignals } from './signals.ts';

/** With a larger relative standard error of the sensitivity, a design counts as not verified. */
const MOST_DOUBT = 0.08;
/** A design that is within the bounds gives way only to one with this much less error. */
const WORTHWHILE = 0.03;
/** The trial's length over that of its signal, so that it lasts until the verdict. */
const TRIAL_SHARE = 1.1;
/** What a tuned loop takes to reach its set-point, in periods of its crossover. */
const APPROACH_PERIODS = 3;

function isAsGood(
  before: LoopFigures,
  { tuning, bounds: { maxGain } }: Checked,
  { ms, pi }: RequestOf<'tune'>,
): boolean {
  if (before.ms === null || before.mt === null || before.iae === null) return false;
  const isWithin = Math.max(before.ms, before.mt) <= 1.02 * ms && before.noiseGain <= 1.1 * maxGain;
  return isWithin && !(pi && gainsOf(before.design).kd !== 0) && (1 - WORTHWHILE) * before.iae <= tuning.iae;
}

function warningsOf(
  { signals, request }: Job,
  { identified, tuning, bounds: { maxGain }, doubt }: Checked,
): string[] {
  return [
    signals.peakError > request.maxError &&
      `The error reached ${short(signals.peakError)}, since the plant went on moving after the test signal had ended. A lower "amplitude" or more "waitSeconds" avoids that.`,
    signals.standingError > request.maxError / 10 &&
      `With no integral action the plant rested ${short(signals.standingError)} from its set-point, so the error was counted from there.`,
    signals.room < request.amplitude &&
      `The actuator's limits left room for an amplitude of only ${short(signals.room)}.`,
    doubt > MOST_DOUBT / 2 &&
      `The plant's answer was weak beside the noise, so Ms is known to about ${Math.round(100 * doubt)}%. A larger "amplitude" and "maxError" would help.`,
    request.maxGain === undefined &&
      tuning.noiseGain > 0.9 * maxGain &&
      `Higher gains would leave less error, but pass too much of the sensor's noise to the actuator. A "maxGain" above ${short(maxGain)} allows them.`,
    ...tuning.warnings,
    ...identified.warnings.filter((warning) => warning.includes('unstable')),
  ].filter((text) => text !== false);
}

/** Measures the loop under the new design, or in manual mode the plant alone. It throws if the design does not hold. */
async function verify(job: Job, proposal: Checked, wave: Wave, result: TuneResult): Promise<void> {
  const { signals, loop, request } = job;
  const { record, isCutShort } = await signals.playCycles(wave, proposal.period);
  result.peakError = short(signals.peakError);
  const reject = (why: string, mend: string): never => {
    const message = `${why} The old gains ${loop.isManual ? 'stay' : 'are back'}.`;
    throw new ExperimentFailure(409, { message, mend }, { ...result, outcome: 'takenBack' });
  };
  const whenUnlikeModel = 'The plant may have changed, or not be linear. Try again, or with a lower "ms".';
  if (isCutShort) reject('The error reached its bound while the new gains were tested.', whenUnlikeModel);
  const { ms, leastPeak, misfit, doubt } = await measure(job, record, proposal);
  if (doubt <= MOST_DOUBT) result.measuredMs = short(ms);
  if (leastPeak > TOLERANCE * request.ms)
    reject(
      `Measured again, the new gains have an Ms or Mt of ${short(Math.max(ms, leastPeak))}, not ${request.ms}.`,
      whenUnlikeModel,
    );
  if (misfit > MOST_MISFIT)
    reject(
      `Measured again, the loop differs from its model by ${Math.round(100 * misfit)}%.`,
      whenUnlikeModel,
    );
  if (!(doubt <= MOST_DOUBT))
    reject(
      'The second measurement was too disturbed to confirm the new gains.',
      'Raise "amplitude" and "maxError", or lower "maxGain".',
    );
}

async function resultOf(job: Job, proposal: Checked): Promise<TuneResult> {
  const { rig, signals, loop } = job;
  const { sampleRate, isManual } = loop;
  const { model, fit } = proposal.identified;
  const limits = Object.entries(loop.design).filter(([field]) => field === 'min' || field === 'max');
  const design = { ...proposal.tuning.design, ...Object.fromEntries(limits) };
  return {
    outcome: 'proposed',
    before: await rig.compute('figuresOf', { model, design: loop.design, sampleRate }),
    after: await rig.compute('figuresOf', { model, design, sampleRate }),
    model,
    fit,
    sampleRate,
    bounds: proposal.bounds,
    noise: short(signals.noise),
    peakError: short(signals.peakError),
    isManual,
    warnings: warningsOf(job, proposal),
  };
}

export function tuning(request: RequestOf<'tune'>, loop: Loop): Procedure<TuneResult> {
  const { block, sampleRate } = loop;
  return async (rig) => {
    const { settings } = rig;
    if (settings.isOnTrial(block))
      fail('Its design is on trial.', 'Wait until the trial is over, or undo it.');
    const ownership = new Ownership(settings, block);
    const signals = new TestSignals(rig, loop, request, () => ownership.check());
    const job = { rig, signals, loop, request };
    const proposal = await propose(job);
    const result = await resultOf(job, proposal);
    const { model, after } = result;
    const { period, repeats } = proposal;
    ownership.check();
    if (request.dryRun) return result;
    if (isAsGood(result.before, proposal, request)) {
      await settings.change(block, { plant: model });
      return { ...result, outcome: 'unchanged' };
    }

    const wave = await signals.prepareCycles(model, proposal.tuning.design, period, repeats);
    if (loop.isManual) {
      rig.announce('Testing the new gains on a second measurement', 0.97);
      await verify(job, proposal, wave, result);
      await ownership.apply(after.design, model);
      return { ...result, outcome: 'kept' };
    }
    const approach = signals.standingError > 0 ? APPROACH_PERIODS * period : 0;
    const seconds = (TRIAL_SHARE * (1.25 * approach + wave.lead + wave.length + wave.tail)) / sampleRate;
    try {
      await ownership.apply(after.design, model, {
        rollback: { error: request.maxError + signals.standingError, seconds },
      });
      if (approach > 0) await signals.reachSetpoint(approach);
      rig.announce('Trying the new gains', 0.97);
      await verify(job, proposal, wave, result);
      rig.announce('Ending the trial', 1);
      while (settings.isOnTrial(block)) await signals.pause(period / 4);
      ownership.check();
      if (!ownership.has(after.design))
        fail('The error passed its bound during the trial. The old gains are back.', 'Try again.');
    } catch (error) {
      await ownership.takeBack();
      throw error;
    }
    return { ...result, outcome: 'kept' };
  };
}
