import { Complex } from 'complex.js';
import t from 'tap';
import { Random } from '../../../dsp/math/random.ts';
import { inSeries } from '../../support/editing.ts';
import { offlineRig } from '../../support/experiments.ts';
import { lowpass } from '../../support/graphs.ts';
import { loopGraph, pid } from '../../support/loops.ts';
import { peak } from '../../support/signals.ts';
import { butterworthGain, peakingDb } from '../../support/spectrum.ts';

// RESPONSE_PLANTS=300 runs the long sweep.
const PLANTS = Number(process.env.RESPONSE_PLANTS ?? 8);

async function measure(graph, request) {
  let largest = 0;
  const [block, port] = request.from.split('.');
  const onChunk = (runtime) => (largest = Math.max(largest, peak(runtime.probe({ block, port }).re[0])));
  const rig = offlineRig(graph, { onChunk });
  for (let i = 0; i < 20; i++) rig.advance();
  return { ...(await rig.run({ kind: 'multisine', amplitude: 0.1, ...request })), largest };
}

const through = (block, request = {}) =>
  measure(inSeries({ f: block }), { from: 'f.u', to: 'f.y', ...request });
const worstOf = ({ response }, truth) =>
  Math.max(...response.map(({ hz, gainDb }) => Math.abs(gainDb - truth(hz))));

t.test("an open path gives its filter's response, from a bounded signal", async (t) => {
  const { response, loop, largest } = await measure(
    inSeries({ f: { type: 'Filter', design: lowpass(2000) } }),
    {
      from: 'f.u',
      to: 'f.y',
    },
  );
  t.ok(
    response.length > 20 &&
      response.every(
        ({ hz, gainDb, coherence }) =>
          Math.abs(gainDb - 20 * Math.log10(butterworthGain(4, 2000, hz))) < 1e-6 && coherence > 0.999999,
      ),
  );
  t.strictSame([loop, largest], [undefined, 0.1]);
});

t.test('a closed loop gives its gain and margins, and noise shows in the coherence', async (t) => {
  const model = { class: 'transferFn', num: [0, 1], den: [1, -1], delay: 0.07 };
  const graph = (amplitude) =>
    loopGraph(
      { design: { class: 'transferFn', num: [0.05] } },
      { model, load: { type: 'Noise', amplitude } },
    );
  const [omega, critical] = [2 * Math.asin(0.025), 2 * Math.sin(Math.PI / 30)];
  for (const [amplitude, tolerance] of [
    [0, 0.2],
    [0.01, 2],
  ]) {
    const { margins } = await measure(graph(amplitude), { from: 'c.y', to: 'p.y' });
    t.ok(Math.abs(margins.gainDb - 20 * Math.log10(critical / 0.05)) < tolerance, `${margins.gainDb} dB`);
    t.ok(
      Math.abs(margins.phaseDegrees - (90 - (7.5 * omega * 180) / Math.PI)) < tolerance,
      `${margins.phaseDegrees}°`,
    );
  }
  const { response, warnings } = await measure(graph(10), { from: 'c.y', to: 'p.y' });
  t.ok(response.filter(({ coherence }) => coherence < 0.7).length > 0.8 * response.length);
  t.match(warnings, [/uncertain by over 1 dB/]);
  const drowned = await measure(graph(10), {
    from: 'c.y',
    to: 'p.y',
    periods: 2,
    seconds: 1,
    amplitude: 1e-6,
  });
  t.ok(drowned.loop.some(({ coherence }) => coherence > 0.7));
  t.same(new Set(Object.values(drowned.margins)), new Set([null]), 'noise alone gives no margins');
  await t.rejects(
    offlineRig(graph(0)).run({ kind: 'multisine', from: 'c.xo', to: 'p.y', amplitude: 1 }),
    /no real line/,
  );
});

t.test('it waits for a long delay, a sharp peak and a late echo', async (t) => {
  const late = await through({ type: 'Delay', delayMs: 3000 });
  t.ok(worstOf(late, () => 0) < 1e-6);

  const band = { class: 'biquad', type: 'peaking', hz: 46.875, q: 20, gainDb: 12 };
  const rig = offlineRig(inSeries({ f: { type: 'Filter', design: band } }));
  for (const when of ['at rest', 'straight after another']) {
    const sharp = await rig.run({ kind: 'multisine', from: 'f.u', to: 'f.y', amplitude: 0.1 });
    t.ok(worstOf(sharp, (hz) => peakingDb(band, hz, 48000)) < 0.001, when);
    t.ok(sharp.response.some(({ hz }) => hz === 46.875));
  }

  const taps = Array.from({ length: 9601 }, (_, k) => (k === 0 ? 1 : k === 9600 ? -0.5 : 0));
  for (const request of [{}, { seconds: 0.01 }]) {
    const echo = await through({ type: 'Filter', design: { class: 'fir', taps } }, request);
    t.ok(worstOf(echo, (hz) => 10 * Math.log10(1.25 - Math.cos(0.4 * Math.PI * hz))) < 1e-6);
    t.same([late.warnings, echo.warnings], [[], []]);
  }
});

