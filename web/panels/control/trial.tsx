// A new design runs on trial: the service rolls it back if the error passes a bound.

import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { ChangeReport } from '../../../dsp/changes/report.ts';
import { isEqual } from '../../../dsp/core/equal.ts';
import { parallelGains } from '../../../dsp/design/pid.ts';
import { Button } from '../../controls/inputs.tsx';
import { Progress } from '../../controls/progress.tsx';
import { describeDesign, formatNumber, rounded } from '../../format.ts';
import type { Trial, TrialBounds } from '../../model/tuning.ts';
import { LastVerdict } from '../changes/last-verdict.tsx';
import type { Rig } from './rig.ts';
import type { Forecasts } from './use-forecasts.ts';

/** Over the errors that the loop has anyway, which a good design must survive. */
const ERROR_ROOM = 1.5;
/** In periods of the crossover, or with no model in integral times. */
const TRIAL_PERIODS = 10;
const LONGEST_SECONDS = 3600;
/** The pulse's size and the move at which it ends, as shares of a test's bounds; and its share of the trial. */
const PULSE = { size: 0.25, time: 0.1, fewestSteps: 21 };

/** By the `outcome` of the service's watch. */
const FAULTS: Record<string, string | undefined> = {
  growing: 'growing',
  swinging: 'swinging without dying away',
};

export function trialBounds(
  { tuning, readings, bounds, steps, span }: Rig,
  forecasts: Forecasts,
): TrialBounds {
  const { trialError, trialSeconds } = tuning.settings.value;
  const stepped = Math.max(steps.setpointStep, readings.isMoving ? Math.abs(readings.step?.size ?? 0) : 0);
  const error = Math.max(bounds.maxError, ERROR_ROOM * stepped, ERROR_ROOM * readings.error);
  const running = tuning.running.value;
  const { kp, ki } = running.class === 'pid' ? parallelGains(running) : { kp: 0, ki: 0 };
  const crossoverHz = forecasts.proposed?.margins.crossoverHz;
  const period = crossoverHz ? 1 / crossoverHz : ki ? Math.abs(kp / ki) : 0;
  const seconds = Math.max(span, Math.min(LONGEST_SECONDS, TRIAL_PERIODS * period));
  return { error: trialError ?? rounded(error, 2), seconds: trialSeconds ?? rounded(seconds, 2) };
}

/** A loop at rest stays there under any gains, so its trial would prove nothing without a disturbance. */
function usePulse({ tuning, signals, bounds }: Rig, trial: Trial | undefined, isOnTrial: boolean): void {
  const isDue =
    trial &&
    isOnTrial &&
    trial.pulse === undefined &&
    !tuning.isManual.value &&
    signals.end > 0 &&
    !tuning.graph.experiments.running.value;
  useEffect(() => {
    if (!isDue) return;
    const pulse = { amplitude: PULSE.size * bounds.amplitude, maxError: PULSE.size * trial.error };
    const seconds = Math.max(PULSE.time * trial.seconds, PULSE.fewestSteps / tuning.sampleRate.value);
    const tried = { ...trial, pulse: 0 };
    tuning.trial.value = tried;
    void tuning.attempt(
      tuning.tests.pulse(pulse, signals, seconds).then(({ id }) => {
        if (tuning.trial.value === tried) tuning.trial.value = { ...trial, pulse: id };
      }),
    );
  }, [isDue, trial?.change]);
}

const within = ({ error, seconds }: Trial): string => `${formatNumber(error)} for ${formatNumber(seconds)} s`;

function whyRolledBack({ signals }: Rig, report: ChangeReport, trial?: Trial): string {
  const { reason, at, rolledBackAt = at } = report;
  if (reason) return reason;
  const after = formatNumber((rolledBackAt - at) / signals.sampleRate, 2);
  const moved = signals.hasSetpointMoved(at, rolledBackAt)
    ? ' The set-point moved, which counts as error too.'
    : '';
  return `The error passed ${trial ? formatNumber(trial.error) : 'its bound'} after ${after} s.${moved}`;
}

function Outcome({
  kind,
  text,
  children,
}: {
  kind: 'kept' | 'failed';
  text: string;
  children?: VNode;
}): VNode {
  return (
    <p class={`toolbar notice ${kind}`} role="status" aria-label="Trial">
      <span class="grow">{text}</span>
      {children}
    </p>
  );
}

function rolledBack(trial: Trial | undefined, why: string): VNode {
  const from = trial ? ` from ${describeDesign(trial.design)}` : '';
  return <Outcome kind="failed" text={`Rolled back${from}. ${why} The previous tuning is back.`} />;
}

/** How the trial of the last design goes, or has ended. Any other change gets its verdict. */
export function TrialOutcome({ rig }: { rig: Rig }): VNode {
  const { tuning } = rig;
  const { graph, block } = tuning;
  const report = tuning.lastChange.value;
  const begun = tuning.trial.value;
  // The design too, since the numbers start again in a graph that is made anew.
  const trial =
    begun &&
    begun.change === report?.transaction &&
    (report.status === 'rolledBack' || isEqual(begun.design, tuning.running.value))
      ? begun
      : undefined;
  const isOnTrial = report?.status === 'applied' && report.onTrial === true;
  usePulse(rig, trial, isOnTrial);
  const fault = report?.status === 'applied' ? FAULTS[report.loop?.outcome ?? ''] : undefined;
  // An unstable loop may swing between its actuator's limits without ever passing the bound.
  const failsTrial = isOnTrial && fault !== undefined && trial !== undefined && !trial.ending;
  useEffect(() => {
    if (failsTrial) void tuning.takeBack(fault);
  }, [failsTrial]);

  if (fault)
    return (
      <Outcome kind="failed" text={`This tuning is not safe: the error is ${fault}.`}>
        <Button kind="primary" onClick={() => tuning.takeBack()}>
          Take it back
        </Button>
      </Outcome>
    );
  if (isOnTrial) {
    const seconds = (graph.summary.value.stats.samples - report.at) / rig.signals.sampleRate;
    const doing = tuning.isManual.value
      ? 'On trial, from when the loop is closed.'
      : `On trial: the error must stay within ${trial ? within(trial) : 'its bound'}.`;
    const share = trial && (tuning.isManual.value ? 0 : Math.min(1, seconds / trial.seconds));
    return <Progress {...{ doing, share }} onCancel={() => tuning.takeBack()} />;
  }
  const latest = graph.changes.value.findLast((one) => one.block === block);
  // Beside a new proposal, it would be taken for a word on that.
  if (report && latest?.transaction === report.transaction && !tuning.proposed.value) {
    if (report.status === 'rolledBack') return rolledBack(trial, whyRolledBack(rig, report, trial));
    if (begun?.ending?.change === report.transaction)
      return rolledBack(begun, `The error was ${begun.ending.fault}.`);
    if (trial) {
      const test = tuning.tests.wasPulsed(trial.pulse)
        ? 'through a pulse of load'
        : 'but no pulse of load tested the loop';
      const unknown = tuning.tests.measured.value
        ? ''
        : ` Its ${tuning.model.value ? 'Ms is' : 'stability and Ms are'} not measured.`;
      return (
        <Outcome kind="kept" text={`Kept. The error stayed within ${within(trial)}, ${test}.${unknown}`} />
      );
    }
  }
  return (
    <LastVerdict graph={graph} block={block}>
      No new gains reach the plant until you press Apply.
    </LastVerdict>
  );
}
