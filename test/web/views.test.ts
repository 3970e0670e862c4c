import { readFileSync } from 'node:fs';
import t from 'tap';
import { KeptSamples } from '../../server/stream/kept-samples.ts';
import { sharpened, withBands, withEdge } from '../../web/model/bands.ts';
import { followingWays } from '../../web/model/crossover.ts';
import { loopPorts, withSetpointMoved } from '../../web/model/loop-wiring.ts';
import { placeForResponse } from '../../web/model/response-place.ts';
import { forecastLoop } from '../../web/signal/loop-forecast.ts';
import { logGrid } from '../../web/signal/response.ts';
import { SpectrumAnalyser } from '../../web/signal/spectrum.ts';
import { stepFigures, stepsIn } from '../../web/signal/steps.ts';
import { run } from '../support/graphs.ts';
import { series } from '../support/probe.ts';
import { loadBlockTypes } from './block-types.ts';

loadBlockTypes();

const example = (name) =>
  JSON.parse(readFileSync(new URL(`../../examples/${name}.json`, import.meta.url), 'utf8'));
const near = (t, got, wanted, tolerance, what) =>
  t.ok(Math.abs(got - wanted) <= tolerance, `${what}: ${got} for ${wanted}`);

t.test("a step's figures are those of the textbook", async (t) => {
  const [rate, zeta] = [1000, 0.3];
  const damped = Math.sqrt(1 - zeta ** 2);
  const setpoint = series(31_000, (n) => (n < 1000 ? 5 : 3));
  const [step] = stepsIn(setpoint, rate);
  t.same(step, { at: 1000, until: 31_000, size: -2, target: 3 });
  const answer = (rest) => setpoint.map((_, n) => (n < 1000 ? 5 : 3 + 2 * rest((n - 1000) / rate)));
  const ringing = answer((s) => (Math.exp(-zeta * s) * Math.sin(damped * s + Math.acos(zeta))) / damped);
  near(
    t,
    stepFigures(ringing, step, rate).overshoot,
    Math.exp((-Math.PI * zeta) / damped),
    1e-6,
    'overshoot',
  );
  const lag = stepFigures(
    answer((s) => Math.exp(-s)),
    step,
    rate,
  );
  near(t, lag.settlingSeconds, Math.log(20), 0.002, 'settling time');
  t.equal(lag.overshoot, 0);
  t.equal(
    stepFigures(
      answer((s) => 0.2 + 0.8 * Math.exp(-s)),
      step,
      rate,
    ).settlingSeconds,
    undefined,
  );
  t.same(
    stepsIn(
      series(5000, (n) => Math.sin(n / 100)),
      rate,
    ),
    [],
    'a sine has no steps',
  );
});

t.test('the forecast of a gain round an integrator with dead time', async (t) => {
  // L(s) = 2·exp(−0.2505 s)/s, with the hold's half step.
  const lateness = 0.2505;
  const hz = logGrid(0.01, 100, 41);
  const { margins, gainDb, degrees } = forecastLoop({
    design: { class: 'pid', kp: 2 },
    plant: { class: 'laplace', num: [1], den: [1, 0], delay: 0.25 },
    sampleRate: 1000,
    line: 0,
    step: [1],
    room: { min: [-10], max: [10] },
    hz,
  });
  near(t, margins.phaseDegrees, 90 - (2 * lateness * 180) / Math.PI, 0.05, 'phase margin');
  near(t, margins.gainDb, 20 * Math.log10(Math.PI / (4 * lateness)), 0.05, 'gain margin');
  near(t, gainDb[20], 20 * Math.log10(1 / Math.PI), 0.001, 'gain at 1 Hz');
  near(t, degrees[40], -90 - 360 * 100 * lateness, 0.01, 'phase at 100 Hz');
});

t.test('the predicted step is the one that the graph then makes, limits included', async (t) => {
  const motor = example('motor-pid');
  const design = { class: 'pid', kp: 100, ki: 200, kd: 10 };
  const { pid } = motor.blocks;
  const { output } = run({ ...motor, blocks: { ...motor.blocks, pid: { ...pid, design } } }, 256);
  const request = { design, plant: pid.plant, sampleRate: 100, line: 0, step: [1], hz: [1] };
  const { response, saturates } = forecastLoop({ ...request, room: { min: [-24], max: [24] } });
  t.ok(saturates && output[0].every((y, n) => Math.abs(y - response[n]) < 1e-12));
  t.notOk(forecastLoop({ ...request, room: { min: [-200], max: [200] } }).saturates);
  const onBus = forecastLoop({ ...request, line: 1, step: [0, 1], room: { min: [-1, -24], max: [1, 24] } });
  t.same(onBus.response, response, 'and so it is on a line of a bus');
});

