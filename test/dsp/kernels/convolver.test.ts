import t from 'tap';
import { excerptOf, measure } from '../../../dsp/changes/meter.ts';
import { replay } from '../../../dsp/changes/replay.ts';
import { headStarts } from '../../../dsp/changes/warming.ts';
import { compile } from '../../../dsp/compile/compile.ts';
import { diff } from '../../../dsp/compile/diff.ts';
import { parseDocument } from '../../../dsp/compile/document.ts';
import { prepare } from '../../../dsp/compile/transaction.ts';
import { Runtime } from '../../../dsp/runtime/runtime.ts';
import { filtered, filterGraph, lowpass, problemsOf, run } from '../../support/graphs.ts';
import { difference, errorDb, noise, peak } from '../../support/signals.ts';
import { needingScipy, scipy } from '../../support/tools.ts';

const room = (length, seed) => [
  ...noise(length, seed).map((tap, n) => tap * Math.exp((-3 * n) / length) * 0.05),
];
const fir = (length, seed) => ({ class: 'fir', taps: room(length, seed) });
const numerator = (length, seed, den = [1]) => ({ class: 'transferFn', num: room(length, seed), den });

/** One sample of the sum that defines it. */
function convolvedAt(taps, input, n) {
  let sum = 0;
  for (let k = 0; k < taps.length && k <= n; k++) sum += taps[k] * input[n - k];
  return sum;
}

/** Transposed direct form II, on a state that the caller keeps. */
function directForm(taps, state, input) {
  return input.map((u) => {
    const y = taps[0] * u + state[0];
    for (let k = 1; k < taps.length; k++) state[k - 1] = (state[k] ?? 0) + taps[k] * u;
    return y;
  });
}

t.test('agrees with SciPy at lengths round every partition', needingScipy(), async (t) => {
  const lengths = [1, 64, 65, 129, 130, 512, 513, 2049, 8192, 8193, 40_000, 65_536];
  const input = noise(90_000);
  const designs = lengths.map((length) => fir(length, length));
  const expected = scipy("result = [signal.fftconvolve(data['x'], h)[:90000:7] for h in data['h']]", {
    x: input,
    h: designs.map(({ taps }) => taps),
  });
  for (const [i, design] of designs.entries()) {
    const got = filtered(design, input).filter((_, n) => n % 7 === 0);
    t.ok(peak(difference(got, expected[i])) < 1e-12, `${lengths[i]} taps`);
  }
});

t.test('holds 2²⁰ taps, and no more', async (t) => {
  const design = fir(2 ** 20, 2);
  const input = noise(2 ** 20 + 200_000);
  const output = filtered(design, input);
  for (let n = 0; n < input.length; n += 103_993)
    t.ok(Math.abs(output[n] - convolvedAt(design.taps, input, n)) < 1e-10, `sample ${n}`);
  t.match(problemsOf(filterGraph({ class: 'fir', taps: [...design.taps, 0] })), [{ field: 'design.taps' }]);
});

t.test('gives the same bits at any chunk size, through a change, on an odd number of lines', async (t) => {
  const input = [1, 2, 3].map((seed) => noise(12_000, seed));
  for (const make of [fir, numerator]) {
    const changes = [
      { at: 5001, design: make(3000, 5) },
      { at: 9000, design: make(700, 6), strategy: 'keep' },
    ];
    const graph = filterGraph(make(2500, 4), { channels: 3, changes });
    const [whole, ...cut] = [128, 1, 37, 100].map((chunk) => run(graph, input, { chunk }).output);
    for (const output of cut) t.ok(output.every((line, k) => peak(difference(line, whole[k])) === 0));
    for (const [line, samples] of input.entries())
      t.ok(Math.abs(whole[line][4999] - convolvedAt(room(2500, 4), samples, 4999)) < 1e-13);
  }
});

t.test('a chain runs its responses and its sections, in any order', async (t) => {
  const input = noise(6000);
  for (const make of [fir, numerator]) {
    const stages = [lowpass(5000), make(900, 1), lowpass(9000, 2), make(300, 2)];
    const oneByOne = stages.reduce((signal, stage) => filtered(stage, signal), input);
    const together = filtered({ class: 'chain', stages, gainDb: 20 }, input);
    t.ok(
      errorDb(
        together,
        oneByOne.map((value) => 10 * value),
      ) < -250,
    );
  }
});

