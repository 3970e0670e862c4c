// Measure, fit, apply, measure again; and take the change back unless that shows it to be better.

import { type CorrectionDesign, type FitOptions, goalOf } from '../../../../dsp/analysis/correction/fit.ts';
import {
  type Replacement,
  replacementFor,
  type Verification,
} from '../../../../dsp/analysis/correction/replacement.ts';
import type { ChangeReport } from '../../../../dsp/changes/report.ts';
import { messageOf, refuse } from '../../../../dsp/core/errors.ts';
import type { GraphDetail } from '../../../api-schemas.ts';
import type { SweepResult } from '../../../experiments/schemas.ts';
import type { Client } from '../../../library/client.ts';
import { oldGainsOf, type PortFlags, subjectIn } from '../../../library/equalise/subject.ts';
import { responsesOf, type SweepRun, sweepLines, sweptRange } from '../../../library/equalise/sweeps.ts';
import type { Design } from '../../../library/types.ts';
import { withProgress } from '../../progress-bar.ts';
import { measureResponse, type SweepOptions } from '../measure.ts';
import { finalReports } from '../outcome.ts';
import { Changer } from './changer.ts';

export interface Request {
  block: string;
  ports: PortFlags;
  sweep: Pick<SweepOptions, 'amplitude' | 'seconds' | 'range' | 'responseSeconds'>;
  fit: FitOptions;
  dryRun?: boolean;
}

export interface Equalised {
  outcome: 'kept' | 'takenBack' | 'unchanged' | 'dryRun';
  /** The lines that were swept, from 1, and what was heard of each before the change. */
  lines: number[];
  measured: SweepResult[];
  replacement: Replacement;
  /** The replacement's design, turned down further if `maxGainDb` needs that. */
  design: CorrectionDesign;
  change?: number;
  reports?: ChangeReport[];
  verification?: Verification;
  warnings: string[];
}

/** Whatever fails, and if `signal` is aborted, the block is left with the design that it had. */
export async function runEqualise(
  client: Client,
  detail: GraphDetail,
  request: Request,
  signal: AbortSignal,
): Promise<Equalised> {
  const subject = subjectIn(detail, request.block, request.ports);
  const options = { ...request.fit, sampleRate: subject.sampleRate };
  // What the fit would refuse of its options is refused before any sweep.
  goalOf(options);
  const lines = subject.sweeps.map(({ fromLine }) => fromLine);
  const oldGains = await oldGainsOf(
    ({ design, ...query }) => client.frequencyResponse({ design: design as Design, ...query }),
    subject,
    lines,
  );
  const run: Omit<SweepRun, 'label'> = {
    subject,
    play: (ports, label) =>
      measureResponse(client, detail.id, { ...request.sweep, ...ports }, { signal, label }),
    dropouts: async () => (await client.get(detail.id)).stats.dropouts,
  };
  const measured = await sweepLines({ ...run, label: 'Measuring' });

  const survey = { responses: responsesOf(measured), oldGains };
  const replacement = withProgress('Fitting', (onProgress) =>
    replacementFor(survey, sweptRange(measured[0], request.sweep.range), { ...options, onProgress }),
  );
  const warnings = [...subject.warnings, ...measured.flatMap((one) => one.warnings), ...replacement.warnings];
  const found = { lines, measured, replacement, warnings };
  if (!replacement.isWorthwhile) return { ...found, outcome: 'unchanged', design: replacement.design };

  const changer = new Changer(client, detail, subject.block);
  const { design, warnings: foreseen = [] } = await changer.rehearse(replacement.design);
  warnings.push(...foreseen);
  signal.throwIfAborted();
  if (request.dryRun) return { ...found, outcome: 'dryRun', design };

  const answer = await changer.send(design);
  if (answer.warning) warnings.push(answer.warning);
  const made = { ...found, design, change: answer.change };
  let checked: Required<Pick<Equalised, 'reports' | 'verification'>>;
  try {
    // By the time that the change has been measured, its fade is over.
    const { reports } = await finalReports(client, detail.id, answer.change, signal);
    const again = await sweepLines({ ...run, label: 'Measuring again' });
    warnings.push(...again.flatMap((one) => one.warnings));
    checked = { reports, verification: replacement.verify(responsesOf(again)) };
  } catch (error) {
    const cause = signal.aborted ? messageOf(error) : `The second measurement failed: ${messageOf(error)}`;
    await changer.takeBack(answer, cause);
    return refuse({ message: cause, mend: 'The correction was taken back.' });
  }
  if (checked.verification.isBetter) return { ...made, ...checked, outcome: 'kept' };
  await changer.takeBack(answer, 'The second measurement shows no improvement.');
  return { ...made, ...checked, outcome: 'takenBack' };
}
