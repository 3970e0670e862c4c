import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../../server/library/index.ts';
import { requirePrograms } from '../peers/programs.ts';
import { listen, throughCard } from '../sound-card.ts';
import { cpuSecondsOf, spawnService } from '../support/service.ts';
import { printTable, verdict } from '../support/table.ts';
import { SOUND_CARD_PROGRAMS, VirtualCard } from '../support/virtual-card.ts';
import { IS_BRIEF } from './choice.ts';
import { bandsOf } from './graphs.ts';
import { percentile } from './percentile.ts';
import { room, TAPS } from './room.ts';

const [A_SECOND, SECONDS, LATENCY_MS] = [30, IS_BRIEF ? 5 : 20, 50];
const [BANDS, DRAGGED] = [10, 4];

/** One band goes round in frequency and gain. */
function chainAt(fir: object, step: number): object {
  const bands = bandsOf(BANDS).map((band, k) => ({
    class: 'biquad',
    type: 'peaking',
    ...band,
    ...(k === DRAGGED && { hz: band.hz * 2 ** Math.sin(step / 20), gainDb: 3 * Math.cos(step / 20) }),
  }));
  return { class: 'chain', stages: [fir, ...bands], gainDb: -12 };
}

/** As the dashboard does, it has one request under way at a time. It offers a little over the target, and returns the milliseconds of each. */
async function dragBand(client: Client, fir: object): Promise<number[]> {
  const times: number[] = [];
  for (const start = performance.now(); performance.now() - start < 1000 * SECONDS; ) {
    const sent = performance.now();
    await client.patch('card', 'lp', { design: chainAt(fir, times.length + 1) });
    times.push(performance.now() - sent);
    await sleep(Math.max(0, start + (1000 * times.length) / (A_SECOND + 1) - performance.now()));
  }
  return times;
}

export async function drag(): Promise<void> {
  requirePrograms(...SOUND_CARD_PROGRAMS);
  const { design: fir } = room(2, 1);
  const card = new VirtualCard();
  await card.plugIn();
  const { client, pid, stop } = await spawnService(['--allow-dir', dirname(fir.file)], card.env);
  try {
    await client.delete('demo');
    const graph = throughCard(LATENCY_MS);
    graph.blocks.lp.design = chainAt(fir, 0);
    await client.put('card', graph);
    const counts = async (): Promise<number[]> => {
      const { stats, pid: engine = 0 } = await client.get('card');
      return [stats.dropouts, cpuSecondsOf(pid), cpuSecondsOf(engine)];
    };
    let [times, growth]: number[][] = [[], []];
    const gaps = await listen(card, SECONDS, async () => {
      const before = await counts();
      times = await dragBand(client, fir);
      growth = (await counts()).map((count, k) => count - before[k]);
    });
    const [dropouts, ...cpuSeconds] = growth;
    const rate = times.length / SECONDS;
    // A change that arrives before the last has begun takes its place.
    const reports = await client.changes('card');
    const overtaken = reports.filter(({ status }) => status === 'skipped').length / reports.length;
    printTable(
      `\`drag\`: one of ${BANDS} bands beside 2 × ${TAPS} taps, for ${SECONDS} s on the virtual card at ${LATENCY_MS} ms`,
      [
        'Changes a second',
        'Overtaken, %',
        'Answer, p50 ms',
        'p99',
        'Gaps heard',
        '`stats.dropouts`',
        'Server, % of a core',
        'Engine',
      ],
      [
        [
          rate,
          100 * overtaken,
          percentile(times, 50),
          percentile(times, 99),
          `${gaps}`,
          `${dropouts}`,
          ...cpuSeconds.map((seconds) => (100 * seconds) / SECONDS),
        ],
      ],
    );
    verdict(`${A_SECOND} changes a second`, rate >= A_SECOND);
    verdict('with no dropout', gaps + dropouts === 0);
  } finally {
    await stop();
    await card.remove();
  }
}