t.test('a change gives the new response its whole tail from the first sample', async (t) => {
  const [at, fade] = [30_000, 1440];
  const input = noise(45_000);
  const designs = { one: fir(20_000, 1), other: fir(9000, 2), sections: lowpass(800) };
  for (const [from, to] of [
    ['one', 'other'],
    ['sections', 'one'],
    ['one', 'sections'],
  ]) {
    const [before, after] = [from, to].map((name) => filtered(designs[name], input));
    const change = (strategy) =>
      run(filterGraph(designs[from], { changes: [{ at, design: designs[to], strategy }] }), [input], {
        measure: true,
      });

    const warm = change('warm');
    t.ok(errorDb(warm.output[0], after, at) < -200, `${from} to ${to}: warm is the ideal`);
    t.ok(warm.reports[0].transient.db < -200, 'and is measured so');

    const {
      output: [y],
      reports: [report],
    } = change('auto');
    t.match(report, { status: 'applied', strategy: 'crossfade', residueDb: undefined });
    t.ok(errorDb(y, before, 0, at) < -250 && errorDb(y, after, at + fade) < -200);
    const shares = [...y.subarray(at, at + fade)].map(
      (value, i) => (value - before[at + i]) / (after[at + i] - before[at + i]),
    );
    t.ok(
      shares.every((share, i) => share >= (shares[i - 1] ?? 0) - 1e-5 && share <= 1 + 1e-5),
      'it goes steadily over',
    );
    const end = at + report.samples;
    t.ok(
      Math.abs(report.transient.db - errorDb(y, after, at, end)) < 0.01,
      'its figure is that of the samples',
    );
    const kept = change('keep');
    t.ok(
      Math.abs(report.keep.jump - Math.abs(kept.output[0][at] - before[at])) < 1e-9,
      'and so is that of keep',
    );
  }
});

t.test('the history holds a whole response, and says so when it could not', async (t) => {
  const input = noise(40_000);
  const changes = [{ at: 30_000, design: fir(20_000, 2), strategy: 'warm' }];
  const between = run(filterGraph(fir(20_000, 1), { historySeconds: 0.01, changes }), [input]);
  t.ok(errorDb(between.output[0], filtered(changes[0].design, input), 30_000) < -250);
  const { reports } = run(filterGraph(lowpass(100), { historySeconds: 10_000 / 48_000, changes }), [input]);
  const lacking = 10 * Math.log10((Math.exp(-3) - Math.exp(-6)) / (1 - Math.exp(-6)));
  t.ok(
    Math.abs(reports[0].residueDb - lacking) < 1,
    `${reports[0].residueDb} dB is the energy of the second half`,
  );
});

t.test('a long numerator has the state of its direct form', async (t) => {
  const input = noise(3000);
  const [from, to] = [numerator(700, 1), numerator(700, 2)];
  const state = new Float64Array(699);
  const expected = [...directForm(from.num, state, input.subarray(0, 1500))];
  const stateAtChange = state.slice();
  expected.push(...directForm(to.num, state, input.subarray(1500)));
  const kept = run(filterGraph(from, { changes: [{ at: 1500, design: to, strategy: 'keep' }] }), [input], {
    measure: true,
  });
  t.ok(peak(difference(kept.output[0], expected)) < 1e-13, 'which "keep" keeps');
  t.ok(Math.abs(kept.reports[0].keep.db - kept.reports[0].transient.db) < 1e-6);

  const shown = filterGraph(from);
  shown.blocks.state = { type: 'Vec2Bus', width: 699 };
  shown.wires = ['in.y -> f.u', 'f.xo -> state.u', 'state.y -> out.u'];
  const states = run(shown, [input.subarray(0, 1501)]).output.map((line) => line[1500]);
  t.ok(peak(difference(states, stateAtChange)) < 1e-13, 'and "xo" shows');

  const lasting = [numerator(300, 3, [1, -1]), numerator(300, 4, [1, -1])];
  for (const strategy of ['blend', 'match', 'taper']) {
    const [before, after] = strategy === 'blend' ? [from, to] : lasting;
    const changes = [{ at: 1000, design: after, strategy, ms: 2 }];
    const [y] = run(filterGraph(before, { changes }), [input]).output;
    t.ok(Math.abs(y[1000] - filtered(before, input)[1000]) < 1e-3, `${strategy} does not jump`);
    const gap = difference(y, filtered(after, input)).subarray(2700);
    t.ok(peak(gap.map((value) => value - gap[0])) < 1e-9, 'and ends on the new filter, but for an integral');
  }
});

