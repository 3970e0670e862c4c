import { EdgeLabelRenderer, type EdgeProps } from '@xyflow/react';
import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { portName } from '../../../../dsp/compile/wires.ts';
import { own } from '../../../../dsp/core/equal.ts';
import { DOUBLE, describeType, isScalarKind } from '../../../../dsp/core/values.ts';
import { Button } from '../../../controls/inputs.tsx';
import { wireText } from '../../../model/editing/edits.ts';
import { middleOf, type Route } from '../../../model/editing/routes.ts';
import { deleteSelection, KEYS_ON_SELECTION } from '../actions.ts';
import { pressable } from './block-node.tsx';
import { DrawingContext } from './drawing.ts';

export function WireEdge({ id, data }: EdgeProps): VNode {
  const drawing = useContext(DrawingContext);
  const { graph } = drawing;
  const { selectedWire, probes } = graph;
  const route = data?.route as Route;
  const { wire, path } = route;
  const port = portName(wire.from);
  const type = own(drawing.check.value.ports.get(wire.from.block)?.outputs, wire.from.port) ?? DOUBLE;
  const probe = probes.list.value.find((one) => one.port === port);
  const isSelected = selectedWire.value !== undefined && wireText(selectedWire.value) === id;
  const marks = Object.entries({
    bus: type.width > 1,
    array: !isScalarKind(type.kind),
    probed: probe,
    target: drawing.targetWire.value === id,
    faulty: drawing.problems.value.some(
      ({ block, port }) => block === wire.to.block && port === wire.to.port,
    ),
  });
  const { x, y } = middleOf(route);
  return (
    <>
      <g
        class={['wire', ...marks.flatMap(([mark, isSet]) => (isSet ? mark : []))].join(' ')}
        style={probe && { color: `var(${probe.traces[0]?.colour ?? '--text'})` }}
        onKeyDownCapture={({ key }) => {
          if (KEYS_ON_SELECTION.includes(key)) selectedWire.value = wire;
        }}
        {...pressable(`Wire ${port} to ${portName(wire.to)}`, isSelected, () => {
          selectedWire.value = isSelected ? undefined : wire;
        })}
      >
        <title>{`${port}: ${describeType(type)}`}</title>
        <path class="reach" d={path} />
        <path d={path} />
        <circle cx={x} cy={y} r="6" />
      </g>
      {isSelected && (
        <EdgeLabelRenderer>
          <div class="wire-tools nodrag nopan" style={{ left: `${x}px`, top: `${y}px` }}>
            <Button isPressed={probe !== undefined} onClick={() => probes.toggle(port)}>
              Probe
            </Button>
            <Button name="Cut wire" onClick={() => deleteSelection(graph)}>
              Cut
            </Button>
          </div>
        </EdgeLabelRenderer>
      )}
    </>
  );
}
