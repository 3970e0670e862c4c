import { setTimeout as sleep } from 'node:timers/promises';
import { SampleRing } from '../../dsp/core/ring.ts';
import { CHUNK } from '../../dsp/core/signal.ts';
import type { Clock, ClockOptions, Listener } from '../../worklets/clock.ts';
import { LiveGraph } from '../../worklets/live-graph.ts';
import type { Command } from '../../worklets/messages.ts';
import type { Ends } from '../device.ts';
import type { PipeEnd } from './end-schema.ts';
import { POLL_MS, Poller } from './poller.ts';
import { PipeReader, PLAY_OUT_MS } from './reader.ts';
import { LAST_WRITE_MS, PipeWriter } from './writer.ts';

/** Samples between two writes. */
const BLOCK = 8 * CHUNK;
/** How long it computes before commands get their turn. */
const TURN_MS = 5;
/** For so long after a sample, the next is expected at once. After `STILL_MS` the graph counts as waiting. */
const [BUSY_MS, STILL_MS] = [3, 500];

/** Runs a graph as fast as its input arrives and its output is taken. No sample is dropped or made up. */
export class PipeClock implements Clock {
  readonly isListening = true;
  readonly failure: Promise<never>;
  private readonly graph: LiveGraph;
  private readonly options: ClockOptions;
  private readonly reader: PipeReader | undefined;
  private readonly writer: PipeWriter | undefined;
  private readonly block: Float64Array[];
  private readonly poller: Poller;
  private readonly fileInput: { ring: SampleRing; length: Float64Array } | undefined;
  private readonly fileOutputSaved: Float64Array | undefined;
  private movedMs = Number.NEGATIVE_INFINITY;
  private isOutputFull = false;

  constructor({ input, output }: Ends<PipeEnd>, options: ClockOptions, listener: Listener) {
    const { plan, fileInput, fileOutputSaved } = options;
    const warn = (message: string): void => listener({ type: 'warning', message });
    this.options = options;
    this.reader = input && new PipeReader(input, plan, warn, () => this.poller.wake());
    this.writer = output && new PipeWriter(output, plan.outputChannels, warn);
    this.block = Array.from({ length: output ? plan.outputChannels : 0 }, () => new Float64Array(BLOCK));
    this.fileInput = fileInput && {
      ring: new SampleRing(fileInput.ring),
      length: new Float64Array(fileInput.length),
    };
    this.fileOutputSaved = fileOutputSaved && new Float64Array(fileOutputSaved);
    // It keeps no time, so it is never late.
    this.graph = new LiveGraph({ ...options, slackMs: Number.POSITIVE_INFINITY }, listener);
    this.poller = new Poller(() => this.takeTurn());
    this.failure = this.poller.failure;
  }

  get silence(): string | undefined {
    const { reader, writer } = this;
    if (performance.now() - this.movedMs < STILL_MS) return undefined;
    if (writer && !writer.hasReader) return `It waits for a reader of ${writer.path}.`;
    if (writer && this.isOutputFull) return `The reader of ${writer.path} takes nothing.`;
    if (!reader || reader.queued > 0) return undefined;
    return reader.hasWriter
      ? `The writer of ${reader.path} sends nothing.`
      : `It waits for a writer to ${reader.path}.`;
  }

  send(command: Command): void {
    this.graph.handle(command);
    this.poller.wake();
  }

  async playOut(): Promise<void> {
    const { reader, graph } = this;
    if (!reader) return;
    const startMs = performance.now();
    await reader.windUp();
    this.poller.wake();
    const hasTime = (nowMs: number): boolean =>
      nowMs - startMs < PLAY_OUT_MS && nowMs - Math.max(startMs, this.movedMs) < LAST_WRITE_MS;
    while (reader.queued > 0 && !graph.isFinished && hasTime(performance.now())) await sleep(POLL_MS.open);
  }

  async drain(): Promise<void> {
    this.poller.stop();
    this.reader?.close();
    await this.writer?.close();
  }

  /** Returns the pause until the next turn. */
  private takeTurn(): number {
    const { reader, writer } = this;
    const startMs = performance.now();
    while (this.computeBlock() > 0) {
      this.movedMs = performance.now();
      if (this.movedMs - startMs >= TURN_MS) return 0;
    }
    const stillMs = performance.now() - this.movedMs;
    if (stillMs < BUSY_MS) return POLL_MS.busy;
    reader?.watchWriters();
    if (stillMs < STILL_MS) return POLL_MS.open;
    // Changes would otherwise pile up for as long as nothing plays.
    if (!this.graph.isFinished) this.graph.runtime.agenda.hurry();
    const isUnused =
      writer?.hasReader === false ? !reader?.hasWriter : reader?.hasWriter === false && reader.queued === 0;
    return isUnused ? POLL_MS.unused : POLL_MS.open;
  }

  private computeBlock(): number {
    const { graph, reader, writer, block } = this;
    const { runtime } = graph;
    reader?.fill(BLOCK);
    this.isOutputFull = writer?.flush() === false;
    if (this.isOutputFull) return 0;
    let done = 0;
    // Work on another thread holds the graph, so that its result comes in at the same sample in every run.
    while (done <= BLOCK - CHUNK && !graph.hasJobs && this.areFilesReady()) {
      const wanted = reader ? reader.take(runtime.input, CHUNK) : CHUNK;
      const count = wanted > 0 ? graph.process(wanted) : 0;
      if (count === 0) break;
      for (const [line, samples] of block.entries())
        samples.set(runtime.output[line].subarray(0, count), done);
      done += count;
    }
    if (done > 0) writer?.write(block.map((samples) => samples.subarray(0, done)));
    return done;
  }

  /** Whether a file at the other end has a chunk to give, or the room for one. */
  private areFilesReady(): boolean {
    const { fileInput, fileOutputSaved, options } = this;
    const end = this.graph.runtime.sample - options.firstSample + CHUNK;
    if (fileInput) return fileInput.ring.written >= Math.min(end, fileInput.length[0]);
    return !fileOutputSaved || end + CHUNK <= fileOutputSaved[0] + (options.fileOutput?.capacity ?? 0);
  }
}
