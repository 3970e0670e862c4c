import { setTimeout as sleep } from 'node:timers/promises';
import type { BlockEvent } from '../../dsp/blocks/block.ts';
import { measureFade } from '../../dsp/changes/meter.ts';
import { unpack } from '../../dsp/changes/packing.ts';
import type { Transaction } from '../../dsp/compile/transaction.ts';
import { messageOf } from '../../dsp/core/errors.ts';
import { accountFor } from '../../dsp/core/shared-memory.ts';
import type { DeviceClock, Stream } from '../../hil/device.ts';
import { devicesOf, paceOf, pacerOf } from '../../hil/devices.ts';
import type { ClockEvent } from '../../worklets/clock.ts';
import { DeviceMissing } from '../../worklets/device-missing.ts';
import type { Command } from '../../worklets/messages.ts';
import { COUNTERS } from '../../worklets/messages.ts';
import { startOwnClock } from './clocks.ts';
import { sendHeartbeat } from './heartbeat.ts';
import type { Ending, EngineEvent, Order, Reply, StartOrder } from './messages.ts';
import { MeterQueue } from './meter-queue.ts';
import { OutputMeasuring } from './output-measuring.ts';
import { Preparer } from './preparer.ts';
import { RecordingSender } from './recording-sender.ts';
import { answerOf } from './serve-jobs.ts';
import { sharedCopy } from './share-taps.ts';
import { TapSender } from './tap-sender.ts';

const TELEMETRY_MS = 1000 / 30;
const STATS_MS = 200;
/** How long a graph may take to fade out and answer `finish`. */
const FINISH_MS = 500;
/** How long the meter may take over the last changes: when an input file ends, and when someone waits for the stop. */
const LAST_MEASUREMENT_MS = { unasked: 2500, asked: 60 };

/** The main thread of an engine process. It stands between the server and the audio thread. */
export class Engine {
  /** Set when the engine ends for want of a device. */
  missing: DeviceMissing | undefined;
  private readonly report: (event: EngineEvent) => void;
  private readonly counters = new Float64Array(new SharedArrayBuffer(8 * Object.keys(COUNTERS).length));
  private readonly preparer = new Preparer();
  private readonly meter = new MeterQueue(
    (ref, metered) => this.report({ type: 'measured', ref, ...metered }),
    (text) => this.report({ type: 'note', level: 'warning', text }),
  );
  private readonly recordings: RecordingSender;
  /** Resolves once the server has what the graph had recorded at its end. */
  private lastRecordings: Promise<void> | undefined;
  private output: OutputMeasuring | undefined;
  private readonly taps: TapSender;
  /** Commands that have come while the clock starts. */
  private early: Command[] | undefined = [];
  private clock: DeviceClock | undefined;
  private readonly streams: Stream[] = [];
  private readonly finished = Promise.withResolvers<void>();
  private isEnding = false;
  private sampleRate = 1;
  private lastLoad = { samples: 0, busyMs: 0, load: 0 };

  constructor(report: (event: EngineEvent, onSent?: () => void) => void) {
    this.report = report;
    this.recordings = new RecordingSender(report);
    this.taps = new TapSender(report);
  }

  take(order: Order): void {
    switch (order.type) {
      case 'start':
        this.start(order).catch((error) => this.fail(error));
        break;
      case 'finish':
        void this.end({ type: 'ending', status: 'stopped' }, LAST_MEASUREMENT_MS.asked, order.isRestart);
        break;
      case 'stats':
        this.reportStats();
        this.reply(order.id);
        break;
      case 'prepare':
        void answerOf(() => this.preparer.prepare(order.transaction, this.counters[COUNTERS.samples])).then(
          (answer) => this.isEnding || this.reply(order.id, 'problems' in answer ? answer : {}),
        );
        break;
      case 'discard':
        this.preparer.discard(order.transaction);
        break;
      case 'submit': {
        const transactions = order.transactions.map((transaction) => this.preparer.complete(transaction));
        if (transactions.every((complete) => complete !== undefined)) {
          this.output?.onSubmit(order);
          this.command({ ...order, transactions });
        } else this.reply(order.id, { refusal: 'unprepared' });
        break;
      }
      case 'tap':
        this.taps.keepOnly(order.taps);
        this.command(order);
        break;
      case 'excite': {
        const { shape } = order.signal;
        if ('values' in shape) shape.values = sharedCopy(shape.values);
        this.command(order);
        break;
      }
      default:
        this.command(order);
    }
  }

