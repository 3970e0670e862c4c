import { type FileHandle, open } from 'node:fs/promises';
import { decodeBlocks } from './pcm.ts';
import {
  chosenChannels,
  type ReadOptions,
  type Remarks,
  refuseFile,
  type SignalReader,
} from './signal-file.ts';
import { findAlignment, readLow24 } from './wav-alignment.ts';
import { UNKNOWN_SIZE, WAV_ENCODINGS, WAVE_EXTENSIBLE, WAVE_PCM, type WavEncoding } from './wav-encodings.ts';

const PIECE_BYTES = 2 ** 18;
const CONVERT = 'Convert it to PCM or float, for example with "sox in.wav -e float out.wav".';

interface Format {
  encoding: WavEncoding;
  channels: number;
  sampleRate: number;
  /** Where the header implies that 24 bits are in a sample's four bytes. */
  alignment?: 'low' | 'high';
}

interface Layout extends Format {
  littleEndian: boolean;
  start: number;
  frames: number;
}

async function readAt(file: FileHandle, position: number, length: number): Promise<DataView> {
  const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, position);
  return new DataView(buffer.buffer, 0, bytesRead);
}

function tagAt(view: DataView, at: number): string {
  return Buffer.from(view.buffer, 0, view.byteLength).toString('latin1', at, at + 4);
}

function parseFormat(path: string, view: DataView, littleEndian: boolean): Format {
  if (view.byteLength < 16) refuseFile(path, 'Its format chunk is cut short.');
  const [tag, channels, frameBytes, bits] = [0, 2, 12, 14].map((at) => view.getUint16(at, littleEndian));
  const sampleRate = view.getUint32(4, littleEndian);
  if (channels === 0 || sampleRate === 0) refuseFile(path, 'Its header gives no channels or no sample rate.');
  // Writers of big-endian files disagree on the order of the sub-format's first four bytes.
  const isExtensible = tag === WAVE_EXTENSIBLE && view.byteLength >= 28;
  const format = isExtensible ? view.getUint16(24, littleEndian) || view.getUint16(26, littleEndian) : tag;
  if (format === WAVE_PCM && frameBytes === 4 * channels) {
    const validBits = (isExtensible && view.getUint16(18, littleEndian)) || bits;
    const alignment = bits === 24 ? 'low' : 'high';
    if (validBits === 24 && (bits === 24 || bits === 32))
      return { encoding: WAV_ENCODINGS.int32, channels, sampleRate, alignment };
  }
  const encoding = Object.values(WAV_ENCODINGS).find(
    (known) => known.format === format && known.bytes === Math.ceil(bits / 8),
  );
  if (!encoding)
    refuseFile(path, `Its encoding (WAV format ${format}, ${bits} bits) is not supported.`, CONVERT);
  if (frameBytes !== channels * encoding.bytes) {
    refuseFile(
      path,
      `Its header gives ${frameBytes} bytes for ${channels} samples of ${bits} bits.`,
      'It is damaged: save it again.',
    );
  }
  return { encoding, channels, sampleRate };
}

/** How many bytes of samples there are. A stream's header has a placeholder, and its data runs to the end. */
function dataBytes(path: string, stated: number, available: number, riffEndsHere: boolean): number {
  const isPlaceholder =
    stated === 0 ? riffEndsHere : stated >= 0x7fff0000 && (stated > available || stated === UNKNOWN_SIZE);
  if (isPlaceholder) return available;
  if (stated > available) {
    refuseFile(
      path,
      `It is cut short: the header promises ${stated} bytes of samples, and ${available} are there.`,
      'Copy it again, or keep what is left with "sox --ignore-length in.wav out.wav".',
    );
  }
  return stated;
}

async function readLayout(path: string, file: FileHandle): Promise<Layout> {
  const { size } = await file.stat();
  const head = await readAt(file, 0, 12);
  if (!['RIFF', 'RIFX', 'RF64', 'BW64'].includes(tagAt(head, 0)) || tagAt(head, 8) !== 'WAVE') {
    refuseFile(path, size === 0 ? 'It is empty.' : 'It is not a WAV file.', 'Give a RIFF/WAVE file.');
  }
  const littleEndian = tagAt(head, 0) !== 'RIFX';
  const riffSize = head.getUint32(4, littleEndian);
  let format: Format | undefined;
  let data: { start: number; bytes: number } | undefined;
  let longSize: number | undefined;
  for (let at = 12; at + 8 <= size && !(format && data); ) {
    const header = await readAt(file, at, 48);
    const [tag, start] = [tagAt(header, 0), at + 8];
    let bytes = header.getUint32(4, littleEndian);
    const body = new DataView(header.buffer, 8, Math.min(bytes, header.byteLength - 8));
    if (tag === 'fmt ') format = parseFormat(path, body, littleEndian);
    if (tag === 'ds64' && body.byteLength >= 16) longSize = Number(body.getBigUint64(8, true));
    if (tag === 'data') {
      bytes = dataBytes(path, longSize ?? bytes, size - start, riffSize + 8 !== size);
      data = { start, bytes };
    }
    at = start + bytes;
    // An odd chunk is followed by a zero byte, which some writers leave out.
    if (bytes % 2 === 1 && tagAt(await readAt(file, at, 1), 0) < ' ') at++;
  }
  if (!format || !data)
    refuseFile(path, `It has no ${format ? 'data' : 'format'} chunk.`, 'It is damaged or cut short.');
  const frames = Math.floor(data.bytes / (format.channels * format.encoding.bytes));
  return { ...format, littleEndian, start: data.start, frames };
}

/** Whole frames. The buffer is reused, since fresh memory costs more than decoding into it. */
async function* readBlocks(
  path: string,
  { encoding, channels, start, frames }: Layout,
): AsyncGenerator<DataView> {
  const frameBytes = channels * encoding.bytes;
  const step = Math.ceil(PIECE_BYTES / frameBytes);
  const buffer = new ArrayBuffer(step * frameBytes);
  const file = await open(path);
  try {
    for (let done = 0; done < frames; done += step) {
      const view = new DataView(buffer, 0, Math.min(step, frames - done) * frameBytes);
      const { bytesRead } = await file.read(view, 0, view.byteLength, start + done * frameBytes);
      if (bytesRead < view.byteLength) refuseFile(path, 'It became shorter while it was read.');
      yield view;
    }
  } finally {
    await file.close();
  }
}

/** Writers misstate where they put 24 bits, so the samples overrule the header. */
async function aligned(path: string, layout: Layout, { warn }: Remarks): Promise<Layout> {
  const { alignment: stated, encoding, littleEndian } = layout;
  if (!stated) return layout;
  const found = (await findAlignment(readBlocks(path, layout), littleEndian)) ?? stated;
  if (found === 'high') return layout;
  if (stated === 'high') {
    warn(
      'Its header puts 24 bits in the high three of four bytes, but they are in the low three, and are read there.',
    );
  }
  return { ...layout, encoding: { ...encoding, read: readLow24 } };
}

/** Reads integer and float WAV files of any length, a piece at a time. */
export async function openWav(
  path: string,
  { columns }: ReadOptions,
  remarks: Remarks,
): Promise<SignalReader> {
  const file = await open(path);
  const layout = await aligned(path, await readLayout(path, file).finally(() => file.close()), remarks);
  const { channels, sampleRate, frames } = layout;
  const chosen = chosenChannels(path, channels, columns);
  return {
    channels: chosen.length,
    sampleRate,
    frames,
    mostFrames: frames,
    pieces: () => decodeBlocks(readBlocks(path, layout), layout, chosen),
  };
}
