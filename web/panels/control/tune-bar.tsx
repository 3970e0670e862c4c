import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { Button, Toggle } from '../../controls/inputs.tsx';
import { NumberField } from '../../controls/number-field.tsx';
import { Slider } from '../../controls/slider.tsx';
import { clamp } from '../../model/bands.ts';
import type { LoopSettings } from '../../model/tuning.ts';
import type { Rig } from './rig.ts';
import type { Forecasts } from './use-forecasts.ts';
import { LABELS } from './words.ts';

const MS_SCALE = { min: 1.1, max: 2, step: 0.05 };

/** From robust to brisk. Until it is moved, it stands where the design that is shown does. */
function Pace({ rig: { tuning, bounds, signals }, forecasts }: { rig: Rig; forecasts: Forecasts }): VNode {
  const isUsable =
    tuning.model.value && tuning.running.value.class === 'pid' && signals.buffers.measured?.lineCount === 1;
  const { margins } = forecasts.proposed ?? forecasts.running ?? {};
  const present = margins ? (margins.ms ?? MS_SCALE.max) : 1.4;
  return (
    <fieldset
      class="choice pace"
      disabled={!isUsable}
      title="Designs a PID for the model, within an Ms from 1.1 to 2. Nothing is measured or applied."
    >
      <span>robust</span>
      <Slider
        name="Ms"
        scale={MS_SCALE}
        value={tuning.wantedMs.value ?? clamp(present, MS_SCALE.min, MS_SCALE.max)}
        onChange={(ms) => tuning.designFor(ms, bounds)}
      />
      <span>brisk</span>
    </fieldset>
  );
}

/** The buttons that add a test signal to the loop, with their bounds in sight. */
export function TuneBar({ rig, forecasts }: { rig: Rig; forecasts: Forecasts }): VNode {
  const { tuning, signals, bounds, span } = rig;
  const { graph, tests } = tuning;
  const isOpen = useSignal(false);
  const isIdle =
    graph.status.value === 'running' && !graph.experiments.running.value && !tuning.isSending.value;
  const settings = tuning.settings.value;
  const run = (test: 'tune' | 'measure'): void => {
    // The bounds in use stay on the screen while the test signal moves the loop.
    tuning.adjust(bounds);
    void tuning.attempt(tests[test](bounds, signals, span));
  };
  const redesignWith = (options: LoopSettings): void => {
    tuning.adjust(options);
    if (tuning.wantedMs.value) tuning.designFor(tuning.wantedMs.value, bounds);
  };
  const field = (name: 'amplitude' | 'maxError' | 'maxGain' | 'waitSeconds', title: string): VNode => (
    <NumberField
      label={LABELS[name]}
      title={title}
      unit={name === 'waitSeconds' ? 's' : undefined}
      value={{ ...settings, ...bounds }[name]}
      onChange={(value) =>
        name === 'maxGain' ? redesignWith({ maxGain: value }) : tuning.adjust({ [name]: value })
      }
    />
  );
  return (
    <>
      <div class="toolbar tune-bar">
        <Button
          kind={tuning.proposed.value ? undefined : 'primary'}
          title="Measures the plant with a test signal, and proposes a PID. It alters nothing."
          disabled={!isIdle}
          onClick={() => run('tune')}
        >
          Tune
        </Button>
        {field('amplitude', 'The most that a test adds to the actuator')}
        {field('maxError', 'The error at which a test signal ends')}
        <Toggle setting={isOpen}>More</Toggle>
        <Pace {...{ rig, forecasts }} />
        <Button
          title="Adds a test signal in automatic mode, and measures the margins of the tuning that runs."
          disabled={!isIdle || tuning.isManual.value}
          onClick={() => run('measure')}
        >
          Measure Ms
        </Button>
      </div>
      {isOpen.value && (
        <div class="toolbar tune-bar">
          <Button isPressed={settings.pi === true} onClick={() => redesignWith({ pi: !settings.pi })}>
            No derivative
          </Button>
          {field('waitSeconds', 'How long the plant may take to rest, and to begin to answer')}
          {field('maxGain', "The bound on the gain from the sensor's noise to the actuator")}
        </div>
      )}
    </>
  );
}
