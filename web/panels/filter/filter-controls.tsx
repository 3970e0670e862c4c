import type { VNode } from 'preact';
import { changeOptionFields } from '../../../dsp/changes/options.ts';
import { STRATEGIES } from '../../../dsp/changes/strategies.ts';
import type { Catalogue, Schema } from '../../api/client.ts';
import { Button, bind, Select } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { Row, SchemaForm } from '../../controls/schema-form.tsx';
import { bandsOf, needsService } from '../../model/bands.ts';
import { APPLY_MODES, applyMode, type FilterEditor } from '../../model/filter-editor.ts';
import { optionsFor, STRATEGY_NOTES } from '../../model/strategies.ts';
import { DesignForm } from './design-form.tsx';
import { PhaseAndRoots } from './phase-and-roots.tsx';

/** The schemas give their defaults in words only: "…; 2048 if left out, or 64 in a device." */
function optionSchema(isInDevice: boolean): Schema {
  const properties = Object.entries(changeOptionFields as Record<string, Schema>).map(([name, schema]) => {
    const [, usual, inDevice] =
      /(\S+) if left out(?:, or (\S+) in a device)?/.exec(schema.description ?? '') ?? [];
    return [name, { ...schema, default: (isInDevice && inDevice) || usual }];
  });
  return { properties: Object.fromEntries(properties) };
}

export function FilterControls({ editor, catalogue }: { editor: FilterEditor; catalogue: Catalogue }): VNode {
  const proposed = editor.proposed.value;
  const problems = editor.problems.value;
  const { value: options, onChange: setOptions } = bind(editor.options);
  const { strategy = 'auto' } = options;
  return (
    <>
      <DesignForm
        design={editor.design.value}
        setAside={editor.setAside}
        schemas={catalogue.designs}
        sampleRate={editor.sampleRate.value}
        problems={problems}
        onChange={(design, isFinal) => editor.propose(design, isFinal)}
      />
      <hr />
      <Row label="strategy">
        {(id) => (
          <Select
            id={id}
            value={strategy}
            options={STRATEGIES}
            onChange={(next) => setOptions({ ...options, strategy: next })}
          />
        )}
      </Row>
      <p class="hint">{STRATEGY_NOTES[strategy]}</p>
      <SchemaForm
        schema={optionSchema(editor.isInDevice.value)}
        fields={optionsFor(strategy)}
        values={options}
        problems={problems}
        onChange={setOptions}
      />
      <Row label="apply">{(id) => <Select id={id} options={APPLY_MODES} {...bind(applyMode)} />}</Row>
      <Problems problems={problems} />
      {(applyMode.value === 'by button' || problems.length > 0) && (
        <div class="toolbar">
          <Button
            kind="primary"
            disabled={!editor.preview.value?.factored}
            onClick={() => proposed && editor.apply(proposed)}
          >
            Apply design
          </Button>
          <Button disabled={!proposed} onClick={() => editor.discard()}>
            Discard
          </Button>
        </div>
      )}
      <hr />
      {!bandsOf(editor.design.value).every(needsService) && <PhaseAndRoots editor={editor} />}
    </>
  );
}
