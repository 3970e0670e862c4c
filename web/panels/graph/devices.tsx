import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { isEqual } from '../../../dsp/core/equal.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import { api, type Devices as DeviceList, type Schema } from '../../api/client.ts';
import { useLoaded } from '../../controls/hooks.ts';
import { Button, Select } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { fieldsOf, Row, SchemaForm, type Values } from '../../controls/schema-form.tsx';
import { inWords } from '../../format.ts';
import { inputOf, resultOf, withInput, withOutput } from '../../model/editing/ends.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import type { Structure } from '../../model/wiring.ts';
import { pickFiles } from '../inputs/file-intake.tsx';
import { PortLines } from './port-lines.tsx';

const ENDS = ['input', 'output'] as const;
type End = (typeof ENDS)[number];
type Settings = Partial<Record<End, Values>> & { sampleRate?: unknown };

/** The rest are folded away. */
const MAIN_FIELDS = ['device', 'path', 'baudRate', 'loop', 'min', 'max', 'safe'];
const RATE_SCHEMA: Schema = {
  properties: {
    sampleRate: { type: 'number', description: "samples a second; the input file's, or 48000, if left out." },
  },
};

function foundFor(
  end: End,
  { soundcards, serialPorts = [] }: DeviceList,
): { label: string; values: Values }[] {
  return [
    ...soundcards
      .filter(({ direction }) => direction === end)
      .map(({ name }) => ({ label: name, values: { type: 'soundcard', device: name } })),
    ...serialPorts.map(({ path, manufacturer }) => ({
      label: manufacturer ? `${path} (${manufacturer})` : path,
      values: { type: 'serial', path },
    })),
  ];
}

/** A field for one end only says so first: "text output: …". */
function isFor(end: End, { description = '' }: Schema = {}): boolean {
  return (/^(?:\w+ )?(input|output):/.exec(description)?.[1] ?? end) === end;
}

interface EndProps {
  graph: OpenGraph;
  end: End;
  settings: Settings;
  devices?: DeviceList;
  problems: readonly Problem[];
  onChange: (settings: Settings) => void;
}

function EndForm({ graph, end, settings, devices, problems, onChange }: EndProps): VNode {
  const values = settings[end];
  const set = (next: Values | undefined): void => onChange({ ...settings, [end]: next });
  const type = String(values?.type ?? 'none');
  const schema = graph.catalogue.io[type];
  const found = devices && foundFor(end, devices);
  const picked = found?.find((one) =>
    Object.entries(one.values).every(([field, value]) => values?.[field] === value),
  );
  const fields = fieldsOf(schema ?? {}, 'type').filter(
    (field) => values?.[field] !== undefined || isFor(end, schema.properties?.[field]),
  );
  const form = (isMain: boolean): VNode => (
    <SchemaForm
      {...{ schema, problems }}
      values={values ?? {}}
      fields={fields.filter((field) => MAIN_FIELDS.includes(field) === isMain)}
      path={`io.${end}.`}
      onChange={set}
    />
  );
  return (
    <fieldset>
      <legend>{inWords(end)}</legend>
      <div class="toolbar found">
        {found?.map((one) => (
          <Button
            key={one.label}
            title={one.label}
            isPressed={one === picked}
            onClick={() => set(one === picked ? undefined : one.values)}
          >
            {one.label}
          </Button>
        ))}
        {end === 'input' && <Button onClick={() => pickFiles()}>A file from this computer…</Button>}
        {!found?.length && (
          <span class="hint">
            {found ? 'The service finds no sound card or port.' : 'Looking for devices…'}
          </span>
        )}
      </div>
      <Row label="type">
        {(id) => (
          <Select
            id={id}
            value={type}
            options={['none', ...Object.keys(graph.catalogue.io)]}
            onChange={(next) => set(next === 'none' ? undefined : { type: next })}
          />
        )}
      </Row>
      {schema && form(true)}
      {values && end === 'input' && fields.includes('labels') && values.format !== 'binary' && (
        <PortLines
          key={values.path}
          end={values}
          sampleRate={Number(settings.sampleRate ?? graph.structure.value.sampleRate)}
          onChange={set}
          onRate={(sampleRate) => onChange({ ...settings, sampleRate })}
        />
      )}
      {schema && (
        <details>
          <summary>More settings</summary>
          {form(false)}
        </details>
      )}
    </fieldset>
  );
}

/** A new end brings the Input or Output block that it needs. */
function withSettings(
  graph: GraphDocument,
  running: Structure,
  { input, output, sampleRate }: Settings,
): GraphDocument {
  const isNew = (end: End, values?: Values): values is Values & { type: string } =>
    values !== undefined && !isEqual(values, graph.io?.[end]);
  const io = { ...(input && { input }), ...(output && { output }) };
  let next = { ...graph, io, sampleRate } as GraphDocument;
  if (isNew('output', output)) next = withOutput(next, output, resultOf(running));
  if (isNew('input', input))
    next = withInput(next, input, ((input.labels ?? input.columns) as unknown[] | undefined)?.length);
  return next;
}

export function Devices({ graph }: { graph: OpenGraph }): VNode {
  const [scan, setScan] = useState(0);
  const listing = useLoaded(api.devices, scan);
  const [draft, setDraft] = useState<Settings>();
  const [problems, setProblems] = useState<Problem[]>([]);
  const running = graph.structure.value;
  const settings: Settings = draft ?? { ...running.graph.io, sampleRate: running.graph.sampleRate };
  const apply = async (): Promise<void> => {
    const { isMade, problems: refused } = await graph.editor.perform(
      'set the devices',
      (now) => withSettings(now, running, settings),
      { starts: true },
    );
    setProblems(refused);
    if (!isMade) return;
    setDraft(undefined);
    const input = inputOf(graph.structure.value.graph);
    if (input && settings.input) graph.probes.add(`${input.block}.y`);
  };
  return (
    <>
      <div class="devices">
        {ENDS.map((end) => (
          <EndForm
            key={end}
            {...{ graph, end, settings, problems }}
            devices={listing.value}
            onChange={setDraft}
          />
        ))}
      </div>
      <Problems problems={[...problems, ...listing.problems]} />
      <div class="toolbar apply-devices">
        <Button kind="primary" disabled={!draft} onClick={apply}>
          Apply devices
        </Button>
        <Button onClick={() => setScan(scan + 1)}>Look again</Button>
        <SchemaForm
          schema={RATE_SCHEMA}
          fields={['sampleRate']}
          values={settings}
          problems={problems}
          onChange={setDraft}
        />
        <span class="hint grow">
          {['New devices restart the graph.', ...(listing.value?.warnings ?? [])].join(' ')}
        </span>
      </div>
    </>
  );
}
