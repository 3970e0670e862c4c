// Sweeps each line of the filter in turn, and refuses a response that cannot be trusted.

import { DISTORTED_DB } from '../../../dsp/analysis/correction/noise.ts';
import type { Survey } from '../../../dsp/analysis/correction/replacement.ts';
import { Refusal, refuse } from '../../../dsp/core/errors.ts';
import type { SweepResult } from '../../experiments/schemas.ts';
import type { Subject } from './subject.ts';

export interface SweepRun {
  subject: Pick<Subject, 'sweeps' | 'goesOutside'>;
  label: string;
  /** Runs the service's sweep to its end. */
  play(ports: Subject['sweeps'][number], label: string): Promise<SweepResult>;
  /** How many the graph has had so far. */
  dropouts(): Promise<number>;
}

/** What the default sweep is sure to cover, as shares of the rate. It starts at 10 Hz at most. */
const SWEPT_SHARES = [1 / 800, 0.49];
const MOST_TRIES = 3;

function checkUndistorted({ clipped, distortionDb }: SweepResult): void {
  const mend = 'Lower "amplitude", or the gain on the way.';
  if (clipped > 0) refuse({ message: `${clipped} samples were clipped, so the response is wrong.`, mend });
  if (distortionDb !== null && distortionDb > DISTORTED_DB)
    refuse({
      message: `The harmonics are at ${distortionDb.toFixed(0)} dB, so something on the way clips or distorts.`,
      mend,
    });
}

/** A dropout cuts a piece out of a sweep that goes through a device, so that sweep is played again. */
async function sweepOnce(
  run: SweepRun,
  ports: Subject['sweeps'][number],
  label: string,
): Promise<SweepResult> {
  const dropouts = async (): Promise<number> => (run.subject.goesOutside ? run.dropouts() : 0);
  for (let tries = 1; ; tries++) {
    const before = await dropouts();
    const result = await run.play(ports, tries > 1 ? `${label}, repeated after a dropout` : label);
    if (tries < MOST_TRIES && (await dropouts()) > before) continue;
    checkUndistorted(result);
    return result;
  }
}

export async function sweepLines(run: SweepRun): Promise<SweepResult[]> {
  const { sweeps } = run.subject;
  const results: SweepResult[] = [];
  for (const ports of sweeps) {
    const { fromLine, toLine } = ports;
    try {
      const label = sweeps.length > 1 ? `${run.label}: line ${fromLine} of ${sweeps.length}` : run.label;
      results.push(await sweepOnce(run, ports, label));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const [problem] = error.problems;
      // Here "range" is the fit's.
      if (problem.field?.startsWith('range')) refuse({ ...problem, field: 'sweepRange' });
      if (problem.field || sweeps.length === 1) throw error;
      refuse({
        message: `From line ${fromLine} to line ${toLine}: ${error.message}`,
        mend: results.length > 0 ? 'To measure one line for all, give "fromLine".' : undefined,
      });
    }
  }
  return results;
}

export function responsesOf(results: readonly SweepResult[]): Survey['responses'] {
  return results.map(({ impulseResponse, sampleRate }) => ({ impulse: impulseResponse, sampleRate }));
}

/** The lowest and the highest frequency that a sweep over `range`, or over the default one, has measured. */
export function sweptRange({ sampleRate }: SweepResult, range?: readonly number[]): number[] {
  const [lowest, highest] = SWEPT_SHARES.map((share) => share * sampleRate);
  const [low, high] = range ?? [Math.min(10, lowest), highest];
  return [low, Math.min(high, highest)];
}
