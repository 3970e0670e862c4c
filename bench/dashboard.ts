// How soon each example shows a signal, and whether a drag disturbs the sound. The argument is the drag's seconds.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, Page } from 'playwright-core';
import type { Example } from '../server/api-schemas.ts';
import { listen, throughCard } from './sound-card.ts';
import { launchChromium } from './support/chromium.ts';
import { type Service, spawnService } from './support/service.ts';
import { printTable, verdict } from './support/table.ts';
import { VirtualCard } from './support/virtual-card.ts';

const seconds = Number(process.argv[2] ?? 30);
const LATENCY_MS = 50;
const FRAME_MS = 1000 / 60;
const viewport = { width: 1440, height: 900 };

/** Runs in the page. */
function showsMovement(): boolean {
  const scope = document.querySelector<Element & { plot?: { data: (number | null)[][] } }>(
    '[aria-label="Scope traces"]',
  );
  return (scope?.plot?.data ?? []).slice(1).some((line) => {
    const values = line.filter((value) => value !== null);
    return Math.max(...values) - Math.min(...values) > 0.01;
  });
}

async function firstLooks({ url, client }: Service, browser: Browser): Promise<void> {
  const examples = (await (await fetch(new URL('/api/examples', url))).json()) as Example[];
  const rows: [string, number][] = [];
  for (const { name, graph } of examples) {
    await client.put(name, graph);
    // Long enough for the short events to be over. A new page has an empty cache.
    await sleep(1000);
    const page = await browser.newPage({ viewport });
    const start = performance.now();
    await page.goto(new URL(`/#${name}`, url).href);
    await page.waitForFunction(showsMovement);
    rows.push([name, (performance.now() - start) / 1000]);
    await page.close();
    await client.delete(name);
  }
  printTable('From asking for the page to a signal in the scope', ['Example', 'Seconds'], rows);
  verdict(
    'every example shows a signal within 3 s',
    rows.every(([, time]) => time < 3),
  );
}

/** Moves the pointer round a circle, 60 times a second whether or not the page keeps up. */
async function drag(page: Page): Promise<number> {
  const handle = page.getByRole('slider', { name: 'Band 5', exact: true });
  await handle.hover();
  const { x = 0, y = 0 } = (await handle.boundingBox()) ?? {};
  await page.mouse.down();
  const moves: Promise<void>[] = [];
  for (const start = performance.now(); moves.length < 60 * seconds; ) {
    const angle = moves.length / 20;
    moves.push(page.mouse.move(x + 150 * Math.sin(angle), y + 40 * (1 - Math.cos(angle))));
    await sleep(Math.max(0, start + moves.length * FRAME_MS - performance.now()));
  }
  await Promise.all(moves);
  await page.mouse.up();
  return moves.length;
}

async function dragging({ url, client }: Service, browser: Browser, card: VirtualCard): Promise<void> {
  const graph = throughCard(LATENCY_MS);
  const stages = Array.from({ length: 10 }, (_, i) => ({
    class: 'biquad',
    type: 'peaking',
    hz: 32 * 2 ** i,
    q: 1.4,
    gainDb: i % 2 ? -2 : 0,
  }));
  graph.blocks.lp.design = { class: 'chain', stages, gainDb: -3 };
  await client.put('card', graph);
  const page = await browser.newPage({ viewport });
  await page.goto(new URL('/#card', url).href);
  const phase = async (
    name: string,
    act: () => Promise<number>,
  ): Promise<{ row: (string | number)[]; faults: number }> => {
    let counts: number[] = [];
    const gaps = await listen(card, seconds, async () => {
      const before = await client.get('card');
      const moves = await act();
      const after = await client.get('card');
      counts = [moves, after.revision - before.revision, after.stats.dropouts - before.stats.dropouts];
    });
    const [moves, changes, dropouts] = counts;
    return {
      row: [name, moves / seconds, changes / seconds, String(gaps), String(dropouts)],
      faults: gaps + dropouts,
    };
  };
  const dragged = await phase('Dragging', () => drag(page));
  // The first tone has to end before the second begins.
  await sleep(12_000);
  const resting = await phase('At rest', () => sleep(1000 * seconds, 0));
  printTable(
    `Ten bands in stereo on the virtual card at ${LATENCY_MS} ms, with the page open, for ${seconds} s`,
    ['Pointer', 'Moves a second', 'Changes a second', 'Gaps heard', '`stats.dropouts`'],
    [resting.row, dragged.row],
  );
  verdict('a drag adds no dropout', Number(dragged.row[2]) > 1 && dragged.faults <= resting.faults);
}

const card = new VirtualCard();
await card.plugIn();
const service = await spawnService([], card.env);
const browser = await launchChromium();
try {
  await service.client.delete('demo');
  await dragging(service, browser, card);
  await service.client.delete('card');
  await firstLooks(service, browser);
} finally {
  await browser.close();
  await service.stop();
  await card.remove();
}
