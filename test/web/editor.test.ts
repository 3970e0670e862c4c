import t from 'tap';
import { openStream, startEmptyService, until } from '../support/service.ts';
import { isNear, launch, needingChromium, peakOf, TONE, visit } from './browser.ts';

const GRAPH = {
  sampleRate: TONE.sampleRate,
  blocks: {
    tone: TONE.blocks.tone,
    level: { type: 'Gain', gain: 0.5 },
    meter: { type: 'Gain' },
    system: { type: 'Constant', expression: 'TransferFn(1, [1 0.5])' },
  },
  wires: ['tone.y -> level.u', 'level.y -> meter.u'],
  presets: { loud: { blocks: { level: { gain: 1.5 } } } },
  changes: [{ at: 1e9, block: 'level', gain: 0 }],
};

/** The largest step between two samples of the tone at an amplitude of 1. */
const SLOPE = 2 * Math.sin((Math.PI * 500) / TONE.sampleRate);

t.test('the editor', needingChromium, async (t) => {
  const [{ url, api, untilGraph }, browser] = await Promise.all([startEmptyService(t), launch(t)]);
  const { pid } = (await api('PUT', '/api/graphs/g', GRAPH)).body;
  const { frames } = await openStream(t, url, 'g', { ports: ['meter.y'] });
  const peaksAt = (amplitude) => {
    const first = frames.length;
    const isThere = ({ lines: [line] }) => line.length >= 32 && isNear(peakOf(line), amplitude, 0.003);
    return until(() => frames.length > first && isThere(frames.at(-1)), `an amplitude of ${amplitude}`);
  };
  const detail = async () => (await api('GET', '/api/graphs/g')).body;
  const rewirings = async () =>
    (await api('GET', '/api/graphs/g/changes')).body.filter(({ kind }) => kind === 'wires').length;

  await t.test('works by mouse', (t) =>
    visit(t, browser, `${url}/#g`, async (ui) => {
      const button = (name) => ui.role('button', name);
      await ui.press('Add block');
      await ui.role('checkbox', /^Wire it in/).uncheck();
      await ui.role('combobox', 'Search blocks').fill('clip');
      await ui.role('option', 'Saturation').click();
      await ui.page.getByText('u: Nothing is wired to it.').waitFor();
      await ui.enter('max', '0.1');
      await ui.enter('min', '-0.1');
      await peaksAt(0.25);
      t.equal(await rewirings(), 0, 'a draft stays in the page');

      await ui.drag(button('Block saturation'), button('Wire level.y to meter.u'));
      await peaksAt(0.1);
      await button('Discard draft').waitFor({ state: 'detached' });
      t.equal(await rewirings(), 1, 'a block dropped on a wire is one change');
      await ui.press('Delete block');
      await peaksAt(0.25);
      await ui.press('Undo edit');
      await peaksAt(0.1);
      await ui.press('Redo edit');
      await peaksAt(0.25);

      const fitOf = (name) => button(name).getAttribute('aria-description');
      await ui.drag(button('Output system.y'), button('Input meter.u'), async () => {
        await until(async () => (await fitOf('Input meter.u')) === 'does not fit');
      });
      await ui.reads(ui.role('alert'), /gives TransferFn/);
      await ui.drag(button('Output tone.y'), button('Input meter.u'), async () => {
        t.equal(await fitOf('Input meter.u'), null, 'a port that fits is not marked');
      });
      await peaksAt(0.5);
      await ui.press('Undo edit');
      await peaksAt(0.25);

      const [{ graph }, count] = [await detail(), await rewirings()];
      await ui.drag(button('Block system'), ui.page.locator('.canvas'), undefined, { y: 80 });
      await untilGraph('g', (next) => String(next.graph.layout.system) !== String(graph.layout.system));
      t.equal(await rewirings(), count, 'a move is stored, and is no change');

      await button('Block level').dblclick();
      await ui.enter('Block name', 'trim');
      await button('Block trim').waitFor();
      t.match((await untilGraph('g', (next) => next.graph.blocks.trim)).graph.changes, [
        { at: 1e9, block: 'trim' },
      ]);
      await ui.press('Preset loud');
      await peaksAt(0.75);
      await ui.press('Undo edit');
      await peaksAt(0.25);
      await ui.press('Undo edit');
      await button('Block level').waitFor();
      await ui.press('Preset loud');
      await ui.tab('Text');
      await ui.reads(ui.role('textbox', 'Graph text'), /level: \{ type: Gain, gain: 1.5 \}/);
    }),
  );

  await t.test('works by keyboard, and leaves a stopped graph stopped', (t) =>
    visit(t, browser, `${url}/#g`, async (ui) => {
      const { keyboard } = ui.page;
      const hit = (name, key = 'Enter') => ui.role('button', name).press(key);
      await hit('Wire level.y to meter.u');
      await keyboard.press('Delete');
      await ui.page.getByText('u: Nothing is wired to it.').waitFor();
      await peaksAt(0.75);
      await hit('Output tone.y');
      await hit('Input meter.u');
      await peaksAt(0.5);

      await hit('Block tone');
      await hit('Add block');
      await keyboard.type('gain');
      await keyboard.press('Enter');
      await untilGraph('g', ({ graph }) => graph.wires.includes('gain.y -> meter.u'));
      await ui.role('textbox', 'gain').pressSequentially('0.25');
      t.same((await detail()).graph.blocks.gain, { type: 'Gain' }, 'nothing is sent before Enter');
      await keyboard.press('Enter');
      await peaksAt(0.125);
      await hit('Block gain', 'Control+z');
      await peaksAt(0.5);
      await keyboard.press('Control+Shift+z');
      await peaksAt(0.125);

      t.equal((await detail()).pid, pid, 'the graph has run throughout');
      const steps = frames.flatMap(({ lines: [line] }) =>
        peakOf(line.slice(1).map((value, i) => value - line[i])),
      );
      t.ok(peakOf(steps) < 0.751 * SLOPE, 'with no step beyond those of its loudest tone');

      await api('POST', '/api/graphs/g/stop');
      await hit('Block gain', 'F2');
      await keyboard.type('quiet\n');
      await hit('Block quiet', 'Delete');
      t.match(await untilGraph('g', ({ graph }) => !graph.blocks.gain && !graph.blocks.quiet), {
        status: 'stopped',
      });
    }),
  );
});
