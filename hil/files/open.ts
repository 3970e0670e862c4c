import { open, stat } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Plan } from '../../dsp/compile/plan.ts';
import { own } from '../../dsp/core/equal.ts';
import { type ByteSink, fileSink } from './byte-sink.ts';
import { isFlacStart, openFlac } from './flac-reader.ts';
import { PcmEncoder } from './pcm.ts';
import {
  explainingFileErrors,
  type ReadOptions,
  type Remarks,
  refuseFile,
  type SignalReader,
  type SignalWriter,
} from './signal-file.ts';
import type { WavEncodingName } from './wav-encodings.ts';
import { openWav } from './wav-reader.ts';
import { isWavStart } from './wav-start.ts';
import { writeCsv, writeRaw, writeWav } from './writers.ts';

export const TABLE_EXTENSIONS = ['.csv', '.tsv', '.txt', '.lvm', '.dat', '.log'];

/** Convolvers for phones and Equalizer APO name a WAV file .irs. */
const SOUND_FORMATS: Record<string, 'wav' | 'flac'> = { '.wav': 'wav', '.flac': 'flac', '.irs': 'wav' };
export const SOUND_EXTENSIONS = Object.keys(SOUND_FORMATS);

export type OutputFormat = 'wav' | 'csv' | 'raw';

export function formatOf(path: string, tableExtensions = ['.csv']): 'wav' | 'csv' {
  const extension = extname(path).toLowerCase();
  if (extension === '.wav') return 'wav';
  if (tableExtensions.includes(extension)) return 'csv';
  return refuseFile(
    path,
    'Its name does not show its format.',
    `End it in .wav or ${tableExtensions.join(', ')}.`,
  );
}

/** Each remark names the file, and is made once however often the file is read. */
export function remarksAbout(path: string, remarks?: Remarks): Remarks {
  const made = new Set<string>();
  const once = (level: keyof Remarks) => (text: string) => {
    if (!made.has(text)) remarks?.[level](`${path}: ${text}`);
    made.add(text);
  };
  return { note: once('note'), warn: once('warn') };
}

/** A sound file that has been renamed is still what its first bytes say. */
async function soundFormatOf(path: string, named: 'wav' | 'flac'): Promise<'wav' | 'flac'> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(12), 0, 12, 0).finally(() => file.close());
  if (isWavStart(buffer)) return 'wav';
  return isFlacStart(buffer) ? 'flac' : named;
}

export function openSignal(path: string, options: ReadOptions = {}): Promise<SignalReader> {
  return explainingFileErrors(path, async () => {
    const sound = own(SOUND_FORMATS, extname(path).toLowerCase());
    if (!sound) formatOf(path, TABLE_EXTENSIONS);
    if (!(await stat(path)).isFile()) refuseFile(path, 'It is not a regular file.');
    // The reader of tables is most of this folder, and a command that needs none starts sooner without it.
    const read = sound
      ? { wav: openWav, flac: openFlac }[await soundFormatOf(path, sound)]
      : (await import('./csv/reader.ts')).openCsv;
    return read(path, options, remarksAbout(path, options.remarks));
  });
}

/** Refuses an output file that could not hold the graph's signal. */
export function checkOutputFits(
  path: string,
  { outputChannels, sampleRate }: Plan,
  format?: OutputFormat,
): void {
  if (outputChannels === 0) refuseFile(path, 'The graph has no Output block to write to it.', 'Add one.');
  if ((format ?? formatOf(path)) === 'wav' && !Number.isInteger(sampleRate)) {
    refuseFile(
      path,
      `A WAV file cannot state a rate of ${sampleRate} Hz.`,
      'Write a CSV file, or give the graph a whole "sampleRate".',
    );
  }
}

/** An output takes the place of whatever has its name, which must not happen to a pipe, a device or a folder. */
export async function checkReplaceable(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (!found || found.isFile()) return;
  const kind = found.isFIFO() ? 'a named pipe' : found.isDirectory() ? 'a folder' : 'a device or a socket';
  refuseFile(path, `It is ${kind}, not a file.`, 'Give the output another name.');
}

export interface WriteOptions {
  /** By default, what the name shows. */
  format?: OutputFormat;
  encoding?: WavEncodingName;
  dither?: boolean;
  /** The length, if it is known beforehand. */
  frames?: number;
  /** A bound on the length. A WAV file that may pass 4 GiB needs room in its header. */
  mostFrames?: number;
  remarks?: Remarks;
}

/** Starts a graph's output in a sink that is open. `name` is for its format and for remarks. */
export async function startSignal(
  name: string,
  sink: ByteSink,
  { outputChannels: channels, sampleRate }: Pick<Plan, 'outputChannels' | 'sampleRate'>,
  { format = formatOf(name), encoding = 'float32', dither, frames, mostFrames = 0, remarks }: WriteOptions,
): Promise<SignalWriter> {
  if (format === 'csv') return writeCsv(sink);
  const encoder = new PcmEncoder(encoding, { dither });
  if (format === 'raw') return writeRaw(sink, encoder, remarksAbout(name, remarks));
  const shape = { channels, sampleRate, mostFrames, promisedFrames: frames ?? Number.POSITIVE_INFINITY };
  return writeWav(sink, encoder, shape, remarksAbout(name, remarks));
}

/** Starts a new file for a graph's output. `writeTo` is where it is until it is complete. */
export async function createSignal(
  path: string,
  plan: Pick<Plan, 'outputChannels' | 'sampleRate'>,
  { writeTo = path, format = formatOf(path), ...options }: WriteOptions & { writeTo?: string } = {},
): Promise<SignalWriter> {
  return explainingFileErrors(path, async () =>
    startSignal(path, fileSink(await open(writeTo, 'wx')), plan, { ...options, format }),
  );
}
