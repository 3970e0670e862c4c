import { type Signal, useSignal } from '@preact/signals';
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { fieldsBetween } from '../../../dsp/core/equal.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import { mergeDesign } from '../../../dsp/design/design.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import type { Schema } from '../../api/client.ts';
import { Button, Select } from '../../controls/inputs.tsx';
import { fieldsOf, Row, SchemaForm } from '../../controls/schema-form.tsx';
import { describeDesign } from '../../format.ts';
import { bandsOf, bare, inPlaceOf } from '../../model/bands.ts';
import { asClass, withFittingEdges } from '../../model/designs.ts';

interface Props {
  design: DesignSource;
  schemas: Record<string, Schema>;
  sampleRate: number;
  problems: readonly Problem[];
  path?: string;
  /** Fields that the block has itself. They are shown only if the design has them too. */
  hidden?: string[];
  /** Where a chain waits while the design is of another class. */
  setAside?: Signal<DesignSource | undefined>;
  onChange: (design: DesignSource, isFinal: boolean) => void;
}

/** The classical classes share one schema, but only some of them read the ripples. */
const READERS: Record<string, string[]> = { rp: ['cheby1', 'ellip'], rs: ['cheby2', 'ellip'] };

/** A closed one has no form, or a drag would redraw those of all the stages. */
function Stage({ title, children }: { title: string; children: ComponentChildren }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{title}</summary>
      {isOpen && children}
    </details>
  );
}

function Stages(props: Props & { stages: DesignSource[] }): VNode {
  const { design, stages, schemas, sampleRate, path, onChange } = props;
  const replace = (next: DesignSource[], isFinal = true): void =>
    onChange({ ...design, stages: next }, isFinal);
  const flat = asClass({ type: 'peaking' }, 'biquad', schemas.biquad, sampleRate);
  return (
    <div class="stages">
      {stages.map((stage, i) => (
        <Stage key={i} title={`${i + 1}. ${describeDesign(stage)}${stage.bypass ? ', bypassed' : ''}`}>
          <DesignForm
            {...props}
            design={stage}
            setAside={undefined}
            path={`${path}stages.${i}.`}
            onChange={(next, isFinal) => replace(stages.with(i, next), isFinal)}
          />
          <Button onClick={() => replace(stages.toSpliced(i, 1))}>Remove stage</Button>
        </Stage>
      ))}
      <Button onClick={() => replace([...stages, flat])}>Add stage</Button>
    </div>
  );
}

export function DesignForm({ path = 'design.', ...props }: Props): VNode {
  const { design, schemas, sampleRate, problems, onChange } = props;
  const name = String(design.class);
  const schema = schemas[name] ?? {};
  const fields = fieldsOf(schema, 'class', 'stages', 'w' in design ? 'hz' : 'w').filter(
    (field) =>
      (READERS[field]?.includes(name) ?? true) && (field in design || !props.hidden?.includes(field)),
  );
  const ownAside = useSignal<DesignSource | undefined>(undefined);
  const { setAside = ownAside } = props;
  const changeClass = (next: string): void => {
    const waiting = next === 'chain' ? setAside.value : undefined;
    if (name === 'chain' || next === 'chain')
      setAside.value = bandsOf(design).length > 1 ? design : undefined;
    const changed = waiting ?? asClass(bare(design), next, schemas[next], sampleRate);
    onChange(inPlaceOf(design, changed), true);
  };
  return (
    <>
      <Row label="class">
        {(id) => (
          <Select
            id={id}
            value={name}
            options={Object.keys(schemas)}
            describe={(option) => schemas[option].description ?? option}
            onChange={changeClass}
          />
        )}
      </Row>
      {setAside.value && name !== 'chain' && (
        <p class="toolbar hint">
          {`The chain's ${bandsOf(setAside.value).length} stages are kept.`}
          <Button onClick={() => changeClass('chain')}>Bring them back</Button>
        </p>
      )}
      <SchemaForm
        {...{ schema, fields, problems, path, sampleRate }}
        values={design}
        onChange={(next, isFinal) =>
          onChange(withFittingEdges(mergeDesign(design, fieldsBetween(design, next)), sampleRate), isFinal)
        }
      />
      {Array.isArray(design.stages) && <Stages {...props} path={path} stages={design.stages} />}
    </>
  );
}
