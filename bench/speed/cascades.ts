import { elementary } from '../peers/elementary.ts';
import { faustNative, faustWasm } from '../peers/faust.ts';
import { unlessMissing } from '../peers/programs.ts';
import { scipy } from '../peers/scipy.ts';
import { webAudio } from '../peers/web-audio.ts';
import { printTable, verdict } from '../support/table.ts';
import { chosen, IS_BRIEF } from './choice.ts';
import { bumpless, designOf, type Equaliser, equaliser, filterGraph } from './graphs.ts';
import { type Contender, race } from './race.ts';

/** A peer may enter several variants, and its best one counts. */
const PEERS: Record<string, (work: Equaliser) => Contender[] | Promise<Contender[]>> = {
  'Faust C++': faustNative,
  ...(!IS_BRIEF && {
    'Faust WebAssembly': faustWasm,
    'SciPy `sosfilt`': scipy,
    Elementary: elementary,
    BiquadFilterNode: webAudio,
  }),
};

/** The target is a multiple of native Faust's speed. */
const SIZES = [
  { channels: 1, biquads: 8, target: 1.25 },
  { channels: 2, biquads: 10, target: 1.25 },
  { channels: 8, biquads: 8, target: 2 },
  { channels: 32, biquads: 16, target: 3 },
];

/** About a millisecond, so that some bursts escape the scheduler on a busy machine. */
const SECTION_CHUNKS_A_BURST = 2 ** 13;

/** Nanoseconds for a section and a sample: ours, then each peer's, which is infinite for a missing one. */
async function timesFor(channels: number, biquads: number): Promise<number[]> {
  const work = equaliser(channels, biquads);
  const teams = [[bumpless(filterGraph(channels, designOf(work.bands)), work.input)]];
  for (const [name, enter] of Object.entries(PEERS))
    teams.push((await unlessMissing(name, () => enter(work))) ?? []);
  const chunks = Math.round(SECTION_CHUNKS_A_BURST / (channels * biquads));
  const [times] = await race([{ contenders: teams.flat(), chunks }]);
  return teams.map((team) => Math.min(...times.splice(0, team.length)) / (channels * biquads));
}

export async function cascades(): Promise<void> {
  const columns: number[][] = [];
  const labelOf = ({ channels, biquads }: (typeof SIZES)[number]): string => `${channels} × ${biquads}`;
  const sizes = chosen(SIZES, labelOf);
  for (const { channels, biquads } of sizes) columns.push(await timesFor(channels, biquads));
  const labels = sizes.map(labelOf);
  const cell = (times: number[], row: number): string => {
    if (!Number.isFinite(times[row])) return 'skipped';
    return times[row].toFixed(2) + (row > 0 ? ` (${(times[row] / times[0]).toFixed(2)}×)` : '');
  };
  printTable(
    '`cascades`, by channels × biquads: nanoseconds for a section and a sample, and the multiple of our time',
    ['', ...labels],
    ['Bumpless', ...Object.keys(PEERS)].map((name, row) => [
      name,
      ...columns.map((times) => cell(times, row)),
    ]),
  );
  for (const [i, [ours, faust]] of columns.entries()) {
    const { target } = sizes[i];
    if (Number.isFinite(faust))
      verdict(`${labels[i]} at ${target}× native Faust's speed`, faust >= target * ours);
  }
}