t.test('a response with no direct term closes a loop', async (t) => {
  const taps = Array.from({ length: 501 }, (_, n) => (n === 500 ? 0.5 : 0));
  const graph = filterGraph({ class: 'fir', taps });
  graph.blocks.sum = { type: 'Sum', signs: '++' };
  graph.wires = ['in.y -> sum.u1', 'f.y -> sum.u2', 'sum.y -> f.u', 'sum.y -> out.u'];
  const [y] = run(graph, [new Float64Array(2001).fill(1, 0, 1)]).output;
  t.ok(peak(y.map((value, n) => value - (n % 500 === 0 ? 0.5 ** (n / 500) : 0))) < 1e-14);
});

t.test('refuses what needs a state', async (t) => {
  const long = fir(200, 1);
  for (const strategy of ['atsi', 'match', 'taper']) {
    const changes = [{ at: 5, design: lowpass(100), strategy }];
    t.match(problemsOf(filterGraph(long, { changes })), [{ field: 'changes.0.strategy', mend: /crossfade/ }]);
  }
  t.match(problemsOf(filterGraph(long, { structure: 'direct' })), [{ mend: /sections/ }]);
  t.match(problemsOf(filterGraph({ class: 'chain', stages: [long, { class: 'pid', kp: 1 }] })), [
    { message: /PID/ },
  ]);
  t.match(problemsOf(filterGraph({ class: 'fir' })), [{ field: 'design.taps', message: /missing/ }]);
  t.match(problemsOf(filterGraph({ ...long, file: 'a.wav' })), [{ field: 'design.file' }]);
  const changes = [{ at: 50, design: fir(31, 2), strategy: 'atsi' }];
  t.equal(
    run(filterGraph(fir(31, 1), { changes }), [noise(100)]).reports[0].strategy,
    'atsi',
    'a short one has one',
  );
});

const band = (hz, gainDb = 6, q = 2) => ({ class: 'biquad', type: 'peaking', hz, q, gainDb });
const chain = (response, ...bands) => ({ class: 'chain', stages: [response, ...bands] });
/** How often the filter has been given new convolvers since its first. */
const remakings = ({ events }) => events.filter(({ type }) => type === 'histories').length - 1;

t.test('a response runs on while the stages beside it change', needingScipy(), async (t) => {
  const input = [1, 2, 3].map((seed) => noise(30_000, seed));
  const response = fir(5000, 1);
  const tails = [
    [[0.2, 0.1, 0, 1, -0.99, 0]],
    [[0.5, 0, 0.3, 1, -1.9, 0.95]],
    [
      [1, 0, 0, 1, 0.5, 0],
      [0.1, 0.1, 0, 1, -0.995, 0],
    ],
  ];
  const ideals = scipy(
    "result = [[signal.sosfilt(s, signal.fftconvolve(x, data['h'])[:30000]) for x in data['x']] for s in data['s']]",
    { x: input, h: response.taps, s: tails },
  );
  const designs = tails.map((sections) => chain(response, { class: 'sections', sos: sections }));
  const changes = [
    { at: 12_001, design: designs[1] },
    { at: 20_003, design: designs[2], strategy: 'warm' },
  ];
  const graph = filterGraph(designs[0], { channels: 3, changes });
  const whole = run(graph, input, { measure: true });
  t.equal(remakings(whole), 0);
  for (const [line, y] of whole.output.entries()) {
    const [first, second, third] = ideals.map((ideal) => ideal[line]);
    const expected = y.map((_, n) => {
      const share = 0.5 - 0.5 * Math.cos(Math.PI * Math.min(1, Math.max(0, (n - 12_001) / 1440)));
      return n < 20_003 ? first[n] + share * (second[n] - first[n]) : third[n];
    });
    t.ok(errorDb(y, expected) < -190, `line ${line}`);
  }
  const [faded, warmed] = whole.reports;
  const energyOf = (y, line) =>
    difference(y, ideals[1][line])
      .subarray(12_001, 12_001 + faded.samples)
      .reduce((sum, error) => sum + error ** 2, 0);
  const energy = whole.output.map(energyOf).reduce((a, b) => a + b);
  t.ok(Math.abs(faded.transient.energy / energy - 1) < 1e-6, 'the figure is that of the samples');
  t.ok(warmed.transient.db < -190);
  for (const chunk of [1, 100])
    t.ok(
      run(graph, input, { chunk }).output.every((y, line) => peak(difference(y, whole.output[line])) === 0),
    );
});

