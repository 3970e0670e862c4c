import { UNKNOWN_SIZE, WAVE_EXTENSIBLE, WAVE_PCM, type WavEncoding } from './wav-encodings.ts';

function chunk(tag: string, body: Buffer, size = body.length): Buffer {
  return Buffer.concat([Buffer.from(tag, 'latin1'), uint(4, size), body]);
}

function uint(bytes: number, value: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUIntLE(Math.min(value, UNKNOWN_SIZE), 0, bytes);
  return buffer;
}

function uint64(value: number): Buffer {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(BigInt(value));
  return buffer;
}

export interface WavFormat {
  encoding: WavEncoding;
  channels: number;
  sampleRate: number;
  mostFrames: number;
}

const DS64_BYTES = 28;
/** The most bytes of samples that leave a RIFF file's size within 32 bits. */
const MOST_RIFF_BYTES = UNKNOWN_SIZE - 128;

/** The usual loudspeakers for a number of channels: mono, stereo, quad, 5.1 and 7.1. Any other count has none. */
const SPEAKER_MASKS: Record<number, number> = { 1: 0x4, 2: 0x3, 4: 0x33, 6: 0x3f, 8: 0x63f };
/** A sub-format is a GUID that starts with the plain format's tag. */
const GUID_END = Buffer.from('000000001000800000aa00389b71', 'hex');

/** A plain header is not defined for more than two channels, or for integers of more than 16 bits. */
function formatFields({ format, bytes }: WavEncoding, channels: number, sampleRate: number): Buffer {
  const isPcm = format === WAVE_PCM;
  const isExtensible = channels > 2 || (isPcm && bytes > 2);
  const extension = isExtensible
    ? Buffer.concat([uint(2, 8 * bytes), uint(4, SPEAKER_MASKS[channels] ?? 0), uint(2, format), GUID_END])
    : Buffer.alloc(0);
  return Buffer.concat([
    uint(2, isExtensible ? WAVE_EXTENSIBLE : format),
    uint(2, channels),
    uint(4, sampleRate),
    uint(4, sampleRate * channels * bytes),
    uint(2, channels * bytes),
    uint(2, 8 * bytes),
    ...(isPcm && !isExtensible ? [] : [uint(2, extension.length), extension]),
  ]);
}

/**
 * With infinite `frames` the sizes are those of a stream, whose data runs to the file's end. A file that may
 * outgrow RIFF has a JUNK chunk, whose room goes to RF64's sizes if it does.
 */
export function wavHeader({ encoding, channels, sampleRate, mostFrames }: WavFormat, frames: number): Buffer {
  const frameBytes = channels * encoding.bytes;
  const dataBytes = frames * frameBytes;
  const format = formatFields(encoding, channels, sampleRate);
  const hasRoom = mostFrames * frameBytes > MOST_RIFF_BYTES;
  const isRf64 = hasRoom && dataBytes > MOST_RIFF_BYTES && Number.isFinite(frames);
  const chunks = [
    chunk('fmt ', format),
    ...(format.readUInt16LE(0) === WAVE_PCM ? [] : [chunk('fact', uint(4, frames))]),
    ...(hasRoom && !isRf64 ? [chunk('JUNK', Buffer.alloc(DS64_BYTES))] : []),
    chunk('data', Buffer.alloc(0), isRf64 ? UNKNOWN_SIZE : dataBytes),
  ];
  const wave = Buffer.from('WAVE');
  const riffBytes = Buffer.concat([wave, ...chunks]).length + 2 * Math.ceil(dataBytes / 2);
  if (!isRf64) return chunk('RIFF', Buffer.concat([wave, ...chunks]), riffBytes);
  const sizes = [riffBytes + 8 + DS64_BYTES, dataBytes, frames].map(uint64);
  const ds64 = chunk('ds64', Buffer.concat([...sizes, uint(4, 0)]));
  return chunk('RF64', Buffer.concat([wave, ds64, ...chunks]), UNKNOWN_SIZE);
}