t.test('a set-point is found behind a Sum, and one with no Constant is given one', async (t) => {
  const board = { graph: example('hil/pid') };
  t.same(loopPorts(board, 'pid'), { error: 'error.y', measured: 'board.y1', actuator: 'pid.y' });
  const { expression } = board.graph.blocks.level;
  t.equal(withSetpointMoved(board, 'pid', 0.25).blocks.level.expression, Number(expression) + 0.25);
  const graph = example('motor-pid');
  const raised = withSetpointMoved({ graph }, 'pid', 0.25);
  t.same(raised.blocks.offset, { type: 'Constant', expression: 0.25 });
  const edited = withSetpointMoved({ graph: raised }, 'pid', -0.25);
  t.same(Object.keys(edited.blocks), Object.keys(raised.blocks), 'which the next step uses');
  t.same(run(edited, 500).output, run(graph, 500).output);
});

t.test("a band's handles keep its design valid and as it was written", async (t) => {
  const band = { class: 'butter', type: 'bandpass', order: 2, w: [0.1, 0.2] };
  t.same(withEdge(band, 1, 12_000, 48_000).w, [0.1, 0.5]);
  t.ok(withEdge(band, 0, 12_000, 48_000).w[0] < 0.2, 'the edges do not cross');
  t.ok(withEdge(band, 1, 30_000, 48_000).w[1] < 1);
  t.equal(sharpened({ class: 'linkwitzRiley', order: 4 }, -5).order, 2);
  t.equal(withBands(band, [band]), band);
  t.equal(withBands(band, [{ ...band, bypass: true }]).class, 'chain');
});

t.test('the two sides of a crossover move together', async (t) => {
  const structure = { graph: example('crossover'), sampleRate: 48_000 };
  const { woofer, tweeter, room } = structure.graph.blocks;
  const moved = { hz: 900, order: 8 };
  const following = (block, design) => JSON.parse(JSON.stringify(followingWays(structure, block, design)));
  t.same(following('woofer', { ...woofer.design, ...moved }), { tweeter: { ...tweeter.design, ...moved } });
  t.same(following('woofer', { class: 'chain', stages: [room.design, { ...woofer.design, ...moved }] }), {});
  tweeter.design.hz = 2500;
  t.same(following('woofer', { ...woofer.design, ...moved }), {}, 'unless they were set apart');
});

t.test('a sine reads its amplitude in the band that holds it', async (t) => {
  const analyser = new SpectrumAnalyser(8192);
  analyser.add(
    Float32Array.from({ length: 8192 }, (_, n) => 0.1 * Math.sin((2 * Math.PI * 400.3 * n) / 8192)),
    1,
  );
  const [on, off] = analyser.bands([400, 800], 1 / 12);
  near(t, on, -20, 0.01, 'level');
  t.ok(off < -120);
});

t.test('the service keeps an event, or the last slow screen', async (t) => {
  const frame = (start, count) => ({
    type: 'samples',
    key: 'a.y',
    start,
    count,
    data: Float32Array.from([...series(count, (i) => start + i), ...series(count, (i) => -start - i)]),
  });
  const event = new KeptSamples({ probes: ['a.y'], event: { from: 5, samples: 4 } }, 10);
  t.same(
    [frame(0, 3), frame(3, 3), frame(6, 50), frame(56, 3)].map((one) => event.add(one)),
    [false, false, true, false],
  );
  t.match(event.of('a.y'), { start: 5, count: 4 });
  t.same([...event.of('a.y').data], [5, 6, 7, 8, -5, -6, -7, -8]);
  const slow = new KeptSamples({ probes: ['a.y'], seconds: 1 }, 4);
  for (const one of [frame(0, 3), frame(3, 3), frame(7, 1)]) slow.add(one);
  t.equal(slow.of('a.y').data.join(), '4,5,NaN,7,-4,-5,NaN,-7', 'a lost sample stays a gap');
  t.equal(new KeptSamples({ probes: ['a.y'], seconds: 0.02 }, 48_000).wanted.size, 0);
});

t.test('an impulse response goes ahead of every limiter, and is in every way', async (t) => {
  const types = {
    in: 'Input',
    out: 'Output',
    lim: 'Limiter',
    clip: 'Saturation',
    mux: 'Mux',
    split: 'Demux',
  };
  const place = (...chains) => {
    const paths = chains.map((chain) => chain.split(' '));
    const names = paths.flat().map((step) => step.split('.')[0]);
    const blocks = Object.fromEntries(
      names.map((name) => [name, { type: types[name.replace(/\d/, '')] ?? 'Filter' }]),
    );
    const wires = paths.flatMap((path) =>
      path
        .slice(1)
        .map((to, i) => `${path[i].includes('.') ? path[i] : `${path[i]}.y`} -> ${to.split('.')[0]}.u`),
    );
    return placeForResponse({ blocks, wires });
  };
  t.equal(place('in eq out'), 'out');
  t.equal(place('in eq out', 'eq lim'), 'out');
  t.equal(place('in eq lim out'), 'eq');
  t.equal(place('in eq lim1 trim lim2 volume out'), 'eq');
  t.equal(place('in eq lim'), 'eq');
  t.equal(place('in eq clip out'), 'eq');
  t.equal(place('in eq low mux out', 'eq high lim mux'), 'eq');
  t.equal(place('in split.y1 lim1 mux out', 'split.y2 lim2 mux'), 'in');
});
