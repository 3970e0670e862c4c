import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { equationsSchema } from '../../dsp/blocks/equations/schema.ts';
import { fieldsBetween } from '../../dsp/core/equal.ts';
import { isRecord } from '../../dsp/core/schema.ts';
import { describeType, type PortType } from '../../dsp/core/values.ts';
import { api, type BlockType, graphPath } from '../api/client.ts';
import { useLoaded, useProblems } from '../controls/hooks.ts';
import { bind, Select } from '../controls/inputs.tsx';
import { Empty, Problems } from '../controls/messages.tsx';
import { fieldsOf, SchemaForm, type Values } from '../controls/schema-form.tsx';
import { hasEquations, typeOf } from '../model/capabilities.ts';
import { reshapeBlock } from '../model/editing/edits.ts';
import { filterEditorOf } from '../model/filter-editor.ts';
import { isController } from '../model/loop-wiring.ts';
import type { OpenGraph } from '../model/open-graph.ts';
import { rateOf } from '../model/wiring.ts';
import { ControllerControls } from './control/controller-controls.tsx';
import { DesignForm } from './filter/design-form.tsx';
import { FilterControls } from './filter/filter-controls.tsx';

/** The large view edits these. */
const EQUATIONS_FIELDS = Object.keys(equationsSchema.properties);

interface Props {
  graph: OpenGraph;
  block: string;
  type: BlockType;
}

function Parameters({ graph, block, type }: Props): VNode {
  const [edited, setEdited] = useState<{ patch: Values; isRefused?: boolean }>();
  const { editor } = graph;
  const [problems, setProblems] = useProblems(() => [
    editor.shown.value.blocks[block],
    graph.isConnected.value,
  ]);
  const isDraft = editor.isDraft(block);
  const entry = editor.shown.value.blocks[block];
  // A refused value goes with its message.
  const values: Values = { ...entry, ...((problems.length > 0 || !edited?.isRefused) && edited?.patch) };
  const sampleRate = rateOf(graph.structure.value, block);
  // Only the altered fields are held, so that an edit from elsewhere to another field is not undone.
  const change = async (next: Values, isFinal: boolean): Promise<void> => {
    const patch = fieldsBetween(entry, next);
    setEdited({ patch });
    if (!isFinal) return;
    const label = `set ${block} ${Object.keys(patch).join(', ')}`;
    let refused = isDraft ? [] : (await editor.set(label, { [block]: patch })).problems;
    // Parameters that need other wires, such as a third sign of a Sum, become part of the draft.
    if (isDraft || (refused.length > 0 && refused.every(({ port }) => port !== undefined)))
      refused = (await editor.draw(label, (shown) => reshapeBlock(shown, block, patch))).problems;
    setProblems(refused);
    setEdited((latest) =>
      latest?.patch !== patch ? latest : refused.length > 0 ? { patch, isRefused: true } : undefined,
    );
  };
  const hasDesign = isRecord(values.design) && (isDraft || !type.capabilities.includes('redesign'));
  const classes = Object.entries(graph.catalogue.designs).filter(
    ([, schema]) => !type.capabilities.includes('classical') || schema.properties?.order,
  );
  return (
    <>
      {hasDesign && (
        <DesignForm
          {...{ sampleRate, problems }}
          design={values.design as Values}
          schemas={Object.fromEntries(classes)}
          hidden={Object.keys(type.parameters.properties ?? {})}
          onChange={(design, isFinal) => change({ ...values, design }, isFinal)}
        />
      )}
      <SchemaForm
        {...{ values, problems, sampleRate }}
        schema={type.parameters}
        fields={fieldsOf(type.parameters, 'design', ...(hasEquations(entry) ? EQUATIONS_FIELDS : []))}
        onChange={change}
      />
      <Problems problems={problems} />
    </>
  );
}

function Ports({ graph, block, type }: Props): VNode {
  const { inputs, outputs } = graph.structure.value.ports[block];
  const notes = { ...type.inputs, ...type.outputs };
  return (
    <dl class="ports">
      {Object.entries({ ...inputs, ...outputs }).map(([port, portType]) => (
        <div key={port}>
          <dt>{port in inputs ? `→ ${port}` : `${port} →`}</dt>
          <dd>{`${describeType(portType as PortType)}. ${notes[port] ?? ''}`}</dd>
        </div>
      ))}
    </dl>
  );
}

function Recordings({ graph }: { graph: OpenGraph }): VNode {
  const { value = [], problems } = useLoaded(() => api.recordings(graph.id), graph.status.value);
  return (
    <div class="toolbar">
      {value
        .flatMap(({ files }) => files)
        .map((file) => (
          <a key={file} href={graphPath(graph.id, 'recordings', file)} download>
            {file}
          </a>
        ))}
      <Problems problems={problems} />
    </div>
  );
}

function BlockEditor(props: Props): VNode {
  const { graph, block, type } = props;
  const isDraft = graph.editor.isDraft(block);
  const general = (
    <>
      <p class="hint">{type.description}</p>
      <Parameters {...props} />
      {type.capabilities.includes('recording') && <Recordings graph={graph} />}
      <hr />
      {!isDraft && <Ports {...props} />}
    </>
  );
  if (isDraft) return general;
  if (isController(graph.structure.value, block))
    return (
      <>
        <ControllerControls {...{ graph, block }} />
        {general}
      </>
    );
  if (!type.capabilities.includes('filter')) return general;
  return (
    <>
      <FilterControls editor={filterEditorOf(graph, block)} catalogue={graph.catalogue} />
      <details>
        <summary>Structure and ports</summary>
        {general}
      </details>
    </>
  );
}

/** The form of the selected block. */
export function Inspector({ graph }: { graph: OpenGraph }): VNode {
  const { blocks } = graph.editor.shown.value;
  const names = Object.keys(blocks);
  const block = names.find((name) => name === graph.selectedBlock.value) ?? names[0];
  const type = typeOf(blocks[block]);
  return (
    <section class="panel inspector" aria-label="Block">
      <header>
        <h2>{type?.type ?? 'Block'}</h2>
        {type && (
          <Select name="Selected block" options={names} {...bind(graph.selectedBlock)} value={block} />
        )}
      </header>
      <div class="body">
        {type ? (
          <BlockEditor key={`${block} ${type.type}`} {...{ graph, block, type }} />
        ) : (
          <Empty>The settings of the selected block show here.</Empty>
        )}
      </div>
    </section>
  );
}
