import type { Plan } from '../../dsp/compile/plan.ts';
import { messageOf, Refusal } from '../../dsp/core/errors.ts';
import { Resampler } from '../../dsp/math/resample.ts';
import { type Piece, refuseFile } from '../files/signal-file.ts';
import { isWavStart, parseWavStart, type WavStart } from '../files/wav-start.ts';
import { type Decoder, RawDecoder } from './raw-decoder.ts';

/** "RIFF", a size and "WAVE". */
const SIGNATURE_BYTES = 12;
/** Covers and tags may come before the samples. */
const LARGEST_HEADER = 2 ** 24;
const SKIPPED_BYTES = 2 ** 16;
/** From 8 to 192 kHz. */
const LARGEST_RATIO = 24;

interface Track {
  frames: RawDecoder;
  sampleRate: number;
  /** Bytes of samples that its header still promises. What follows them is tags. */
  left: number;
}

function findSignature(bytes: Buffer): number {
  for (let at = bytes.indexOf('WAVE', 8); at >= 0; at = bytes.indexOf('WAVE', at + 1))
    if (isWavStart(bytes.subarray(at - 8))) return at - 8;
  return -1;
}

/**
 * Decodes WAV streams that follow each other, at the graph's rate. Headers are looked for everywhere, since the
 * end of a writer may go unseen, and one that was cut off has promised more than it sent.
 */
export class WavDecoder implements Decoder {
  readonly isMidFrame = false;
  private readonly path: string;
  private readonly plan: Plan;
  private readonly warn: (text: string) => void;
  /** A header so far, or the last bytes, which may be the start of one. */
  private held: Buffer = Buffer.alloc(0);
  private isInHeader = false;
  /** Undefined while the bytes are skipped. */
  private track: Track | undefined;
  private hasHeader = false;
  /** It runs on from one track into the next of the same rate, so that an album has no clicks. */
  private conversion: { fromRate: number; resampler: Resampler } | undefined;

  constructor(path: string, plan: Plan, warn: (text: string) => void) {
    this.path = path;
    this.plan = plan;
    this.warn = warn;
  }

  bytesFor(frames: number): number {
    const { track, plan } = this;
    if (!track?.left) return SKIPPED_BYTES;
    return track.frames.bytesFor(Math.ceil((frames * track.sampleRate) / plan.sampleRate) + SIGNATURE_BYTES);
  }

  push(bytes: Buffer): Piece[] {
    const pieces: Piece[] = [];
    this.held = Buffer.concat([this.held, bytes]);
    while (!this.isInHeader || this.readHeader()) {
      const next = findSignature(this.held);
      this.isInHeader = next >= 0;
      pieces.push(...this.decode(this.isInHeader ? next : this.held.length - (SIGNATURE_BYTES - 1)));
      if (!this.isInHeader) break;
    }
    return pieces;
  }

  end(): Piece[] {
    const pieces = this.isInHeader ? [] : this.decode(this.held.length);
    this.held = Buffer.alloc(0);
    this.isInHeader = false;
    this.hasHeader = false;
    this.track = undefined;
    return pieces;
  }

  flush(): Piece[] {
    const rest = this.conversion?.resampler.flush();
    this.conversion = undefined;
    return rest ? [rest] : [];
  }

  /** Takes so many of the held bytes. */
  private decode(count: number): Piece[] {
    const { track, plan } = this;
    if (count <= 0) return [];
    const bytes = this.held.subarray(0, Math.min(count, track?.left ?? 0));
    this.held = this.held.subarray(count);
    if (!this.hasHeader) this.warn(`${this.path}: What comes with no WAV header is skipped.`);
    if (!track) return [];
    track.left -= bytes.length;
    const [lines] = track.frames.push(bytes);
    const piece = Array.from({ length: plan.inputChannels }, (_, line) => lines[line % lines.length]);
    const { sampleRate: fromRate } = track;
    const before = this.conversion?.fromRate === fromRate ? [] : this.flush();
    if (fromRate === plan.sampleRate) return [...before, piece];
    this.conversion ??= { fromRate, resampler: new Resampler(piece.length, fromRate, plan.sampleRate) };
    return [...before, this.conversion.resampler.push(piece)];
  }

  /** Returns false if more of it is to come. */
  private readHeader(): boolean {
    const { path, held } = this;
    this.track = undefined;
    this.hasHeader = true;
    try {
      const start = parseWavStart(path, held);
      if (typeof start === 'number') {
        if (start > LARGEST_HEADER) refuseFile(path, 'Its header has no end.');
        return false;
      }
      this.checkFits(start);
      const left = start.dataBytes ?? Number.POSITIVE_INFINITY;
      this.track = { frames: new RawDecoder(start), sampleRate: start.sampleRate, left };
      this.held = held.subarray(start.headerBytes);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.warn(`A WAV stream is skipped. ${messageOf(error)}`);
      this.held = held.subarray(SIGNATURE_BYTES);
    }
    return true;
  }

  private checkFits({ channels, sampleRate, alignment }: WavStart): void {
    const { path, plan } = this;
    if (channels !== 1 && channels !== plan.inputChannels)
      refuseFile(path, `It has ${channels} channels, and the Input has ${plan.inputChannels}.`);
    if (Math.max(sampleRate / plan.sampleRate, plan.sampleRate / sampleRate) > LARGEST_RATIO)
      refuseFile(path, `Its rate, ${sampleRate} Hz, is too far from the graph's.`);
    // Writers of such headers disagree, and a wrong guess is loud noise.
    if (alignment === 'low') refuseFile(path, 'It does not say where in four bytes its 24 bits are.');
  }
}
