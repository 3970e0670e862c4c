import t from 'tap';
import { startEmptyService, until } from '../support/service.ts';
import { isNear, launch, needingChromium, peakOf, TONE, visit } from './browser.ts';

const RATE = TONE.sampleRate;
const toneAt = (sample) => 0.5 * Math.sin((2 * Math.PI * 500 * sample) / RATE);

const BENCH = {
  sampleRate: RATE,
  blocks: {
    tone: TONE.blocks.tone,
    spike: { type: 'Pulse', period: 4001, amplitude: 3 },
    frequencies: { type: 'Constant', expression: '[0.1 0.3]' },
    amplitudes: { type: 'Constant', expression: '[1 0.25]', as: 'CpxVector' },
    signal: { type: 'ComplexSignalGenerator' },
    analyser: { type: 'AdaptiveFourierAnalyzer', maxResonators: 9 },
    shown: { type: 'Display' },
    out: { type: 'Output' },
  },
  wires: [
    'tone.y -> out.u',
    'frequencies.y -> signal.FW',
    'amplitudes.y -> signal.A',
    'signal.s -> analyser.u',
    'frequencies.y -> shown.u',
  ],
};

t.test('the instruments', needingChromium, async (t) => {
  const [{ url, api }, browser] = await Promise.all([startEmptyService(t), launch(t)]);
  await api('PUT', '/api/graphs/bench', BENCH);

  await t.test('the scope triggers, pauses, measures, and keeps a one-sample spike', (t) =>
    visit(t, browser, url, async (ui) => {
      await ui.choose('Time base', '10 ms');
      await ui.choose('Trigger slope', 'falling');
      await ui.enter('Trigger level', '0.2');
      await ui.drawn(
        'Scope traces',
        ({ x, 'tone.y': y }) => x.length === 160 && y[x.indexOf(0) - 1] > 0.2 && y[x.indexOf(0)] <= 0.2,
      );

      await ui.press('Cursors');
      await ui.role('slider', 'Cursor B').fill('0.5');
      const [, a, b] = await ui.reads(
        ui.page.getByLabel('Cursor readings'),
        /Δt 1 ms.*1 kHz.*A (\S+)\s+B (\S+)/,
      );
      const numberOf = (text) => Number(text.replace('−', '-'));
      t.ok(
        isNear(numberOf(a), -numberOf(b), 1e-4) && numberOf(a) !== 0,
        'half a period apart, the tone is opposite',
      );

      await ui.role('button', 'Probe spike.y').press('Enter');
      await ui.choose('Trigger', 'off');
      await ui.choose('Time base', '1 s');
      const wide = await ui.drawn('Scope traces', (data) => data['spike.y']?.includes(3));
      t.ok(wide.x.length < RATE / 4, 'far fewer points than samples');

      await ui.choose('Time base', '10 ms');
      await ui.choose('Trigger', 'normal');
      await ui.choose('Trigger slope', 'rising');
      await ui.choose('Trigger', 'single');
      await ui.role('button', 'Pause').and(ui.page.locator('[aria-pressed=true]')).waitFor();
      const caught = await ui.drawn('Scope traces', ({ x }) => x.length === 160);
      t.same(
        caught.x.filter((_, i) => caught['spike.y'][i] === 3),
        [0],
        'a single shot stops on the spike',
      );
      await ui.choose('Time base', '2 ms');
      const close = await ui.drawn('Scope traces', ({ x }) => x.length === 32);
      t.equal(
        close['tone.y'][close.x.indexOf(0)],
        caught['tone.y'][caught.x.indexOf(0)],
        'a paused trace can be zoomed',
      );
    }),
  );

  await t.test('meter, spectrum, harmonics, XY and Display show what the mathematics gives', (t) =>
    visit(t, browser, url, async (ui) => {
      // 0.5/√2 is −9.03 dB.
      await ui.reads(ui.page.getByLabel('Level of tone.y'), /^−9\.0 dB/);
      await ui.reads(ui.page.getByLabel('Value of shown.u'), /^\[0\.1\s+0\.3\]$/);

      const bars = await ui.drawn('Harmonics', (data) =>
        data['|x|'].every((size, i) => isNear(size, { 1: 1, 3: 0.25 }[data.x[i]] ?? 0, 1e-6)),
      );
      t.same(bars.x, [-4, -3, -2, -1, 0, 1, 2, 3, 4]);
      await ui.drawn('State over time', ({ h3 }) => isNear(h3.at(-1), 0.25, 1e-6));

      await ui.tab('Spectrum');
      const spectrum = await ui.drawn('Spectrum', (data) =>
        isNear(data['tone.y'][data.x.indexOf(500)], 20 * Math.log10(0.5), 0.01),
      );
      t.ok(spectrum['tone.y'][spectrum.x.indexOf(750)] < -120, 'and nothing beside the tone');

      await ui.tab('XY');
      await ui.choose('Add probe', 'signal.s');
      const radii = await until(async () => {
        const figure = ui.role('img', 'XY plot').locator('polyline');
        const found = await figure.evaluate(({ points }) => [...points].map(({ x, y }) => Math.hypot(x, y)));
        return found.length >= 64 && found;
      });
      t.ok(
        radii.every((radius) => radius > 0.749 && radius < 1.251),
        'the figure lies between 1 − 0.25 and 1 + 0.25',
      );
    }),
  );

  await t.test('a probe is heard, recorded and downloaded', (t) =>
    visit(t, browser, url, async (ui) => {
      await ui.page.evaluate(() => {
        const { start } = AudioBufferSourceNode.prototype;
        window.played = [];
        AudioBufferSourceNode.prototype.start = function (when) {
          window.played.push({ when, samples: [...this.buffer.getChannelData(0)] });
          start.call(this, when);
        };
      });
      await ui.press('Listen to tone.y');
      const joined = await until(async () => {
        const played = await ui.page.evaluate(() => window.played.slice(-2));
        const [a, b] = played;
        return b && Math.round((b.when - a.when) * RATE) === a.samples.length && [...a.samples, ...b.samples];
      }, 'two pieces that follow each other without a gap');
      const twiceCosine = 2 * Math.cos((2 * Math.PI * 500) / RATE);
      t.ok(isNear(peakOf(joined), 0.5, 0.003));
      t.ok(
        peakOf(joined.slice(2).map((value, i) => value - twiceCosine * joined[i + 1] + joined[i])) < 1e-6,
        'one unbroken sine',
      );
      await ui.press('Listen to tone.y');

      await ui.press('Record');
      await ui.reads(ui.role('button', 'Stop recording'), /[1-9]/);
      const asks = () =>
        ui.page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })));
      t.ok(await asks(), 'the page asks before it is left');
      await api('PUT', '/api/graphs/other?start=false', TONE);
      await ui.choose('Open graph', 'other');
      await ui.page.getByText(/s of bench/).waitFor();
      t.ok(await asks(), 'and so it does until the recording is saved');
      const csv = await ui.download(ui.role('button', 'CSV'));
      const [header, ...rows] = String(csv.bytes)
        .trimEnd()
        .split('\n')
        .map((row) => row.split(','));
      t.same(header, ['"sample"', '"tone.y"']);
      t.ok(
        rows.length > 100 &&
          rows.every(
            ([sample, value]) => value === '' || isNear(Number(value), toneAt(Number(sample)), 1e-6),
          ),
      );
      const wav = await ui.download(ui.role('button', 'WAV'));
      t.equal(wav.name, 'bench.wav');
      t.equal(
        wav.bytes.readFloatLE(wav.bytes.length - 4),
        Math.fround(Number(rows.at(-1)[1])),
        'both end on the same sample',
      );
      t.notOk(await asks());

      // A filter brings its large view, which leaves the scope the least room.
      await ui.page.setViewportSize({ width: 1280, height: 800 });
      for (const button of ['Scales', 'Cursors', 'Pause']) await ui.press(button);
      const traces = ui.role('img', 'Scope traces');
      const { y, width, height } = await traces.boundingBox();
      t.ok(width >= 500 && height >= 260 && y >= 0 && y + height <= 800, `the scope is ${width} × ${height}`);
      await ui.press('Enlarge the scope');
      t.ok((await traces.boundingBox()).width > 1200);
    }),
  );
});
