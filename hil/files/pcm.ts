// Between pieces of a signal and interleaved samples, as WAV files and pipes hold them.

import { toDb } from '../../dsp/math/decibels.ts';
import { Random } from '../../dsp/math/random.ts';
import type { Piece } from './signal-file.ts';
import { WAV_ENCODINGS, WAVE_PCM, type WavEncoding, type WavEncodingName } from './wav-encodings.ts';

export interface PcmLayout {
  encoding: WavEncoding;
  channels: number;
  /** True if left out. */
  littleEndian?: boolean;
}

/** Fills `samples` with one channel of the frames in `view`. */
export function decodePcm(
  { encoding, channels, littleEndian = true }: PcmLayout,
  view: DataView,
  channel: number,
  samples: Float64Array,
): void {
  const frameBytes = channels * encoding.bytes;
  for (let i = 0, at = channel * encoding.bytes; i < samples.length; i++, at += frameBytes) {
    samples[i] = encoding.read(view, at, littleEndian);
  }
}

/** `blocks` hold whole frames. A piece's arrays are reused for the next. */
export async function* decodeBlocks(
  blocks: AsyncIterable<DataView>,
  layout: PcmLayout,
  chosen: readonly number[],
): AsyncGenerator<Piece> {
  let lines: Piece | undefined;
  for await (const view of blocks) {
    const count = view.byteLength / (layout.channels * layout.encoding.bytes);
    if (!lines || lines[0].length < count) lines = chosen.map(() => new Float64Array(count));
    const piece = lines.map((line) => line.subarray(0, count));
    for (const [i, channel] of chosen.entries()) decodePcm(layout, view, channel, piece[i]);
    yield piece;
  }
}

export function canDither(encoding: WavEncodingName = 'float32'): boolean {
  return WAV_ENCODINGS[encoding].format === WAVE_PCM;
}

/**
 * Encodes a signal as little-endian samples. Dither is triangular, of one step either way, which makes the mean
 * and the power of the rounding error independent of the signal (Lipshitz, Wannamaker and Vanderkooy, 1992).
 */
export class PcmEncoder {
  readonly encoding: WavEncoding;
  /** One step of the integers, or 0 for no dither. */
  private readonly step: number;
  /** One for each channel, so that the noise does not depend on how the signal is cut into pieces. */
  private readonly noises: Random[] = [];
  private view = new DataView(new ArrayBuffer(0));
  private samples = 0;
  private clipped = 0;
  private peak = 0;

  constructor(encoding: WavEncodingName, { dither = false }: { dither?: boolean } = {}) {
    this.encoding = WAV_ENCODINGS[encoding];
    this.step = dither && canDither(encoding) ? 2 ** (1 - 8 * this.encoding.bytes) : 0;
  }

  /** The bytes are valid until the next call. */
  encode(piece: Piece): Uint8Array {
    const count = piece.length * piece[0].length;
    const size = count * this.encoding.bytes;
    if (this.view.byteLength < size) this.view = new DataView(new ArrayBuffer(size));
    for (let channel = 0; channel < piece.length; channel++) this.encodeChannel(piece, channel);
    this.samples += count;
    return new Uint8Array(this.view.buffer, 0, size);
  }

  /** A warning, if any sample so far was over full scale. */
  describeClipping(): string | undefined {
    const { clipped, samples, peak, encoding } = this;
    if (clipped === 0) return undefined;
    const excess = toDb(peak / encoding.limit).toFixed(1);
    return `${clipped} of ${samples} samples were clipped. The peak is ${peak.toPrecision(4)}, ${excess} dB over full scale. Lower the gain, or use a wider encoding of floats.`;
  }

  private encodeChannel(piece: Piece, channel: number): void {
    const { encoding, view, step } = this;
    const { bytes, limit } = encoding;
    const frameBytes = piece.length * bytes;
    const samples = piece[channel];
    // Far from the small seeds that users give to Noise blocks.
    this.noises[channel] ??= new Random(2 ** 30 + channel);
    const noise = this.noises[channel];
    for (let i = 0, at = channel * bytes; i < samples.length; i++, at += frameBytes) {
      const value = samples[i];
      encoding.write(view, at, step === 0 ? value : value + step * (noise.uniform() - noise.uniform()));
      if (Math.abs(value) > limit) {
        this.clipped++;
        this.peak = Math.max(this.peak, Math.abs(value));
      }
    }
  }
}
