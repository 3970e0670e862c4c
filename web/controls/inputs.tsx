import type { Signal } from '@preact/signals';
import type { ComponentChildren, Ref, VNode } from 'preact';
import { useState } from 'preact/hooks';

interface SelectProps<T> {
  value: T;
  options: readonly T[];
  onChange: (value: T) => void;
  describe?: (value: T) => string;
  id?: string;
  /** For a select that has no visible label. */
  name?: string;
}

export function Select<T>({ value, options, onChange, describe = String, id, name }: SelectProps<T>): VNode {
  return (
    <select
      id={id}
      aria-label={name}
      value={String(value)}
      onChange={({ currentTarget }) => onChange(options[currentTarget.selectedIndex])}
    >
      {options.map((option) => (
        <option key={String(option)} value={String(option)}>
          {describe(option)}
        </option>
      ))}
    </select>
  );
}

/** What makes a `Select` show and set a signal. */
export function bind<T>(setting: Signal<T>): Pick<SelectProps<T>, 'value' | 'onChange'> {
  return {
    value: setting.value,
    onChange(value) {
      setting.value = value;
    },
  };
}

/** A select with its label in front, for a toolbar. */
export function Choice<T>({ label, ...select }: SelectProps<T> & { label: string }): VNode {
  return (
    <span class="choice">
      <span aria-hidden="true">{label}</span>
      <Select name={label} {...select} />
    </span>
  );
}

interface TextProps {
  text: string;
  onCommit: (text: string) => void;
  id?: string;
  name?: string;
  placeholder?: string;
  isInvalid?: boolean;
  isLong?: boolean;
}

/** Commits on Enter or on leaving, and keeps what is being typed while the page updates around it. */
export function TextInput({ text, onCommit, name, isInvalid, isLong, ...rest }: TextProps): VNode {
  const [typed, setTyped] = useState<string>();
  type Typing = { currentTarget: { value: string } };
  const props = {
    ...rest,
    value: typed ?? text,
    spellcheck: false,
    'aria-label': name,
    'aria-invalid': isInvalid,
    onInput: ({ currentTarget }: Typing) => setTyped(currentTarget.value),
    onChange: ({ currentTarget }: Typing) => {
      onCommit(currentTarget.value.trim());
      setTyped(undefined);
    },
  };
  return isLong ? <textarea rows={3} {...props} /> : <input type="text" {...props} />;
}

interface ButtonProps {
  onClick: () => void;
  children: ComponentChildren;
  kind?: 'primary' | 'quiet';
  isPressed?: boolean;
  disabled?: boolean;
  title?: string;
  /** For a button whose text does not say enough by itself. */
  name?: string;
}

export function Button({ kind, isPressed, name, ...rest }: ButtonProps): VNode {
  return <button type="button" class={kind} aria-pressed={isPressed} aria-label={name} {...rest} />;
}

export function Toggle({ setting, children }: { setting: Signal<boolean>; children: string }): VNode {
  return (
    <Button isPressed={setting.value} onClick={() => bind(setting).onChange(!setting.value)}>
      {children}
    </Button>
  );
}

interface PickerProps {
  onFiles: (files: File[]) => void;
  id?: string;
  picker?: Ref<HTMLInputElement>;
  multiple?: boolean;
}

/** It is hidden, and opens when something else calls its `click`. */
export function FilePicker({ onFiles, picker, ...rest }: PickerProps): VNode {
  const take = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    if (input.files?.length) onFiles([...input.files]);
    // Choosing the same file again, once it is fixed, must count as a change.
    input.value = '';
  };
  return <input type="file" hidden ref={picker} onChange={take} {...rest} />;
}
