import { writeFileSync } from 'node:fs';
import { requirePrograms, scratchFile } from '../peers/programs.ts';
import { builtCommand } from '../support/built.ts';
import { printTable, verdict } from '../support/table.ts';
import { designOf, equaliser, filterGraph } from './graphs.ts';
import { noiseFile, timed } from './whole-process.ts';

const [CHANNELS, BIQUADS, ROUNDS] = [2, 10, 12];

export async function renderStart(): Promise<void> {
  requirePrograms('sox');
  const [graph, output, empty] = ['graph.json', 'out.wav', 'empty.mjs'].map(scratchFile);
  writeFileSync(graph, JSON.stringify(filterGraph(CHANNELS, designOf(equaliser(CHANNELS, BIQUADS).bands))));
  writeFileSync(empty, '');
  const runs = {
    'Node, with an empty module': [empty],
    '`bumpless --version`': [builtCommand(), '--version'],
    '`render`': [builtCommand(), 'render', graph, '--input', noiseFile(CHANNELS, 1), '--output', output],
  };
  const rounds = Array.from({ length: ROUNDS }, () =>
    Object.values(runs).map((words) => 1000 * timed(process.execPath, words).seconds),
  );
  const best = rounds[0].map((_, k) => Math.min(...rounds.map((round) => round[k])));
  printTable(
    `A whole process; \`render\` takes 1 s of ${CHANNELS} channels through ${BIQUADS} biquads`,
    ['Run', 'Milliseconds', 'Ratio'],
    Object.keys(runs).map((name, k) => [name, best[k].toFixed(0), `${(best[k] / best[0]).toFixed(1)}×`]),
  );
  verdict("a short render within 4 times Node's own start", best[2] <= 4 * best[0]);
}
