import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { Button, bind, Choice } from '../../controls/inputs.tsx';
import { withLabels } from '../../controls/labels.ts';
import { Empty, Problems } from '../../controls/messages.tsx';
import { NumberField } from '../../controls/number-field.tsx';
import { formatSi } from '../../format.ts';
import { tuningOf } from '../../model/tuning.ts';
import type { ViewProps } from '../stage.tsx';
import { Findings } from './findings.tsx';
import { Bode, PredictedStep } from './forecast-plots.tsx';
import { Gains } from './gains.tsx';
import { Mode } from './mode.tsx';
import { type Rig, useRig } from './rig.ts';
import { Trend } from './trend.tsx';
import { TrialOutcome } from './trial.tsx';
import { TuneBar } from './tune-bar.tsx';
import { useForecasts } from './use-forecasts.ts';
import { LABELS } from './words.ts';

/** The set-point and the actuator have different units, so each has its own size of step. */
function Stepper({ rig: { tuning, signals, steps } }: { rig: Rig }): VNode {
  const [stepped, setting] = tuning.isManual.value
    ? (['output', 'outputStep'] as const)
    : (['set-point', 'setpointStep'] as const);
  const size = steps[setting];
  const button = (sign: number): VNode => (
    <Button
      name={`Step the ${stepped} ${sign > 0 ? 'up' : 'down'}`}
      disabled={tuning.graph.status.value !== 'running' || tuning.tests.last.value?.status === 'running'}
      onClick={() => {
        tuning.adjust({ [setting]: size });
        void tuning.step(sign * size, signals);
      }}
    >
      {sign > 0 ? '+' : '−'}
    </Button>
  );
  return (
    <span class="choice">
      <NumberField
        label={`Step the ${stepped}`}
        name="Size of a step"
        value={size}
        onChange={(next) => tuning.adjust({ [setting]: next })}
      />
      {button(-1)}
      {button(1)}
    </span>
  );
}

/** A controller's large view: its loop over time, and what a tuning would do before it is applied. */
export function ControlView({ graph, block }: ViewProps): VNode {
  const tuning = tuningOf(graph, block);
  const line = useSignal(0);
  const rig = useRig(tuning, line.value);
  const lines = [...Array(rig.signals.buffers.measured?.lineCount ?? 1).keys()];
  const forecasts = useForecasts(rig);
  useEffect(() => graph.experiments.watch(), [graph]);
  useEffect(() => tuning.offerFit(rig.bounds), [tuning.fit.value]);
  const hasModel = tuning.model.value !== undefined;
  const measured = tuning.tests.measured.value;
  const problems = tuning.problems.value.length > 0 ? tuning.problems.value : forecasts.problems;
  return (
    <section class="panel control" aria-label="Control">
      <header class="toolbar">
        <h2>{`Loop of ${block}`}</h2>
        {!tuning.isFilter.value && <Mode tuning={tuning} />}
        {lines.length > 1 && (
          <Choice label="Line" options={lines} describe={(i) => String(i + 1)} {...bind(line)} />
        )}
        <span class="grow" />
        <Stepper rig={rig} />
      </header>
      <div class="body">
        <TuneBar {...{ rig, forecasts }} />
        <Findings rig={rig} />
        <Gains {...{ rig, forecasts }} />
        {tuning.isScheduled.value && (
          <p class="hint">These hold only where the points of the block's gainSchedule leave a gain out.</p>
        )}
        <Problems problems={withLabels(LABELS, problems)} />
        <TrialOutcome rig={rig} />
        <div class="loop-plots">
          <Trend rig={rig}>
            <Choice
              label="Span"
              options={rig.spans}
              describe={(seconds) => formatSi(seconds, 's')}
              value={rig.span}
              onChange={rig.setSpan}
            />
          </Trend>
          {hasModel ? (
            <PredictedStep forecasts={forecasts} sampleRate={tuning.sampleRate.value} />
          ) : (
            <Empty>
              {tuning.isScheduled.value
                ? 'The gains follow the operating point, so no one step can be predicted. A change is checked at each point that has a model.'
                : "The plant is not measured, so nothing is known of a tuning's step or stability. “Tune” fits a model."}
            </Empty>
          )}
          {(hasModel || measured) && <Bode {...{ forecasts, measured }} />}
        </div>
      </div>
    </section>
  );
}
