import { computed, signal } from '@preact/signals';
import { createContext } from 'preact';
import type { Layout } from '../../../../dsp/compile/document.ts';
import { type PortRef, portName, type Wire } from '../../../../dsp/compile/wires.ts';
import { pinned, spliced, withRoomFor } from '../../../model/editing/adding.ts';
import { DraftCheck, withoutDesign } from '../../../model/editing/draft-check.ts';
import { connect, moveBlocks, wireText } from '../../../model/editing/edits.ts';
import { BLOCK_WIDTH, layoutOf, type Point, placeBlocks } from '../../../model/editing/layout.ts';
import { nearestRoute, routeWires } from '../../../model/editing/routes.ts';
import type { OpenGraph } from '../../../model/open-graph.ts';
import { wiresOf } from '../../../model/wiring.ts';

/** How near to a wire a block must be dropped to go into it. */
const WIRE_REACH = 26;

export interface End extends PortRef {
  side: 'input' | 'output';
}

/** What the diagram shows of a graph, and the gesture that is under way. */
export class Drawing {
  readonly graph: OpenGraph;
  readonly dragged = signal<{ block: string; to: Point } | undefined>(undefined);
  /** Where a block from the palette hovers. */
  readonly hovering = signal<Point | undefined>(undefined);
  /** The port from which a wire is being drawn. */
  readonly wiringFrom = signal<End | undefined>(undefined);
  /** As text, so that the drag of an equaliser's band does not lay the graph out again. */
  private readonly outline = computed(() => {
    const { blocks, wires, layout } = this.graph.editor.shown.value;
    const entries = Object.entries(blocks).map(([name, entry]) => [name, withoutDesign(entry)]);
    return JSON.stringify([entries, wires, layout, this.graph.structure.value.sampleRate]);
  });

  private readonly drawn = computed(() => {
    this.outline.value;
    return this.graph.editor.shown.peek();
  });

  readonly check = computed(() => new DraftCheck(this.drawn.value, this.graph.structure.peek()));
  readonly wires = computed(() => wiresOf({ graph: this.drawn.value }));
  readonly restingBoxes = computed(() => placeBlocks(this.drawn.value, this.check.value.ports));

  readonly boxes = computed(() => {
    const { block = '', to } = this.dragged.value ?? {};
    const boxes = this.restingBoxes.value;
    const box = boxes.get(block);
    return box ? new Map(boxes).set(block, { ...box, ...to }) : boxes;
  });

  readonly routes = computed(() => routeWires(this.wires.value, this.boxes.value, this.dragged.value?.block));

  readonly problems = computed(() => {
    const { draft, isSending } = this.graph.editor;
    return draft.value || isSending.value
      ? [...this.check.value.problems, ...(draft.value?.refused ?? [])]
      : [];
  });

  /** The wire that would take the block being dragged, as text. */
  readonly targetWire = computed(() => {
    const [dragged, hovering] = [this.dragged.value, this.hovering.value];
    const wire = dragged ? this.wireUnder(dragged.block, dragged.to) : hovering && this.wireNear(hovering);
    return wire && wireText(wire);
  });

  /** The ports at which the wire being drawn may end, as `keyOf` names them. */
  readonly fitting = computed(() => {
    const start = this.wiringFrom.value;
    const ends = start
      ? [...this.restingBoxes.value.keys()].flatMap((block) => this.endsFacing(start, block))
      : [];
    return new Set(
      ends.filter((end) => start && !this.check.value.misfit(wireBetween(start, end))).map(keyOf),
    );
  });

  constructor(graph: OpenGraph) {
    this.graph = graph;
  }

  wireNear(point: Point): Wire | undefined {
    return nearestRoute(this.routes.value, point, WIRE_REACH)?.wire;
  }

  /** Starts a wire at a port, or ends the one that is being drawn. */
  pick(end: End): void {
    const start = this.wiringFrom.value;
    if (start && start.side !== end.side) this.wireTo(end);
    else this.wiringFrom.value = start && keyOf(start) === keyOf(end) ? undefined : end;
  }

  /** Ends the wire being drawn at a port, or at the first port of a block that is free and fits. */
  wireTo(target: End | string | undefined): void {
    const start = this.wiringFrom.value;
    const end =
      start && typeof target === 'string' ? this.bestEnd(start, target) : (target as End | undefined);
    this.wiringFrom.value = undefined;
    if (!start || !end || end.side === start.side) return;
    const wire = wireBetween(start, end);
    const misfit = this.check.value.misfit(wire);
    if (misfit) this.graph.declined.value = [misfit];
    else
      this.graph.editor.draw(`wire ${portName(wire.to)}`, (graph) =>
        connect(pinned(graph, this.running), wire),
      );
  }

  /** Moves a block, and puts it into the wire that it lands on. */
  drop(block: string, to: Point, { intoWire = true } = {}): void {
    const wire = intoWire ? this.wireUnder(block, to) : undefined;
    const layout: Layout = { ...layoutOf(this.restingBoxes.value), [block]: [to.x, to.y] };
    this.graph.editor.draw(`${wire ? 'insert' : 'move'} ${block}`, (graph) => {
      const moved = moveBlocks(graph, layout);
      const inserted = wire && spliced(moved, this.running, block, [wire]);
      return inserted ? withRoomFor(inserted, this.running, block, wire) : moved;
    });
    this.dragged.value = undefined;
  }

  tidy(): void {
    this.graph.editor.draw('tidy', (graph) => ({ ...graph, layout: {} }));
  }

  private get running(): OpenGraph['structure']['value'] {
    return this.graph.structure.value;
  }

  /** Only a block that waits for an input and feeds nothing can go into a wire. */
  private wireUnder(block: string, { x, y }: Point): Wire | undefined {
    const isWired = this.wires.value.some(({ from }) => from.block === block);
    const { outputs = [], firstPort = 0 } = this.restingBoxes.value.get(block) ?? {};
    if (isWired || outputs.length === 0) return undefined;
    const others = this.routes.value.filter(({ wire }) => wire.to.block !== block);
    const isLoose = this.check.value.missingInputs(block).length > 0;
    return isLoose
      ? nearestRoute(others, { x: x + BLOCK_WIDTH / 2, y: y + firstPort }, WIRE_REACH)?.wire
      : undefined;
  }

  private endsFacing(start: End, block: string): End[] {
    const side = start.side === 'input' ? 'output' : 'input';
    const ports = this.restingBoxes.value.get(block)?.[`${side}s`] ?? [];
    return ports.map((port) => ({ block, port, side }));
  }

  private bestEnd(start: End, block: string): End | undefined {
    const ends = block === start.block ? [] : this.endsFacing(start, block);
    const fitting = ends.filter((end) => this.fitting.value.has(keyOf(end)));
    const missing = this.check.value.missingInputs(block);
    return (
      fitting.find(({ side, port }) => side === 'input' && missing.includes(port)) ?? fitting[0] ?? ends[0]
    );
  }
}

export function keyOf(end: End): string {
  return `${end.side} ${portName(end)}`;
}

function wireBetween(a: End, b: End): Wire {
  const [from, to] = (a.side === 'output' ? [a, b] : [b, a]).map(({ block, port }) => ({ block, port }));
  return { from, to };
}

export const DrawingContext = createContext(undefined as unknown as Drawing);