  fail(error: unknown): void {
    if (error instanceof DeviceMissing) this.missing ??= error;
    const status = error instanceof DeviceMissing ? 'waiting' : 'failed';
    void this.end({ type: 'ending', status, reason: messageOf(error) });
  }

  private async start(order: StartOrder): Promise<void> {
    const { plan, io, transactions, taps, firstSample, endSample, cardLatencies } = order;
    if (devicesOf(io).length > 0) this.preparer.standBy();
    this.taps.keepOnly(taps ?? []);
    const prepared = transactions.map((transaction) => this.preparer.complete(transaction) as Transaction);
    this.sampleRate = plan.sampleRate;
    this.output = new OutputMeasuring({ plan, transactions }, this.meter, (ref, output) =>
      this.report({ type: 'measured', ref, measurement: { output } }),
    );
    this.counters[COUNTERS.samples] = this.lastLoad.samples = firstSample;
    const consumed = (): number => this.counters[COUNTERS.samples] - firstSample;
    const remarks = {
      note: (text: string) => this.report({ type: 'note', level: 'info', text }),
      warn: (text: string) => this.report({ type: 'note', level: 'warning', text }),
    };
    const context = { plan, firstSample, consumed, remarks, bufferMs: paceOf(io, plan)?.bufferMs };
    for (const { device, ends } of devicesOf(io)) {
      const setsPace = device === pacerOf(io)?.device;
      this.streams.push(...((await device.open?.(ends, { ...context, setsPace })) ?? []));
    }
    for (const { done } of this.streams) done.catch((error) => this.fail(error));
    const options = {
      plan,
      firstSample,
      endSample,
      transactions: prepared,
      taps,
      cardLatencies,
      counters: this.counters.buffer,
      ...Object.assign({}, ...this.streams.map(({ rings }) => rings)),
    };
    this.report({ type: 'recorded', step: 'started', firstSample });
    const startClock = paceOf(io, plan)?.start ?? startOwnClock;
    this.clock = await startClock(options, (event) => this.onClockEvent(event), sendHeartbeat);
    this.clock.failure?.catch((error) => this.fail(error));
    setInterval(() => {
      this.taps.send();
      this.output?.poll(this.counters[COUNTERS.samples]);
    }, TELEMETRY_MS);
    setInterval(() => this.reportStats(), STATS_MS);
    while (consumed() === 0 && !this.clock.isListening && !this.isEnding) await sleep(5);
    this.reportStats();
    for (const command of this.early ?? []) this.clock.send(command);
    this.early = undefined;
  }

  private command(command: Command): void {
    if (this.early) this.early.push(command);
    else this.clock?.send(command);
  }

  private reply(id: number, fields: Partial<Reply> = {}): void {
    this.report({ type: 'reply', id, at: this.counters[COUNTERS.samples], ...fields });
  }

  private onClockEvent(event: ClockEvent): void {
    switch (event.type) {
      case 'reply': {
        this.output?.onReply(event);
        const { recordings, ...reply } = event;
        if (reply.excited) accountFor(reply.excited.input.buffer as SharedArrayBuffer);
        if (recordings) void this.recordings.send(recordings).then(() => this.report(reply));
        else this.report(reply);
        break;
      }
      case 'block':
        this.onBlockEvent(event.block, event.event);
        break;
      case 'job':
        void this.preparer
          .answer(event.work)
          .then((answer) => this.command({ type: 'jobDone', job: event.job, answer }));
        break;
      case 'tapOpened':
        this.taps.open(event);
        break;
      case 'warning':
        this.report({ type: 'note', level: 'warning', text: event.message });
        break;
      case 'remembered':
        this.report({ type: 'note', level: 'info', text: event.message });
        break;
      case 'lengthened':
        this.report(event);
        break;
      case 'finished':
        this.lastRecordings = this.recordings.send(event.recordings);
        this.finished.resolve();
        void this.end({ type: 'ending', status: 'stopped', reason: 'The input file has ended.' });
        break;
      case 'crashed':
        this.fail(`The graph stopped on an internal error: ${event.message}`);
        break;
    }
  }

