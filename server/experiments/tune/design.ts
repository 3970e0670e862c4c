// From one record of the plant to a model and a design.

import { logOf } from '../../../dsp/analysis/experiments/plant-tests.ts';
import type { Identification } from '../../../dsp/analysis/identify.ts';
import type { LoopRecord, MeasuredLoop } from '../../../dsp/analysis/tuning/measured-loop.ts';
import { withoutDrift } from '../../../dsp/analysis/tuning/rest.ts';
import type { DesignBounds } from '../../../dsp/analysis/tuning/retuning.ts';
import type { Tuning } from '../../../dsp/analysis/tuning/tune.ts';
import type { Rig } from '../procedure.ts';
import type { RequestOf } from '../schemas.ts';
import type { Loop } from './loop.ts';
import type { TestSignals } from './signals.ts';

export interface Job {
  rig: Rig;
  signals: TestSignals;
  loop: Loop;
  request: RequestOf<'tune'>;
}

export interface Proposal {
  identified: Identification;
  tuning: Tuning;
  bounds: DesignBounds;
  /** The steps in a period at its crossover. */
  period: number;
}

/** A design, and what the record that it came from says of it. */
export type Checked = Proposal & MeasuredLoop;

/** How far a measured Ms or Mt may pass its bound. */
export const TOLERANCE = 1.07;
/** A fit with less misfit and doubt than this is not tried again. */
const GOOD = { misfit: 0.02, doubt: 0.05 };
/** What is slower than this share of the crossover counts as drift. */
const DRIFT_SHARE = 0.5;
/** In percent. A model that explains less must not size the next test signal. */
const LEAST_FIT = 5;
/** What the bound's distance from 1 is divided by, in turn, for a plant that is not quite like any model. */
const CAUTIONS = [1.25, 1.6];
/** An actuator is quiet if the sensor's noise moves it by this share of the amplitude, as a standard deviation. */
const QUIET_SHARE = 0.05;
/** A sensor counts as having noise of this share of the error's bound, since nothing smaller has been seen of the plant. */
const LEAST_NOISE = 1e-4;

export function modelOf(
  { rig, loop }: Job,
  input: Float64Array,
  output: Float64Array,
): Promise<Identification | string> {
  const log = logOf(input, output, loop.sampleRate);
  return rig.compute('plausibleModelOf', { log, isAveraged: log.sampleRate < loop.sampleRate });
}

export async function design(job: Job, identified: Identification, caution = 1): Promise<Proposal | string> {
  const { rig, signals, loop, request } = job;
  const { sampleRate } = loop;
  const { ms, pi } = request;
  const noise = Math.max(signals.noise, LEAST_NOISE * request.maxError);
  // The actuator's noise stays within the amplitude, and clear of the limits.
  const maxGain = request.maxGain ?? Math.min(request.amplitude, signals.room / 2.5) / noise;
  const quietGain = request.maxGain ?? (QUIET_SHARE * request.amplitude) / noise;
  const visibleGain = request.maxGain ? 0 : signals.blindSpot / signals.amplitude;
  const bounds = { maxGain, quietGain, visibleGain, caution };
  const tuning = await rig.compute('designFor', { model: identified.model, sampleRate, ms, pi, ...bounds });
  if (typeof tuning === 'string') return tuning;
  const period = sampleRate / (tuning.margins.crossoverHz ?? sampleRate);
  return { identified, tuning, bounds, period };
}

/** What a record says of the loop that a design would make. */
export function measure(
  { rig, loop }: Job,
  record: LoopRecord,
  { identified, tuning }: Proposal,
): Promise<MeasuredLoop> {
  const { sampleRate } = loop;
  return rig.compute('measureLoop', { record, model: identified.model, gains: tuning.design, sampleRate });
}

/** Fits the record as it is. If that leaves much unexplained, the load may have wandered, so it tries without the drift. */
async function bestFit(job: Job, record: LoopRecord, last: Proposal): Promise<Identification | undefined> {
  const corner = (DRIFT_SHARE * 2 * Math.PI) / record.period;
  let best: { identified: Identification; unexplained: number } | undefined;
  for (const isFiltered of [false, true]) {
    const [input, output] = [record.input, record.output].map((signal) =>
      isFiltered ? withoutDrift(signal, corner) : signal,
    );
    const identified = await modelOf(job, input, output);
    if (typeof identified === 'string' || identified.fit < LEAST_FIT) continue;
    // Under the last design, since a poor model's own might be too slow to show its faults.
    const { misfit, doubt, unexplained } = await measure(job, record, { ...last, identified });
    if (!best || unexplained < best.unexplained) best = { identified, unexplained };
    if (misfit <= GOOD.misfit && doubt <= GOOD.doubt) break;
  }
  return best?.identified;
}

/** Gives the reason if no PID suits the model, and nothing if there is no model. */
export async function fitAndDesign(
  job: Job,
  record: LoopRecord,
  last: Proposal,
): Promise<Checked | string | undefined> {
  const identified = await bestFit(job, record, last);
  if (!identified) return undefined;
  let checked: Checked | undefined;
  for (const caution of [1, ...CAUTIONS]) {
    const proposal = await design(job, identified, caution);
    if (typeof proposal === 'string') return checked ?? proposal;
    checked = { ...proposal, ...(await measure(job, record, proposal)) };
    if (checked.leastPeak <= TOLERANCE * job.request.ms) break;
  }
  return checked;
}
