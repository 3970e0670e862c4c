import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { fieldText } from './field-text.ts';
import { TextInput } from './inputs.tsx';
import { parseQuantity } from './quantity.ts';

interface Props {
  label: string;
  value: number | undefined;
  /** An empty field gives undefined. */
  onChange: (value: number | undefined) => void;
  /** For a field whose label does not say enough by itself. */
  name?: string;
  unit?: 'Hz' | 'dB' | 's';
  title?: string;
  /** By default, any number above 0 is. */
  isValid?: (value: number) => boolean;
}

/** A number with its label in front, for a toolbar. One that does not fit is marked, and the last stays in use. */
export function NumberField({ label, name = label, value, onChange, unit, title, isValid }: Props): VNode {
  const [isRefused, setRefused] = useState(false);
  const commit = (text: string): void => {
    const number = parseQuantity(text, unit);
    const fits = text === '' || (number !== undefined && (isValid?.(number) ?? number > 0));
    setRefused(!fits);
    if (fits) onChange(number);
  };
  return (
    <span class="choice" title={title}>
      <span aria-hidden="true">{label}</span>
      <span class={unit ? 'quantity' : 'quantity bare'}>
        <TextInput
          name={name}
          text={fieldText(value)}
          placeholder="auto"
          isInvalid={isRefused}
          onCommit={commit}
        />
        {unit && <span aria-hidden="true">{unit}</span>}
      </span>
    </span>
  );
}
