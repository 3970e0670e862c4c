import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { api } from '../../api/client.ts';
import { useAttempt, useLoaded } from '../../controls/hooks.ts';
import { Button, Choice } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { stemOf, USUAL_RATE } from '../../model/files.ts';
import { testNoise } from '../../model/test-noise.ts';
import type { Workspace } from '../../model/workspace.ts';

interface Props {
  workspace: Workspace;
  file: File;
  /** Files that came with it, such as the responses that it names. */
  companions: File[];
  onDone: () => void;
}

const CHANNELS = [1, 2, 4, 6, 8];
const RATES = [undefined, 44_100, 48_000, 88_200, 96_000, 192_000];
const SHELF_FREQUENCIES = [undefined, 'centre', 'corner'] as const;

const orAuto = (value: unknown): string => String(value ?? 'auto');

/** Shows the lines of another tool's setup that are not honoured, before anything is added. */
export function SetupImport({ workspace, file, companions, onDone }: Props): VNode {
  const [channels, setChannels] = useState(2);
  const [sampleRate, setSampleRate] = useState<number>();
  const [shelfFrequency, setShelfFrequency] = useState<'centre' | 'corner'>();
  const { problems: refused, attempt } = useAttempt();
  const options = { channels, sampleRate, shelfFrequency };
  const key = JSON.stringify(options);
  const uploading = useMemo(() => Promise.all(companions.map(api.upload)), []);
  const { value, problems, isCurrent } = useLoaded(async () => {
    await uploading;
    return api.importSetup(file, options);
  }, key);
  const graph = isCurrent ? value?.graph : undefined;
  const add = async (isHeard: boolean): Promise<void> => {
    if (!graph) return;
    const fed = async (): Promise<GraphDocument> =>
      isHeard ? (await testNoise(graph.sampleRate ?? USUAL_RATE))(graph) : graph;
    if (!(await attempt(fed().then((one) => workspace.add(workspace.freeId(stemOf(file)), one))))) return;
    if (isHeard) workspace.current.value?.listen();
    onDone();
  };
  return (
    <section class="import" aria-label="Import">
      <div class="toolbar">
        <Choice label="Channels" value={channels} options={CHANNELS} onChange={setChannels} />
        <Choice label="Rate" value={sampleRate} options={RATES} describe={orAuto} onChange={setSampleRate} />
        <Choice
          label="Shelf frequency"
          value={shelfFrequency}
          options={SHELF_FREQUENCIES}
          describe={orAuto}
          onChange={setShelfFrequency}
        />
      </div>
      <Problems problems={[...problems, ...refused]} />
      <ul aria-label="Reported lines">
        {value?.warnings.length === 0 && <li class="hint">Every line is honoured.</li>}
        {value?.warnings.map(({ line, text, message }) => (
          <li key={`${line} ${message}`}>
            Line {line}: <code>{text}</code>
            <p>{message}</p>
          </li>
        ))}
      </ul>
      <div class="toolbar">
        <Button kind="primary" disabled={!graph} onClick={() => add(true)}>
          Hear it on noise
        </Button>
        <Button disabled={!graph} onClick={() => add(false)}>
          Add the graph
        </Button>
      </div>
    </section>
  );
}