t.test('a plant of unknown memory is measured rightly, or with a warning', async (t) => {
  const random = new Random(3);
  const between = (low, high) => low * (high / low) ** random.uniform();
  let warned = 0;
  for (let i = 0; i < PLANTS; i++) {
    // A lag and a resonance side by side, given in z, so that the true gain is a ratio of polynomials.
    const [lag, radius] = [1 - 1 / between(3, 1e5), 1 - 1 / between(3, 2e4)];
    const angle = i % 2 ? between(0.003, 2) : (2 * Math.PI * Math.round(between(1, 8))) / 1024;
    const [c, s] = [radius * Math.cos(angle), radius * Math.sin(angle)];
    const model = {
      class: 'stateSpace',
      A: [
        [lag, 0, 0],
        [0, c, s],
        [0, -s, c],
      ],
      B: [[1 - lag], [1 - radius], [0]],
      C: [[1, 2, 0]],
      D: [[1]],
      delay: Math.floor(between(0.5, 3e4)) / 8000,
    };
    const truth = (hz) => {
      const z = new Complex({ abs: 1, arg: (2 * Math.PI * hz) / 8000 });
      const ringing = z
        .sub(c)
        .mul(2 * (1 - radius))
        .div(
          z
            .sub(c)
            .pow(2)
            .add(s * s),
        );
      return (
        20 *
        Math.log10(
          z
            .sub(lag)
            .inverse()
            .mul(1 - lag)
            .add(ringing)
            .add(1)
            .abs(),
        )
      );
    };
    const graph = { ...inSeries({ f: { type: 'Plant', model } }), sampleRate: 8000 };
    const measured = await offlineRig(graph).run({ kind: 'multisine', from: 'f.u', to: 'f.y', amplitude: 1 });
    warned += Number(measured.warnings.length > 0);
    const error = worstOf(measured, truth);
    t.ok(
      error < 0.1 || measured.warnings.length > 0,
      `${error.toFixed(4)} dB in periods of ${measured.seconds} s ${measured.warnings}`,
    );
  }
  t.ok(warned <= PLANTS / 8, `${warned} with a warning`);
});

t.test('a slow loop gets a longer period, and a drift is not taken for a response', async (t) => {
  // Round an integrator, a gain of 0.001 a step crosses over at 0.001 rad a step.
  const model = { class: 'transferFn', num: [0, 1], den: [1, -1] };
  const graph = loopGraph(
    { design: pid(0.001, 0) },
    { model, sampleRate: 1000, setpoint: { type: 'Constant', expression: 0 } },
  );
  const { margins, warnings } = await measure(graph, { from: 'c.y', to: 'p.y' });
  t.ok(Math.abs(margins.phaseDegrees - 90) < 0.2 && Math.abs(2 * Math.PI * margins.crossoverHz - 1) < 0.01);
  t.same(warnings, []);
  t.match(
    (await measure(graph, { from: 'c.y', to: 'p.y', seconds: 0.5 })).warnings.join(),
    /crosses over below.*"seconds"/,
  );

  const tank = loopGraph({ design: pid(1, 0), manual: 0.5 }, { model });
  const drifting = await measure(tank, { from: 'c.y', to: 'p.y' });
  t.ok(worstOf(drifting, (hz) => -20 * Math.log10(2 * Math.sin((Math.PI * hz) / 100))) < 1e-6);
});

t.test('what it cannot wait for, or never hears, is said', async (t) => {
  const slow = (block) => ({ ...inSeries({ f: block }), sampleRate: 100 });
  const request = { from: 'f.u', to: 'f.y' };
  t.match((await measure(slow({ type: 'Gain', gain: 0 }), request)).warnings, [
    /Nothing reached "to".*"seconds"/,
  ]);
  const delay = slow({ type: 'Delay', delayMs: 500_000 });
  t.match((await measure(delay, request)).warnings.at(-1), /take 500 s to settle.*"settleSeconds"/);
  t.ok(worstOf(await measure(delay, { ...request, settleSeconds: 500 }), () => 0) < 1e-6);
});