  private onBlockEvent(block: string, event: BlockEvent): void {
    this.output?.onEvent(event);
    switch (event.type) {
      case 'histories':
        accountFor(event.histories.input.buffer);
        if (event.histories.convolved) accountFor(event.histories.convolved.ring.buffer);
        this.preparer.histories.set(block, event.histories);
        break;
      case 'recordingOpened':
        this.recordings.add(block, event.name, event.total);
        break;
      case 'recordingComplete':
        void this.recordings.send([event.recording]);
        break;
      case 'rewired':
        this.recordings.onRewired(event.renamed, event.blocks);
        for (const [from, to] of event.renamed) {
          const histories = this.preparer.histories.get(from);
          if (histories) this.preparer.histories.set(to, histories);
        }
        for (const name of this.preparer.histories.keys())
          if (!event.blocks.includes(name)) this.preparer.histories.delete(name);
        this.report(event);
        break;
      case 'committed':
        if (this.preparer.discard(event.id)) this.meter.expect();
        this.report(event);
        break;
      case 'applied':
      case 'skipped':
        this.report(event);
        break;
      case 'settled':
        this.meter.add(event, unpack(event.record));
        break;
      case 'judged':
        this.report({
          type: 'measured',
          ref: { id: event.id, part: event.part },
          measurement: event.judgement,
        });
        break;
      case 'rolledBack':
      case 'proven':
        this.report({ ...event, block });
        break;
      case 'faded':
        this.report({
          type: 'measured',
          ref: { id: event.id, part: event.part },
          measurement: measureFade(event.record),
        });
        break;
      case 'warning':
        this.report({
          type: 'note',
          level: 'warning',
          block,
          text: event.message,
          isOfSettings: event.isOfSettings,
        });
        break;
      case 'log':
        this.report({ type: 'note', level: 'info', block, text: event.text });
        break;
    }
  }

  private reportStats(): void {
    const [samples, busyMs, dropouts, faults, clipped] = (
      ['samples', 'busyMs', 'dropouts', 'faults', 'clipped'] as const
    ).map((name) => this.counters[COUNTERS[name]]);
    const elapsedMs = (1000 * (samples - this.lastLoad.samples)) / this.sampleRate;
    if (elapsedMs >= STATS_MS / 2)
      this.lastLoad = { samples, busyMs, load: (busyMs - this.lastLoad.busyMs) / elapsedMs };
    const { latencyMs, bufferMs, serial, isListening, silence } = this.clock ?? {};
    const stats = {
      samples,
      load: this.lastLoad.load,
      dropouts,
      faults,
      clipped,
      latencyMs,
      bufferMs,
      serial,
    };
    this.recordings.reportTotals();
    this.report({ type: 'stats', stats, isListening, silence });
  }

  /** Lets the graph fade out, saves what it has recorded, and reports the end. The first cause given stands. */
  private async end(ending: Ending, meterMs = LAST_MEASUREMENT_MS.unasked, isRestart = false): Promise<void> {
    if (this.isEnding) return;
    this.isEnding = true;
    void this.preparer.close();
    if (this.clock) {
      const sources = [this.clock, ...(isRestart ? this.streams : [])];
      await Promise.allSettled(sources.map((source) => source.playOut?.()));
      this.clock.send({ type: 'finish' });
      await Promise.race([this.finished.promise, sleep(FINISH_MS)]);
      this.taps.send();
      this.reportStats();
      this.output?.poll(this.counters[COUNTERS.samples], true);
    }
    let outcome = ending;
    // An output that fails in its last write must not pass for complete.
    const noteFailure = (error: unknown): void => {
      if (ending.status === 'stopped') outcome = { ...ending, status: 'failed', reason: messageOf(error) };
    };
    await Promise.allSettled([
      ...this.streams.map((stream) => stream.close?.().catch(noteFailure)),
      this.lastRecordings,
      Promise.race([this.meter.idle, sleep(meterMs)]),
      this.clock?.drain(),
    ]);
    this.report(outcome);
  }
}
