import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAttempt, useLoaded } from '../../controls/hooks.ts';
import { Button, Choice } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { describeUpload } from '../../format.ts';
import {
  convolve,
  convolverGraph,
  type FileKind,
  inputWidth,
  play,
  playerGraph,
  stemOf,
  USUAL_RATE,
  upload,
  withoutBoost,
} from '../../model/files.ts';
import { testNoise } from '../../model/test-noise.ts';
import type { Workspace } from '../../model/workspace.ts';

interface Props {
  workspace: Workspace;
  file: File;
  kind: FileKind;
  onDone: () => void;
}

const RAW_FORMATS = ['f32', 'f64', 's16', 's24', 's24in32low', 's24in32high', 's32'];
const RESPONSE_NAME = /(^|[^a-z])(ir|fir|hrir|brir)([^a-z]|$)|impulse|response|filter|correction|reverb/i;

/** A sound and an impulse response are the same kind of file, so the user says which it is. */
export function SignalFile({ workspace, file, kind, onDone }: Props): VNode {
  const open = workspace.current.value;
  const graph = open && Object.keys(open.structure.value.graph.blocks).length > 0 ? open : undefined;
  const graphRate = graph?.structure.value.sampleRate ?? USUAL_RATE;
  const { value: uploaded, problems: unread } = useLoaded(() => upload(file, kind, graphRate));
  const { problems, isBusy, attempt } = useAttempt();
  const [isLevelled, setLevelled] = useState(true);
  const [wantsTrueStereo, setTrueStereo] = useState(!graph || inputWidth(graph) !== 4);
  const [format, setFormat] = useState(/\.(dbl|f64)$/i.test(file.name) ? 'f64' : 'f32');
  if (!uploaded)
    return unread.length > 0 ? (
      <Problems problems={unread} />
    ) : (
      <p class="hint">Sending it to the service…</p>
    );

  const name = stemOf(file);
  const trueStereo = uploaded.channels === 4 && wantsTrueStereo;
  const designAt = async (sampleRate: number): Promise<Record<string, unknown>> => {
    const design = {
      class: 'fir',
      file: uploaded.file,
      ...(kind === 'raw' && { format }),
      ...(trueStereo && { trueStereo }),
    };
    return isLevelled ? withoutBoost(design, sampleRate, uploaded.channels) : design;
  };
  const choice = (label: string, isLikely: boolean, work: () => Promise<unknown>): VNode => {
    const run = async (): Promise<void> => {
      if (await attempt(work().then(() => workspace.current.value?.listen()))) onDone();
    };
    return (
      <Button kind={isLikely ? 'primary' : undefined} disabled={isBusy} onClick={run}>
        {label}
      </Button>
    );
  };
  const isResponse = kind === 'raw' || RESPONSE_NAME.test(file.name);
  return (
    <>
      <p class="hint">{describeUpload(uploaded)}</p>
      {kind !== 'raw' && (
        <fieldset class="use">
          <legend>As a signal, played in a loop</legend>
          <div class="toolbar">
            {graph &&
              choice(`Play it through ${graph.id}`, !isResponse, () => play(graph, file, kind, uploaded))}
            {choice('Play it in a new graph', !isResponse && !graph, () =>
              workspace.add(workspace.freeId(name), playerGraph(uploaded)),
            )}
          </div>
        </fieldset>
      )}
      <fieldset class="use">
        <legend>As an impulse response</legend>
        <div class="toolbar">
          {graph &&
            choice(`Add it to ${graph.id}`, isResponse, async () =>
              convolve(graph, name, await designAt(graphRate)),
            )}
          {choice('Hear it on noise, in a new graph', isResponse && !graph, async () => {
            const rate = uploaded.sampleRate ?? USUAL_RATE;
            const [design, withNoise] = await Promise.all([designAt(rate), testNoise(rate)]);
            await workspace.add(workspace.freeId(name), withNoise(convolverGraph(name, design, uploaded)));
          })}
          {kind === 'raw' && (
            <Choice label="Samples" value={format} options={RAW_FORMATS} onChange={setFormat} />
          )}
        </div>
        <label>
          <input type="checkbox" checked={isLevelled} onChange={() => setLevelled(!isLevelled)} />
          Turn it down if it boosts any frequency
        </label>
        {uploaded.channels === 4 && (
          <label>
            <input type="checkbox" checked={trueStereo} onChange={() => setTrueStereo(!trueStereo)} />
            True stereo: its channels are LL, LR, RL and RR
          </label>
        )}
      </fieldset>
      <Problems problems={problems} />
    </>
  );
}
