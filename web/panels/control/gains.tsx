import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import { Button, bind } from '../../controls/inputs.tsx';
import { NumberField } from '../../controls/number-field.tsx';
import { SchemaForm } from '../../controls/schema-form.tsx';
import { describeDesign } from '../../format.ts';
import type { Rig } from './rig.ts';
import { trialBounds } from './trial.tsx';
import type { Forecasts } from './use-forecasts.ts';

export const GAINS = ['kp', 'ki', 'kd', 'ti', 'td'];

/** Those in which a design is written. */
function gainsOf({ ti, td }: DesignSource): string[] {
  return ['kp', ti === undefined ? 'ki' : 'ti', td === undefined ? 'kd' : 'td'];
}

/** The gains to try, and the button that sends them. */
export function Gains({ rig, forecasts }: { rig: Rig; forecasts: Forecasts }): VNode {
  const { tuning } = rig;
  const [design, proposed] = [tuning.design.value, tuning.proposed.value];
  const wantsTrial = useSignal(true);
  const canTry = !['stopped', 'failed'].includes(tuning.graph.status.value);
  const trial = trialBounds(rig, forecasts);
  const isTrial = canTry && wantsTrial.value;
  // The service refuses what the Controller's own model finds unstable.
  const isOwnModel = !tuning.isFilter.value && (tuning.fit.value ?? tuning.entry.value.plant) !== undefined;
  const isBarred = isOwnModel && forecasts.proposed?.margins.stable === false;
  const isBusy =
    tuning.isSending.value ||
    tuning.asked.value !== undefined ||
    tuning.tests.last.value?.status === 'running';
  return (
    <div class="gains">
      {design.class === 'pid' ? (
        <SchemaForm
          schema={tuning.graph.catalogue.designs.pid}
          fields={gainsOf(design)}
          values={design}
          problems={tuning.problems.value}
          path="design."
          sampleRate={tuning.sampleRate.value}
          onChange={(next) => tuning.propose(next)}
        />
      ) : (
        <span class="hint grow">{`Edit this ${describeDesign(design)} design in the block's form, and apply it here.`}</span>
      )}
      <div class="toolbar">
        <Button
          kind={proposed && 'primary'}
          name="Apply tuning"
          disabled={!proposed || isBarred || isBusy}
          onClick={() => tuning.apply(isTrial ? trial : undefined)}
        >
          Apply
        </Button>
        <Button name="Discard tuning" disabled={!proposed} onClick={() => tuning.propose(undefined)}>
          Discard
        </Button>
        <label
          class="choice"
          title="The service rolls the tuning back if the error passes the bound in that time."
        >
          <input
            type="checkbox"
            checked={isTrial}
            disabled={!canTry}
            onChange={({ currentTarget }) => bind(wantsTrial).onChange(currentTarget.checked)}
          />
          {canTry ? 'On trial' : 'No trial: the graph is not running'}
        </label>
        {isTrial && (
          <span class="choice">
            <NumberField
              label="within"
              name="Bound of the trial"
              value={trial.error}
              onChange={(trialError) => tuning.adjust({ trialError })}
            />
            <NumberField
              label="for"
              name="Length of the trial"
              unit="s"
              value={trial.seconds}
              onChange={(trialSeconds) => tuning.adjust({ trialSeconds })}
            />
          </span>
        )}
      </div>
    </div>
  );
}
