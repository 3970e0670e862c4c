import type { BlockContext, BlockEvent, BlockInstance } from '../blocks/block.ts';
import type { Plan } from '../compile/plan.ts';
import type { Excited, TestSignal } from '../compile/test-signal.ts';
import { oldName } from '../compile/transaction.ts';
import type { PortRef } from '../compile/wires.ts';
import { isEqual, own } from '../core/equal.ts';
import type { SharedRecording } from '../core/recording.ts';
import type { Signal } from '../core/signal.ts';
import { isScalarKind } from '../core/values.ts';
import { Agenda } from './agenda.ts';
import { Excitation } from './excitation.ts';
import { FadeMeters } from './fade-meters.ts';
import { Network } from './network.ts';
import { OutputHistory } from './output-history.ts';
import { measureOutput } from './output-meter.ts';
import { OutputWatcher } from './output-watcher.ts';

export interface RuntimeOptions extends Pick<BlockContext, 'runInWorker' | 'isFixed'> {
  /** `block` is empty for an event that is about a whole transaction. */
  onEvent?(block: string, event: BlockEvent): void;
  /** Where the sample count starts, when a graph resumes after a crash. */
  firstSample?: number;
  /** Whether to measure changes of parameters, bypasses and wires, and any change at the Output. It alters no sample. */
  measure?: boolean;
}

/** Whoever reads ports while the graph runs. A chunk is cut wherever a change falls, and ports may move there. */
export interface Watcher {
  /** The graph has other nodes, so `probe` must be asked again. */
  onLoad(): void;
  /** Slots `from` to `to − 1` are to be computed. It returns `to`, or an earlier end. */
  beforeStretch(from: number, to: number): number;
  /** They have been computed, and the runtime's `sample` is the one after them. */
  onStretch(from: number, to: number): void;
}

/** Runs a plan and its changes. The sound card, the timer and `render` all drive this one class. */
export class Runtime {
  /** Fill `input`, call `process`, read `output`. Look its lines up afresh each time, and do not write to them. */
  readonly input: Float64Array[] = [];
  readonly output: Float64Array[] = [];
  readonly agenda: Agenda;
  /** How many NaNs, infinities and runaway values were stopped. */
  faults = 0;
  private readonly clock: { start: number; now: number };
  private readonly network: Network;
  private readonly meters: FadeMeters | undefined;
  private readonly history: OutputHistory | undefined;
  /** A live graph's is on another thread. */
  private readonly outputWatcher: OutputWatcher | undefined;
  private excitation: Excitation | undefined;
  private watcher: Watcher | undefined;

  constructor(plan: Plan, { onEvent, firstSample = 0, measure, runInWorker, isFixed }: RuntimeOptions = {}) {
    this.clock = { start: firstSample, now: firstSample };
    this.outputWatcher = measure && !runInWorker ? new OutputWatcher(plan) : undefined;
    this.network = new Network(plan, {
      sampleRate: plan.sampleRate,
      clock: this.clock,
      testSignal: { peak: 0, steadyAt: 0 },
      host: { input: this.input, output: this.output, ownOutput: [] },
      countFault: () => {
        this.faults++;
      },
      emit: (block, event) => {
        this.outputWatcher?.onEvent(event);
        onEvent?.(block, event);
      },
      runInWorker,
      isFixed,
    });
    this.meters = measure ? new FadeMeters(this.network) : undefined;
    this.history = measure ? new OutputHistory(this.network) : undefined;
    this.history?.follow();
    this.network.onLoad = () => {
      this.history?.follow();
      this.stopExciting();
      this.watcher?.onLoad();
    };
    this.agenda = new Agenda(this.network, this.meters, this.outputWatcher);
  }

  /** The next sample to be computed. */
  get sample(): number {
    return this.clock.now;
  }

  /** The plan that it runs now. */
  get plan(): Plan {
    return this.network.plan;
  }

  /** Computes the next `count` samples, at most `CHUNK`. */
  process(count: number): void {
    const { agenda, clock, network } = this;
    agenda.approach();
    for (let from = 0; from < count; ) {
      if (agenda.next <= clock.now) agenda.step();
      const due = Math.min(count, agenda.next - clock.start) | 0;
      const end = this.excitation?.beforeStretch(from, due) ?? due;
      const to = this.watcher?.beforeStretch(from, end) ?? end;
      network.process(from, to);
      this.meters?.watch(from, to);
      this.history?.record(from, to);
      if (this.excitation?.record(from, to) === false) this.excitation = undefined;
      clock.now = clock.start + to;
      this.watcher?.onStretch(from, to);
      from = to;
    }
    clock.start = clock.now;
    if (this.outputWatcher?.isDue(clock.now)) this.measureAtOutput(false);
  }

  /** Ends the measurements that the end of the run cuts short. */
  finish(): void {
    this.stopExciting();
    for (const { instance } of this.network.nodes.values()) instance.finish?.();
    this.meters?.closeAll();
    this.measureAtOutput(true);
  }

  /** Adds a test signal to an output, in place of any other. A rewiring breaks it off. */
  excite(signal: TestSignal, onEnd: (recorded: Excited | undefined) => void): void {
    const { network, agenda } = this;
    this.stopExciting();
    const fits = [signal.from, signal.to, signal.reference].every(
      (end) => !end || network.output(end)?.re[end.line],
    );
    if (fits && !agenda.isRewiring) this.excitation = new Excitation(signal, network, onEnd);
    else onEnd(undefined);
  }

  stopExciting(): void {
    this.excitation?.end();
    this.excitation = undefined;
  }

  recordings(): SharedRecording[] {
    return [...this.network.nodes.values()].flatMap(({ instance }) => instance.recording?.() ?? []);
  }

  instance(block: string): BlockInstance | undefined {
    return this.network.nodes.get(block)?.instance;
  }

  watch(watcher: Watcher): void {
    this.watcher = watcher;
  }

  /**
   * A port's values. An input stands for what feeds it, and a doubled block for the one that is heard first.
   * Whoever reads an array `nowAndThen` sets its `isRead` for those samples itself, unless it is set already.
   */
  probe({ block, port }: PortRef, nowAndThen = false): Signal | undefined {
    const { network } = this;
    const [old, next] = [oldName(block), block].map((name) => {
      const node = network.nodes.get(name);
      return node && (node.outputs.get(port) ?? network.output(own(node.planned.inputs, port)?.source));
    });
    const signal = old && isEqual(old.type, next?.type) ? old : next;
    // A slow block would have to be asked at its step before the sample.
    const isSlow = [oldName(block), block].some((name) => (network.nodes.get(name)?.planned.period ?? 1) > 1);
    if (signal && (!nowAndThen || isSlow || isScalarKind(signal.type.kind))) signal.isRead = true;
    return signal;
  }

  /** Lets blocks skip the outputs that only a probe has read. */
  forgetProbes(): void {
    this.network.markWired();
  }

  private measureAtOutput(hasEnded: boolean): void {
    for (const excerpt of this.outputWatcher?.take(this.sample, hasEnded) ?? []) {
      const output = measureOutput(excerpt);
      for (const part of excerpt.parts)
        this.network.host.emit('', { type: 'heard', id: excerpt.id, part, output });
    }
  }
}
