// What the toolbar, the palette and the diagram share. The diagram's code loads after the others.

import { signal } from '@preact/signals';
import { BLOCK_NAME } from '../../../dsp/compile/document.ts';
import { portName, type Wire } from '../../../dsp/compile/wires.ts';
import { disconnect, hasBlock, removeBlock, renameBlock, wireText } from '../../model/editing/edits.ts';
import type { Starter } from '../../model/editing/starters.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { wiresOf } from '../../model/wiring.ts';

/** Passing a block or a wire with Tab does not select it, but pressing one of these on it does. */
export const KEYS_ON_SELECTION = ['Delete', 'Backspace', 'F2'];

/** The block whose name is being typed. */
export const renaming = signal<string | undefined>(undefined);

/** What is being dragged out of the palette. */
export const carried = signal<Starter | undefined>(undefined);

/** The selected wire, or else the selected block, if it is still there. */
export function selectionOf({ editor, selectedBlock, selectedWire }: OpenGraph): {
  wire?: Wire;
  block?: string;
} {
  const [graph, wire, block] = [editor.shown.value, selectedWire.value, selectedBlock.value];
  if (wire) return { wire: wiresOf({ graph }).find((one) => wireText(one) === wireText(wire)) };
  return hasBlock(graph, block) ? { block } : {};
}

export function rename({ editor, structure, declined }: OpenGraph, old: string, name: string): void {
  if (name === old) return;
  if (!BLOCK_NAME.test(name))
    declined.value = [
      { message: `"${name}" cannot be a block's name.`, mend: 'Use up to 64 letters, digits, "_" and "-".' },
    ];
  else if (hasBlock(editor.shown.value, name) || hasBlock(structure.value.graph, name))
    declined.value = [{ message: `There is a block "${name}" already.`, mend: 'Choose another name.' }];
  else void editor.draw(`rename ${old}`, (graph) => renameBlock(graph, old, name), { renames: [old, name] });
}

export async function deleteSelection(graph: OpenGraph): Promise<void> {
  const { editor, structure, selectedBlock } = graph;
  const { wire, block } = selectionOf(graph);
  const { pinned } = await import('../../model/editing/adding.ts');
  if (wire)
    editor.draw(`cut ${portName(wire.to)}`, (shown) => disconnect(pinned(shown, structure.value), wire.to));
  if (block) {
    // Select the block that fed it, which is the likeliest to be edited next.
    selectedBlock.value = wiresOf({ graph: editor.shown.value }).find(
      ({ to }) => to.block === block,
    )?.from.block;
    editor.draw(`delete ${block}`, (shown) => removeBlock(pinned(shown, structure.value), block));
  }
}
