import type { VNode } from 'preact';
import { TRUSTED_COHERENCE } from '../../../dsp/analysis/margins.ts';
import type { Experiment, PlantTestResult } from '../../../server/experiments/schemas.ts';
import { Button, bind } from '../../controls/inputs.tsx';
import { inLabels } from '../../controls/labels.ts';
import { Progress } from '../../controls/progress.tsx';
import { formatNumber } from '../../format.ts';
import type { Fit, MeasuredLoop } from '../../model/loop-tests.ts';
import type { Rig } from './rig.ts';
import { describePolynomial, LABELS } from './words.ts';

const FEWEST_POINTS = 5;
const MOVING =
  'The set-point keeps moving, and a test needs it steady. Hold it still, or tune in manual mode.';

function describeFit({ model, fit, tuned }: Fit): string {
  const delay = model.delay > 0 ? `, with a dead time of ${formatNumber(model.delay, 3)} s` : '';
  const error = tuned ? ` The tests took the error to ${formatNumber(tuned.peakError, 2)}.` : '';
  return `G(s) = ${describePolynomial(model.num)} / ${describePolynomial(model.den)}${delay}, fits to ${Math.round(fit)}%.${error}`;
}

function doubtsOf({ loop, warnings: given = [] }: MeasuredLoop): string[] {
  // The service gives the period, which is only a share of the span that the user sets.
  const warnings = given.map((text) => text.replace(/(?<="seconds") than [\d.]*\d/, ''));
  if (!loop)
    return [...warnings, 'Not measured: the test signal does not come back, so this block is in no loop.'];
  const lost = loop.filter(({ coherence }) => coherence < TRUSTED_COHERENCE).length;
  if (loop.length - lost < FEWEST_POINTS)
    return [
      ...warnings,
      'Not measured: the test signal was lost in noise, or the set-point or the load moved.',
    ];
  return lost > 0
    ? [...warnings, `${lost} of ${loop.length} frequencies were lost in noise, and Ms is not measured there.`]
    : warnings;
}

/** What an experiment that has ended found, and what is wrong or doubtful. */
function findingsOf({ tuning, readings }: Rig, last: Experiment): { found?: string; doubts: string[] } {
  const { status, kind, reason = '' } = last;
  if (status === 'cancelled') return { found: 'Cancelled. The test signal has ended.', doubts: [] };
  const isMoving = readings.isMoving && !tuning.isManual.value;
  if (status === 'failed') return { doubts: [`Not measured. ${reason}`, ...(isMoving ? [MOVING] : [])] };
  if (kind === 'multisine')
    return { doubts: tuning.tests.measured.value ? doubtsOf(tuning.tests.measured.value) : [] };
  const fit = tuning.fit.value;
  if (fit) return { found: describeFit(fit), doubts: fit.warnings };
  const result = tuning.graph.experiments.resultOf(last) as PlantTestResult | undefined;
  return { doubts: result?.log && !result.identified ? result.warnings : [] };
}

/** The experiment that runs, or what the last one found. */
export function Findings({ rig }: { rig: Rig }): VNode | null {
  const { tuning, bounds, readings } = rig;
  const { experiments } = tuning.graph;
  const [last, running] = [tuning.tests.last.value, experiments.running.value];
  // A trial's pulse shows with the trial.
  if (running && (running === last || !tuning.lastChange.value?.onTrial)) {
    const doing =
      running.stage ?? (running === last ? 'Measuring the loop' : `Running a ${running.kind} experiment`);
    return (
      <>
        <Progress
          doing={`${doing}…`}
          share={running.progress}
          onCancel={() => tuning.attempt(experiments.cancel())}
        />
        {readings.isMoving && !tuning.isManual.value && <p class="caution">{MOVING}</p>}
      </>
    );
  }
  const isGuessed =
    tuning.wantedMs.value && !tuning.fit.value?.tuned?.bounds && !tuning.settings.value.maxGain;
  const guess = isGuessed && (
    <p class="hint">{`The sensor's noise is not measured, so “${LABELS.maxGain}” is taken as ${tuning.guessedGain(bounds)}.`}</p>
  );
  const { found, doubts } =
    last && last.time > tuning.dismissed.value ? findingsOf(rig, last) : { doubts: [] };
  if (!last || (!found && doubts.length === 0)) return guess || null;
  return (
    <>
      <section class={`notice closable ${last.status}`} aria-label="Findings">
        <div role={last.status === 'failed' ? 'alert' : 'status'}>
          {found && <p>{found}</p>}
          {doubts.map((text) => (
            <p key={text} class={last.status === 'failed' ? undefined : 'caution'}>
              {inLabels(LABELS, text)}
            </p>
          ))}
        </div>
        <Button
          kind="quiet"
          name="Close the findings"
          onClick={() => bind(tuning.dismissed).onChange(last.time)}
        >
          ×
        </Button>
      </section>
      {guess}
    </>
  );
}
