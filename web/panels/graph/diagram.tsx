import type { VNode } from 'preact';
import { useLoaded } from '../../controls/hooks.ts';
import { Button } from '../../controls/inputs.tsx';
import { Empty, Problems } from '../../controls/messages.tsx';
import { blocksWith } from '../../model/capabilities.ts';
import { startersOf } from '../../model/editing/starters.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { LiveValue } from '../probes/live-value.tsx';

const FIRST_BLOCKS = { Noise: 'Noise', Sine: 'A tone', Input: 'An input' };

function Displays({ graph }: { graph: OpenGraph }): VNode | null {
  const {
    ports,
    graph: { blocks },
  } = graph.structure.value;
  const names = blocksWith(graph.structure.value, 'display').filter((name) => blocks[name].target !== 'log');
  if (names.length === 0) return null;
  return (
    <dl class="displays">
      {names.map((name) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd class={ports[name].inputs.u.kind === 'double' ? undefined : 'long'}>
            <LiveValue graph={graph} port={`${name}.u`} showTime={blocks[name].showTime === true} />
          </dd>
        </div>
      ))}
    </dl>
  );
}

function FirstBlock({ graph }: { graph: OpenGraph }): VNode {
  const starters = startersOf(graph.catalogue.blocks);
  return (
    <Empty>
      <h2>Start with a source</h2>
      <div class="toolbar">
        {Object.entries(FIRST_BLOCKS).flatMap(([title, label]) =>
          starters
            .filter((starter) => starter.title === title)
            .map((starter) => (
              <Button key={title} onClick={() => graph.add(starter, {})}>
                {label}
              </Button>
            )),
        )}
      </div>
      <p>Or drop a sound file on the page. Each block that you add is wired in after the last.</p>
    </Empty>
  );
}

function DraftNotice({ graph: { editor, declined } }: { graph: OpenGraph }): VNode | null {
  const refused = editor.draft.value?.refused ?? [];
  const problems = [...declined.value, ...refused];
  const isWaiting = editor.draft.value !== undefined && !editor.isSending.value;
  if (!isWaiting && problems.length === 0) return null;
  return (
    <div class="draft-notice">
      <Problems problems={problems} />
      {isWaiting && (
        <p class="toolbar" role="status">
          <span class="grow">A draft: the graph runs on without what is marked.</span>
          {refused.length > 0 && <Button onClick={() => editor.retryDraft()}>Try again</Button>}
          <Button onClick={() => editor.discardDraft()}>Discard draft</Button>
        </p>
      )}
    </div>
  );
}

/** The canvas needs React Flow and every block's definition, so it loads after the rest of the page. */
export function Diagram({ graph }: { graph: OpenGraph }): VNode {
  const { value: loaded, problems } = useLoaded(() => import('./canvas/canvas.tsx'));
  return (
    <>
      <div class="diagram" tabIndex={-1}>
        {loaded ? <loaded.Canvas graph={graph} /> : <Problems problems={problems} />}
        {Object.keys(graph.editor.shown.value.blocks).length === 0 && <FirstBlock graph={graph} />}
        <DraftNotice graph={graph} />
      </div>
      <Displays graph={graph} />
    </>
  );
}
