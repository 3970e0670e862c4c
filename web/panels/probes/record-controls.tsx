import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { download } from '../../controls/download.ts';
import { Button } from '../../controls/inputs.tsx';
import { formatDuration } from '../../format.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { Recorder } from '../../model/recorder.ts';
import { toCsv, toWav } from '../../signal/files.ts';

/** One for the page, so that a recording outlasts a switch to another graph. */
const recorder = new Recorder();

addEventListener('beforeunload', (event) => {
  if (recorder.hasUnsaved) event.preventDefault();
});

export function RecordControls({ graph }: { graph: OpenGraph }): VNode {
  const traces = graph.probes.traces.value;
  const { sampleRate } = graph.structure.value;
  // A recording has fixed columns and one rate.
  useEffect(() => () => recorder.stop(), [traces.map(({ label }) => label).join(), sampleRate]);
  const [seconds, take] = [recorder.seconds.value, recorder.take.value];
  if (seconds !== undefined) {
    return (
      <Button name="Stop recording" isPressed onClick={() => recorder.stop()}>
        {`■ ${formatDuration(seconds)}`}
      </Button>
    );
  }
  const save = (extension: string, type: string, content: BlobPart): void => {
    download(`${take?.name}.${extension}`, type, content);
    recorder.markSaved();
  };
  const record = (): void => {
    if (recorder.hasUnsaved && !confirm('Replace the last recording, which is not saved?')) return;
    recorder.start(graph, traces, sampleRate);
  };
  return (
    <>
      {take && (
        <>
          <span class="hint">
            {formatDuration(take.lines[0].length / take.sampleRate)}
            {take.name !== graph.id && ` of ${take.name}`}
            {take.lost > 0 && `, ${take.lost} samples lost`}
          </span>
          <Button onClick={() => save('wav', 'audio/wav', toWav(take))}>WAV</Button>
          <Button onClick={() => save('csv', 'text/csv', toCsv(take))}>CSV</Button>
          <Button kind="quiet" name="Discard the recording" onClick={() => recorder.discard()}>
            ×
          </Button>
        </>
      )}
      <Button
        title="Record every probed signal"
        disabled={traces.length === 0 || graph.status.value !== 'running'}
        onClick={record}
      >
        Record
      </Button>
    </>
  );
}
