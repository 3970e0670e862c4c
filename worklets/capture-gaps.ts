import { CHUNK } from '../dsp/core/signal.ts';

/** The longest silence that is taken for a gap in capture, and not for a pause in the signal. */
const LONGEST_GAP_SECONDS = 0.25;
/** The signal's own zeros that may border on a gap. */
const STRAY_ZEROS = 2;

/**
 * When capture is late, the audio library fills in zeros, a quantum's length at a time, and says nothing.
 * They start wherever the last buffer ended. A short run of exact zeros of such a length is a gap.
 */
export class CaptureGaps {
  /**
   * Whether the last gap ended where a quantum does, as it must if the card has the buffer that was asked for.
   * A pause in the signal itself may have a gap's length by chance, but hardly its place too.
   */
  wasInStep = false;
  private readonly longest: number;
  /** Samples of silence on all channels. It stops counting past `longest`. */
  private silentFor: number;

  constructor(sampleRate: number) {
    this.longest = Math.round(LONGEST_GAP_SECONDS * sampleRate);
    this.silentFor = this.longest + 1;
  }

  /** Whether the zeros have gone on for too long to be a gap. */
  get isSilent(): boolean {
    return this.silentFor > this.longest;
  }

  /** Takes each quantum in turn, and says whether a gap ends in it. */
  endsWith(channels: readonly Float32Array[]): boolean {
    let first = CHUNK;
    let last = -1;
    for (let line = 0; line < channels.length; line++) {
      const samples = channels[line];
      for (let i = 0; i < first; i++) if (samples[i] !== 0) first = i;
      for (let i = CHUNK - 1; i > last; i--) if (samples[i] !== 0) last = i;
    }
    const run = Math.min(this.silentFor + first, this.longest + 1);
    this.silentFor = last < 0 ? run : CHUNK - 1 - last;
    this.wasInStep = first <= STRAY_ZEROS;
    return last >= 0 && run >= CHUNK && run <= this.longest && run % CHUNK <= STRAY_ZEROS;
  }
}
