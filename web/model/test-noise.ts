// Noise to try a graph on. It is a looped file at the graph's input, so the blocks and wires stay the user's own.

import type { GraphDocument } from '../../dsp/compile/document.ts';
import { Random } from '../../dsp/math/random.ts';
import { api } from '../api/client.ts';
import { toWav } from '../signal/files.ts';
import type { Edit } from './editing/edits.ts';
import { inputOf } from './editing/ends.ts';

/** Over 5 s at 48 kHz. A shorter loop is heard as a rhythm. */
const FRAMES = 2 ** 18;
const AMPLITUDE = 0.1;
const NOISE_FILE = /(^|[\\/])test-noise-\d+Hz\.wav$/;

/** Uploads the noise, and gives the edit that plays it on every channel of the Input. */
export async function testNoise(graphRate: number): Promise<Edit> {
  const sampleRate = Math.max(1, Math.round(graphRate));
  // Seeded, so that every graph at this rate shares one upload.
  const random = new Random(1);
  const line = Float32Array.from({ length: FRAMES }, () => AMPLITUDE * (2 * random.uniform() - 1));
  const wav = toWav({ sampleRate, start: 0, labels: [], lines: [line] });
  const { file: path } = await api.upload(new File([wav], `test-noise-${sampleRate}Hz.wav`));
  return (graph) => {
    const columns = new Array(inputOf(graph)?.channels ?? 1).fill(1);
    const input = { type: 'file', path, loop: true, resample: true, columns };
    return { ...graph, io: { ...graph.io, input } };
  };
}

export function playsTestNoise({ io }: GraphDocument): boolean {
  return NOISE_FILE.test(String((io?.input as { path?: string } | undefined)?.path));
}

export function withoutTestNoise(graph: GraphDocument): GraphDocument {
  if (!playsTestNoise(graph)) return graph;
  const { io, ...rest } = graph;
  return io?.output ? { ...rest, io: { output: io.output } } : rest;
}
