// The narrowest request that makes one graph of another. It needs the blocks' definitions, so the page loads it late.

import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { patchFor } from '../../../dsp/compile/merging.ts';
import { isSameGraph } from '../../../dsp/compile/three-way.ts';
import { fieldsBetween, own } from '../../../dsp/core/equal.ts';
import { refuse } from '../../../dsp/core/errors.ts';
import type { Write } from '../../api/client.ts';
import type { Manner } from './commands.ts';

/** Undefined if there is nothing to send. */
export function writeFor(from: GraphDocument, to: GraphDocument, manner: Manner): Write | undefined {
  const { change, starts = false, isWhole } = manner;
  if (!starts && isSameGraph(from, to)) return undefined;
  if (!starts && isSameGraph({ ...from, layout: to.layout }, to))
    return { type: 'layout', layout: to.layout ?? {} };
  const names = Object.keys(fieldsBetween(from.blocks, to.blocks));
  const isKept = (name: string): boolean => own(from.blocks, name)?.type === own(to.blocks, name)?.type;
  if (starts || isWhole || !names.every(isKept) || !isSameGraph({ ...from, blocks: to.blocks }, to)) {
    if (!change?.rollback) return { type: 'put', graph: to, starts };
    refuse({
      message: 'A trial cannot go with an edit of the wires.',
      mend: 'Finish or discard the draft first.',
    });
  }
  const patches = names.map((name) => {
    const patch = patchFor(from.blocks[name], fieldsBetween(from.blocks[name], to.blocks[name]));
    return [name, 'design' in patch ? { ...patch, ...change } : patch];
  });
  return { type: 'change', change: { blocks: Object.fromEntries(patches) } };
}
