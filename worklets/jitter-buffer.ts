import { type RingHandle, SampleRing } from '../dsp/core/ring.ts';
import { fade } from '../dsp/math/fade.ts';
import { COUNTERS } from './messages.ts';

/** Input from a program that comes and goes, for a graph whose clock cannot wait for it. */
export interface LiveInput {
  ring: RingHandle;
  /** A `Float64Array` indexed by `MARKS`. */
  marks: SharedArrayBuffer;
}

/** Places in the ring: how far it has been played, and where the last writer's samples end. */
export const MARKS = { played: 0, writerEnd: 1 } as const;

const FADE_SECONDS = 0.01;
/** A longer gap is taken for a pause that somebody wanted. */
const LONGEST_DROPOUT_SECONDS = 1;

/** Plays a `LiveInput`, and silence while there is none. Its samples fade in, and fade out before they run out. */
export class JitterBuffer {
  private readonly ring: SampleRing;
  private readonly marks: Float64Array;
  private readonly counters: Float64Array;
  private readonly fadeLength: number;
  private readonly longestDropout: number;
  /** Samples are held back for half the ring, so a writer that keeps its own time may be that late or early. */
  private readonly headStart: number;
  private heldFor = 0;
  private silentFor = 0;
  private fadePosition = 0;

  constructor({ ring, marks }: LiveInput, sampleRate: number, counters: Float64Array) {
    this.ring = new SampleRing(ring);
    this.marks = new Float64Array(marks);
    this.counters = counters;
    this.fadeLength = Math.floor(FADE_SECONDS * sampleRate);
    this.longestDropout = Math.round(LONGEST_DROPOUT_SECONDS * sampleRate);
    this.headStart = ring.capacity >> 1;
  }

  /** Fills the first `count` samples of each line. */
  read(lines: readonly Float64Array[], count: number): void {
    const { ring, marks, fadeLength } = this;
    const played = marks[MARKS.played];
    const available = ring.written - played;
    const length = this.isPlaying(available, count) ? Math.min(count, available) : 0;
    for (let line = 0; line < lines.length; line++) {
      ring.read(line, played, lines[line], 0, length);
      if (length < count) lines[line].fill(0, length, count);
    }
    marks[MARKS.played] = played + length;
    if (this.fadePosition === fadeLength && available - length >= fadeLength) return;
    for (let i = 0; i < length; i++) {
      this.fadePosition = Math.min(this.fadePosition + 1, fadeLength, available - i - 1);
      const gain = fade(this.fadePosition, fadeLength);
      for (let line = 0; line < lines.length; line++) lines[line][i] *= gain;
    }
  }

  private isPlaying(available: number, count: number): boolean {
    const { marks, longestDropout } = this;
    if (this.heldFor >= this.headStart && available > 0) {
      // It runs dry within this chunk.
      if (available < count) this.heldFor = 0;
      return true;
    }
    if (available === 0) {
      this.heldFor = 0;
      this.silentFor = Math.min(this.silentFor + count, longestDropout);
      return false;
    }
    const isSameWriter = marks[MARKS.played] > marks[MARKS.writerEnd];
    if (this.heldFor === 0 && isSameWriter && this.silentFor < longestDropout)
      this.counters[COUNTERS.dropouts]++;
    this.silentFor = 0;
    this.heldFor += count;
    return false;
  }
}
