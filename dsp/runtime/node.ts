import type { BlockContext, BlockEvent, BlockInstance } from '../blocks/block.ts';
import type { Inline } from '../blocks/inline.ts';
import { definitionOf } from '../blocks/wire-fade.ts';
import type { PartRef } from '../changes/events.ts';
import type { PlannedBlock } from '../compile/plan.ts';
import { Signal } from '../core/signal.ts';
import { isScalarKind } from '../core/values.ts';
import { Bypass } from './bypass.ts';

type PhaseRunner = (slot: number) => void;

/** What a node needs from the graph that runs it. */
export interface NodeHost
  extends Pick<
    BlockContext,
    'sampleRate' | 'clock' | 'testSignal' | 'host' | 'countFault' | 'runInWorker' | 'isFixed'
  > {
  emit(block: string, event: BlockEvent): void;
}

/** Something that alters an output once the block has written it. */
export interface Addition {
  port: string;
  apply(from: number, to: number): void;
}

/** One running block with its signals. It adds what all blocks share: widening, `sampleTime` and `bypass`. */
export class GraphNode {
  planned: PlannedBlock;
  /** What its events call it. In a bridge, `planned` may have another name. */
  name: string;
  readonly instance: BlockInstance;
  /** The sample at which its parameters or its bypass last changed. */
  changedAt = Number.NEGATIVE_INFINITY;
  /** Made when it is first needed. */
  private bypassing: Bypass | undefined;
  private addition: Addition | undefined;
  private readonly graph: NodeHost;
  readonly outputs = new Map<string, Signal>();
  /** One sample of each phase, for a feedback loop. */
  phases: PhaseRunner[] = [];
  private readonly inputs = new Map<string, Signal>();
  /** Scalar sources of array inputs, the one widening that needs a copy. */
  private readonly scalarSources = new Map<string, Signal>();
  /** The same as a list, since walking a map allocates. */
  private widenings: { input: Signal; source: Signal }[] = [];
  /** Each output's value at the last step, when the block runs slower than the graph. */
  private readonly held = new Map<string, Signal>();
  private readonly context: BlockContext;

  constructor(planned: PlannedBlock, graph: NodeHost) {
    this.planned = planned;
    this.name = planned.name;
    this.graph = graph;
    for (const [port, { type }] of Object.entries(planned.inputs))
      this.inputs.set(port, new Signal(type, true));
    for (const [port, type] of Object.entries(planned.outputs)) {
      this.outputs.set(port, new Signal(type));
      if (planned.period > 1) this.held.set(port, new Signal(type));
    }
    this.context = {
      sampleRate: graph.sampleRate / planned.period,
      period: planned.period,
      clock: graph.clock,
      testSignal: graph.testSignal,
      host: graph.host,
      isFixed: graph.isFixed,
      input: (name) => this.inputs.get(name) as Signal,
      output: (name) => this.outputs.get(name) as Signal,
      isWired: (name) => planned.inputs[name]?.source !== undefined,
      isFedBack: () => this.planned.isFedBack,
      isBypassed: () => this.planned.bypass,
      emit: (event) => graph.emit(this.name, event),
      countFault: graph.countFault,
      runInWorker: graph.runInWorker,
    };
    this.instance = definitionOf(planned.type).create(planned.config, this.context);
    if (planned.bypass) this.bypassing = this.createBypass();
  }

  get bypass(): Bypass {
    if (!this.bypassing) {
      this.bypassing = this.createBypass();
      this.buildPhases();
    }
    return this.bypassing;
  }

  /** Whether its outputs are not simply what the block computes. */
  get isAltered(): boolean {
    return this.addition !== undefined || this.bypassing?.isEngaged === true;
  }

  add(addition: Addition | undefined): void {
    this.addition = addition;
    this.buildPhases();
  }

  input(port: string): Signal {
    return this.context.input(port);
  }

  takeOver(predecessor: GraphNode): void {
    for (const [port, held] of this.held) {
      const before = predecessor.held.get(port);
      if (before) held.copyLines(0, before, 0);
    }
    if (predecessor.instance.handOn) this.instance.takeOver?.(predecessor.instance.handOn());
  }

  get inline(): Inline | undefined {
    return this.planned.period === 1 && this.scalarSources.size === 0 ? this.instance.inline : undefined;
  }

