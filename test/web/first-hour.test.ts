// What a newcomer does, with the mouse alone.
import t from 'tap';
import { scratchFolder, startEmptyService, startService, until } from '../support/service.ts';
import { peakingDb } from '../support/spectrum.ts';
import { isNear, launch, needingChromium, peakOf, visit } from './browser.ts';

/** The palette's Sine in a graph of 48 kHz. */
const [HZ, AMPLITUDE] = [500, 0.25];

/** Clicks a slider at a share of its length. */
async function slide(slider, share) {
  const { width, height } = await slider.boundingBox();
  await slider.click({ position: { x: share * width, y: height / 2 } });
}

t.test(
  'a newcomer builds, compares and retunes, and finds it all after a restart',
  needingChromium,
  async (t) => {
    const dataDir = scratchFolder(t);
    const [service, browser] = await Promise.all([startEmptyService(t, { dataDir }), launch(t)]);
    const { url, api, untilGraph } = service;
    const graphsOf = (ask) =>
      Promise.all(
        ['untitled', 'motor-pid'].map(async (id) => (await ask('GET', `/api/graphs/${id}`)).body.graph),
      );

    const journey = async (ui) => {
      const peaks = (port, amplitude) =>
        ui.drawn(
          'Scope traces',
          (data) => port in data && isNear(peakOf(data[port]), amplitude, 0.01 * amplitude),
        );
      const add = async (title) => {
        await ui.press('Add block');
        await ui.role('option', title).click();
      };
      const addBand = async (hz, db) => {
        const count = await ui.role('slider', /^Band \d$/).count();
        await ui.page.mouse.dblclick(...(await ui.placeOn('Magnitude', hz, db)));
        await ui.role('slider', `Band ${count + 1}`).waitFor();
      };
      const designWhen = async (condition) =>
        (await untilGraph('untitled', ({ graph }) => condition(graph.blocks.eq.design))).graph.blocks.eq
          .design;

      await ui.press('New graph');
      await ui.press('Create');
      await ui.press('A tone');
      await peaks('sine.y', AMPLITUDE);
      await add('Equaliser');
      await peaks('eq.y', AMPLITUDE);
      await ui.drawn('Magnitude');
      await addBand(HZ, 9);
      await addBand(40, -6);
      await addBand(12_000, 4);
      const { stages } = await designWhen((design) => design.stages.length === 3);
      const boosted =
        AMPLITUDE * 10 ** (stages.reduce((db, band) => db + peakingDb(band, HZ, 48_000), 0) / 20);
      t.ok(isNear(boosted, AMPLITUDE * 10 ** (9 / 20), 0.04));
      await peaks('eq.y', boosted);

      await add('Limiter');
      await untilGraph('untitled', ({ graph }) => graph.blocks.limiter);
      await slide(ui.role('slider', 'ceilingDb slider'), 0.65);
      const { graph } = await untilGraph('untitled', ({ graph }) => graph.blocks.limiter.ceilingDb < -5);
      const ceiling = 10 ** (graph.blocks.limiter.ceilingDb / 20);
      await peaks('limiter.y', ceiling);
      await add('Output');
      await untilGraph('untitled', ({ graph }) => graph.wires.includes('limiter.y -> out.u'));

      await ui.press('Save preset');
      await ui.role('button', 'Preset A').waitFor();
      await ui.role('slider', 'Band 1').click();
      await designWhen((design) => design.stages[0].bypass);
      const plain =
        AMPLITUDE * 10 ** ((peakingDb(stages[1], HZ, 48_000) + peakingDb(stages[2], HZ, 48_000)) / 20);
      await ui.press('Save preset');
      await ui.role('button', 'Preset B').waitFor();
      await ui.press('A/B');
      await peaks('limiter.y', ceiling);
      await ui.press('A/B');
      await peaks('limiter.y', plain);

      await ui.press('Graphs and examples');
      await ui.press('Open example motor-pid');
      const figures = (label, pattern) => ui.reads(ui.page.getByLabel(label, { exact: true }), pattern);
      const [, before] = await figures('Predicted figures', /running: overshoot (\S+)%/);
      await slide(ui.role('slider', 'kp slider'), 0.76);
      const [, predicted] = await figures('Predicted figures', /proposed: overshoot (\S+)%/);
      t.ok(Number(predicted) < Number(before) - 1, 'more gain is predicted to overshoot less');
      // A design that is still on trial would not outlast the restart.
      await ui.role('checkbox', 'On trial').uncheck();
      await ui.press('Apply tuning');
      await until(
        async () => (await figures('Last step', /overshoot (\S+)%/))[1] === predicted,
        'the predicted step',
      );

      const built = await graphsOf(api);
      await service.stop();
      const again = await startService(t, { args: ['--data-dir', dataDir, '--port', new URL(url).port] });
      t.strictSame(await graphsOf(again.api), built);
      await ui.page.reload();
      await figures('Predicted figures', new RegExp(`running: overshoot ${predicted}%`));
      await ui.press('Original');
      await figures('Predicted figures', new RegExp(`running: overshoot ${before}%`));
      await ui.press('Unsaved settings');
      await figures('Predicted figures', new RegExp(`running: overshoot ${predicted}%`));
      await ui.choose('Open graph', 'untitled');
      await peaks('limiter.y', plain);

      await ui.press('More on presets');
      await ui.press('Rename B');
      await ui.enter('Preset name', 'no boost');
      await ui.role('button', 'Preset no boost').waitFor();
      await ui.page.keyboard.press('b');
      await peaks('limiter.y', ceiling);
    };
    await visit(t, browser, url, journey, { expected: /net::ERR_|WebSocket connection|status of 503/ });
  },
);
