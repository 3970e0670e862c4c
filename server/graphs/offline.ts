import type { BlockEvent } from '../../dsp/blocks/block.ts';
import type { Change } from '../../dsp/changes/change.ts';
import { excerptOf, measure, measureFade } from '../../dsp/changes/meter.ts';
import { type ChangeReport, Reports } from '../../dsp/changes/report.ts';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import { loopWarnings } from '../../dsp/compile/loop-check.ts';
import type { Plan } from '../../dsp/compile/plan.ts';
import { reviseAll } from '../../dsp/compile/revise.ts';
import { prepare, type Transaction } from '../../dsp/compile/transaction.ts';
import { refuse } from '../../dsp/core/errors.ts';
import { CHUNK } from '../../dsp/core/signal.ts';
import { Runtime } from '../../dsp/runtime/runtime.ts';
import { compileGraph, type GraphFile } from '../../hil/files/graph-io.ts';
import { FROM_DISK } from '../../hil/files/responses/reader.ts';
import { checkChanges, configureAll } from './checks.ts';
import type { Request } from './machine/settings.ts';
import { type Effect, firstState, type Graph, type Owed, type Work } from './machine/state.ts';
import { Runner } from './runner.ts';

export interface OfflineOptions {
  /** The rate of a graph that states none. */
  sampleRate?: number;
  /** Samples computed at once. The results do not depend on it. */
  chunk?: number;
  /** Measure the transient of each change, at the cost of running its filter a few times more. */
  measure?: boolean;
  /** `request` will not be called. A graph that lists no changes then runs faster, without its histories. */
  takesNoRequests?: boolean;
  onEvent?(block: string, event: BlockEvent): void;
}

const NOTHING = new Float64Array(0);

function readPadded(source: ArrayLike<number>, start: number, target: Float64Array, length: number): void {
  const available = Math.max(0, Math.min(length, source.length - start));
  if (source instanceof Float64Array) target.set(source.subarray(start, start + available));
  else for (let i = 0; i < available; i++) target[i] = source[start + i];
  if (available < length) target.fill(0, available, length);
}

/**
 * Runs a graph and its `changes` as fast as it goes, on input that arrives in pieces of any length. It is the
 * service's state machine, with its work done at once on this thread and nothing stored.
 */
export class OfflineRun {
  readonly plan: Plan;
  /** The machine starts it before the constructor returns. */
  runtime!: Runtime;
  private readonly log = new Reports();
  private readonly options: OfflineOptions;
  private readonly chunk: number;
  private readonly runner: Runner;
  private lastRequest = 0;
  private result: Owed['result'] | undefined;

  constructor(file: GraphDocument, options: OfflineOptions = {}) {
    const { changes: _, ...document } = file as GraphFile;
    const plan = compileGraph(file, options.sampleRate);
    const waiting = reviseAll(file, plan, FROM_DISK).map(({ change, revision }, id) => ({
      id,
      change,
      resolved: { revision, stage: 'resolved' as const },
    }));
    const graph = { document, plan, waiting, running: true };
    const schedule = { seconds: Number.POSITIVE_INFINITY, configs: new Map() };
    this.plan = plan;
    this.options = options;
    this.chunk = Math.min(CHUNK, options.chunk ?? CHUNK);
    this.runner = new Runner(
      firstState({ graph, schedule, lastId: waiting.length - 1 }),
      this.log,
      (effect) => this.perform(effect),
    );
    this.runner.dispatch({
      type: 'open',
      summaries: waiting.map(({ resolved }) => resolved.revision.summaries),
    });
    this.runner.dispatch({ type: 'resume' });
    const { status, reason = '' } = this.runner.state.lifecycle;
    if (status === 'failed') refuse({ message: reason });
  }

  get reports(): ChangeReport[] {
    return this.log.list();
  }

  /** The graph with the changes that have been made. */
  get graph(): Graph {
    return this.runner.state.graph;
  }

