import t from 'tap';
import { startEmptyService, until } from '../support/service.ts';
import { isNear, launch, needingChromium, visit } from './browser.ts';

/** A lag of 20 ms and gain 2 under a PI whose zero cancels it, so the loop is 20/s: a lag of 50 ms. */
const LOOP = {
  sampleRate: 1000,
  blocks: {
    level: { type: 'Constant', expression: 1 },
    pid: { type: 'Controller', design: { class: 'pid', kp: 0.2, ki: 10 }, min: -5, max: 5 },
    sensor: { type: 'Gain', gain: 2 },
    lag: { type: 'Plant', model: { class: 'laplace', num: [1], den: [0.02, 1] } },
  },
  wires: ['level.y -> pid.setpoint', 'pid.y -> lag.u', 'lag.y -> sensor.u', 'sensor.y -> pid.measured'],
  view: { seconds: 1 },
};

t.test('the control view', needingChromium, async (t) => {
  const [{ url, api }, browser] = await Promise.all([startEmptyService(t), launch(t)]);
  await api('PUT', '/api/graphs/loop', LOOP);

  await visit(t, browser, `${url}/#loop`, async (ui) => {
    const restsAt = (level) =>
      ui.drawn(
        'Set-point and measurement',
        ({ measurement }) =>
          measurement.length > 200 && measurement.slice(-200).every((y) => isNear(y, level, 1e-4)),
      );
    const figures = (label, pattern) => ui.reads(ui.page.getByLabel(label, { exact: true }), pattern);
    await restsAt(1);
    const detail = async () => (await api('GET', '/api/graphs/loop')).body;
    const experiments = async () => (await api('GET', '/api/graphs/loop/experiments')).body;
    await ui.holds('Size of a step', '0.1');
    await ui.role('button', 'Step the set-point up').evaluate(async (button: HTMLElement) => {
      for (const restMs of [0, 0, 0, 5, 20, 0])
        await new Promise((done) => setTimeout(done, restMs, button.click()));
    });
    await ui.press('Step the set-point down');
    await restsAt(1.5);
    t.equal(
      await ui.role('textbox', 'Size of a step').inputValue(),
      '0.1',
      'quick presses all count, at one size',
    );
    await ui.enter('Size of a step', '0,5');
    await ui.press('Step the set-point down');
    await restsAt(1);
    const [, settling] = await figures('Last step', /of −0\.5: overshoot 0\.0%, settling (\S+) s/);
    t.ok(isNear(Number(settling), 0.05 * Math.log(20), 0.004), 'it settles in three time constants');

    // The plant passes 0.05 of a sample's input on at the next, twice over, so a kp above 20 is unstable.
    await ui.enter('Bound of the trial', '0.1');
    await ui.enter('kp', '30');
    await ui.press('Apply tuning');
    // The blocks of this graph show that, as a real plant would not.
    await ui.press('Make it anyway');
    await figures('Trial', /^Rolled back from pid kp 30.*The error passed 0\.1 /);
    await restsAt(1);
    t.same(
      (await detail()).graph.blocks.pid.design,
      LOOP.blocks.pid.design,
      'with no model, the trial finds it',
    );

    const isQuiet = async () => (await experiments()).every(({ status }) => status !== 'running');
    await until(isQuiet);
    // The actuator's limits keep the swing within this bound.
    await ui.enter('Bound of the trial', '100');
    await ui.enter('Length of the trial', '10');
    await ui.enter('kp', '25');
    // A trial is still the page's own when another client's field has been merged into it.
    await api('PATCH', '/api/graphs/loop/blocks/pid', { design: { b: 0.99 } });
    await ui.holds('b', '0.99');
    await ui.press('Apply tuning');
    await ui.press('Make it anyway');
    await figures('Trial', /^Rolled back from pid kp 25.*The error was (swinging|growing)/);
    await ui.enter('Bound of the trial', '');
    await ui.enter('Length of the trial', '');
    await restsAt(1);

    await until(isQuiet);
    const { revision } = await detail();
    await ui.press('Tune');
    await ui.press('Cancel');
    await figures('Findings', /^Cancelled/);
    await ui.press('Tune');
    await ui.role('button', 'Cancel').waitFor();
    await ui.page.reload();
    const [, b, a] = await figures('Findings', /G\(s\) = (\S+) \/ \(s \+ (\S+)\), fits to 100%/);
    t.same([b, a], ['100', '50'], 'the page finds the tuning again after a reload');
    const [, degrees, hz] = await figures(
      'Margins',
      /running: Ms \S+ phase (\d+)° at (\S+) Hz.*proposed: Ms 1\.[1-4]/,
    );
    t.ok(isNear(Number(degrees), 90, 1.5) && isNear(Number(hz), 20 / (2 * Math.PI), 0.1));
    const count = (await experiments()).length;

    await ui.enter('ki', '1M');
    await figures('Margins', /proposed: unstable/);
    t.ok(await ui.role('button', 'Apply tuning').isDisabled());
    await ui.role('slider', 'Ms slider').fill('1.8');
    const [, ms] = await figures('Margins', /proposed: Ms (1\.[5-8]\d)/);
    const [, predicted] = await figures('Predicted figures', /proposed: (overshoot .*? s)$/);
    t.same(
      [(await detail()).revision, (await experiments()).length],
      [revision, count],
      'nothing is altered or measured',
    );
    await ui.press('Apply tuning');
    await figures('Trial', /^Kept.*through a pulse of load\. Its Ms is not measured/);
    await ui.press('Measure Ms');
    const [, measured] = await figures('Margins', /before: .*measured: Ms (\S+),/);
    t.ok(isNear(Number(measured), Number(ms), 0.05), `${measured} and ${ms}`);
    await restsAt(1);
    await ui.press('Step the set-point up');
    await restsAt(1.5);
    t.equal(
      (await figures('Last step', /of 0\.5: (overshoot .* s)/))[1],
      predicted,
      'the step is as predicted',
    );

    await ui.press('Manual');
    await ui.enter('Manual output', '0,2');
    await restsAt(0.4);
    await ui.press('Automatic');
    await restsAt(1.5);
    await until(async () => (await ui.page.getByLabel('Last change of pid').textContent()).length > 20);
    t.notMatch(
      await ui.page.locator('.stage, .inspector, .changes').allTextContents().then(String),
      /click/i,
    );
  });
});
