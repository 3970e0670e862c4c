import type { VNode } from 'preact';
import { useId, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { portName } from '../../../dsp/compile/wires.ts';
import { type Starter, search, startersOf } from '../../model/editing/starters.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { carried, selectionOf } from './actions.ts';

const STEPS: Record<string, number> = { ArrowUp: -1, ArrowDown: 1 };

/** Every kind of block, to be searched, and clicked or dragged into the diagram. */
export function Palette({ graph, onClose }: { graph: OpenGraph; onClose: (isDone: boolean) => void }): VNode {
  const starters = useMemo(() => startersOf(graph.catalogue.blocks), [graph]);
  const [query, setQuery] = useState('');
  const [active, setActive] = useState(0);
  const [isWired, setWired] = useState(true);
  const [panel, field] = [useRef<HTMLDivElement>(null), useRef<HTMLInputElement>(null)];
  const id = useId();
  const found = search(starters, query);
  const { wire, block } = selectionOf(graph);
  const add = (starter: Starter): void => {
    void graph.add(starter, isWired ? { wire, after: block } : {});
    onClose(true);
  };
  useLayoutEffect(() => {
    // On a phone, the keyboard would cover the list.
    if (matchMedia('(pointer: fine)').matches) field.current?.focus({ preventScroll: true });
    const leave = ({ target }: Event): void => {
      if (!panel.current?.parentElement?.contains(target as Node)) onClose(false);
    };
    document.addEventListener('pointerdown', leave);
    return () => document.removeEventListener('pointerdown', leave);
  }, []);
  const steer = (event: KeyboardEvent): void => {
    if (event.key === 'Enter' && found[active]) add(found[active]);
    else if (event.key in STEPS && found.length > 0) {
      const next = (active + STEPS[event.key] + found.length) % found.length;
      setActive(next);
      document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: 'nearest' });
    } else return;
    event.preventDefault();
  };
  return (
    <div
      class={`palette ${carried.value ? 'aside' : ''}`}
      role="dialog"
      aria-label="Blocks to add"
      ref={panel}
      onKeyDown={({ key }) => key === 'Escape' && onClose(true)}
    >
      <input
        type="text"
        role="combobox"
        ref={field}
        aria-label="Search blocks"
        aria-expanded
        aria-controls={id}
        aria-activedescendant={`${id}-${active}`}
        placeholder="Search: equaliser, PID, noise…"
        value={query}
        onInput={({ currentTarget }) => {
          setQuery(currentTarget.value);
          setActive(0);
        }}
        onKeyDown={steer}
      />
      <div id={id} role="listbox" aria-label="Blocks" tabIndex={-1}>
        {found.map((starter, index) => (
          <>
            {query.trim() === '' && starter.group !== found[index - 1]?.group && (
              <h3 role="none">{starter.group}</h3>
            )}
            {/* biome-ignore lint/a11y/useKeyWithClickEvents: the search field has the focus, and steers the list. */}
            <div
              key={starter.title}
              id={`${id}-${index}`}
              role="option"
              tabIndex={-1}
              aria-label={starter.title}
              aria-selected={index === active}
              title={starter.description}
              draggable
              onClick={() => add(starter)}
              onDragStart={({ dataTransfer }) => {
                dataTransfer?.setData('text/plain', starter.title);
                // A browser cancels the drag of an element that vanishes as it starts.
                setTimeout(() => {
                  carried.value = starter;
                });
              }}
              onDragEnd={() => {
                carried.value = undefined;
                onClose(true);
              }}
            >
              <strong>{starter.title}</strong>
              <span class="hint">{starter.description}</span>
            </div>
          </>
        ))}
        {found.length === 0 && <p class="hint">No block has those words.</p>}
      </div>
      {(wire || block) && (
        <label>
          <input type="checkbox" checked={isWired} onChange={() => setWired(!isWired)} />
          {wire ? `Put it into the wire to ${portName(wire.to)}` : `Wire it in at ${block}`}
        </label>
      )}
    </div>
  );
}
