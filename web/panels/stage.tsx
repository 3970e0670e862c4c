import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { own } from '../../dsp/core/equal.ts';
import { hasCapability, hasEquations, hasParameter } from '../model/capabilities.ts';
import { isController } from '../model/loop-wiring.ts';
import type { OpenGraph } from '../model/open-graph.ts';
import { ControlView } from './control/control-view.tsx';
import { CurveView } from './curve/curve-view.tsx';
import { Equaliser } from './equaliser/equaliser.tsx';
import { EquationsView } from './equations/equations-view.tsx';

export interface ViewProps {
  graph: OpenGraph;
  block: string;
}

type View = (props: ViewProps) => VNode;

/** A block's large view, if it has one. A view brings its own panel, which fills the stage. */
function viewOf(graph: OpenGraph, block: string): View | undefined {
  // These two need no running block, so they serve one in the draft too.
  const entry = own(graph.editor.shown.value.blocks, block);
  if (hasEquations(entry)) return EquationsView;
  if (hasParameter(entry, 'points')) return CurveView;
  const structure = graph.structure.value;
  if (isController(structure, block)) return ControlView;
  return hasCapability(structure, block, 'filter') ? Equaliser : undefined;
}

/** Shows the selected block's large view. If it has none, the last view stays. */
export function Stage({ graph }: { graph: OpenGraph }): VNode | null {
  const structure = graph.structure.value;
  const last = useRef<string>(undefined);
  // If the graph names a block to show, do not fall back on the first filter.
  const others = structure.graph.view?.block ? [] : Object.keys(structure.graph.blocks);
  const block = [graph.selectedBlock.value, last.current, ...others].find(
    (name) => name !== undefined && viewOf(graph, name),
  );
  last.current = block;
  const View = block && viewOf(graph, block);
  return View ? (
    <div class="stage">
      <View key={block} {...{ graph, block }} />
    </div>
  ) : null;
}
