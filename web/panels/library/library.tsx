import type { ComponentChildren, VNode } from 'preact';
import type { GraphSummary } from '../../../server/api-schemas.ts';
import { api } from '../../api/client.ts';
import { Dialog } from '../../controls/dialog.tsx';
import { useAttempt, useLoaded } from '../../controls/hooks.ts';
import { Button } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import type { Workspace } from '../../model/workspace.ts';
import { pickFiles } from '../inputs/file-intake.tsx';
import { graphFile, saveFile } from '../transfer/export.tsx';
import { Storage } from '../transfer/storage.tsx';
import { RunButton, Status } from './status.tsx';

interface Props {
  workspace: Workspace;
  /** Shows what is wrong with some work. The library closes after work that opens a graph. */
  run: (work: Promise<unknown>, opens?: boolean) => void;
}

async function save(id: string): Promise<void> {
  saveFile(graphFile(id, (await api.graph(id)).graph));
}

function GraphRow({ summary: { id, status }, workspace, run }: Props & { summary: GraphSummary }): VNode {
  return (
    <li class="toolbar" aria-label={id}>
      <a class="grow" href={`#${id}`} onClick={() => run(workspace.open(id), true)}>
        {id}
      </a>
      <Status status={status} />
      <RunButton {...{ id, status }} onRequest={run} />
      <Button onClick={() => run(save(id))}>Download</Button>
      <Button onClick={() => confirm(`Delete the graph "${id}"?`) && run(workspace.remove(id))}>
        Delete
      </Button>
    </li>
  );
}

function Examples({ workspace, run }: Props): VNode {
  const { value: examples = [], problems } = useLoaded(api.examples);
  return (
    <>
      <Problems problems={problems} />
      <ul class="examples">
        {examples.map(({ name, description, graph }) => (
          <li key={name}>
            <Button
              name={`Open example ${name}`}
              title={description}
              onClick={() =>
                run(workspace.has(name) ? workspace.open(name) : workspace.add(name, graph), true)
              }
            >
              <strong>{name}</strong>
              <span class="hint">{description}</span>
            </Button>
          </li>
        ))}
      </ul>
    </>
  );
}

interface LibraryProps {
  workspace: Workspace;
  onNew: () => void;
  onClose: () => void;
  /** Shown above the list. */
  children: ComponentChildren;
}

/** The service's graphs, and the ways to get another. */
export function Library({ workspace, onNew, onClose, children }: LibraryProps): VNode {
  const { problems, attempt } = useAttempt();
  const run = async (work: Promise<unknown>, opens = false): Promise<void> => {
    if ((await attempt(work)) && opens) onClose();
    else await workspace.refresh();
  };
  const graphs = workspace.graphs.value ?? [];
  return (
    <Dialog name="Graphs and examples" class="library" onClose={onClose}>
      <div class="toolbar">
        <h2 class="grow">Graphs</h2>
        <Button onClick={onClose}>Close</Button>
      </div>
      <div class="toolbar">
        <Button onClick={onNew}>New…</Button>
        <Button onClick={() => pickFiles('.json,.yaml,.yml')}>Upload JSON or YAML…</Button>
        <Button
          title="From CamillaDSP, Equalizer APO, AutoEq, Room EQ Wizard or miniDSP"
          onClick={() => pickFiles('.txt,.yml,.yaml')}
        >
          Import an equaliser…
        </Button>
        <Button onClick={() => pickFiles()}>Open a sound or a response…</Button>
      </div>
      {!workspace.keepsGraphs.value && (
        <p class="warning">
          This service keeps nothing: its graphs, presets and uploads go when it stops. Download what you want
          to keep, or start it with <code>--data-dir</code>.
        </p>
      )}
      <Problems problems={problems} />
      {children}
      <ul class="graphs">
        {graphs.length === 0 && <li class="hint">The service has no graphs.</li>}
        {graphs.map((summary) => (
          <GraphRow key={summary.id} {...{ summary, workspace, run }} />
        ))}
      </ul>
      <Storage />
      <h2>Examples</h2>
      <Examples {...{ workspace, run }} />
    </Dialog>
  );
}