  /** Points the inputs at their sources, once every node exists. */
  connect(nodes: ReadonlyMap<string, GraphNode>): void {
    this.scalarSources.clear();
    for (const [port, { type, source }] of Object.entries(this.planned.inputs)) {
      const signal = source && nodes.get(source.block)?.outputs.get(source.port);
      if (!signal) continue;
      let view = this.context.input(port);
      if (isScalarKind(signal.type.kind) && !isScalarKind(type.kind)) {
        view.follow(new Signal(type));
        view = new Signal({ kind: signal.type.kind, width: type.width });
        this.scalarSources.set(port, view);
      }
      view.follow(signal);
    }
    this.widenings = [...this.scalarSources].map(([port, source]) => ({
      input: this.context.input(port),
      source,
    }));
    this.buildPhases();
  }

  retune(config: unknown, ref?: PartRef): void {
    this.planned = { ...this.planned, config };
    this.changedAt = this.graph.clock.now;
    this.instance.retune?.(config, ref);
  }

  setBypass(bypass: boolean): void {
    this.bypass.set(bypass);
    this.planned = { ...this.planned, bypass };
    this.changedAt = this.graph.clock.now;
  }

  process(from: number, to: number): void {
    if (this.instance.process && this.planned.period === 1) {
      const { widenings } = this;
      for (let i = 0; i < widenings.length; i++) widenings[i].input.widen(widenings[i].source, from, to);
      this.instance.process(from, to);
      this.bypassing?.apply(from, to);
      this.addition?.apply(from, to);
      return;
    }
    const { phases } = this;
    for (let slot = from; slot < to; slot++) {
      for (let phase = 0; phase < phases.length; phase++) phases[phase](slot);
    }
  }

  private buildPhases(): void {
    const { instance } = this;
    const bare = instance.phases ?? [(slot: number): void => instance.process?.(slot, slot + 1)];
    this.phases = this.planned.phases.map(({ reads, writes }, phase) => {
      let run = bare[phase];
      for (const port of reads) run = this.widening(port, run);
      return this.planned.period > 1 ? this.holding(writes, run) : run;
    });
    const { phases, bypassing, addition, planned } = this;
    const follow = (phase: number, after: PhaseRunner): void => {
      const run = phases[phase];
      phases[phase] = (slot) => {
        run(slot);
        after(slot);
      };
    };
    const last = phases.length - 1;
    // The input of a slow block is widened only at its steps, and a bypass passes every sample.
    if (bypassing)
      follow(
        last,
        this.widening('u', (slot) => bypassing.apply(slot, slot + 1)),
      );
    if (!addition) return;
    const writer = planned.inLoop
      ? planned.phases.findIndex(({ writes }) => writes.includes(addition.port))
      : last;
    follow(writer, (slot) => addition.apply(slot, slot + 1));
  }

  private createBypass(): Bypass {
    const { context, planned, graph } = this;
    return new Bypass(
      this.instance.bypassed ?? context.input('u'),
      context.output('y'),
      planned.bypass,
      graph.sampleRate,
    );
  }

  private widening(port: string, run: PhaseRunner): PhaseRunner {
    const source = this.scalarSources.get(port);
    if (!source) return run;
    const input = this.context.input(port);
    return (slot) => {
      input.widen(source, slot, slot + 1);
      run(slot);
    };
  }

  private holding(ports: readonly string[], run: PhaseRunner): PhaseRunner {
    const { clock, period } = this.context;
    const written = ports.filter((port) => this.outputs.has(port));
    const outputs = written.map((port) => this.context.output(port));
    const held = written.map((port) => this.held.get(port) as Signal);
    // From 2³¹ samples on the remainder is that of a float, and too slow to take in every sample.
    const chunk = { start: Number.NaN, offset: 0 };
    return (slot) => {
      if (clock.start !== chunk.start) {
        chunk.start = clock.start;
        chunk.offset = (clock.start % period) | 0;
      }
      const steps = (chunk.offset + slot) % period === 0;
      if (steps) run(slot);
      else this.instance.hold?.(slot);
      for (let i = 0; i < outputs.length; i++) {
        if (steps) held[i].copyLines(0, outputs[i], slot);
        else outputs[i].copyLines(slot, held[i], 0);
      }
    };
  }
}
