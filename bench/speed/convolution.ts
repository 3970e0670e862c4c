import { requirePrograms, unlessMissing } from '../peers/programs.ts';
import { zita } from '../peers/zita.ts';
import { printTable, verdict } from '../support/table.ts';
import { bumpless, filterGraph, noiseChunks } from './graphs.ts';
import { race } from './race.ts';
import { room, TAPS } from './room.ts';

const WIDTHS = [2, 8];

async function besideZita(): Promise<void> {
  const heats = WIDTHS.map((channels) => {
    const [input, { responses, design }] = [noiseChunks(channels), room(channels, 1)];
    return {
      chunks: 128,
      contenders: [bumpless(filterGraph(channels, design), input), zita(input, responses)],
    };
  });
  const times = await race(heats);
  printTable(
    `CPU nanoseconds for a channel and a sample, ${TAPS} taps`,
    ['Channels', 'Bumpless, float64', 'zita-convolver, float32', 'Ratio'],
    times.map(([ours, theirs], i) => [
      `${WIDTHS[i]}`,
      ours / WIDTHS[i],
      theirs / WIDTHS[i],
      `${(ours / theirs).toFixed(2)}×`,
    ]),
  );
  verdict(
    'within 1.5 times the CPU of zita-convolver',
    times.every(([ours, theirs]) => ours <= 1.5 * theirs),
  );
}

export async function convolution(): Promise<void> {
  requirePrograms('ffmpeg');
  await unlessMissing('zita-convolver', besideZita);
}
