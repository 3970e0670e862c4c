import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Dialog } from './controls/dialog.tsx';
import { useAttempt } from './controls/hooks.ts';
import { Button } from './controls/inputs.tsx';
import { Empty, Problems } from './controls/messages.tsx';
import { TabbedPanel } from './controls/tabs.tsx';
import { blocksWith } from './model/capabilities.ts';
import type { OpenGraph } from './model/open-graph.ts';
import type { Workspace } from './model/workspace.ts';
import { AboutGraph } from './panels/about-graph.tsx';
import { Changes } from './panels/changes/changes.tsx';
import { Questions } from './panels/changes/questions.tsx';
import { GraphPanel } from './panels/graph/graph-panel.tsx';
import { type Arrival, ArrivedFile, FileIntake } from './panels/inputs/file-intake.tsx';
import { NoInput } from './panels/inputs/no-input.tsx';
import { Inspector } from './panels/inspector.tsx';
import { Library } from './panels/library/library.tsx';
import { NewGraph } from './panels/library/new-graph.tsx';
import { PresetBar } from './panels/preset-bar.tsx';
import { ProbeBar } from './panels/probes/probe-bar.tsx';
import { Scope } from './panels/scope/scope.tsx';
import { Spectrum } from './panels/scope/spectrum.tsx';
import { Xy } from './panels/scope/xy.tsx';
import { Stage } from './panels/stage.tsx';
import { States } from './panels/states/states.tsx';
import { TopBar } from './panels/top-bar.tsx';
import { TryHint } from './panels/try-hint.tsx';

/** What the graph is, and its presets. */
function Lead({ graph }: { graph: OpenGraph }): VNode {
  return (
    <>
      <div class="lead">
        <div class="words">
          <TryHint graph={graph} />
          <AboutGraph graph={graph} />
        </div>
        <PresetBar graph={graph} />
      </div>
      <NoInput graph={graph} />
    </>
  );
}

function Bench({ graph }: { graph: OpenGraph }): VNode {
  const hasDesigns = blocksWith(graph.structure.value, 'redesign').length > 0;
  return (
    <main class="bench">
      <GraphPanel graph={graph} />
      <Scope graph={graph} />
      <ProbeBar graph={graph} />
      <Stage graph={graph} />
      <Inspector graph={graph} />
      {(hasDesigns || graph.changes.value.length > 0) && <Changes graph={graph} />}
      <TabbedPanel
        label="Instruments"
        class="instruments"
        first={graph.structure.peek().graph.view?.instrument}
        tabs={{
          States: <States graph={graph} />,
          Spectrum: <Spectrum graph={graph} />,
          XY: <Xy graph={graph} />,
        }}
      />
    </main>
  );
}

function Deleted({
  workspace,
  id,
  onLibrary,
}: {
  workspace: Workspace;
  id: string;
  onLibrary: () => void;
}): VNode {
  const { problems, attempt } = useAttempt();
  return (
    <Empty>
      <h2>{`The graph "${id}" is gone from the service`}</h2>
      <p>Another client has deleted it, or the service has started afresh. This page still has a copy.</p>
      <Button kind="primary" onClick={() => attempt(workspace.restore())}>
        Restore it, stopped
      </Button>
      <Button onClick={onLibrary}>Open another</Button>
      <Problems problems={problems} />
    </Empty>
  );
}

export function App({ workspace }: { workspace: Workspace }): VNode {
  const [dialog, setDialog] = useState<'library' | 'new'>();
  const graph = workspace.current.value;
  const arrival = useSignal<Arrival | undefined>(undefined);
  const show = (next?: typeof dialog): void => {
    setDialog(next);
    arrival.value = undefined;
  };
  const [onLibrary, onNew, onClose] = [() => show('library'), () => show('new'), () => show()];
  const deleted = workspace.deleted.value;
  // Nothing behind a dialog can be pressed, so the questions move into it.
  const questions = graph && <Questions graph={graph} />;
  const files = { workspace, arrival, onOpened: onClose };
  return (
    <>
      <TopBar {...{ workspace, onLibrary, onNew }} />
      {graph && <Lead key={`${graph.id} lead`} graph={graph} />}
      {graph && <Bench key={graph.id} graph={graph} />}
      {!graph && deleted && <Deleted id={deleted.id} {...{ workspace, onLibrary }} />}
      {!graph && !deleted && workspace.graphs.value && (
        <Empty>
          <h2>The service has no graphs</h2>
          <Button kind="primary" onClick={onLibrary}>
            Open an example, or upload a graph
          </Button>
          <Button onClick={onNew}>Build one from nothing</Button>
          <p>Or drop a sound file, an impulse response or another tool's setup here.</p>
        </Empty>
      )}
      {dialog === 'library' && (
        <Library {...{ workspace, onNew, onClose }}>
          <ArrivedFile {...files} />
          {questions}
        </Library>
      )}
      {dialog !== 'library' && arrival.value && (
        <Dialog name="Open a file" class="small" onClose={onClose}>
          <ArrivedFile {...files} />
          {questions}
        </Dialog>
      )}
      {dialog === 'new' && <NewGraph {...{ workspace, onClose }} />}
      {dialog !== 'library' && !arrival.value && questions}
      <FileIntake {...files} />
    </>
  );
}
