import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Button } from '../../controls/inputs.tsx';
import type { OpenGraph } from '../../model/open-graph.ts';
import { deleteSelection, renaming, selectionOf } from './actions.ts';
import { Palette } from './palette.tsx';

/** Keeps the focus in the editor when the element that had it is about to go. */
function focusDiagram(from: Element): void {
  from.closest('.graph')?.querySelector<HTMLElement>('.diagram')?.focus({ preventScroll: true });
}

/** The editor's keys. They act while the focus is in its panel. */
export function onEditorKey(graph: OpenGraph, event: KeyboardEvent): void {
  const target = event.target as Element;
  if (target.matches('input, textarea, select, [contenteditable]') || event.altKey) return;
  const pressed = `${event.ctrlKey || event.metaKey ? 'mod+' : ''}${event.shiftKey ? 'shift+' : ''}${event.key.toLowerCase()}`;
  const actions = new Map<string, () => unknown>([
    ['delete', () => deleteSelection(graph)],
    ['backspace', () => deleteSelection(graph)],
    ['f2', () => startRenaming(graph)],
  ]);
  // An undo may remove what has the focus.
  if (/^mod.*\+[zy]$/.test(pressed)) focusDiagram(target);
  const act = actions.get(pressed);
  if (!act) return;
  event.preventDefault();
  event.stopPropagation();
  focusDiagram(target);
  act();
}

function startRenaming(graph: OpenGraph): void {
  renaming.value = selectionOf(graph).block;
}

export function AddBlock({ graph, onOpen }: { graph: OpenGraph; onOpen: () => void }): VNode {
  const [isOpen, setOpen] = useState(false);
  const anchor = useRef<HTMLDivElement>(null);
  const close = (isDone: boolean): void => {
    setOpen(false);
    if (isDone) anchor.current?.querySelector('button')?.focus({ preventScroll: true });
  };
  const toggle = (): void => {
    onOpen();
    setOpen(!isOpen);
  };
  return (
    <div class="add-block" ref={anchor}>
      <button type="button" class="primary" aria-haspopup="dialog" aria-expanded={isOpen} onClick={toggle}>
        Add block
      </button>
      {isOpen && <Palette graph={graph} onClose={close} />}
    </div>
  );
}

export function EditTools({ graph }: { graph: OpenGraph }): VNode {
  const { wire, block } = selectionOf(graph);
  return (
    <>
      <Button
        kind="quiet"
        name="Rename block"
        title="F2, or a double click"
        disabled={!block}
        onClick={() => startRenaming(graph)}
      >
        Rename
      </Button>
      <Button
        kind="quiet"
        name={wire ? 'Delete wire' : 'Delete block'}
        title="Delete"
        disabled={!wire && !block}
        onClick={() => deleteSelection(graph)}
      >
        Delete
      </Button>
    </>
  );
}
