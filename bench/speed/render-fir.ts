import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { CHUNK } from '../../dsp/core/signal.ts';
import { requirePrograms, scratchFile } from '../peers/programs.ts';
import { builtCommand } from '../support/built.ts';
import { printTable, verdict } from '../support/table.ts';
import { filterGraph } from './graphs.ts';
import { room, TAPS } from './room.ts';
import { checkAgreement, noiseFile, timed } from './whole-process.ts';

const WIDTHS = [2, 8];
/** Of all channels together. */
const CHANNEL_SECONDS = 1200;

export async function renderFir(): Promise<void> {
  requirePrograms('ffmpeg', 'sox');
  const version = /version (\S+)/.exec(execFileSync('ffmpeg', ['-version'], { encoding: 'utf8' }))?.[1];
  const hasNorm = execFileSync('ffmpeg', ['-v', 'error', '-h', 'filter=afir'], { encoding: 'utf8' }).includes(
    'irnorm',
  );
  const afir = `afir=minp=${CHUNK}:maxp=8192:precision=double:${hasNorm ? 'irnorm=-1' : 'gtype=none:wet=0.5'}`;
  const rows: [string, ...number[]][] = [];
  for (const channels of WIDTHS) {
    const [{ design }, input] = [room(channels, 1), noiseFile(channels, CHANNEL_SECONDS / channels)];
    const [graph, ourFile, theirFile] = ['graph.json', 'ours.wav', 'theirs.wav'].map(scratchFile);
    writeFileSync(graph, JSON.stringify(filterGraph(channels, design)));
    const work = ['-i', input, '-i', design.file, '-filter_complex', afir, '-c:a', 'pcm_f32le', theirFile];
    const runs: [output: string, program: string, ...words: string[]][] = [
      [ourFile, process.execPath, builtCommand(), 'render', graph, '--input', input, '--output', ourFile],
      [theirFile, 'ffmpeg', '-v', 'error', '-filter_complex_threads', '1', ...work],
      [theirFile, 'ffmpeg', '-v', 'error', ...work],
    ];
    const rounds = [1, 2].map(() =>
      runs.map(([output, program, ...words]) => {
        rmSync(output, { force: true });
        return timed(program, words).seconds;
      }),
    );
    await checkAgreement('ffmpeg', [ourFile, theirFile]);
    for (const path of [input, ourFile, theirFile]) rmSync(path);
    const best = runs.map((_, k) => Math.min(...rounds.map((round) => round[k])));
    rows.push([`${channels} × ${CHANNEL_SECONDS / channels} s`, ...best]);
  }
  printTable(
    `Seconds to convolve a WAV file with ${TAPS} taps in float64, as a whole process`,
    ['Signal', '`render`', `ffmpeg ${version} \`afir\`, one thread`, 'The same on every core'],
    rows.map(([label, ours, ...others]) => [
      label,
      ours,
      ...others.map((theirs) => `${theirs.toFixed(1)} (${(theirs / ours).toFixed(2)}×)`),
    ]),
  );
  verdict(
    '2.5 times the speed of afir on one thread',
    rows.every(([, ours, one]) => one >= 2.5 * ours),
  );
  verdict(
    'twice its speed on every core',
    rows.every(([, ours, , every]) => every >= 2 * ours),
  );
}
