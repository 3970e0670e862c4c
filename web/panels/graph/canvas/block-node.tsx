import { Handle, type NodeProps, Position } from '@xyflow/react';
import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { portName } from '../../../../dsp/compile/wires.ts';
import { own } from '../../../../dsp/core/equal.ts';
import type { Problem } from '../../../../dsp/core/errors.ts';
import { describeType } from '../../../../dsp/core/values.ts';
import { NameField } from '../../../controls/name-field.tsx';
import { hasBlock } from '../../../model/editing/edits.ts';
import { FIRST_PORT, GRID, portOffset } from '../../../model/editing/layout.ts';
import { KEYS_ON_SELECTION, rename, renaming } from '../actions.ts';
import { DrawingContext, type End, keyOf } from './drawing.ts';

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** What makes any element act as a button from the keyboard too. */
export function pressable(name: string, isPressed: boolean, act: () => void): object {
  return {
    role: 'button',
    // In lower case, as SVG needs it.
    tabindex: 0,
    'aria-label': name,
    'aria-pressed': isPressed,
    onClick: act,
    onKeyDown(event: KeyboardEvent) {
      if (event.key !== 'Enter' && event.key !== ' ') return;
      event.preventDefault();
      act();
    },
  };
}

function Port({ top, isFaulty, ...end }: End & { top: number; isFaulty: boolean }): VNode {
  const drawing = useContext(DrawingContext);
  const { probes } = drawing.graph;
  const { block, port, side } = end;
  const name = portName(end);
  const type = own(drawing.check.value.ports.get(block)?.[`${side}s`], port);
  const start = drawing.wiringFrom.value;
  const isStart = start !== undefined && keyOf(start) === keyOf(end);
  const state = isStart ? 'start' : start && (drawing.fitting.value.has(keyOf(end)) ? 'fits' : 'misfits');
  const probe = side === 'output' ? probes.list.value.find((one) => one.port === name) : undefined;
  const style = {
    top: `${top}px`,
    color: probe && `var(${probe.traces[0]?.colour ?? '--text'})`,
  };
  return (
    <>
      <Handle
        id={port}
        type={side === 'input' ? 'target' : 'source'}
        position={side === 'input' ? Position.Left : Position.Right}
        className={`port ${state ?? ''} ${isFaulty ? 'faulty' : ''}`}
        style={style}
        title={`${name}: ${type ? describeType(type) : 'no such port'}`}
        aria-description={state === 'misfits' ? 'does not fit' : undefined}
        {...pressable(`${side === 'input' ? 'Input' : 'Output'} ${name}`, isStart, () => drawing.pick(end))}
      />
      {side === 'input' ? (
        <span class="label input" style={style}>
          {port}
        </span>
      ) : (
        <button
          type="button"
          class="label output nodrag"
          style={style}
          title={`Show ${name} in the scope`}
          aria-label={`Probe ${name}`}
          aria-pressed={probe !== undefined}
          onClick={() => probes.toggle(name)}
        >
          {port}
        </button>
      )}
    </>
  );
}

function reasonOf([{ port, field, message }, ...others]: Problem[]): string {
  const place = port ?? field;
  return `${place ? `${place}: ` : ''}${message}${others.length > 0 ? ` And ${others.length} more.` : ''}`;
}

export function BlockNode({ id: block }: NodeProps): VNode | null {
  const drawing = useContext(DrawingContext);
  const { graph } = drawing;
  const { editor, selectedBlock, selectedWire } = graph;
  const entry = own(editor.shown.value.blocks, block);
  const box = drawing.restingBoxes.value.get(block);
  if (!entry || !box) return null;
  const problems = drawing.problems.value.filter((problem) => problem.block === block);
  const isSelected = selectedBlock.value === block && !selectedWire.value;
  const isRunning =
    hasBlock(graph.structure.value.graph, block) || (editor.isSending.value && problems.length === 0);
  const select = (): void => {
    selectedBlock.value = block;
    selectedWire.value = undefined;
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (KEYS_ON_SELECTION.includes(event.key)) select();
    const [dx, dy] = (own(ARROWS, event.key) ?? []).map((step) => step * GRID * (event.shiftKey ? 4 : 1));
    if (dx === undefined) return;
    event.preventDefault();
    select();
    drawing.drop(block, { x: box.x + dx, y: box.y + dy }, { intoWire: false });
  };
  const isFaulty = (port: string): boolean => problems.some((problem) => problem.port === port);
  const marks = Object.entries({
    draft: !isRunning,
    faulty: problems.length > 0,
    bypassed: entry.bypass === true,
    headed: box.firstPort > FIRST_PORT,
  });
  return (
    <div
      class={['block', ...marks.flatMap(([mark, isSet]) => (isSet ? mark : []))].join(' ')}
      data-block={block}
    >
      <button
        type="button"
        class="face"
        title={`${block}: ${entry.type}`}
        aria-label={`Block ${block}`}
        aria-pressed={isSelected}
        onClick={() => (drawing.wiringFrom.value ? drawing.wireTo(block) : select())}
        onDblClick={() => {
          renaming.value = block;
        }}
        onKeyDown={onKeyDown}
      >
        <strong>{block}</strong>
        <span>{entry.bypass ? `${entry.type}, bypassed` : entry.type}</span>
      </button>
      {renaming.value === block && (
        <NameField
          name="Block name"
          text={block}
          class="nodrag"
          onDone={(name) => {
            renaming.value = undefined;
            rename(graph, block, name);
          }}
        />
      )}
      {box.inputs.map((port, index) => (
        <Port
          key={port}
          side="input"
          isFaulty={isFaulty(port)}
          top={portOffset(box, index)}
          {...{ block, port }}
        />
      ))}
      {box.outputs.map((port, index) => (
        <Port
          key={port}
          side="output"
          isFaulty={isFaulty(port)}
          top={portOffset(box, index)}
          {...{ block, port }}
        />
      ))}
      {problems.length > 0 && (
        <p class="reason" role="status">
          {reasonOf(problems)}
        </p>
      )}
    </div>
  );
}
