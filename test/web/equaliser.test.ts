import t from 'tap';
import { startEmptyService, until } from '../support/service.ts';
import { peakingDb } from '../support/spectrum.ts';
import { isNear, launch, needingChromium, peakOf, TONE, visit } from './browser.ts';

const FLAT = {
  ...TONE,
  blocks: { ...TONE.blocks, lp: { type: 'Filter', design: { class: 'chain', stages: [] } } },
};

/** The gain in dB that the 500 Hz tone on the scope has had. */
const gainOf = (data) => 20 * Math.log10(peakOf(data['lp.y']) / 0.5);
const toneHas = (ui, db, tolerance = 0.06) =>
  ui.drawn('Scope traces', (data) => !data['lp.y'].includes(null) && isNear(gainOf(data), db, tolerance));

t.test('the equaliser', needingChromium, async (t) => {
  const [{ url, api, untilGraph }, browser] = await Promise.all([startEmptyService(t), launch(t)]);
  const bandsWhen = async (condition) =>
    (await untilGraph('tone', ({ graph }) => condition(graph.blocks.lp.design.stages ?? []))).graph.blocks.lp
      .design.stages;
  await api('PUT', '/api/graphs/tone', FLAT);

  await visit(t, browser, `${url}/#tone`, async (ui) => {
    const { mouse } = ui.page;
    await ui.drawn('Magnitude');
    await mouse.dblclick(...(await ui.placeOn('Magnitude', 500, -6)));
    await toneHas(ui, -6, 0.25);
    t.pass('a double click cuts the tone by as much as the axis says');

    await ui.role('slider', 'Band 1').hover();
    await mouse.down();
    await mouse.move(...(await ui.placeOn('Magnitude', 700, 9)), { steps: 5 });
    await bandsWhen(([band]) => band.gainDb > 8);
    t.pass('a drag is heard before it ends');
    await mouse.up();
    await mouse.wheel(0, -400);
    const [dragged] = await bandsWhen(([band]) => band.q === 2);
    t.ok(isNear(dragged.hz, 700, 15) && isNear(dragged.gainDb, 9, 0.3));
    await toneHas(ui, peakingDb(dragged, 500, TONE.sampleRate));

    await ui.role('slider', 'Band 1').click();
    await toneHas(ui, 0);
    await ui.role('slider', 'Band 1').press('Enter');
    await ui.enter('Band 1 frequency', '0,5k');
    await ui.enter('Band 1 gain', '3,5 dB');
    await toneHas(ui, 3.5);
    await ui.reads(ui.role('status', 'Headroom'), /\+3\.5 dB at 500 Hz can clip/);
    await ui.press('Lower by 3.5 dB');
    await toneHas(ui, 0);
    await ui.reads(ui.role('note', 'Last change of lp'), /No click/);

    await ui.press('Add band');
    await ui.enter('Band 2 frequency', '9k');
    await ui.reads(ui.role('alert'), /^stage 2, field "hz"/);
    await ui.enter('Band 2 frequency', '1k');
    await ui.enter('Band 2 gain', '−12');
    const bands = await bandsWhen(([, second]) => second?.gainDb === -12);
    const sumAt = (hz) => bands.reduce((sum, band) => sum + peakingDb(band, hz, TONE.sampleRate), -3.5);
    await ui.drawn('Magnitude', ({ x, running }) => x.every((hz, i) => isNear(running[i], sumAt(hz), 1e-6)));
    await toneHas(ui, sumAt(500));

    await ui.role('combobox', 'class').first().selectOption('butter');
    await bandsWhen((stages) => stages.length === 0);
    await ui.page.reload();
    await ui.role('combobox', 'class').first().selectOption('chain');
    t.same(
      await bandsWhen((stages) => stages.length > 0),
      bands,
      'another class does not throw the bands away',
    );

    // The mean of two samples has a gain of cos(π·f/rate).
    const stages = [bands[1], { class: 'fir', taps: [0.5, 0.5] }];
    await api('PATCH', '/api/graphs/tone/blocks/lp', { design: { class: 'chain', stages } });
    const withFir = (hz) =>
      peakingDb(bands[1], hz, TONE.sampleRate) + 20 * Math.log10(Math.cos((Math.PI * hz) / TONE.sampleRate));
    await ui.drawn('Magnitude', ({ x, running }) =>
      x.every((hz, i) => hz > 7000 || isNear(running[i], withFir(hz), 0.02)),
    );
    await ui.role('slider', 'Band 1').press('Delete');
    await toneHas(ui, withFir(500) - peakingDb(bands[1], 500, TONE.sampleRate));

    await ui.tab('History');
    await until(() => ui.role('row', /\d:\d\d.*No click/).count());
  });
});
