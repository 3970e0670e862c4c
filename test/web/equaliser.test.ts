import t from 'tap';
import { startEmptyService, until } from '../support/service.ts';
import { peakingDb } from '../support/spectrum.ts';
import { isNear, launch, needingChromium, peakOf, TONE, visit } from './browser.ts';

const peak = (hz, q, gainDb) => ({ class: 'biquad', type: 'peaking', hz, q, gainDb });
const MODES = [peak(90, 2, 8), peak(400, 1, -5)];
const ROOM = {
  sampleRate: 2000,
  blocks: {
    quiet: { type: 'Constant', expression: 0 },
    eq: { type: 'Filter', design: { class: 'chain', stages: [peak(200, 1, -7)] } },
    room: { type: 'Filter', design: { class: 'chain', stages: MODES } },
  },
  wires: ['quiet.y -> eq.u', 'eq.y -> room.u'],
};
const sumDb = (bands, hz) => bands.reduce((sum, band) => sum + peakingDb(band, hz, ROOM.sampleRate), 0);
const CHECKED_HZ = Array.from({ length: 40 }, (_, i) => 30 * 1.09 ** i);
const spanOf = (values) => Math.max(...values) - Math.min(...values);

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
    await ui.enter('Band 1 frequency', '0,5k');
    await ui.enter('Band 1 gain', '3,5 dB');
    await ui.role('slider', 'Band 1').press('Enter');
    await toneHas(ui, 3.5);
    await ui.reads(ui.role('status', 'Headroom'), /\+3\.5 dB at 500 Hz can clip/);
    await ui.press('Lower by 3.5 dB');
    await toneHas(ui, 0);
    await ui.reads(ui.role('note', 'Last change of lp'), /No click/);

    await ui.press('Add band');
    await ui.enter('Band 2 frequency', '9k');
    await ui.reads(ui.page.locator('.bands > li').nth(1).getByRole('alert'), /8000/);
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

  await api('DELETE', '/api/graphs/tone');
  await api('PUT', '/api/graphs/room', ROOM);
  const design = async () => (await api('GET', '/api/graphs/room')).body.graph.blocks.eq.design;
  const journey = async (ui) => {
    /** Waits until a curve has the shape that these bands give, at any level. */
    const shows = (label, bands) =>
      ui.drawn('Measured response', (data) => {
        const errors = data.x.flatMap((hz, i) =>
          hz > 30 && hz < 900 ? (data[label][i] ?? Number.NaN) - sumDb(bands, hz) : [],
        );
        return spanOf(errors) < 0.2;
      });
    await ui.press('Correct');
    await ui.press('More');
    await ui.enter('Length', '1');
    await ui.enter('Decay', '0.3');
    await ui.choose('Smoothing', '24');
    await ui.enter('Bands', '3');
    await ui.press('Measure');
    await ui.role('button', 'Cancel').waitFor();
    await until(async () => (await api('GET', '/api/graphs/room/experiments')).body.length === 1);
    await ui.page.reload();
    await shows('measured', [...MODES, ...ROOM.blocks.eq.design.stages]);
    t.pass('the page finds its sweep again after a reload');

    await ui.press('Fit bands');
    const { stages, gainDb } = await until(async () => (await design()).gainDb < 0 && design());
    t.ok(spanOf(CHECKED_HZ.map((hz) => sumDb([...MODES, ...stages], hz))) < 0.5, 'the room is flat');
    t.ok(Math.max(...CHECKED_HZ.map((hz) => sumDb(stages, hz))) + gainDb <= 0, 'nothing is boosted');
    await ui.press('Measure again');
    await ui.reads(ui.role('status', 'Findings'), /^Better/);
    await ui.page.reload();
    await shows('measured again', [...MODES, ...stages]);

    await ui.role('button', 'Remove band 1').dblclick({ delay: 60 });
    await shows('predicted', [...MODES, ...stages.slice(1)]);
    await ui.reads(ui.role('status', 'Findings'), /have changed since .*, and are not measured/);
    await ui.enter('Band 1 gain', '-3');
    await until(async () => (await design()).stages[0].gainDb === -3);
    t.equal((await design()).stages.length, stages.length - 1, 'a double click removes one band');

    const hum = [peak(150, 1, 6)];
    const rows = Array.from({ length: 120 }, (_, i) => 20 * 1.033 ** i).map(
      (hz) => `${hz} ${75 + sumDb(hum, hz)} 0`,
    );
    await ui.role('region', 'Correction').evaluate(
      (element, text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], 'sofa.txt'));
        element.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
      },
      `* Freq(Hz) SPL(dB) Phase(degrees)\n${rows.join('\n')}`,
    );
    await shows('measured', hum);

    // A refusal that names no band belongs to the one that was edited.
    await ui.page.route(/\/api\/graphs\/room(\/blocks\/eq)?(\?|$)/, (route) =>
      route.request().method() === 'GET'
        ? route.continue()
        : route.fulfill({ status: 507, json: { problems: [{ message: 'The disk is full.' }] } }),
    );
    await ui.enter('Band 1 gain', '-4');
    await ui.reads(ui.page.locator('.bands > li').first().getByRole('alert'), /The disk is full/);
  };
  await visit(t, browser, `${url}/#room`, journey, { expected: /507/ });
});
