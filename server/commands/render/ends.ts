// What `--input` and `--output` name: a file, a pipe or a device, and the format that it has.

import { fstatSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import type { Plan } from '../../../dsp/compile/plan.ts';
import { refuse } from '../../../dsp/core/errors.ts';
import { pipeSink, streamSink } from '../../../hil/files/byte-sink.ts';
import {
  checkOutputFits,
  checkReplaceable,
  formatOf,
  type OutputFormat,
  openSignal,
  remarksAbout,
  SOUND_EXTENSIONS,
  startSignal,
  TABLE_EXTENSIONS,
  type WriteOptions,
} from '../../../hil/files/open.ts';
import { canDither } from '../../../hil/files/pcm.ts';
import {
  explainingFileErrors,
  type Piece,
  type Remarks,
  refuseFile,
  type SignalReader,
} from '../../../hil/files/signal-file.ts';
import { writeAll, writeOutput } from '../write-output.ts';
import type { Job } from './options.ts';

const STANDARD_INPUT = /^(-|\/dev\/(stdin|fd\/0)|\/proc\/self\/fd\/0)$/;
const STANDARD_OUTPUT = /^(-|\/dev\/(stdout|fd\/1)|\/proc\/self\/fd\/1)$/;
/** What the shell has opened, which cannot be replaced even where it is a file. */
const DESCRIPTOR = /^(-|\/dev\/(std(in|out|err)|fd\/\d+)|\/proc\/self\/fd\/\d+)$/;
const RAW_EXTENSIONS = ['.raw', '.pcm'];
/** The errors of writing to a pipe or a socket whose reader has gone. */
const READER_GONE = ['EPIPE', 'ECONNRESET'];

export const isStandardOutput = (path: string | undefined): boolean => STANDARD_OUTPUT.test(path ?? '');

export const inputName = (path: string): string => (path === '-' ? 'Standard input' : path);

function entryAt(path: string, descriptor: 0 | 1) {
  try {
    const isStandard = [STANDARD_INPUT, STANDARD_OUTPUT][descriptor].test(path);
    return isStandard ? fstatSync(descriptor, { bigint: true }) : statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/** Whether it is read or written once, from start to end. */
export function isStream(path: string): boolean {
  const entry = entryAt(path, 0);
  return DESCRIPTOR.test(path) || (entry !== undefined && (entry.isFIFO() || entry.isCharacterDevice()));
}

/** Equal for all the paths of one file, of which links and file systems that ignore case give it several. */
export function identityOf(path: string, descriptor: 0 | 1 = 0): string {
  const entry = entryAt(path, descriptor);
  if (entry?.isFile() && entry.ino) return `${entry.dev}:${entry.ino}`;
  return isStream(path) ? `${descriptor} ${path}` : resolve(path);
}

/** `--raw` is for a stream, and for a file whose name shows no other format. */
export function isRaw(path: string | undefined, { raw }: Pick<Job, 'raw'>): boolean {
  if (path === undefined) return false;
  const extension = extname(path).toLowerCase();
  if (!raw && RAW_EXTENSIONS.includes(extension))
    refuseFile(path, 'Raw samples do not state their encoding.', 'Give it, as in --raw int16.');
  // A dump of samples is often named .dat, and so is a table.
  const named = [...SOUND_EXTENSIONS, ...TABLE_EXTENSIONS].filter((known) => known !== '.dat');
  return raw !== undefined && (isStream(path) || !named.includes(extension));
}

export interface Input extends SignalReader {
  close?(): void;
}

/** `channels` are those of the graph's Input, which raw samples are taken to have. */
export async function openInput(
  path: string,
  job: Job,
  channels: number | undefined,
  remarks: Remarks,
): Promise<Input> {
  const { columns, raw: encoding, sampleRate } = job;
  const raw = encoding && isRaw(path, job) ? { encoding, channels: channels || 1, sampleRate } : undefined;
  if (!raw && !isStream(path)) return openSignal(path, { columns, channels, remarks });
  const name = inputName(path);
  if (STANDARD_INPUT.test(path) && process.stdin.isTTY)
    refuseFile(name, 'It is a terminal.', 'Pipe a signal into the command, or name a file.');
  const [{ ByteSource, openBytes }, { openStream }] = await Promise.all([
    import('../../../hil/files/byte-source.ts'),
    import('../../../hil/files/stream-reader.ts'),
  ]);
  return explainingFileErrors(name, async () => {
    const source = STANDARD_INPUT.test(path) ? new ByteSource(process.stdin) : await openBytes(path);
    try {
      const reader = await openStream(name, source, { columns, raw }, remarksAbout(name, remarks));
      return { ...reader, close: () => source.close() };
    } catch (error) {
      source.close();
      throw error;
    }
  });
}

function outputFormatOf(path: string, job: Job): OutputFormat {
  if (isRaw(path, job)) return 'raw';
  return isStream(path) && extname(path).toLowerCase() !== '.csv' ? 'wav' : formatOf(path);
}

/** Refuses what could only go wrong, before anything is read. Returns how the output is to be written. */
export function checkEnds(job: Job): WriteOptions {
  const { input, output, raw, sampleRate, dither, report } = job;
  const isInputRaw = isRaw(input, job);
  const format = output === undefined ? undefined : outputFormatOf(output, job);
  const encoding = job.encoding ?? (format === 'raw' ? raw : undefined);
  if (raw && !isInputRaw && format !== 'raw' && !job.outputDir) {
    refuse({
      message: '--raw is for "-", a pipe or a file such as out.raw, and there is none.',
      mend: 'For a WAV output, give --encoding.',
    });
  }
  if (sampleRate !== undefined && !(input && raw))
    refuse({ message: '--sample-rate is for a raw input.', mend: 'Leave it out, or give --raw.' });
  if (dither && (format === 'csv' || !canDither(encoding)))
    refuse({ message: '--dither is for an output of integers.', mend: 'Write WAV with --encoding int16.' });
  if (isStandardOutput(output) && process.stdout.isTTY)
    refuseFile('Standard output', 'It is a terminal.', 'Pipe it to another command, or name a file.');
  if (isStandardOutput(output) && isStandardOutput(report))
    refuse({ message: 'The report would be mixed with the samples.', mend: 'Give --report a file.' });
  return { format, encoding, dither };
}

/** Returns false if the output is a pipe whose reader went before the end. */
export async function writeTo(
  path: string,
  pieces: AsyncIterable<Piece>,
  plan: Plan,
  options: WriteOptions,
): Promise<boolean> {
  const name = path === '-' ? 'Standard output' : path;
  checkOutputFits(name, plan, options.format);
  return explainingFileErrors(name, async () => {
    if (!isStream(path)) {
      await checkReplaceable(path);
      await writeOutput(path, pieces, plan, options);
      return true;
    }
    try {
      const sink = isStandardOutput(path) ? streamSink(process.stdout) : pipeSink(await open(path, 'a'));
      await writeAll(pieces, await startSignal(name, sink, plan, options));
      return true;
    } catch (error) {
      if (READER_GONE.includes((error as NodeJS.ErrnoException).code ?? '')) return false;
      throw error;
    }
  });
}
