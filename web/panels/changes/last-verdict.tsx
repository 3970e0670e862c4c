import type { ComponentChildren, VNode } from 'preact';
import { verdict } from '../../../dsp/changes/verdict.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { isMade } from '../../model/transactions.ts';

interface Props {
  graph: OpenGraph;
  block: string;
  /** Shown until there is a change. */
  children?: ComponentChildren;
}

/** One line on a block's latest change. */
export function LastVerdict({ graph, block, children }: Props): VNode {
  const report = graph.changes.value.findLast((one) => isMade(one) && one.block === block);
  return (
    <p class="verdict" role="note" aria-label={`Last change of ${block}`}>
      {report ? (
        <>
          <span class="hint">Last change</span>
          {verdict(report)}
        </>
      ) : (
        <span class="hint">{children}</span>
      )}
    </p>
  );
}
