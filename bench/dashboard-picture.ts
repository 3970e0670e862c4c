// Takes docs/dashboard.png from the built service: the equaliser example, with a band moved onto its whistle.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { launchChromium } from './support/chromium.ts';
import { spawnService } from './support/service.ts';

const pathOf = (name: string): string => fileURLToPath(new URL(`../${name}`, import.meta.url));

const example = pathOf('examples/equaliser.json');
const { design } = JSON.parse(readFileSync(example, 'utf8')).blocks.eq;
Object.assign(design.stages[2], { hz: 2500, q: 8, gainDb: -15 });

const folder = mkdtempSync(join(tmpdir(), 'bumpless-'));
const [service, browser] = await Promise.all([
  spawnService([example, '--data-dir', folder]),
  launchChromium(),
]);
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 862 } });
  await page.goto(service.url);
  await page.getByRole('slider', { name: 'Band 3' }).waitFor();
  await sleep(1000);
  await page.request.patch(new URL('/api/graphs/equaliser/blocks/eq', service.url).href, {
    data: { design },
  });
  // The spectrum's average has to settle.
  await sleep(3000);
  await page.screenshot({ path: pathOf('docs/dashboard.png') });
} finally {
  await Promise.all([browser.close(), service.stop()]);
  rmSync(folder, { recursive: true });
}
