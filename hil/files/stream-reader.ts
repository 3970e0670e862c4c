// Reads a signal that comes only once and cannot be searched: raw samples, WAV or FLAC from a pipe.

import type { ByteSource } from './byte-source.ts';
import { type FlacBytes, isFlacStart, openFlacBytes } from './flac-reader.ts';
import { decodeBlocks, type PcmLayout } from './pcm.ts';
import {
  chosenChannels,
  type ReadOptions,
  type Remarks,
  refuseFile,
  type SignalReader,
} from './signal-file.ts';
import { WAV_ENCODINGS, type WavEncodingName } from './wav-encodings.ts';
import { aligned, isWavStart, parseWavStart, type WavStart } from './wav-start.ts';

/** Covers and tags come before the samples. */
const LARGEST_HEADER = 2 ** 25;
/** How far ahead the samples are searched for where their 24 bits are. */
const ALIGNMENT_BYTES = 2 ** 16;
/** What taggers append to a file without counting it in the header. */
const TAG = /^(TAG|ID3|id3 |LIST|APETAGEX)/;

export interface RawFormat {
  encoding: WavEncodingName;
  channels: number;
  sampleRate?: number;
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const frameBytesOf = ({ channels, encoding }: PcmLayout): number => channels * encoding.bytes;

/** Whole frames as they arrive, up to `most` bytes. Returns how many bytes they were. */
async function* framesOf(
  source: ByteSource,
  frameBytes: number,
  most: number,
): AsyncGenerator<DataView, number> {
  for (let done = 0; ; ) {
    const available = done < most ? (await source.peek(frameBytes)).length : 0;
    const size = Math.floor(Math.min(available, most - done) / frameBytes) * frameBytes;
    if (size === 0) return done;
    yield viewOf(source.take(size));
    done += size;
  }
}

function warnOfRemainder({ ahead }: ByteSource, frameBytes: number, { warn }: Remarks): void {
  if (ahead.length === 0) return;
  warn(
    `Its last ${ahead.length} byte(s) are left out, since a sample of every channel takes ${frameBytes}. It was cut short, or has another encoding or other channels.`,
  );
}

async function* rawBlocks(
  source: ByteSource,
  frameBytes: number,
  remarks: Remarks,
): AsyncGenerator<DataView> {
  yield* framesOf(source, frameBytes, Number.POSITIVE_INFINITY);
  warnOfRemainder(source, frameBytes, remarks);
}

/** To the stream's end, less the zero that SoX adds to an odd number of bytes. */
async function* openEndedBlocks(
  source: ByteSource,
  frameBytes: number,
  remarks: Remarks,
): AsyncGenerator<DataView> {
  let done = 0;
  if (frameBytes > 1) done = yield* framesOf(source, frameBytes, Number.POSITIVE_INFINITY);
  else {
    // The zero would be a whole sample, at full scale, so each byte waits for the next.
    while ((await source.peek(2)).length > 1) {
      done += source.ahead.length - 1;
      yield viewOf(source.take(source.ahead.length - 1));
    }
  }
  if (done % 2 === 1 && source.ahead.length === 1 && source.ahead[0] === 0) source.take(1);
  yield* rawBlocks(source, frameBytes, remarks);
}

/**
 * A tool that writes to a pipe cannot go back to correct its header, and SoX passes on any number that it can
 * derive from another's placeholder. So the stated length counts only where the stream bears it out.
 */
async function* wavBlocks(source: ByteSource, start: WavStart, remarks: Remarks): AsyncGenerator<DataView> {
  const frameBytes = frameBytesOf(start);
  const { dataBytes, hasLaterChunks } = start;
  if (dataBytes === undefined) return yield* openEndedBlocks(source, frameBytes, remarks);
  const promise = `Its header promises ${Math.floor(dataBytes / frameBytes)} samples`;
  const done = yield* framesOf(source, frameBytes, dataBytes);
  if (dataBytes - done >= frameBytes)
    return remarks.warn(
      `${promise}, and ${done / frameBytes} came. The header is wrong, or it was cut short.`,
    );
  const end = dataBytes - done + (dataBytes % 2);
  const next = (await source.peek(end + 12)).subarray(end);
  if (isWavStart(next)) remarks.warn('Another WAV file follows it, and is left out.');
  else if (next.length > 0 && !hasLaterChunks && !TAG.test(next.toString('latin1', 0, 8))) {
    remarks.warn(`${promise}, but more follow. They are read too.`);
    return yield* openEndedBlocks(source, frameBytes, remarks);
  }
  await source.drain();
}

async function readWavStart(name: string, source: ByteSource, remarks: Remarks): Promise<WavStart> {
  let start = parseWavStart(name, source.ahead);
  while (typeof start === 'number') {
    if (start > LARGEST_HEADER || (await source.peek(start)).length < start)
      refuseFile(name, 'Its header has no end.', 'It is damaged or cut short.');
    start = parseWavStart(name, source.ahead);
  }
  source.take(start.headerBytes);
  if (!start.alignment) return start;
  const ahead = await source.peek(ALIGNMENT_BYTES);
  const size = Math.min(ahead.length, start.dataBytes ?? ahead.length);
  return aligned(start, [viewOf(ahead.subarray(0, size - (size % 4)))], remarks);
}

function flacBytes(source: ByteSource): FlacBytes {
  return {
    at: async (position, length) =>
      (await source.peek(Math.min(position + length, LARGEST_HEADER))).subarray(position, position + length),
    async *from(position) {
      await source.peek(position);
      source.take(position);
      yield* source.rest();
    },
    isPiped: true,
  };
}

function readerOf(
  name: string,
  layout: PcmLayout & { sampleRate?: number },
  blocks: AsyncIterable<DataView>,
  { columns }: ReadOptions,
): SignalReader {
  const chosen = chosenChannels(name, layout.channels, columns);
  return {
    channels: chosen.length,
    sampleRate: layout.sampleRate,
    mostFrames: Number.POSITIVE_INFINITY,
    pieces: () => decodeBlocks(blocks, layout, chosen),
  };
}

/** Its `pieces` can be read once. With no `raw` format, its first bytes must show what it is. */
export async function openStream(
  name: string,
  source: ByteSource,
  options: ReadOptions & { raw?: RawFormat },
  remarks: Remarks,
): Promise<SignalReader> {
  const { raw } = options;
  const head = await source.peek(12);
  const isFlac = isFlacStart(head);
  const kind = isWavStart(head) ? 'WAV' : isFlac ? 'FLAC' : undefined;
  if (raw && !kind) {
    if (head.length === 0) remarks.warn('It is empty.');
    const layout = { ...raw, encoding: WAV_ENCODINGS[raw.encoding] };
    return readerOf(name, layout, rawBlocks(source, frameBytesOf(layout), remarks), options);
  }
  if (raw) remarks.note(`It starts with a ${kind} header, so it is read as that, and not as raw samples.`);
  if (kind === 'WAV') {
    const start = await readWavStart(name, source, remarks);
    return readerOf(name, start, wavBlocks(source, start, remarks), options);
  }
  if (head.length === 0)
    refuseFile(name, 'It is empty.', 'See whether the program that writes it has failed.');
  if (!isFlac && head.toString('latin1', 0, 3) !== 'ID3')
    refuseFile(name, 'It is neither WAV nor FLAC.', 'For bare samples, give --raw. A table must be a file.');
  return openFlacBytes(name, flacBytes(source), options, remarks);
}
