import type { VNode } from 'preact';
import type { ChangeReport } from '../../../dsp/changes/report.ts';
import { Button } from '../../controls/inputs.tsx';
import { Empty } from '../../controls/messages.tsx';
import { describeDesign } from '../../format.ts';
import { blocksWith } from '../../model/capabilities.ts';
import { suggestChange } from '../../model/designs.ts';
import { filterEditorOf } from '../../model/filter-editor.ts';
import { isController } from '../../model/loop-wiring.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { sourceOf } from '../../model/wiring.ts';

/** What stands in the place of a capture. `reports` are those of the change that is shown, if there is one. */
export function NoCapture({ graph, reports }: { graph: OpenGraph; reports: ChangeReport[] }): VNode {
  const designs = reports.filter(
    ({ kind, status, stored }) => kind === 'design' && status === 'applied' && !stored,
  );
  if (designs.some(({ captured }) => captured)) return <Empty>Loading the signals…</Empty>;
  if (designs.some(({ transient }) => transient))
    return <Empty>The signals of this change are no longer kept.</Empty>;
  const structure = graph.structure.value;
  // Suggest a change only for the last filter: one further inside has a job that a bold change would break.
  const heard = sourceOf(structure, blocksWith(structure, 'output')[0], 'u');
  const block = blocksWith(structure, 'filter').find((name) => `${name}.y` === heard);
  if (graph.status.value !== 'running') return <Empty>Changes are captured while the graph runs.</Empty>;
  if (block === undefined || isController(structure, block))
    return <Empty>Change anything while the graph runs, and what that did to the signal appears here.</Empty>;
  const editor = filterEditorOf(graph, block);
  const suggestion = suggestChange(editor.running.value, editor.sampleRate.value);
  if (designs.length > 0) return <Empty>This change has not been measured so far.</Empty>;
  return (
    <Empty>
      <h2>Change a filter while it runs</h2>
      <p>
        Most tools put new coefficients on the old state, and the output clicks and rings. Each change is
        captured here, beside what they would give.
      </p>
      {suggestion && (
        <Button kind="primary" onClick={() => editor.apply(suggestion)}>
          {`Change ${block} to ${describeDesign(suggestion)}`}
        </Button>
      )}
      <p class="hint">Any control of the filter does the same.</p>
    </Empty>
  );
}
