import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Problem } from '../../dsp/core/errors.ts';
import type { Schema } from '../api/client.ts';
import { fieldText, fieldValue, placeholderOf } from './field-text.ts';
import { FileField } from './file-field.tsx';
import { Select, TextInput } from './inputs.tsx';
import { Slider, scaleFor } from './slider.tsx';

export type Values = Record<string, unknown>;

interface RowProps {
  label: string;
  hint?: string;
  children: (id: string) => ComponentChildren;
}

export function Row({ label, hint, children }: RowProps): VNode {
  const id = useId();
  return (
    <div class="row" title={hint}>
      <label for={id}>{label}</label>
      {children(id)}
    </div>
  );
}

interface FieldProps {
  name: string;
  label?: string;
  schema: Schema;
  value: unknown;
  isRequired: boolean;
  isInvalid: boolean;
  sampleRate?: number;
  isFile: boolean;
  onChange: (value: unknown, isFinal: boolean) => void;
}

function Control({
  id,
  name,
  label = name,
  schema,
  value,
  sampleRate,
  isRequired,
  isFile,
  onChange,
  ...rest
}: FieldProps & { id: string }): VNode {
  if (isFile)
    return (
      <FileField
        {...{ id, label, ...rest }}
        path={value as string | undefined}
        onChange={(path) => onChange(path, true)}
      />
    );
  const effective = value ?? schema.default;
  // A box cannot show "left out", which for a field with no stated default may mean either.
  const isOpenFlag = schema.type === 'boolean' && schema.default === undefined;
  const choices: unknown[] | undefined = isOpenFlag ? [true, false] : schema.enum;
  if (choices) {
    return (
      <Select
        id={id}
        value={effective}
        options={schema.default === undefined && !isRequired ? [undefined, ...choices] : choices}
        describe={(choice) => String(choice ?? 'default')}
        onChange={(next) => onChange(next, true)}
      />
    );
  }
  if (schema.type === 'boolean') {
    return (
      <input
        id={id}
        type="checkbox"
        checked={effective === true}
        onChange={() => onChange(effective !== true, true)}
      />
    );
  }
  const usual = sampleRate === undefined ? undefined : scaleFor(name, sampleRate);
  const step = schema.multipleOf;
  const scale = usual && step ? { ...usual, min: step * Math.ceil(usual.min / step), step } : usual;
  const text = fieldText(value);
  return (
    <>
      {scale && <Slider name={label} scale={scale} value={Number(effective) || 0} onChange={onChange} />}
      <TextInput
        {...rest}
        id={id}
        text={text}
        placeholder={placeholderOf(schema)}
        isLong={text.length > 40}
        onCommit={(typed) => onChange(fieldValue(typed, schema, name), true)}
      />
    </>
  );
}

function Field(props: FieldProps): VNode {
  const { name, label = name, schema, value, onChange } = props;
  const isList = Array.isArray(value) && value.length > 1 && ['hz', 'w', 'order'].includes(name);
  if (!isList) {
    return (
      <Row label={label} hint={schema.description}>
        {(id) => <Control id={id} {...props} />}
      </Row>
    );
  }
  const edges = value.length === 2 ? ['low', 'high'] : value.map((_, i) => String(i + 1));
  return (
    <>
      {edges.map((edge, i) => (
        <Field
          {...props}
          key={edge}
          label={`${name} ${edge}`}
          value={value[i]}
          onChange={(next, isFinal) => onChange(value.with(i, next), isFinal)}
        />
      ))}
    </>
  );
}

interface Props {
  schema: Schema;
  fields: readonly string[];
  values: Values;
  /** A field that was emptied is missing from `values`. `isFinal` is false while a slider is held. */
  onChange: (values: Values, isFinal: boolean) => void;
  /** The problems whose field is below `path` mark their rows. */
  problems: readonly Problem[];
  path?: string;
  /** Without it there are no sliders. */
  sampleRate?: number;
  /** The field that names a file to read. */
  fileField?: string;
}

export function fieldsOf({ properties = {} }: Schema, ...omitted: string[]): string[] {
  return Object.keys(properties).filter((name) => !omitted.includes(name));
}

export function SchemaForm({
  schema,
  fields,
  values,
  onChange,
  problems,
  path = '',
  sampleRate,
  fileField = 'file',
}: Props): VNode {
  const change = (name: string, value: unknown, isFinal: boolean): void => {
    const entries = Object.entries({ ...values, [name]: value }).filter(([, kept]) => kept !== undefined);
    onChange(Object.fromEntries(entries), isFinal);
  };
  return (
    <>
      {fields.map((name) => (
        <Field
          key={name}
          name={name}
          schema={schema.properties?.[name] ?? {}}
          value={values[name]}
          isRequired={schema.required?.includes(name) ?? false}
          isInvalid={problems.some(({ field }) => `${field}.`.startsWith(`${path}${name}.`))}
          sampleRate={sampleRate}
          isFile={name === fileField}
          onChange={(value, isFinal) => change(name, value, isFinal)}
        />
      ))}
    </>
  );
}
