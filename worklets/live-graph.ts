import type { JobAnswer } from '../dsp/blocks/block.ts';
import { SampleRing } from '../dsp/core/ring.ts';
import { Runtime } from '../dsp/runtime/runtime.ts';
import { DropoutDetector } from './dropout-detector.ts';
import { JitterBuffer } from './jitter-buffer.ts';
import { COUNTERS, type Command, type LiveOptions, type ProcessorEvent } from './messages.ts';
import { Taps } from './taps.ts';

/** A graph that runs in real time: it takes commands between chunks and fills the telemetry rings. */
export class LiveGraph {
  readonly runtime: Runtime;
  readonly counters: Float64Array;
  /** True once it was told to finish, or has come to the end of its input file or its run. */
  isFinished = false;
  private readonly options: LiveOptions;
  private readonly post: (event: ProcessorEvent) => void;
  private readonly taps: Taps;
  private readonly fileInput: { ring: SampleRing; length: Float64Array } | undefined;
  private readonly fileOutput: SampleRing | undefined;
  private readonly liveInput: JitterBuffer | undefined;
  /** What to do with the answer to each job that another thread is working on. */
  private readonly jobs = new Map<number, (answer: JobAnswer) => void>();
  private lastJob = 0;
  private readonly dropouts: DropoutDetector;
  private isStarved = false;

  constructor(options: LiveOptions, post: (event: ProcessorEvent) => void) {
    const { plan, firstSample, fileInput, fileOutput } = options;
    this.options = options;
    this.post = post;
    this.dropouts = new DropoutDetector(options);
    this.counters = new Float64Array(options.counters);
    this.runtime = new Runtime(plan, {
      firstSample,
      measure: true,
      runInWorker: (work, onAnswer) => {
        this.jobs.set(++this.lastJob, onAnswer);
        post({ type: 'job', job: this.lastJob, work });
      },
      onEvent: (block, event) => post({ type: 'block', block, event }),
    });
    this.taps = new Taps(this.runtime, plan.sampleRate, post);
    this.taps.attach(options.taps);
    this.fileInput = fileInput && {
      ring: new SampleRing(fileInput.ring),
      length: new Float64Array(fileInput.length),
    };
    this.fileOutput = fileOutput && new SampleRing(fileOutput);
    this.liveInput = options.liveInput && new JitterBuffer(options.liveInput, plan.sampleRate, this.counters);
    for (const transaction of options.transactions) this.runtime.agenda.add(transaction);
  }

  /** Whether another thread has yet to answer a job. */
  get hasJobs(): boolean {
    return this.jobs.size > 0;
  }

  handle(command: Command): void {
    switch (command.type) {
      case 'submit':
        this.post({ type: 'reply', id: command.id, ...this.runtime.agenda.submit(command) });
        break;
      case 'excite':
        this.runtime.excite(command.signal, (excited) =>
          this.post({ type: 'reply', id: command.id, at: this.runtime.sample, excited }),
        );
        break;
      case 'stopExciting':
        this.runtime.stopExciting();
        break;
      case 'jobDone':
        this.jobs.get(command.job)?.(command.answer);
        this.jobs.delete(command.job);
        break;
      case 'tap':
        this.taps.attach(command.taps);
        break;
      case 'recordings':
        this.post({
          type: 'reply',
          id: command.id,
          at: this.runtime.sample,
          recordings: this.runtime.recordings().filter(({ name }) => name === command.name),
        });
        break;
      case 'finish':
        this.finish();
        break;
    }
  }

  /** Computes up to `most` samples from `runtime.input` into `runtime.output`, and returns how many. */
  process(most: number): number {
    const { runtime, counters, fileOutput } = this;
    const { endSample } = this.options;
    const wanted = endSample === undefined ? most : Math.min(most, endSample - runtime.sample);
    if (endSample === runtime.sample) this.finish();
    if (this.isFinished) return 0;
    const startMs = performance.now();
    const count = this.fileInput ? this.readFile(this.fileInput, wanted) : wanted;
    this.liveInput?.read(runtime.input, count);
    if (count > 0) runtime.process(count);
    if (fileOutput) {
      for (let line = 0; line < fileOutput.handle.lines; line++) {
        fileOutput.writeNext(line, runtime.output[line], 0, count);
      }
      fileOutput.advance(count);
    }
    if (this.dropouts.isBrokenBy(startMs, (1000 * most) / this.options.plan.sampleRate))
      counters[COUNTERS.dropouts]++;
    counters[COUNTERS.samples] = runtime.sample;
    counters[COUNTERS.faults] = runtime.faults;
    counters[COUNTERS.busyMs] += performance.now() - startMs;
    return count;
  }

  /** A file that is read too slowly pauses the graph, so that none of its samples is lost. */
  private readFile({ ring, length }: { ring: SampleRing; length: Float64Array }, most: number): number {
    const index = this.runtime.sample - this.options.firstSample;
    if (index >= length[0]) {
      this.finish();
      return 0;
    }
    const count = Math.min(most, length[0] - index);
    const isStarved = ring.written < index + count;
    if (isStarved && !this.isStarved) this.counters[COUNTERS.dropouts]++;
    this.isStarved = isStarved;
    if (isStarved) return 0;
    for (let line = 0; line < ring.handle.lines; line++)
      ring.read(line, index, this.runtime.input[line], 0, count);
    return count;
  }

  private finish(): void {
    if (this.isFinished) return;
    this.isFinished = true;
    this.runtime.finish();
    this.post({ type: 'finished', recordings: this.runtime.recordings() });
  }
}
