import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Problem } from '../../dsp/core/errors.ts';
import { Button, Select } from '../controls/inputs.tsx';
import { Problems } from '../controls/messages.tsx';
import icon from '../icon.svg';
import type { OpenGraph } from '../model/open-graph.ts';
import { switchTheme } from '../model/theme.ts';
import type { Workspace } from '../model/workspace.ts';
import { Readings } from './graph/health.tsx';
import { readingsOf } from './graph/readings.ts';
import { RunButton, Status } from './library/status.tsx';
import { ExportButton } from './transfer/export.tsx';

const ALWAYS_SHOWN = ['Rate', 'Load', 'Dropouts', 'Latency'];

/** The main figures, and any other that has gone wrong. */
function Vitals({ graph }: { graph: OpenGraph }): VNode {
  const summary = graph.summary.value;
  const warnings = {
    label: 'Warnings',
    text: String(summary.warnings.length),
    isBad: summary.warnings.length > 0,
  };
  const readings = [...readingsOf(summary), warnings];
  return <Readings readings={readings.filter(({ label, isBad }) => isBad || ALWAYS_SHOWN.includes(label))} />;
}

/** Says why the instruments stand still. */
function Notice({ workspace }: { workspace: Workspace }): VNode | null {
  const graph = workspace.current.value;
  const isOffline = !workspace.isReachable.value || graph?.isConnected.value === false;
  const text = isOffline ? 'The service does not answer. Reconnecting…' : graph?.summary.value.reason;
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
  const [problems, setProblems] = useState<Problem[]>([]);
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
              onRequest={(request) => graph.attempt(request).then(setProblems)}
            />
            <Status status={graph.isConnected.value ? graph.status.value : 'offline'} />
            <Vitals graph={graph} />
          </>
        )}
        <span class="grow wide-only" />
        {!workspace.keepsGraphs.value && (
          <span
            class="warning keeps-nothing"
            title="Graphs, presets and uploads go when the service stops. Start it with --data-dir to keep them."
          >
            This service keeps nothing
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
      <Problems problems={problems} />
    </>
  );
}
