import { latencyOf } from '../../dsp/compile/latency.ts';
import type { Plan } from '../../dsp/compile/plan.ts';
import { isEqual } from '../../dsp/core/equal.ts';
import type { Piece } from '../../hil/files/signal-file.ts';
import type { OfflineRun } from './offline.ts';

export function joinSamples(first: Float64Array, second: Float64Array): Float64Array {
  if (first.length === 0) return second;
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** Moves each channel of a run's output earlier by the latency that it has at the start. */
export class AlignedRun {
  private readonly run: OfflineRun;
  private readonly warn: (text: string) => void;
  private readonly latencies: number[];
  /** For each channel, the samples still to be dropped from its start. */
  private readonly toDrop: number[];
  /** The samples of a channel that is less late wait here for those of the others. */
  private waiting: Piece;
  /** The last plan that was seen to have the same latency, until one has another. */
  private checked: Plan | undefined;

  constructor(run: OfflineRun, warn: (text: string) => void) {
    const { channels, doubts } = latencyOf(run.graph.plan);
    this.run = run;
    this.warn = warn;
    this.latencies = channels;
    this.toDrop = channels.map(Math.floor);
    this.waiting = channels.map(() => new Float64Array(0));
    this.checked = run.graph.plan;
    for (const doubt of doubts) warn(`${doubt} Only the earliest is lined up with the input.`);
    if (!channels.every(Number.isInteger))
      warn('The output stays half a sample late, since a linear-phase filter has an even number of taps.');
  }

  /** As the run's, but it gives fewer samples at first. */
  process(input: readonly ArrayLike<number>[], count: number, room?: Piece): Piece {
    const lines = this.run.process(input, count, room).map((samples, channel) => {
      const fresh = samples.subarray(this.toDrop[channel]);
      this.toDrop[channel] -= count - fresh.length;
      return joinSamples(this.waiting[channel], fresh);
    });
    const ready = Math.min(...lines.map(({ length }) => length));
    this.waiting = lines.map((line) => line.slice(ready));
    this.checkLatency();
    return lines.map((line) => line.subarray(0, ready));
  }

  /** Runs on with silence, to bring the input's last samples out. */
  flush(): Piece {
    return this.process([], Math.floor(Math.max(0, ...this.latencies)));
  }

  private checkLatency(): void {
    const { plan } = this.run.graph;
    if (!this.checked || plan === this.checked) return;
    const { channels } = latencyOf(plan);
    this.checked = isEqual(channels, this.latencies) ? plan : undefined;
    if (this.checked) return;
    const [from, to] = [this.latencies, channels].map((samples) => [...new Set(samples)].join(', '));
    this.warn(
      `A change takes the latency from ${from} to ${to} samples, and after it the output is not in line with the input.`,
    );
  }
}
