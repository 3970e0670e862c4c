import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { chromium } from 'playwright-core';
import tap from 'tap';
import { until } from '../support/service.ts';
import { butterworthGain } from '../support/spectrum.ts';
import { findProgram, needing } from '../support/tools.ts';

const executablePath = findProgram(
  'chromium-headless-shell',
  'chromium',
  'chromium-browser',
  'google-chrome',
);

// A browser and a service on a busy machine can outlast tap's own limit.
tap.setTimeout(300_000);

export const needingChromium = needing(executablePath, 'Chromium');

/** With a `VirtualCard`, the browser plays on that. */
export async function launch(t, card = undefined) {
  if (!existsSync(new URL('../../dist/web/index.html', import.meta.url)))
    throw new Error('Run "npm run build" first.');
  const browser = await chromium.launch({
    executablePath,
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      ...(card ? [] : ['--disable-audio-output']),
    ],
    ...(card && { env: { ...process.env, ...card.env }, ignoreDefaultArgs: ['--mute-audio'] }),
  });
  t.teardown(() => browser.close());
  return browser;
}

/**
 * Runs `journey` on a fresh page, and then checks that the page logged no error and asked no other host
 * for anything. `expected` matches the lines that Chromium itself logs for a refused request.
 */
export async function visit(t, browser, url, journey, { expected = undefined, ...options } = {}) {
  // With no graphics card, drawing at the full rate would take most of a core.
  const usual = { viewport: { width: 1440, height: 1000 }, reducedMotion: 'reduce' };
  const page = await browser.newPage({ ...usual, ...options });
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('console', (message) => {
    // A 412 only has the editor try again.
    if (
      message.type() === 'error' &&
      !/status of 412/.test(message.text()) &&
      !expected?.test(message.text())
    )
      faults.push(message.text());
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) faults.push(`Asked for ${request.url()}`);
  });
  try {
    await page.goto(url);
    await journey(new Dashboard(page));
  } finally {
    t.same(faults, [], 'no console errors, and nothing from outside');
    await page.close();
  }
}

/** A gap in a plot's line is null. */
function numbersIn(text) {
  return text === '' ? [] : text.split(',').map((value) => (value === 'null' ? null : Number(value)));
}

/** Finds things as a user of a screen reader would: by role and name. */
class Dashboard {
  constructor(page) {
    this.page = page;
  }

  role(role, name) {
    return this.page.getByRole(role, { name, exact: true });
  }

  press(name) {
    return this.role('button', name).click();
  }

  tab(name) {
    return this.role('tab', name).click();
  }

  choose(name, option) {
    return this.role('combobox', name).selectOption(option);
  }

  async enter(name, text) {
    await this.role('textbox', name).fill(text);
    await this.role('textbox', name).press('Enter');
  }

  /** Drags from the middle of one element to that of another, and calls `meanwhile` before it lets go. */
  async drag(from, to, meanwhile = undefined, { x = 0, y = 0 } = {}) {
    const { mouse } = this.page;
    await from.hover();
    const box = await to.boundingBox();
    await mouse.down();
    await mouse.move(box.x + box.width / 2 + x, box.y + box.height / 2 + y, { steps: 12 });
    await meanwhile?.();
    await mouse.up();
  }

  /** Waits until a field holds `text`. */
  holds(name, text) {
    return until(async () => (await this.role('textbox', name).inputValue()) === text, `${name} = ${text}`);
  }

  /** Waits until an element's text matches, and returns the match. */
  async reads(locator, pattern) {
    const textOf = (element) => {
      element.scrollIntoView({ block: 'nearest' });
      return element.textContent;
    };
    return until(async () => pattern.exec(await locator.evaluate(textOf)), String(pattern));
  }

  /** Waits until the data of a plot satisfy `condition`, and returns them: `x`, and each line by its label. */
  async drawn(name, condition = () => true) {
    const plot = this.role('img', name);
    return until(async () => {
      // Playwright takes far longer over a list of numbers than over one text.
      const lines = await plot.evaluate((element) => {
        element.scrollIntoView({ block: 'nearest' });
        const { series, data } = element.plot;
        return series.map(({ label }, i) => [i === 0 ? 'x' : label, Array.from(data[i], String).join()]);
      });
      const data = Object.fromEntries(lines.map(([label, text]) => [label, numbersIn(text)]));
      return data.x.length > 0 && condition(data) && data;
    }, `${name}: ${condition}`);
  }

  /** The place on the page of a point of a plot, by its own axes. */
  async placeOn(name, x, y) {
    const plot = this.role('img', name);
    await plot.scrollIntoViewIfNeeded();
    return plot.evaluate(
      ({ plot }, [x, y]) => {
        const { left, top } = plot.over.getBoundingClientRect();
        return [left + plot.valToPos(x, 'x'), top + plot.valToPos(y, 'y')];
      },
      [x, y],
    );
  }

  async download(button) {
    const [download] = await Promise.all([this.page.waitForEvent('download'), button.click()]);
    return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
  }
}

export function peakOf(line) {
  return line.reduce((peak, value) => Math.max(peak, Math.abs(value)), 0);
}

export function isNear(value, expected, tolerance) {
  return Math.abs(value - expected) <= tolerance;
}

/** A 500 Hz tone of amplitude 0.5 through a fourth-order low-pass at 2 kHz. */
export const TONE = {
  sampleRate: 16_000,
  blocks: {
    tone: { type: 'Sine', hz: 500, amplitude: 0.5 },
    lp: { type: 'Filter', design: { class: 'butter', type: 'lowpass', order: 4, hz: 2000 } },
    out: { type: 'Output' },
  },
  wires: ['tone.y -> lp.u', 'lp.y -> out.u'],
};

/** Whether the scope shows `TONE` as its filter passes it with this cutoff. */
export function showsTone(cutoff) {
  const amplitude = 0.5 * butterworthGain(4, cutoff, 500, TONE.sampleRate);
  // With 32 samples a period, the highest one is within 0.5 % of the crest.
  return (data) => !data['lp.y'].includes(null) && isNear(peakOf(data['lp.y']), amplitude, 0.006 * amplitude);
}
