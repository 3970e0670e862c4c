// One run of a graph, from its input to its output.

import { withSampleRate } from '../../../dsp/compile/another-rate.ts';
import { DEFAULT_SAMPLE_RATE } from '../../../dsp/compile/document.ts';
import { describeProblem, refuse } from '../../../dsp/core/errors.ts';
import type { GraphFile } from '../../../hil/files/graph-io.ts';
import { checkInputFits, inputChannelsOf } from '../../../hil/files/input-fit.ts';
import { atRate } from '../../../hil/files/resampling.ts';
import { type Piece, refuseFile, type SignalReader } from '../../../hil/files/signal-file.ts';
import { AlignedRun } from '../../graphs/aligned-run.ts';
import { OfflineRun } from '../../graphs/offline.ts';
import { aboutFile } from '../about-file.ts';
import { printedRemarks } from '../printed-remarks.ts';
import { ProgressBar } from '../progress-bar.ts';
import { checkEnds, identityOf, inputName, isStandardOutput, isStream, openInput, writeTo } from './ends.ts';
import { tellLatency } from './latency.ts';
import type { Job } from './options.ts';
import { checkRecordingFiles, leaveResults, type Printer, printEvent } from './results.ts';

const SILENT_PIECE = 16_384;

/** The whole input, or `samples` of it with nothing after its end, and the length of each piece. */
async function* inputOf(reader: SignalReader | undefined, samples?: number): AsyncGenerator<[Piece, number]> {
  let left = samples ?? Number.POSITIVE_INFINITY;
  for await (const piece of reader?.pieces() ?? []) {
    const count = Math.min(left, piece[0].length);
    yield [piece, count];
    left -= count;
    if (left === 0) return;
  }
  for (; samples !== undefined && left > 0; left -= SILENT_PIECE) yield [[], Math.min(left, SILENT_PIECE)];
}

/** Each piece is valid until the next. */
async function* outputOf(
  run: OfflineRun,
  aligned: AlignedRun | undefined,
  input: AsyncGenerator<[Piece, number]>,
  progress: ProgressBar,
): AsyncGenerator<Piece> {
  let room: Piece = [];
  try {
    for await (const [piece, count] of input) {
      if (!(room[0]?.length >= count)) room = run.runtime.output.map(() => new Float64Array(count));
      const output = room.map((line) => line.subarray(0, count));
      const ready = (aligned ?? run).process(piece, count, output);
      progress.show(run.runtime.sample);
      yield ready;
    }
    if (aligned) yield aligned.flush();
  } finally {
    progress.clear();
  }
}

/** Says what rate a graph that states none has got from an input that is not sure of its own. */
function describeRate({ sampleRate, rateSource, columns }: SignalReader): string | undefined {
  if (rateSource) return `Took the rate, ${sampleRate} Hz, from ${rateSource}.`;
  if (sampleRate !== undefined) return undefined;
  const mend = columns ? `The graph's "sampleRate"` : '--sample-rate';
  return `It gives no rate, so the graph runs at ${DEFAULT_SAMPLE_RATE} Hz. ${mend} sets another.`;
}

/** The files of a batch may differ in rate, and there the graph follows each sound file whatever it states itself. */
function graphFor(
  document: GraphFile,
  reader: SignalReader | undefined,
  job: Job,
  { warn }: Printer,
): GraphFile {
  const [fromRate, toRate] = [document.sampleRate, reader?.rateSource ? undefined : reader?.sampleRate];
  if (!job.outputDir || job.resample || !fromRate || !toRate) return document;
  const moved = withSampleRate(document, fromRate, toRate);
  for (const warning of moved.warnings) warn(`At ${toRate} Hz, ${describeProblem(warning)}`);
  return moved.document;
}

function checkKeepsInput({ input, output, samples }: Job, frames = Number.POSITIVE_INFINITY): void {
  if (!input || !output || identityOf(input) !== identityOf(output, 1)) return;
  const mend = 'Give the output another name.';
  if (isStream(output)) refuseFile(input, 'It is the output too, and would never end.', mend);
  if (samples !== undefined && samples < frames)
    refuseFile(output, 'It is the input, and --samples would lose the rest of it.', mend);
}

/** In a batch, each line names its file. */
function printerFor({ input, output, outputDir }: Job, makeWay: () => void): Printer {
  const isNamed = (text: string): boolean => [input, output].some((name) => text.startsWith(`${name}:`));
  const through = (print: (text: string) => void) => (text: string) => {
    makeWay();
    print(outputDir && !isNamed(text) ? `${input}: ${text}` : text);
  };
  return {
    note: through(printedRemarks.note),
    warn: through(printedRemarks.warn),
    log: through(isStandardOutput(output) ? console.error : console.log),
  };
}

export async function runJob(document: GraphFile, job: Job): Promise<void> {
  const { input, output, resample, samples, align, report, recordings } = job;
  const format = checkEnds(job);
  let progress: ProgressBar | undefined;
  const remarks = printerFor(job, () => progress?.clear());
  const reader = input ? await openInput(input, job, inputChannelsOf(document), remarks) : undefined;
  try {
    const name = inputName(input ?? '');
    const rateRemark = reader && document.sampleRate === undefined && describeRate(reader);
    if (rateRemark) remarks.note(`${name}: ${rateRemark}`);
    const run = await aboutFile(
      job.graph,
      async () =>
        new OfflineRun(graphFor(document, reader, job, remarks), {
          sampleRate: reader?.sampleRate,
          measure: report !== undefined,
          takesNoRequests: true,
          onEvent: (block, event) => printEvent(block, event, remarks),
        }),
    );
    const { plan } = run.graph;
    if (reader) checkInputFits(name, reader, plan, { resample, remarks });
    const source = resample && reader ? atRate(reader, plan.sampleRate) : reader;
    checkKeepsInput(job, source?.frames);
    await checkRecordingFiles(run, job);

    const frames = samples ?? source?.frames;
    progress = new ProgressBar(process.stderr, plan.sampleRate, frames);
    const aligned = align ? new AlignedRun(run, remarks.warn) : undefined;
    const pieces = outputOf(run, aligned, inputOf(source, samples), progress);
    let isWhole = true;
    if (output !== undefined) {
      const mostFrames = samples ?? source?.mostFrames;
      isWhole = await writeTo(output, pieces, plan, { ...format, frames, mostFrames, remarks });
      if (reader && !align && isWhole) tellLatency(plan, remarks);
    } else if (plan.outputChannels > 0 && !report && !recordings) {
      refuse({ message: "The graph's Output has nowhere to go.", mend: 'Give --output FILE.' });
    } else {
      while (!(await pieces.next()).done);
    }
    run.finish();
    await leaveResults(run, job, remarks, isWhole);
  } finally {
    reader?.close?.();
  }
}
