import t from 'tap';
import { aheadOfTime, startService, until } from '../support/service.ts';
import { butterworthGain } from '../support/spectrum.ts';
import { isNear, launch, needingChromium, peakOf, showsTone, TONE, visit } from './browser.ts';

const isButterworth = (label, cutoff) => (data) =>
  data.x.every((hz, i) => {
    const db = 20 * Math.log10(butterworthGain(4, cutoff, hz, TONE.sampleRate));
    return db < -150 || (data[label][i] !== null && isNear(data[label][i], db, 1e-4));
  });

t.test('changing a filter', needingChromium, async (t) => {
  const [{ url, api, untilGraph }, browser] = await Promise.all([startService(t), launch(t)]);
  const cutoffBecomes = (hz) => untilGraph('tone', ({ graph }) => graph.blocks.lp.design.hz === hz);
  const lastChange = async () => (await api('GET', '/api/graphs/tone/changes')).body.at(-1);
  const visitTone = async (t, journey, graph = TONE) => {
    await api('DELETE', '/api/graphs/tone');
    await api('PUT', '/api/graphs/tone', graph);
    await visit(t, browser, `${url}/#tone`, journey, { expected: /status of 4\d\d|WebSocket connection/ });
  };

  await t.test('a newcomer sees a change, and every strategy, in two clicks', (t) =>
    visit(t, browser, url, async (ui) => {
      await ui.drawn('Scope traces', (data) => peakOf(data['mix.y']) > 0.5 && peakOf(data['lp.y']) > 0.5);
      t.equal((await ui.drawn('State vector')).x.length, 8, 'a bar for each state of the eighth order');

      await ui.role('button', /^Change lp to/).click();
      const shown = await ui.drawn('Captured change');
      const [report] = (await api('GET', '/api/graphs/demo/changes')).body;
      const capture = (await api('GET', `/api/graphs/demo/changes/${report.id}/capture`)).body;
      t.same(
        [shown[`actual (${report.strategy})`], shown.ideal, shown.keep].map(String),
        [capture.actual, capture.ideal, capture.keep].map(String),
      );
      t.equal(shown.x[capture.lead], 0, 'time 0 is the change');
      const figures = async (name) => (await ui.role('region', name).textContent()).replaceAll('−', '-');
      t.match(await figures('Click'), `keep${report.keep.clickDb.toFixed(1)} dB`);
      t.match(await figures('Transient'), `${report.strategy}${report.transient.db.toFixed(1)} dB`);

      await ui.press('Replay under every strategy');
      const strayOf = async (strategy) => {
        const data = await ui.drawn(`Replay with ${strategy}`);
        return peakOf(data[strategy].map((value, i) => value - data.ideal[i]));
      };
      t.ok((await strayOf('warm')) < 1e-6, 'warm lies on the ideal');
      t.ok((await strayOf('reset')) > 0.01, 'reset does not');
      t.equal(await ui.role('img', /^Replay with/).count(), 7);
      await ui.press('Minus ideal');
      await ui.drawn('Replay with warm', (data) => peakOf(data.warm) < 1e-6);
    }),
  );
  await api('DELETE', '/api/graphs/demo');

  await t.test(
    'a design is previewed, refused, applied by ATSI, undone, had back from the history, and dragged',
    (t) =>
      visitTone(t, async (ui) => {
        await ui.drawn('Scope traces', showsTone(2000));
        await ui.choose('apply', 'by button');
        await ui.enter('hz', '9000');
        await ui.reads(
          ui.role('region', 'Block').getByRole('alert'),
          /not between 0 and half the sample rate/,
        );
        t.equal(await ui.role('textbox', 'hz').getAttribute('aria-invalid'), 'true');

        await ui.enter('hz', '400');
        t.ok(isButterworth('running', 2000)(await ui.drawn('Magnitude', isButterworth('proposed', 400))));
        t.equal(await ui.page.locator('.proposed .pole').count(), 4);
        t.equal(await lastChange(), undefined, 'nothing is sent before the button');

        await ui.choose('strategy', 'atsi');
        await ui.enter('limit', '0.01');
        await ui.press('Apply design');
        await ui.drawn('Scope traces', showsTone(400));
        const injected = await ui.drawn('Injected signal');
        const peak = peakOf([...injected['section 1'], ...injected['section 2']]);
        t.ok(peak > 0 && peak <= 0.01 + 1e-12, 'the injection keeps to its limit');

        await ui.press('Undo edit');
        await ui.drawn('Scope traces', showsTone(2000));
        await ui.tab('History');
        await ui
          .role('row', /2 kHz|2000 Hz/)
          .getByText('Undo')
          .click();
        await cutoffBecomes(400);
        await ui.press('Undo edit');
        await ui.holds('hz', '2000');
        await ui.choose('strategy', 'auto');

        await ui.choose('apply', 'while dragging');
        const { x, y, width, height } = await ui.role('slider', 'hz slider').boundingBox();
        await ui.page.mouse.move(x + 0.9 * width, y + height / 2);
        const { id } = await lastChange();
        await ui.page.mouse.down();
        await until(async () => (await lastChange()).id > id);
        await ui.page.mouse.move(x + 0.6 * width, y + height / 2, { steps: 8 });
        await ui.page.mouse.up();
        const hz = Number(await ui.role('textbox', 'hz').inputValue());
        t.ok(hz < 1000);
        await ui.drawn('Magnitude', isButterworth('running', hz));

        await ui.page.keyboard.press('Control+z');
        await cutoffBecomes(2000);
        await until(() => ui.role('button', 'Undo edit').isDisabled());

        await ui.choose('type', 'bandpass');
        await untilGraph('tone', ({ graph }) => graph.blocks.lp.design.hz.length === 2);
        await ui.holds('hz low', '1410');
      }),
  );

  const withVolume = {
    ...TONE,
    blocks: { ...TONE.blocks, volume: { type: 'Volume', db: -40 } },
    wires: ['tone.y -> lp.u', 'lp.y -> volume.u', 'volume.y -> out.u'],
    presets: { A: { blocks: { volume: { db: -42 } } }, B: { blocks: { volume: { db: -44 } } } },
  };
  const levelBecomes = (db) => untilGraph('tone', ({ graph }) => graph.blocks.volume.db === db);

  async function followsOthers(t, ui) {
    await ui.drawn('Scope traces');
    const fetches = [];
    ui.page.on('request', (request) => request.url().endsWith('/graphs/tone') && fetches.push(request));
    await aheadOfTime(api, 'tone', 0.5, (at) =>
      api('PATCH', '/api/graphs/tone/blocks/lp', { design: { hz: 900 }, at }),
    );
    await ui.holds('hz', '900');
    await ui.drawn('Captured change');
    await api('POST', '/api/graphs/tone/presets/B/recall');
    await ui.page.getByRole('button', { name: 'Preset B', pressed: true }).waitFor();
    t.equal(fetches.length, 0, 'the stream brings the graph');

    await ui.reads(ui.role('note', 'Last change'), /^Last changevolume:/);
    t.equal(await ui.role('img', 'Captured change').count(), 0, "the filter's capture goes with its verdict");
  }

  async function holdsLoudness(t, ui) {
    await ui.choose('Selected block', 'volume');
    const slider = ui.role('slider', 'db slider');
    await ui.drag(slider, slider, undefined, { x: 300 });
    await ui.reads(ui.role('list', 'Held edits'), /The level would rise by 56 dB/);
    await ui.press('Cancel');
    await ui.holds('db', '-44');
    await ui.enter('db', '-4');
    await ui.press('Make it anyway');
    await levelBecomes(-4);
    const { body: reports } = await api('GET', '/api/graphs/tone/changes');
    t.same(
      reports.flatMap(({ parameters }) => parameters?.db ?? []),
      [-44, -4],
    );

    await ui.press('More on presets');
    await ui.press('Save over B');
    await untilGraph('tone', ({ preset }) => preset === 'B');
    await ui.press('Undo edit');
    await untilGraph('tone', ({ graph }) => graph.presets.B.blocks.volume.db === -44);
  }

  async function keepsDrafts(t, ui) {
    await api('POST', '/api/graphs/tone/stop');
    await ui.press('Add block');
    await ui.role('checkbox', /^Wire it in/).uncheck();
    await ui.role('option', 'Saturation').click();
    await ui.role('button', 'Discard draft').waitFor();
    await ui.tab('Text');
    const text = ui.role('textbox', 'Graph text');
    await text.press('Control+Home');
    await ui.page.keyboard.insertText('description: Typed before the reload.\n');

    await ui.page.reload();
    await ui.role('button', 'Block saturation').waitFor();
    await ui.press('Discard draft');
    await api('PATCH', '/api/graphs/tone/blocks/volume', { db: -6 });
    await ui.reads(ui.role('note', 'Last change'), /volume: Stored/);
    await ui.tab('Text');
    await ui.press('Apply text');
    t.match(
      await untilGraph('tone', ({ graph }) => graph.description),
      { status: 'stopped', graph: { blocks: { volume: { db: -6 } } } },
      "the text neither starts the graph nor undoes another client's change",
    );
  }

  async function restores(t, ui) {
    const { graph } = (await api('GET', '/api/graphs/tone')).body;
    await api('PUT', '/api/graphs/other?start=false', TONE);
    await api('DELETE', '/api/graphs/tone');
    await ui.role('heading', 'The graph "tone" is gone from the service').waitFor();
    await ui.press('Restore it, stopped');
    await ui.role('button', 'Block volume').waitFor();
    t.same((await api('GET', '/api/graphs/tone')).body.graph, graph);
  }

  await t.test('a page follows other clients, asks before it gets loud, and loses nothing', (t) =>
    visitTone(
      t,
      async (ui) => {
        for (const part of [followsOthers, holdsLoudness, keepsDrafts, restores]) await part(t, ui);
      },
      withVolume,
    ),
  );
});
