import type { VNode } from 'preact';
import { counted } from '../../dsp/core/wording.ts';
import { problemsFrom } from '../api/client.ts';
import { useShortcut } from '../controls/hooks.ts';
import { Button, Select } from '../controls/inputs.tsx';
import icon from '../icon.svg';
import type { OpenGraph } from '../model/open-graph.ts';
import { switchTheme } from '../model/theme.ts';
import type { Workspace } from '../model/workspace.ts';
import { showTab } from './graph/graph-panel.tsx';
import { Readings } from './graph/health.tsx';
import { readingsOf } from './graph/readings.ts';
import { RunButton, Status } from './library/status.tsx';
import { ExportButton } from './transfer/export.tsx';

const ALWAYS_SHOWN = ['Rate', 'Load', 'Dropouts', 'Latency'];

/** The main figures, and any other that has gone wrong. */
function Vitals({ graph }: { graph: OpenGraph }): VNode {
  const summary = graph.summary.value;
  const readings = readingsOf(summary).filter(({ label, isBad }) => isBad || ALWAYS_SHOWN.includes(label));
  return (
    <>
      <Readings readings={readings} />
      {summary.warnings.length > 0 && (
        <Button kind="quiet" title="Show them" onClick={() => showTab(graph, 'Health')}>
          <span class="warning">{counted(summary.warnings.length, 'warning')}</span>
        </Button>
      )}
    </>
  );
}

function UndoButtons({ graph }: { graph: OpenGraph }): VNode {
  const { editor } = graph;
  const [undone, redone] = [editor.steps.undo.value.at(-1), editor.steps.redo.value.at(-1)];
  const [undo, redo] = [() => graph.report(editor.travel('undo')), () => graph.report(editor.travel('redo'))];
  useShortcut('mod+z', undo);
  useShortcut('mod+shift+z', redo);
  useShortcut('mod+y', redo);
  return (
    <span class="undo">
      <Button
        kind="quiet"
        name="Undo edit"
        title={`Undo ${undone?.label ?? ''} (Ctrl+Z)`}
        disabled={!undone}
        onClick={undo}
      >
        ↶ Undo
      </Button>
      <Button
        kind="quiet"
        name="Redo edit"
        title={`Redo ${redone?.label ?? ''} (Ctrl+Shift+Z)`}
        disabled={!redone}
        onClick={redo}
      >
        ↷
      </Button>
    </span>
  );
}

/** Says why the instruments stand still. */
function Notice({ workspace }: { workspace: Workspace }): VNode | null {
  const graph = workspace.current.value;
  const isOffline = !workspace.isReachable.value || graph?.isConnected.value === false;
  const text = isOffline
    ? 'The service does not answer, so what is shown may be out of date. Reconnecting…'
    : graph?.summary.value.reason;
  return text ? (
    <p class="notice" role="alert">
      {text}
    </p>
  ) : null;
}

interface Props {
  workspace: Workspace;
  onLibrary: () => void;
  onNew: () => void;
}

export function TopBar({ workspace, onLibrary, onNew }: Props): VNode {
  const graph = workspace.current.value;
  const ids = workspace.graphs.value?.map(({ id }) => id) ?? [];
  return (
    <>
      <header class="top toolbar">
        <h1>
          <img src={icon} alt="" width="20" height="20" />
          <span class="wide-only">Bumpless</span>
        </h1>
        {graph && (
          <Select name="Open graph" value={graph.id} options={ids} onChange={(id) => workspace.open(id)} />
        )}
        <Button name="Graphs and examples" onClick={onLibrary}>
          Graphs<span class="wide-only"> and examples</span>
        </Button>
        <span class="wide-only">
          <Button onClick={onNew}>New graph</Button>
        </span>
        {graph && (
          <>
            <ExportButton graph={graph} />
            <RunButton
              id={graph.id}
              status={graph.status.value}
              onRequest={async (request) => {
                graph.problems.value = await problemsFrom(request);
              }}
            />
            <Status
              status={
                !graph.isConnected.value
                  ? 'offline'
                  : workspace.isReachable.value
                    ? graph.status.value
                    : 'not answering'
              }
            />
            <UndoButtons graph={graph} />
            <Vitals graph={graph} />
          </>
        )}
        <span class="grow wide-only" />
        {!workspace.keepsGraphs.value && (
          <span
            class="warning keeps-nothing"
            title="Graphs, presets and uploads go when the service stops. Start it with --data-dir to keep them."
          >
            Nothing is kept
          </span>
        )}
        <Button kind="quiet" name="Other theme" title="Light or dark" onClick={switchTheme}>
          ◐
        </Button>
        <a class="wide-only" href="/docs">
          API
        </a>
      </header>
      <Notice workspace={workspace} />
    </>
  );
}
