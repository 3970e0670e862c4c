import type { ChangeReport } from '../../dsp/changes/report.ts';
import { withVerdict } from '../../dsp/changes/verdict.ts';
import { latencyOf } from '../../dsp/compile/latency.ts';
import { refuse } from '../../dsp/core/errors.ts';
import { quote } from '../../dsp/core/wording.ts';
import { parseGraph } from '../../hil/files/graph-io.ts';
import { AlignedRun, joinSamples } from '../graphs/aligned-run.ts';
import { OfflineRun } from '../graphs/offline.ts';
import type { Graph } from './types.ts';

export interface RenderOptions {
  /** An array of samples for each channel of the `Input` block. */
  input?: readonly ArrayLike<number>[];
  /** How many samples to compute; the whole input if left out. The input is cut, or followed by zeros. */
  samples?: number;
  /** Measures the transient of each change, at the cost of running its filter a few times more. */
  measure?: boolean;
  /** Removes the latency of limiters and linear-phase filters, so that the output lines up with the input. */
  align?: boolean;
}

export interface Rendering {
  sampleRate: number;
  /** An array of samples for each channel of the `Output` block. */
  output: Float64Array[];
  /** For each channel, the samples by which it is late at the start, or would be without `align`. */
  latency: number[];
  /** What became of each of the graph's `changes`. */
  changes: (ChangeReport & { verdict: string })[];
  /** NaNs, infinities and runaway values that were stopped. */
  faults: number;
  warnings: { block: string; message: string }[];
}

function checkInput(input: readonly ArrayLike<number>[], channels: number): void {
  if (!Array.isArray(input) || input.some((line) => typeof line !== 'object' || line?.length === undefined)) {
    refuse({ field: 'input', message: 'It is not a list of channels.', mend: 'For one, give [samples].' });
  }
  if (input.length !== channels) {
    refuse({
      field: 'input',
      message: `It has ${input.length} channel(s), and the graph takes ${channels}.`,
      mend: `Give the graph an Input with "channels": ${input.length}.`,
    });
  }
  if (input.some((line) => line.length !== input[0].length)) {
    refuse({ field: 'input', message: 'Its channels differ in length.', mend: 'Pad the shorter ones.' });
  }
}

/** Runs a graph and its `changes` in this thread, ignoring its `io`. A bad graph throws a `Refusal`. */
export function render(graph: Graph, { input, samples, measure, align }: RenderOptions = {}): Rendering {
  const warnings: Rendering['warnings'] = [];
  const run = new OfflineRun(parseGraph(graph), {
    measure,
    onEvent(block, event) {
      if (event.type === 'warning') warnings.push({ block, message: event.message });
    },
  });
  if (input) checkInput(input, run.plan.inputChannels);
  const count = samples ?? input?.[0]?.length;
  if (count === undefined || !Number.isSafeInteger(count) || count < 0) {
    refuse({
      field: 'samples',
      message:
        count === undefined ? 'The length of the run is not given.' : `${quote(count)} is not a count.`,
      mend: 'Give "input", a whole number of "samples", or both.',
    });
  }
  const latency = latencyOf(run.graph.plan).channels;
  const aligned = align ? new AlignedRun(run, (message) => warnings.push({ block: '', message })) : undefined;
  const body = (aligned ?? run).process(input ?? [], count);
  const output = aligned?.flush().map((tail, channel) => joinSamples(body[channel], tail)) ?? body;
  run.finish();
  return {
    sampleRate: run.plan.sampleRate,
    output,
    latency,
    changes: run.reports.map(withVerdict),
    faults: run.runtime.faults,
    warnings,
  };
}
