import './own-fields.ts';
import '@xyflow/react/dist/base.css';
import {
  Background,
  type Edge,
  type HandleType,
  type Node,
  type NodeHandle,
  Position,
  ReactFlow,
  ReactFlowProvider,
  useReactFlow,
} from '@xyflow/react';
import type { VNode } from 'preact';
import { useContext, useMemo } from 'preact/hooks';
import { Button } from '../../../controls/inputs.tsx';
import { wireText } from '../../../model/editing/edits.ts';
import {
  BLOCK_WIDTH,
  type Box,
  FIRST_PORT,
  GRID,
  type Point,
  portOffset,
  snapped,
} from '../../../model/editing/layout.ts';
import type { Route } from '../../../model/editing/routes.ts';
import type { OpenGraph } from '../../../model/open-graph.ts';
import { carried } from '../actions.ts';
import { BlockNode } from './block-node.tsx';
import { Drawing, DrawingContext, type End } from './drawing.ts';
import { LEAST_ZOOM, useViewport } from './viewport.ts';
import { WireEdge } from './wire-edge.tsx';

const NODE_TYPES = { block: BlockNode };
const EDGE_TYPES = { wire: WireEdge };
const SNAP: [number, number] = [GRID, GRID];
const PORT_SIZE = 16;

/** The library is told every size, so it never has to wait for a measurement. */
function nodeOf([id, box]: [string, Box]): Node {
  const { x, y, height, inputs, outputs } = box;
  const handles = (ports: string[], type: HandleType, position: Position, edge: number): NodeHandle[] =>
    ports.map((port, index) => ({
      ...{ id: port, type, position, width: PORT_SIZE, height: PORT_SIZE },
      x: edge - PORT_SIZE / 2,
      y: portOffset(box, index) - PORT_SIZE / 2,
    }));
  const size = { width: BLOCK_WIDTH, height };
  return {
    ...{ id, type: 'block', position: { x, y }, data: {}, ...size, measured: size },
    handles: [
      ...handles(inputs, 'target', Position.Left, 0),
      ...handles(outputs, 'source', Position.Right, BLOCK_WIDTH),
    ],
  };
}

function edgeOf(route: Route): Edge {
  const { from, to } = route.wire;
  const ends = { source: from.block, sourceHandle: from.port, target: to.block, targetHandle: to.port };
  return {
    id: wireText(route.wire),
    type: 'wire',
    ...ends,
    data: { route },
    ariaRole: 'none',
    ariaLabel: null as never,
  };
}

function endOf(
  block: string | null,
  port: string | null | undefined,
  type: HandleType | null,
): End | undefined {
  return block && port ? { block, port, side: type === 'source' ? 'output' : 'input' } : undefined;
}

function blockUnder(event: MouseEvent | TouchEvent): string | undefined {
  const { clientX, clientY } = 'changedTouches' in event ? event.changedTouches[0] : event;
  return document.elementFromPoint(clientX, clientY)?.closest<HTMLElement>('[data-block]')?.dataset.block;
}

function Flow(): VNode {
  const drawing = useContext(DrawingContext);
  const { editor, selectedBlock, selectedWire } = drawing.graph;
  const flow = useReactFlow();
  const view = useViewport(drawing);
  const [boxes, routes] = [drawing.boxes.value, drawing.routes.value];
  const nodes = useMemo(() => [...boxes].map(nodeOf), [boxes]);
  const edges = useMemo(() => routes.map(edgeOf), [routes]);
  const pointOf = ({ clientX: x, clientY: y }: DragEvent): Point =>
    flow.screenToFlowPosition({ x, y }, { snapToGrid: false });
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: the palette's buttons do the same without a drag.
    <div
      class="canvas"
      ref={view.frame}
      onFocusIn={({ target }) =>
        (target as Element).matches(':focus-visible') && view.reveal(target as Element)
      }
      onKeyDown={({ key }) => key === 'Escape' && drawing.wireTo(undefined)}
      onDragOver={(event) => {
        if (!carried.value) return;
        event.preventDefault();
        drawing.hovering.value = pointOf(event);
      }}
      onDragLeave={() => {
        drawing.hovering.value = undefined;
      }}
      onDrop={(event) => {
        if (!carried.value) return;
        event.preventDefault();
        const { x, y } = pointOf(event);
        const point = { x: snapped(x - BLOCK_WIDTH / 2), y: snapped(y - FIRST_PORT) };
        void drawing.graph.add(carried.value, { point, wire: drawing.wireNear({ x, y }) });
        drawing.hovering.value = undefined;
      }}
    >
      <ReactFlow
        {...{ nodes, edges }}
        aria-label="Block diagram"
        nodeTypes={NODE_TYPES}
        edgeTypes={EDGE_TYPES}
        minZoom={LEAST_ZOOM}
        snapToGrid
        snapGrid={SNAP}
        nodeDragThreshold={3}
        // The blocks and wires are buttons of our own, and the wheel scrolls the page.
        disableKeyboardA11y
        nodesFocusable={false}
        edgesFocusable={false}
        elementsSelectable={false}
        connectOnClick={false}
        deleteKeyCode={null}
        selectionKeyCode={null}
        panActivationKeyCode={null}
        zoomOnScroll={false}
        zoomOnDoubleClick={false}
        preventScrolling={false}
        onInit={view.follow}
        onMove={(event) => {
          if (event) view.leave();
        }}
        onPaneClick={() => {
          drawing.wireTo(undefined);
          selectedWire.value = undefined;
        }}
        onNodeDragStart={(_, { id }) => {
          selectedBlock.value = id;
          selectedWire.value = undefined;
        }}
        onNodeDrag={(_, { id, position }) => {
          drawing.dragged.value = { block: id, to: position };
        }}
        onNodeDragStop={(_, { id, position }) => drawing.drop(id, position)}
        onConnectStart={(_, { nodeId, handleId, handleType }) => {
          drawing.wiringFrom.value = endOf(nodeId, handleId, handleType);
        }}
        onConnectEnd={(event, { fromHandle, toHandle }) => {
          const isFacing = toHandle && toHandle.type !== fromHandle?.type;
          drawing.wireTo(isFacing ? endOf(toHandle.nodeId, toHandle.id, toHandle.type) : blockUnder(event));
        }}
      >
        <Background gap={2 * GRID} color="var(--border)" />
      </ReactFlow>
      <div class="view-tools">
        <Button kind="quiet" name="Zoom the diagram out" onClick={() => view.zoom(0.8)}>
          −
        </Button>
        <Button kind="quiet" name="Zoom the diagram in" onClick={() => view.zoom(1.25)}>
          +
        </Button>
        <Button kind="quiet" title="Show the whole graph" onClick={view.showAll}>
          Fit
        </Button>
        <Button
          kind="quiet"
          title="Arrange the blocks from left to right"
          disabled={!editor.shown.value.layout}
          onClick={() => drawing.tidy()}
        >
          Tidy
        </Button>
      </div>
    </div>
  );
}

export function Canvas({ graph }: { graph: OpenGraph }): VNode {
  const drawing = useMemo(() => new Drawing(graph), [graph]);
  return (
    <DrawingContext.Provider value={drawing}>
      <ReactFlowProvider>
        <Flow />
      </ReactFlowProvider>
    </DrawingContext.Provider>
  );
}
