// What a WAV file says of itself before its samples.

import { type Remarks, refuseFile } from './signal-file.ts';
import { findAlignment, readLow24 } from './wav-alignment.ts';
import { WAV_ENCODINGS, WAVE_EXTENSIBLE, WAVE_PCM, type WavEncoding } from './wav-encodings.ts';

const CONVERT = 'Convert it to PCM or float, for example with "sox in.wav -e float out.wav".';

export interface SampleFormat {
  encoding: WavEncoding;
  channels: number;
  sampleRate: number;
  littleEndian: boolean;
  /** Where the header implies that 24 bits are in a sample's four bytes. */
  alignment?: 'low' | 'high';
}

export interface WavStart extends SampleFormat {
  /** Where the samples start. */
  headerBytes: number;
  /** Undefined if the header has a placeholder. */
  dataBytes?: number;
  hasLaterChunks: boolean;
}

export function isWavStart(bytes: Buffer): boolean {
  return /^(RIFF|RIFX|RF64|BW64).{4}WAVE/s.test(bytes.toString('latin1', 0, 12));
}

export function parseFormat(path: string, view: DataView, littleEndian: boolean): SampleFormat {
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
      return { encoding: WAV_ENCODINGS.int32, channels, sampleRate, littleEndian, alignment };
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
  return { encoding, channels, sampleRate, littleEndian };
}

/** Writers misstate where they put 24 bits, so the samples in `blocks` overrule the header. */
export async function aligned<Format extends SampleFormat>(
  format: Format,
  blocks: AsyncIterable<DataView> | Iterable<DataView>,
  { warn }: Remarks,
): Promise<Format> {
  const { alignment: stated, encoding, littleEndian } = format;
  if (!stated) return format;
  const found = (await findAlignment(blocks, littleEndian)) ?? stated;
  if (found === 'high') return format;
  if (stated === 'high') {
    warn(
      'Its header puts 24 bits in the high three of four bytes, but they are in the low three, and are read there.',
    );
  }
  return { ...format, encoding: { ...encoding, read: readLow24 } };
}

/** Writers that do not know a length give about the largest that 31 or 32 bits hold. */
const isPlaceholder = (size: number): boolean =>
  [2 ** 31, 2 ** 32].some((largest) => Math.abs(size - largest) <= 2 ** 16);

/**
 * Reads the header of a stream from its first `bytes`, for which `isWavStart` holds. If it goes on beyond them,
 * this returns how many bytes to try again with.
 */
export function parseWavStart(name: string, bytes: Buffer): WavStart | number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const littleEndian = bytes.toString('latin1', 0, 4) !== 'RIFX';
  let riffBytes = view.getUint32(4, littleEndian);
  let longSize: number | undefined;
  let format: SampleFormat | undefined;
  for (let at = 12; ; ) {
    const start = at + 8;
    if (start > bytes.length) return start;
    const [tag, size] = [bytes.toString('latin1', at, at + 4), view.getUint32(at + 4, littleEndian)];
    if (tag === 'data') {
      if (!format) refuseFile(name, 'Its samples come before their format.', 'Read it from a file.');
      const stated = longSize ?? size;
      const hasLaterChunks = !isPlaceholder(riffBytes) && riffBytes + 8 >= start + stated + 8;
      const isKnown = stated === 0 ? hasLaterChunks : longSize !== undefined || !isPlaceholder(stated);
      return { ...format, headerBytes: start, dataBytes: isKnown ? stated : undefined, hasLaterChunks };
    }
    at = start + size;
    if (at >= bytes.length) return at + 8;
    const body = new DataView(bytes.buffer, bytes.byteOffset + start, size);
    if (tag === 'fmt ') format = parseFormat(name, body, littleEndian);
    if (tag === 'ds64' && size >= 16)
      [riffBytes, longSize] = [0, 8].map((field) => Number(body.getBigUint64(field, true)));
    // An odd chunk is followed by a zero byte, which some writers leave out.
    if (size % 2 === 1 && bytes[at] < 0x20) at++;
  }
}
