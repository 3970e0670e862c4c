import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { GraphDocument } from '../../../dsp/compile/document.ts';
import {
  EXPORT_FORMATS,
  type ExportFormat,
  PRECISIONS,
  type Precision,
} from '../../../hil/export/options.ts';
import type { ExportAnswer } from '../../../hil/export/schemas.ts';
import { api } from '../../api/client.ts';
import { Dialog } from '../../controls/dialog.tsx';
import { download } from '../../controls/download.ts';
import { useLoaded } from '../../controls/hooks.ts';
import { Button, bind, Choice } from '../../controls/inputs.tsx';
import { Problems, Warnings } from '../../controls/messages.tsx';
import type { OpenGraph } from '../../model/open-graph.ts';
import { stored } from '../../model/stored.ts';
import { withoutTestNoise } from '../../model/test-noise.ts';

type Format = ExportFormat | 'graph';
type ExportedFile = ExportAnswer['files'][number];

const TITLES: Record<Format, string> = {
  graph: 'Graph file',
  c: 'C',
  arduino: 'Arduino',
  apo: 'Equalizer APO',
  autoeq: 'AutoEq',
  camilladsp: 'CamillaDSP',
  minidsp: 'miniDSP',
};
const DESCRIPTIONS = {
  ...EXPORT_FORMATS,
  graph: 'the graph and its presets as JSON, without the files that it names',
  arduino: 'C code, with a sketch that runs it against Bumpless as the plant',
};
const PREVIEW_CHARACTERS = 20_000;

const format = stored<Format>('exportFormat', 'graph');

export function graphFile(id: string, graph: GraphDocument): ExportedFile {
  return { name: `${id}.json`, text: `${JSON.stringify(withoutTestNoise(graph), null, 2)}\n` };
}

export function saveFile({ name, text, base64 = '' }: ExportedFile): void {
  download(
    name,
    'application/octet-stream',
    text ?? Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0)),
  );
}

function Files({ files, warnings, notes }: ExportAnswer): VNode {
  return (
    <>
      <Warnings warnings={warnings} />
      {notes.map((note) => (
        <p key={note} class="hint">
          {note}
        </p>
      ))}
      {files.map((file) => (
        <details key={file.name} open={files.length === 1}>
          <summary>{file.name}</summary>
          <pre class="preview">{file.text?.slice(0, PREVIEW_CHARACTERS) ?? 'A binary file.'}</pre>
          {files.length > 1 && <Button onClick={() => saveFile(file)}>{`Download ${file.name}`}</Button>}
        </details>
      ))}
      <div class="toolbar">
        <Button kind="primary" onClick={() => files.forEach(saveFile)}>
          {files.length === 1 ? `Download ${files[0].name}` : `Download all ${files.length} files`}
        </Button>
        {files.length > 1 && <span class="hint">Keep them in one folder.</span>}
      </div>
    </>
  );
}

function ExportDialog({ graph, onClose }: { graph: OpenGraph; onClose: () => void }): VNode {
  const [chosenPrecision, setPrecision] = useState<Precision>();
  const to = format.value;
  const isCode = to === 'c' || to === 'arduino';
  const precision = isCode ? chosenPrecision : undefined;
  const key = `${to} ${precision} ${graph.summary.value.revision}`;
  const { value, problems, isCurrent } = useLoaded(async (): Promise<ExportAnswer> => {
    if (to !== 'graph') return api.export(graph.id, { to, precision });
    return { files: [graphFile(graph.id, (await api.graph(graph.id)).graph)], warnings: [], notes: [] };
  }, key);
  return (
    <Dialog name="Export" class="export" onClose={onClose}>
      <div class="toolbar">
        <h2 class="grow">{`Export ${graph.id}`}</h2>
        <Button onClick={onClose}>Close</Button>
      </div>
      <div class="toolbar">
        <Choice
          label="Format"
          options={Object.keys(TITLES) as Format[]}
          describe={(one) => TITLES[one]}
          {...bind(format)}
        />
        {isCode && (
          <Choice
            label="Precision"
            value={precision}
            options={[undefined, ...PRECISIONS]}
            describe={(one) => one ?? 'default'}
            onChange={setPrecision}
          />
        )}
        <span class="hint">{`Gives ${DESCRIPTIONS[to]}.`}</span>
      </div>
      {isCurrent ? <Problems problems={problems} /> : <p class="hint">Exporting…</p>}
      {isCurrent && value && <Files {...value} />}
    </Dialog>
  );
}

export function ExportButton({ graph }: { graph: OpenGraph }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button title="As a graph file, as C, or for another tool" onClick={() => setOpen(true)}>
        Export
      </Button>
      {isOpen && <ExportDialog graph={graph} onClose={() => setOpen(false)} />}
    </>
  );
}