t.test('a response is warmed anew if it has not run for as long as the new stages remember', async (t) => {
  const input = noise(60_000);
  const [one, other] = [fir(600, 1), fir(600, 2)];
  const cases = {
    'after a new response': [{ design: chain(other, band(4000)) }, chain(other, band(100)), 2],
    'after a reset': [{ design: chain(one, band(4000)), strategy: 'reset' }, chain(one, band(100)), 2],
    'but not for stages that forget sooner': [
      { design: chain(other, band(100)) },
      chain(other, band(4000)),
      1,
    ],
  };
  for (const [name, [first, design, count]] of Object.entries(cases)) {
    const changes = [
      { at: 50_000, ...first },
      { at: 52_000, design, strategy: 'warm' },
    ];
    const graph = filterGraph(chain(one, band(1000)), { changes });
    const [whole, cut] = [128, 37].map((chunk) => run(graph, [input], { chunk }));
    t.equal(remakings(whole), count, name);
    t.ok(errorDb(whole.output[0], filtered(design, input), 52_000) < -190);
    t.equal(peak(difference(whole.output[0], cut.output[0])), 0);
  }
});

t.test('a change beside a response is warmed on another thread, and replayed by each strategy', async (t) => {
  const [at, input, response] = [9984, noise(16_000), fir(3000, 1)];
  const [from, to] = [chain(response, band(500)), chain(response, band(900, -9))];
  const ran = (strategy) =>
    run(filterGraph(from, { changes: [{ at, design: to, strategy }] }), [input], { measure: true });
  const { record } = ran('auto').events.find(({ type }) => type === 'settled');
  const { capture } = measure(excerptOf(record));
  t.same(capture.input, input.subarray(at - capture.lead, record.end));
  const replays = replay(capture).filter(({ refused }) => !refused);
  t.same(replays.map(({ strategy }) => strategy).sort(), ['blend', 'crossfade', 'keep', 'reset', 'warm']);
  for (const { strategy, output } of replays)
    t.ok(errorDb(output, ran(strategy).output[0].subarray(at - capture.lead, record.end)) < -190, strategy);

  const change = { to: record.to, warmLength: record.to.memory.length, keepsResponses: true };
  const [headStart] = headStarts([{ change, histories: record.histories }]);
  t.match(headStart, { cursor: 16_000, convolvers: undefined });
  t.ok(errorDb(headStart.state, run(filterGraph(to), [input]).runtime.instance('f').state().re) < -190);
});

t.test('the memory of a replaced response serves a later one, and never one that still runs', async (t) => {
  const input = noise(24 * 512);
  const designs = [1, 2, 3, 4, 5].map((seed) => chain(fir(1500, seed), band(9000)));
  const versions = designs.map((design) => {
    const { changes: _, ...graph } = filterGraph(design);
    const document = parseDocument(graph);
    return { document, plan: compile(document) };
  });
  const runtime = new Runtime(versions[0].plan);
  const [output, memories] = [[], []];
  for (let at = 0; at < input.length; at += 128) {
    const id = at / 2560;
    if (Number.isInteger(id) && id > 0) {
      const [part] = prepare(diff(versions[id - 1], versions[id]).parts);
      const { histories } = runtime.instance('f').filter;
      const [headStart] = headStarts([{ change: part.change, histories }]);
      memories.push(headStart.convolvers[0].memory);
      runtime.agenda.add({ id, parts: [{ ...part, change: { ...part.change, headStart } }] });
    }
    runtime.input[0].set(input.subarray(at, at + 128));
    runtime.process(128);
    output.push(...runtime.output[0]);
  }
  t.same(
    memories.map((memory) => memories.indexOf(memory)),
    [0, 1, 0, 1],
  );
  for (const [id, design] of designs.entries())
    t.ok(
      errorDb(output, filtered(design, input), 2560 * id + 1440, Math.min(input.length, 2560 * (id + 1))) <
        -190,
    );
});
