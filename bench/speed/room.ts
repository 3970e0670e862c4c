import { execFileSync } from 'node:child_process';
import { Random } from '../../dsp/math/random.ts';
import { requirePrograms, scratchFile } from '../peers/programs.ts';
import { SAMPLE_RATE } from './graphs.ts';

export const TAPS = 65_536;

/** Decaying noise, another on each channel, in a float WAV file. */
export function room(
  channels: number,
  seed: number,
): { responses: Float64Array[]; design: { class: 'fir'; file: string } } {
  requirePrograms('ffmpeg');
  const random = new Random(seed);
  const frames = new Float32Array(TAPS * channels).map(
    (_, i) => 0.02 * (random.uniform() - 0.5) * Math.exp((-4 * i) / (TAPS * channels)),
  );
  const file = scratchFile('room.wav');
  const words = ['-v', 'error', '-f', 'f32le', '-ar', SAMPLE_RATE, '-ac', channels, '-i', '-'];
  execFileSync('ffmpeg', [...words, '-c:a', 'pcm_f32le', file].map(String), { input: frames });
  const responses = Array.from({ length: channels }, (_, line) =>
    Float64Array.from(frames.filter((_, i) => i % channels === line)),
  );
  return { responses, design: { class: 'fir', file } };
}
