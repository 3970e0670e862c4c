import { execFileSync } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { equationsText, readEquations } from '../../web/panels/equations/equations-text.ts';
import { cornersOf, pointAfter, withPointAdded, withPointMoved } from '../../web/signal/curve.ts';
import { PENDULUM } from '../dsp/blocks/equations/plants.ts';
import { scratchFolder, startEmptyService } from '../support/service.ts';
import { launch, needingChromium, visit } from './browser.ts';

t.test('each fault in the equations is marked at its own text', async (t) => {
  const marked = (text) => readEquations(text).errors.map(({ from, to }) => text.slice(from, to));
  t.same(marked('inputs: [u]\noutputs:\n  y: u + uu*2\n  z: "u > 0 ? sine(u) : 1"'), ['uu', 'sine']);
  t.same(marked('outputs: {y: 2 $ 3}'), ['$']);
  t.same(marked('outputs: {y: 2 +}'), ['+']);
  t.same(marked('states: {x: 0}\noutputs: {y: x}'), ['x: 0']);
  t.same(marked('outputs: {y: 1}\nderivative: {}'), ['derivative']);
  t.same(marked('inputs: [a]\noutputs:\n  y: !a + 1'), ['!a'], 'YAML would drop it, and leave + 1');
  for (const text of ['', '- 1', 'outputs: {y: *2}', 'outputs:\n  y: t > 1 ? 1 : 0'])
    t.notOk(readEquations(text).fields, text);
  const block = { ...PENDULUM, outputs: { y: 'angle > 0 ? 1 : 0', z: '!rate', w: '1e3' } };
  const { type: _, ...fields } = block;
  t.has(readEquations(equationsText(block)).fields, { ...fields, next: null });
});

t.test("a curve's points stay in order", async (t) => {
  const points = [
    [0, 0],
    [1, 2],
    [3, 4],
  ];
  const [table, profile] = [false, true].map((isInTime) => ({ points, isInTime }));
  t.same(withPointMoved(table, 1, [7, 5], 0.01)[1], [2.99, 5]);
  t.same(withPointMoved(table, 1, [1, 5], 10)[1], [1, 5], 'however near its neighbours are');
  t.same(withPointMoved(profile, 1, [7, 5], 0.01)[1], [3, 5], 'in time they can meet, as a jump');
  t.same(withPointMoved(profile, 0, [-1, 1], 0.01)[0], [0, 1]);
  t.same(withPointAdded(table, [1, 9]), [points.with(1, [1, 9]), 1]);
  t.same(withPointAdded(profile, [1, 9]), [points.toSpliced(2, 0, [1, 9]), 2]);
  t.same(pointAfter(table, 1), [2, 3]);
  t.same(pointAfter({ ...profile, holds: true }, 1), [2, 2]);
  t.same(pointAfter({ ...table, extrapolates: true }, 2), [5, 6]);
  t.same(cornersOf({ ...table, extrapolates: true }, [-1, 4]), [[-1, -2], ...points, [4, 5]]);
});

t.test('a pipe, a curve and equations are set up in the page', needingChromium, async (t) => {
  const folder = scratchFolder(t);
  // Keeps the Devices tab away from the machine's own sound server.
  const env = { HOME: folder, XDG_RUNTIME_DIR: folder, PULSE_SERVER: `unix:${folder}/none` };
  const starting = startEmptyService(t, { env, args: ['--allow-dir', folder] });
  const [{ url, api, untilGraph }, browser] = await Promise.all([starting, launch(t)]);
  await api('PUT', '/api/graphs/g', {
    sampleRate: 200,
    blocks: {
      level: { type: 'Constant', expression: 0.5 },
      table: {
        type: 'Lookup',
        points: [
          [0, 0],
          [1, 2],
        ],
      },
      lag: {
        type: 'Equations',
        inputs: ['u'],
        parameters: { k: 3, spare: 1 },
        states: { x: 0 },
        derivatives: { x: '50*(k*u - x)' },
        outputs: { y: 'x' },
      },
      out: { type: 'Output' },
    },
    wires: ['level.y -> table.u', 'table.y -> lag.u', 'lag.y -> out.u'],
  });
  const journey = async (ui) => {
    const settles = (value) => ui.reads(ui.page.getByLabel('Value of lag.y'), new RegExp(`^${value}$`));
    await settles(3);
    await ui.choose('Selected block', 'lag');
    await ui.enter('k', '5');
    await settles(5);

    const code = ui.role('textbox', 'Equations');
    const text = (name) =>
      `inputs: [u]\nparameters: {k: 5}\nstates: {x: 0}\nderivatives:\n  x: 50*(k*${name} + 1 - x)\noutputs: {y: x}`;
    await code.fill(text('uu'));
    await ui.reads(ui.page.locator('.cm-lintRange-error'), /^uu$/);
    await ui.page.getByText(/^Line 5: .*"uu" is not known/).waitFor();
    await code.fill(text('u'));
    await api('PATCH', '/api/graphs/g/blocks/lag', { parameters: { k: 7 } });
    await code.press('Control+Enter');
    await settles(8);
    const { graph } = await untilGraph('g', () => true);
    t.strictSame(graph.blocks.lag.parameters, { k: 7 }, "the other client's value holds");
    await ui.press(/^Undo/);
    await settles(7);

    await ui.choose('Selected block', 'table');
    await ui.press('Add point');
    await ui.enter('Output', '1.2');
    await settles(8.4);
    await ui.role('slider', 'Point 2').hover();
    await ui.page.mouse.down();
    await ui.page.mouse.move(...(await ui.placeOn('Curve', 0.5, 0.5)), { steps: 4 });
    await ui.page.mouse.up();
    await ui.reads(ui.page.getByLabel('Value of lag.y'), /^3\.[456]\d?$/);
    await ui.press(/^Undo/);
    await settles(8.4);

    const path = join(folder, 'in.fifo');
    execFileSync('mkfifo', [path]);
    await ui.tab('Devices');
    await ui.role('group', 'Input').getByLabel('type').selectOption('pipe');
    await ui.enter('path', path);
    await ui.enter('channels', '2');
    await ui.press('Apply devices');
    await ui.role('button', 'Revert the devices').waitFor({ state: 'detached' });
    const frames = Int16Array.from({ length: 8000 }, (_, i) => (i % 2 ? -8192 : 16_384));
    createWriteStream(path).end(Buffer.from(frames.buffer));
    await ui.drawn(
      'Scope traces',
      (data) => data['in.y[1]']?.includes(0.5) && data['in.y[2]'].includes(-0.25),
    );
  };
  await visit(t, browser, `${url}/#g`, journey);
});
