import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useLoaded } from '../../controls/hooks.ts';
import { Button, bind } from '../../controls/inputs.tsx';
import { Empty, Problems } from '../../controls/messages.tsx';
import { TabbedPanel } from '../../controls/tabs.tsx';
import type { OpenGraph } from '../../model/open-graph.ts';
import { Devices } from './devices.tsx';
import { Diagram } from './diagram.tsx';
import { AddBlock, EditTools, onEditorKey } from './edit-tools.tsx';
import { Health } from './health.tsx';

/** The editor is as large as the rest of the page, so it loads when it is first wanted. */
function LazyTextEditor({ graph }: { graph: OpenGraph }): VNode {
  const { value: loaded, problems } = useLoaded(() => import('./text-editor.tsx'));
  if (loaded) return <loaded.TextEditor graph={graph} />;
  return problems.length > 0 ? <Problems problems={problems} /> : <Empty>Loading the editor…</Empty>;
}

export function showTab(graph: OpenGraph, tab: 'Devices' | 'Health'): void {
  graph.tab.value = tab;
  document.querySelector('.graph')?.scrollIntoView({ block: 'nearest' });
}

export function GraphPanel({ graph }: { graph: OpenGraph }): VNode {
  const { value: tab, onChange: turnTo } = bind(graph.tab);
  const { value: isLarge, onChange: setLarge } = bind(useSignal(false));
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it handles the keys of the controls within it.
    <div
      class={`graph ${isLarge ? 'large' : ''}`}
      onKeyDown={(event) => tab === 'Diagram' && onEditorKey(graph, event)}
    >
      <TabbedPanel
        label="Graph"
        class={`${tab.toLowerCase()}-tab`}
        tab={graph.tab}
        tabs={{
          Diagram: <Diagram graph={graph} />,
          Text: <LazyTextEditor graph={graph} />,
          Devices: <Devices graph={graph} />,
          Health: <Health graph={graph} />,
        }}
      >
        <AddBlock graph={graph} onOpen={() => turnTo('Diagram')} />
        <div class="edit-tools">
          {tab === 'Diagram' && <EditTools graph={graph} />}
          <Button
            kind="quiet"
            title="Give the graph the page's width"
            isPressed={isLarge}
            onClick={() => setLarge(!isLarge)}
          >
            Enlarge
          </Button>
        </div>
      </TabbedPanel>
    </div>
  );
}
