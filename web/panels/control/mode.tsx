import type { VNode } from 'preact';
import { fieldText, fieldValue } from '../../controls/field-text.ts';
import { Button, TextInput } from '../../controls/inputs.tsx';
import type { Tuning } from '../../model/tuning.ts';

/** Manual mode begins by holding the output, so neither way makes it jump. */
export function Mode({ tuning }: { tuning: Tuning }): VNode {
  const isManual = tuning.isManual.value;
  const { manual } = tuning.entry.value;
  const set = (next: unknown): Promise<void> =>
    tuning.set(`set ${tuning.block} to ${next === null ? 'automatic' : 'manual'}`, { manual: next });
  return (
    <>
      <span class="segments">
        <Button isPressed={!isManual} onClick={() => isManual && set(null)}>
          Automatic
        </Button>
        <Button isPressed={isManual} onClick={() => isManual || set(true)}>
          Manual
        </Button>
      </span>
      {isManual && (
        <TextInput
          name="Manual output"
          placeholder="held"
          text={manual === true ? '' : fieldText(manual)}
          onCommit={(text) => set(fieldValue(text, { type: ['number', 'array'] }) ?? true)}
        />
      )}
    </>
  );
}
