import type { Signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../../dsp/core/errors.ts';
import { problemsFrom } from '../../api/client.ts';
import { Button, bind, FilePicker } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { type FileKind, isBackup, kindOf, stemOf } from '../../model/files.ts';
import type { Workspace } from '../../model/workspace.ts';
import { Restore } from '../transfer/restore.tsx';
import { SetupImport } from './setup-import.tsx';
import { SignalFile } from './signal-file.tsx';

const PICKER = 'file-picker';

/** Of several files, the first of these kinds is opened, and the rest are taken to belong to it. */
const PRECEDENCE: FileKind[] = ['backup', 'graph', 'setup', 'sound', 'table', 'raw'];

export interface Arrival {
  file: File;
  kind: FileKind;
  companions: File[];
  problems?: Problem[];
}

/** Opens the file picker. Its files are handled as dropped ones are. */
export function pickFiles(accept = ''): void {
  const picker = document.getElementById(PICKER);
  picker?.setAttribute('accept', accept);
  picker?.click();
}

async function sorted(given: readonly File[]): Promise<Arrival> {
  // Copies, since a file that is edited on disk can no longer be read. A backup may be too large to copy.
  const files = await Promise.all(
    given.map(async (file) =>
      isBackup(file) ? file : new File([await file.arrayBuffer()], file.name, { type: file.type }),
    ),
  );
  const kinds = await Promise.all(files.map(kindOf));
  const kind = PRECEDENCE.find((one) => kinds.includes(one)) as FileKind;
  const index = kinds.indexOf(kind);
  return { file: files[index], kind, companions: files.toSpliced(index, 1) };
}

/** Whether files are being dragged over the page. */
function useFileDrop(onFiles: (files: File[]) => void): boolean {
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      if ((event.target as Element).closest?.('.takes-files')) return void setOver(false);
      setOver(event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null));
      if (event.type !== 'drop') return;
      // The text editor would paste the file too.
      event.stopPropagation();
      onFiles([...event.dataTransfer.files]);
    };
    const ending = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, onDrag, { capture: true, signal: ending.signal });
    return () => ending.abort();
  }, []);
  return isOver;
}

interface Props {
  workspace: Workspace;
  /** The file that waits for the user's choice, or that was refused. */
  arrival: Signal<Arrival | undefined>;
  onOpened: () => void;
}

/** Takes a graph, a backup, a sound, an impulse response or another tool's setup, dropped anywhere on the page or picked. */
export function FileIntake({ workspace, arrival, onOpened }: Props): VNode {
  const take = async (files: File[]): Promise<void> => {
    if (files.length === 0) return;
    const unreadable = [{ message: 'It cannot be read.', mend: 'Give files, not a folder.' }];
    const next = await sorted(files).catch(
      (): Arrival => ({ file: files[0], kind: 'graph', companions: [], problems: unreadable }),
    );
    if (next.kind === 'graph' && !next.problems) {
      const id = stemOf(next.file);
      if (workspace.has(id) && !confirm(`Replace the graph "${id}"?`)) return;
      next.problems = await problemsFrom(workspace.add(id, await next.file.text()));
    }
    if (next.problems?.length === 0) onOpened();
    else arrival.value = next;
  };
  const isOver = useFileDrop(take);
  return (
    <>
      <FilePicker id={PICKER} multiple onFiles={take} />
      {isOver && (
        <div class="drop-cover">
          Drop a sound, an impulse response, another tool's setup, a graph or a backup
        </div>
      )}
    </>
  );
}

/** What can be done with the file that has arrived. */
export function ArrivedFile({ workspace, arrival, onOpened: onDone }: Props): VNode | null {
  const { value: arrived, onChange: set } = bind(arrival);
  const section = useRef<HTMLElement>(null);
  useEffect(() => void section.current?.scrollIntoView({ block: 'nearest' }), [arrived]);
  if (!arrived) return null;
  const { file, kind, companions, problems = [] } = arrived;
  return (
    <section class="arrived" aria-label="File" ref={section}>
      <div class="toolbar">
        <h2 class="grow">{file.name}</h2>
        <Button onClick={() => set(undefined)}>Cancel</Button>
      </div>
      <Problems problems={problems} />
      {kind === 'setup' && <SetupImport key={file} {...{ workspace, file, companions, onDone }} />}
      {kind === 'backup' && <Restore key={file} {...{ workspace, file, onDone }} />}
      {['sound', 'table', 'raw'].includes(kind) && (
        <SignalFile key={file} {...{ workspace, file, kind, onDone }} />
      )}
      {kind === 'table' && (
        <p>
          <Button onClick={() => set({ ...arrived, kind: 'setup' })}>Read it as an equaliser's curve</Button>
        </p>
      )}
    </section>
  );
}
