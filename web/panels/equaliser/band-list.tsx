import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { isEqual } from '../../../dsp/core/equal.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import type { Schema } from '../../api/client.ts';
import { fieldText, fieldValue } from '../../controls/field-text.ts';
import { Select, TextInput } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { describeDesign, rounded } from '../../format.ts';
import { bandsOf, DEFAULT_Q, hasGain, hasQ, inPlaceOf, withBypass } from '../../model/bands.ts';
import { asClass, withFittingEdges } from '../../model/designs.ts';
import type { FilterEditor } from '../../model/filter-editor.ts';
import { bandColour } from './band-colour.ts';

interface Props {
  editor: FilterEditor;
  schemas: Record<string, Schema>;
}

const TYPE_NAMES: Record<string, string> = {
  peaking: 'Peak',
  lowshelf: 'Low shelf',
  highshelf: 'High shelf',
  lowpass: 'Low-pass',
  highpass: 'High-pass',
  bandpass: 'Band-pass',
  bandstop: 'Band-stop',
  notch: 'Notch',
  allpass: 'All-pass',
};

const CLASS_NAMES: Record<string, string> = {
  butter: 'Butterworth',
  bessel: 'Bessel',
  cheby1: 'Chebyshev I',
  cheby2: 'Chebyshev II',
  ellip: 'elliptic',
  linkwitzRiley: 'Linkwitz-Riley',
  firstOrder: 'first order',
};

/** Each is a class and a type. The block's own form has all the others. */
const SHAPES = [
  ...['peaking', 'lowshelf', 'highshelf', 'lowpass', 'highpass', 'bandpass', 'notch', 'allpass'].map(
    (type) => `biquad ${type}`,
  ),
  ...['butter', 'linkwitzRiley'].flatMap((name) => [`${name} lowpass`, `${name} highpass`]),
];

function describeShape(shape: string): string {
  const [name, type] = shape.split(' ');
  return [TYPE_NAMES[type] ?? type, CLASS_NAMES[name]].filter(Boolean).join(', ');
}

function BandRow({
  editor,
  schemas,
  band,
  index,
  problems,
}: Props & { band: DesignSource; index: number; problems: Problem[] }): VNode {
  const name = `Band ${index + 1}`;
  const sampleRate = editor.sampleRate.value;
  const replace = (next: DesignSource): void => editor.alterBands((old) => old.with(index, next));
  const path = editor.design.value.class === 'chain' ? `design.stages.${index}.` : 'design.';
  const field = (key: string, label: string, unit: string, usual?: number): VNode => (
    <span class={`quantity ${key}`}>
      <TextInput
        name={`${name} ${label}`}
        text={fieldText(band[key] ?? usual)}
        isInvalid={problems.some((problem) => problem.field === path + key)}
        onCommit={(text) => {
          const schema = schemas[String(band.class)]?.properties?.[key] ?? {};
          const value = fieldValue(text, schema, key) ?? usual ?? band[key];
          replace(withFittingEdges({ ...band, [key]: value }, sampleRate));
        }}
      />
      <span aria-hidden="true">{unit}</span>
    </span>
  );
  const shape = `${band.class} ${band.type}`;
  const reshape = (next: string): void => {
    const [className, type] = next.split(' ');
    const reshaped = asClass({ ...band, type }, className, schemas[className], sampleRate);
    replace(inPlaceOf(band, reshaped));
  };
  return (
    <li
      title={band.name as string | undefined}
      class={band.bypass ? 'bypassed' : undefined}
      style={{ '--band': bandColour(index) }}
    >
      <button
        type="button"
        class="band-number"
        aria-label={`Bypass band ${index + 1}`}
        title="Bypass"
        aria-pressed={band.bypass === true}
        onClick={() => replace(withBypass(band, !band.bypass))}
      >
        {index + 1}
      </button>
      {typeof band.type === 'string' ? (
        <>
          <Select
            name={`${name} shape`}
            value={shape}
            options={[...new Set([...SHAPES, shape])].filter((one) => one.split(' ')[0] in schemas)}
            describe={describeShape}
            onChange={reshape}
          />
          {'w' in band ? field('w', 'frequency', 'w') : field('hz', 'frequency', 'Hz')}
          {hasGain(band) && field('gainDb', 'gain', 'dB', 0)}
          {hasQ(band) && field('q', 'Q', 'Q', rounded(DEFAULT_Q))}
          {'order' in band && field('order', 'order', 'ord.')}
        </>
      ) : (
        <span class="fixed">{describeDesign(band)}</span>
      )}
      <button
        type="button"
        class="quiet"
        aria-label={`Remove band ${index + 1}`}
        title="Remove"
        // The next band moves under the pointer, and would take the second click of a double click.
        onClick={({ detail }) => detail > 1 || editor.alterBands((old) => old.toSpliced(index, 1))}
      >
        ×
      </button>
      <Problems problems={problems.map(({ message, mend }) => ({ message, mend }))} />
    </li>
  );
}

/** The band that a problem names, or else the one that was being edited; −1 if there is none. */
function bandOf({ field = '' }: Problem, editor: FilterEditor): number {
  const named = /^design\.stages\.(\d+)/.exec(field);
  if (named) return Number(named[1]);
  const [bands, running] = [editor.design.value, editor.running.value].map(bandsOf);
  return bands.findIndex((band) => !running.some((one) => isEqual(one, band)));
}

export function BandList(props: Props): VNode {
  const { editor } = props;
  const problems = Map.groupBy(editor.problems.value, (problem) => bandOf(problem, editor));
  const list = useRef<HTMLUListElement>(null);
  // The list scrolls, and the band may have been edited by its handle.
  useEffect(() => {
    const row = list.current?.querySelector<HTMLElement>('li:has(> .problems)');
    if (row) list.current?.scrollTo({ top: row.offsetTop });
  }, [String([...problems.keys()])]);
  return (
    <>
      <ul class="bands" aria-label="Bands" ref={list}>
        {bandsOf(editor.design.value).map((band, index) => (
          <BandRow key={index} {...{ ...props, band, index }} problems={problems.get(index) ?? []} />
        ))}
      </ul>
      <Problems problems={problems.get(-1) ?? []} />
    </>
  );
}
