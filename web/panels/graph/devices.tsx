import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { isEqual } from '../../../dsp/core/equal.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import { api, type Devices as DeviceList, type Schema } from '../../api/client.ts';
import { useLoaded, useProblems } from '../../controls/hooks.ts';
import { Button, Select } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { fieldsOf, Row, SchemaForm, type Values } from '../../controls/schema-form.tsx';
import { inWords } from '../../format.ts';
import { inputOf, resultOf, withInput, withOutput } from '../../model/editing/ends.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { stored } from '../../model/stored.ts';
import { playsTestNoise, withoutTestNoise } from '../../model/test-noise.ts';
import type { Structure } from '../../model/wiring.ts';
import { pickFiles } from '../inputs/file-intake.tsx';
import { PortLines } from './port-lines.tsx';

const ENDS = ['input', 'output'] as const;
type End = (typeof ENDS)[number];
type Settings = Partial<Record<End, Values>> & { sampleRate?: unknown; channels?: unknown };

/** With the required ones. The rest are folded away. */
const MAIN_FIELDS = ['device', 'path', 'baudRate', 'format', 'pace', 'loop', 'min', 'max', 'safe'];
const PACES: Record<string, string> = {
  board: "Each of the board's frames starts a sample.",
  host: "The service's clock starts each sample, and the board's last answer is held.",
  lockstep: 'The service sends first, and each answer starts the next sample.',
};
const SIGNAL_SCHEMA: Schema = {
  properties: {
    sampleRate: { type: 'number', description: "samples a second; the input file's, or 48000, if left out." },
    channels: { type: 'integer', default: 1, description: "the input's channels." },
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

/** A field for one end only names that end in its description. */
function isFor(end: End, { description = '' }: Schema = {}): boolean {
  return description.match(/\b(input|output)\b/g)?.includes(end) ?? true;
}

/** A list cannot show "left out" for a required field, so that starts as its first choice. */
function newEnd(type: string, { required = [], properties = {} }: Schema): Values {
  const choices = required.flatMap(
    (field) => properties[field].enum?.slice(0, 1).map((one) => [field, one]) ?? [],
  );
  return { ...Object.fromEntries(choices), type };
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
  const isRequired = (field: string): boolean => schema.required?.includes(field) ?? false;
  const fields = fieldsOf(schema ?? {}, 'type').filter(
    (field) => values?.[field] !== undefined || isRequired(field) || isFor(end, schema.properties?.[field]),
  );
  const isMain = (field: string): boolean => MAIN_FIELDS.includes(field) || isRequired(field);
  const form = (isOpen: boolean): VNode => (
    <SchemaForm
      {...{ schema, problems }}
      values={values ?? {}}
      fields={fields.filter((field) => isMain(field) === isOpen)}
      fileField={fields.includes('loop') ? 'path' : ''}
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
            onChange={(next) => set(next === 'none' ? undefined : newEnd(next, graph.catalogue.io[next]))}
          />
        )}
      </Row>
      {schema && form(true)}
      {values?.pace !== undefined && <p class="hint">{PACES[String(values.pace)]}</p>}
      {values && end === 'input' && fields.includes('labels') && values.format !== 'binary' && (
        <PortLines
          key={values.path}
          end={values}
          sampleRate={Number(settings.sampleRate ?? graph.structure.value.sampleRate)}
          onChange={set}
          onRate={(sampleRate) => onChange({ ...settings, sampleRate })}
        />
      )}
      {fields.some((field) => !isMain(field)) && (
        <details>
          <summary>More settings</summary>
          {form(false)}
        </details>
      )}
    </fieldset>
  );
}

function chosenLines({ labels, columns }: Values): number | undefined {
  return ((labels ?? columns) as unknown[] | undefined)?.length;
}

function settingsOf(graph: GraphDocument): Settings {
  return { ...withoutTestNoise(graph).io, sampleRate: graph.sampleRate, channels: inputOf(graph)?.channels };
}

/** A new end brings the Input or Output block that it needs. */
function withSettings(
  graph: GraphDocument,
  running: Structure,
  { input, output, sampleRate, channels }: Settings,
): GraphDocument {
  const isNew = (end: End, values?: Values): values is Values & { type: string } =>
    values !== undefined && !isEqual(values, graph.io?.[end]);
  // Test noise plays on until there is an input.
  const fed = input ?? (playsTestNoise(graph) ? graph.io?.input : undefined);
  const io = { ...(fed && { input: fed }), ...(output && { output }) };
  let next = { ...graph, io, sampleRate } as GraphDocument;
  if (isNew('output', output)) next = withOutput(next, output, resultOf(running));
  if (input && (isNew('input', input) || channels !== inputOf(graph)?.channels))
    next = withInput(
      next,
      input as Values & { type: string },
      chosenLines(input) ?? (channels as number | undefined),
    );
  return next;
}

export function Devices({ graph }: { graph: OpenGraph }): VNode {
  const [scan, setScan] = useState(0);
  const listing = useLoaded(api.devices, scan);
  const draft = useMemo(
    () =>
      stored<{ settings: Settings; base: GraphDocument } | undefined>(
        `devices.${graph.id}`,
        undefined,
        'tab',
      ),
    [],
  );
  const [problems, setProblems] = useProblems(() => draft.value?.settings);
  const base = draft.value?.base ?? graph.editor.shown.value;
  const settings = draft.value?.settings ?? settingsOf(base);
  const setDraft = (next: Settings): void => {
    draft.value = { settings: next, base };
  };
  const discard = (): void => {
    draft.value = undefined;
  };
  const apply = async (): Promise<void> => {
    const { isMade, problems: refused } = await graph.editor.perform(
      'set the devices',
      (now) => withSettings(now, graph.structure.value, settings),
      { base, starts: true },
    );
    setProblems(refused);
    if (!isMade) return;
    discard();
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
        <Button kind="primary" disabled={!draft.value} onClick={apply}>
          Apply devices
        </Button>
        {draft.value && (
          <Button name="Revert the devices" onClick={discard}>
            Revert
          </Button>
        )}
        <Button onClick={() => setScan(scan + 1)}>Look again</Button>
        <SchemaForm
          schema={SIGNAL_SCHEMA}
          fields={['sampleRate', ...(settings.input && !chosenLines(settings.input) ? ['channels'] : [])]}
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
