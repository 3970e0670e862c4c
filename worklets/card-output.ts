import { fade } from '../dsp/math/fade.ts';
import { COUNTERS } from './messages.ts';

/** 40 dB above full scale: no music, but an unstable loop on its way up. */
const RUNAWAY = 100;
const MUTE_SECONDS = 1;
const FADE_SECONDS = 0.01;

/** The last step before a sound card: it fades in and out, clips at full scale, and mutes a runaway. */
export class CardOutput {
  private readonly counters: Float64Array;
  private readonly onRunaway: () => void;
  private readonly fadeLength: number;
  private readonly muteLength: number;
  private fadePosition = 0;
  private mutedFor = 0;
  private isClosing = false;

  constructor(sampleRate: number, counters: Float64Array, onRunaway: () => void) {
    this.counters = counters;
    this.onRunaway = onRunaway;
    this.fadeLength = Math.round(FADE_SECONDS * sampleRate);
    this.muteLength = Math.round(MUTE_SECONDS * sampleRate);
  }

  get isClosed(): boolean {
    return this.isClosing && this.fadePosition === 0;
  }

  fadeOut(): void {
    this.isClosing = true;
  }

  cutOff(): void {
    this.isClosing = true;
    this.fadePosition = 0;
  }

  fadeIn(): void {
    this.isClosing = false;
    this.fadePosition = 0;
  }

  write(lines: readonly Float64Array[], channels: readonly Float32Array[], count: number): void {
    this.watchLevel(lines, channels.length, count);
    for (let i = 0; i < count; i++) {
      if (this.mutedFor > 0) this.mutedFor--;
      else if (this.isClosing) this.fadePosition = Math.max(0, this.fadePosition - 1);
      else if (this.fadePosition < this.fadeLength) this.fadePosition++;
      const gain = fade(this.fadePosition, this.fadeLength);
      for (let line = 0; line < channels.length; line++) {
        channels[line][i] = gain * Math.max(-1, Math.min(1, lines[line][i]));
      }
    }
  }

  private watchLevel(lines: readonly Float64Array[], width: number, count: number): void {
    for (let line = 0; line < width; line++) {
      for (let i = 0; i < count; i++) {
        const size = Math.abs(lines[line][i]);
        if (size <= 1) continue;
        this.counters[COUNTERS.clipped]++;
        if (size <= RUNAWAY) continue;
        if (this.mutedFor === 0) this.onRunaway();
        this.mutedFor = this.muteLength;
        this.fadePosition = 0;
      }
    }
  }
}