  /** Takes a request between two samples, as a running graph would. Returns the sample at which it is due. */
  request(request: Request): number {
    if (this.options.takesNoRequests) throw new Error('This run takes no requests.');
    // With no samples flowing, the machine answers a rewiring without waiting for its end.
    this.runner.dispatch({
      type: 'progress',
      sample: this.runtime.sample,
      isAtWork: true,
      silence: 'It waits for samples.',
    });
    this.runner.dispatch({ type: 'request', number: ++this.lastRequest, request });
    // Only an answer waits for a write. Until then one is left hanging, which spares a snapshot for each change.
    while (this.runner.state.disk.writing) this.runner.dispatch({ type: 'written' });
    const result = this.result as Owed['result'];
    if ('error' in result) throw result.error;
    return result.answer.at;
  }

  /**
   * Computes `count` more samples, into `output` if it is given. Input that is missing, a line or its end,
   * is zeros.
   */
  process(
    input: readonly ArrayLike<number>[],
    count: number,
    output: Float64Array[] = this.runtime.output.map(() => new Float64Array(count)),
  ): Float64Array[] {
    const { runtime } = this;
    for (let done = 0; done < count; done += this.chunk) {
      const length = Math.min(this.chunk, count - done);
      for (let line = 0; line < runtime.input.length; line++) {
        readPadded(input[line] ?? NOTHING, done, runtime.input[line], length);
      }
      runtime.process(length);
      for (let line = 0; line < output.length; line++) {
        const source = runtime.output[line];
        output[line].set(length === CHUNK ? source : source.subarray(0, length), done);
      }
    }
    return output;
  }

  /** Ends the measurements that the end of the signal cuts short. */
  finish(): void {
    this.runtime.finish();
  }

  private perform(effect: Effect): void {
    const { runner, options } = this;
    const prepared = (transactions: Transaction<Change>[]): Transaction[] =>
      transactions.map((transaction) => ({ ...transaction, parts: prepare(transaction.parts) }));
    if (effect.type === 'work') runner.dispatch({ type: 'done', job: effect.job, ...this.work(effect.work) });
    else if (effect.type === 'timer') runner.dispatch({ type: effect.event });
    else if (effect.type === 'answer') this.result = effect.result;
    else if (effect.type === 'note')
      options.onEvent?.(effect.note.block ?? '', { type: 'warning', message: effect.note.text });
    else if (effect.type === 'finish')
      refuse({ message: runner.state.lifecycle.reason ?? 'An offline run cannot be restarted.' });
    else if (effect.type === 'start') {
      const onEvent = (block: string, event: BlockEvent): void => this.onEvent(block, event);
      for (const { block, message } of loopWarnings(effect.graph.plan))
        options.onEvent?.(block, { type: 'warning', message });
      const isFixed =
        options.takesNoRequests && effect.graph.waiting.length + effect.transactions.length === 0;
      this.runtime = new Runtime(effect.graph.plan, { measure: options.measure, onEvent, isFixed });
      for (const transaction of prepared(effect.transactions)) this.runtime.agenda.add(transaction);
    } else if (effect.type === 'submit') {
      const reply = this.runtime.agenda.submit({ ...effect, transactions: prepared(effect.transactions) });
      runner.dispatch({ type: 'submitted', reply });
    }
  }

  /** A transaction is prepared as it is submitted. */
  private work(work: Work): { result?: unknown; error?: unknown } {
    try {
      if (work.type === 'configure') return { result: configureAll(work.blocks, work.sampleRate) };
      return work.type === 'check'
        ? { result: checkChanges(work.graph, compileGraph(work.graph, this.plan.sampleRate)) }
        : {};
    } catch (error) {
      return { error };
    }
  }

  private onEvent(block: string, event: BlockEvent): void {
    const { log, options } = this;
    if (event.type === 'applied' || event.type === 'skipped') log.settle(event);
    else if (event.type === 'committed' || event.type === 'proven' || event.type === 'rolledBack')
      this.runner.dispatch(event);
    else if (event.type === 'judged' && options.measure) log.update(event, event.judgement);
    else if (event.type === 'heard') log.update(event, { output: event.output });
    else if (event.type === 'faded') log.update(event, measureFade(event.record));
    else if (event.type === 'settled' && options.measure) {
      const excerpt = excerptOf(event.record);
      log.update(event, { ...(excerpt && measure(excerpt)?.measurement) });
    }
    options.onEvent?.(block, event);
  }
}
