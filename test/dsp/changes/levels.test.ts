import t from 'tap';
import { verdict, verdictLine } from '../../../dsp/changes/verdict.ts';
import { compile } from '../../../dsp/compile/compile.ts';
import { diff } from '../../../dsp/compile/diff.ts';
import { judgeRestart } from '../../../dsp/compile/level-check.ts';
import { presentSettings } from '../../../dsp/compile/patches.ts';
import { applyRevisions, revise } from '../../../dsp/compile/revise.ts';
import { parseGraph } from '../../../hil/files/graph-io.ts';
import { lowpass, problemsOf, run } from '../../support/graphs.ts';
import { startEmptyService } from '../../support/service.ts';
import { noise, peak, tone } from '../../support/signals.ts';

const filter = (design) => ({ type: 'Filter', design, historySeconds: 1 });
const band = (hz, gainDb, q = 1) => ({ class: 'biquad', type: 'peaking', hz, q, gainDb });

/** From an Input through the blocks in turn, to a sound card if `maxGainDb` is given. */
function chain(blocks, { maxGainDb = undefined, channels = 1, ...rest } = {}) {
  const names = ['in', ...Object.keys(blocks), 'out'];
  return {
    blocks: { in: { type: 'Input', channels }, ...blocks, out: { type: 'Output' } },
    wires: names.slice(1).map((name, i) => `${names[i]}.y -> ${name}.u`),
    ...(maxGainDb !== undefined && { io: { output: { type: 'soundcard', maxGainDb } } }),
    ...rest,
  };
}

function versionOf(graph) {
  const document = parseGraph(graph);
  return { document, plan: compile(document) };
}

const foreseen = (graph, blocks, rest = {}) => revise(versionOf(graph), { blocks, ...rest }).summaries[0];
const soft = (length, hz = 100) => tone(length, hz).map((value) => 0.1 * value);
const heard = (graph, changes, input = soft(24_000)) =>
  run({ ...graph, changes }, [input], { measure: true }).reports;

t.test('a large rise is named before it is made, and after', async (t) => {
  const room = chain({ room: filter({ class: 'fir', taps: [1] }) });
  const [leap] = heard(room, [{ at: 9600, block: 'room', design: { gainDb: 60 } }]);
  t.match(leap, { level: { beforeDb: 0, afterDb: 60, changeDb: 60 }, warnings: [/rises by 60 dB/] });
  t.equal(verdict(leap), 'The level rose by 60 dB; the Output clips, with a peak 40 dB over full scale.');

  const down = [{ at: 9600, block: 'volume', db: 0 }];
  t.match(
    verdict(heard(chain({ volume: { type: 'Volume', db: 40 } }), down)[0]),
    /^No click.*fell by 40 dB; the Output no longer clips/,
  );

  const quiet = chain({ volume: { type: 'Volume', db: -40 } });
  const up = [{ at: 9600, block: 'volume', db: 2 }];
  t.match(verdict(heard(quiet, up)[0]), /^The level rose by 42 dB; no click/);
  t.equal(
    verdict(heard(quiet, up, new Float64Array(24_000))[0]),
    'The gain rose by 42 dB; no jump; not measured at the Output, since there was no signal.',
  );
  t.notOk(foreseen(quiet, { volume: { db: -37 } }).warnings, 'a small one gets no warning');
  t.match(foreseen(chain({ v: { type: 'Volume', mute: true } }), { v: { mute: false } }).warnings, [
    /from silence/,
  ]);
});

t.test('so are the rises that leave the largest gain as it is', async (t) => {
  const tweeter = chain({ hp: filter({ class: 'butter', type: 'highpass', order: 4, hz: 2000 }) });
  t.match(foreseen(tweeter, { hp: { bypass: true } }).warnings[0], /at 20.5 Hz rises by 159 dB/);
  const limited = chain({ limit: { type: 'Limiter', ceilingDb: -30 } });
  t.match(foreseen(limited, { limit: { ceilingDb: 0 } }).level, { afterDb: 0, changeDb: 30 });
  const pair = chain(
    {
      mix: {
        type: 'Mixer',
        gains: [
          [1, 0],
          [0, 0.01],
        ],
      },
    },
    { channels: 2 },
  );
  t.match(
    foreseen(pair, {
      mix: {
        gains: [
          [1, 0],
          [0, 1],
        ],
      },
    }).level,
    { afterDb: 0, changeDb: 40 },
  );
});

t.test('maxGainDb refuses a change that takes the gain past it', async (t) => {
  const graph = chain({ eq: filter(band(1000, 0)), volume: { type: 'Volume', db: -10 } }, { maxGainDb: 0 });
  const ringing = Array.from({ length: 20_000 }, (_, n) => 0.001 * Math.cos(0.2345 * n));
  for (const [what, blocks, gain] of [
    ['a volume', { volume: { db: 0.5 } }, '+0.5'],
    ['two that pass it only together', { volume: { db: -4 }, eq: { design: { gainDb: 6 } } }, '+2'],
    ['a resonance between two points of the grid', { eq: { design: band(1017, 30, 500) } }, '+20'],
    // N·a/2 = 10
    ['a narrow peak of a long FIR', { eq: { design: { class: 'fir', taps: ringing } } }, '+10'],
    ['a bypass of the volume', { volume: { bypass: true }, eq: { design: { gainDb: 3 } } }, '+3'],
  ]) {
    const message = new RegExp(`reaches \\${gain} dB.*"maxGainDb"`);
    t.throws(() => foreseen(graph, blocks), { problems: [{ message, mend: /force/ }] }, what);
    t.match(foreseen(graph, blocks, { force: true }).warnings.at(-1), message);
  }
  t.notOk(
    foreseen(graph, { volume: { db: -5 }, eq: { design: { gainDb: 5 } } }).warnings?.some((text) =>
      /maxGain/.test(text),
    ),
    'the bound itself is allowed',
  );
  t.ok(foreseen(graph, { volume: { db: 9, force: true } }), '"force" may stand with a block');
  t.match(problemsOf({ ...graph, changes: [{ at: 9, block: 'volume', db: 9 }] }), [{ message: /maxGainDb/ }]);

  const mono = chain({ mix: { type: 'Mixer', gains: [[1]] } }, { maxGainDb: 0 });
  t.throws(() => foreseen(mono, { mix: { gains: [[1], [2]] } }), /maxGainDb/, 'a new channel is held to it');

  const presets = { loud: { blocks: { volume: { db: 9 } } } };
  t.equal(run({ ...graph, presets }, 1).reports.length, 0, 'a preset may hold it');
  t.throws(() => revise(versionOf({ ...graph, presets }), { preset: 'loud' }), /maxGainDb/);

  const [old, louder] = [graph, chain({ amp: { type: 'Gain', gain: 2 } }, { maxGainDb: 0 })].map(versionOf);
  t.throws(() => diff(old, louder), /maxGainDb/, 'and so is a rewiring');
  t.ok(diff(old, louder, undefined, { force: true }));
  t.throws(() => judgeRestart(old, louder), /maxGainDb/, 'and a restart');
  t.match(judgeRestart(undefined, louder).warnings, [/reaches \+6 dB/], 'a first start is warned of');
});

t.test('the service holds a PUT and a recall to it, and keeps a warning while it is passed', async (t) => {
  const { api } = await startEmptyService(t);
  const presets = { loud: { blocks: { volume: { db: 20 } } } };
  const at = (db, maxGainDb = 0) => chain({ volume: { type: 'Volume', db } }, { maxGainDb, presets });
  const put = (graph, more = '') => api('PUT', `/api/graphs/g?start=false${more}`, graph);
  const refusal = { status: 400, body: { detail: /maxGainDb/ } };
  t.match((await put(at(3))).body.warnings, [{ text: /reaches \+3 dB/ }]);
  t.strictSame((await put(at(-9))).body.warnings, []);
  t.match(await put(at(9)), refusal);
  t.match(await put(at(9, 1)), refusal, 'also one that restarts it');
  t.match(await api('POST', '/api/graphs/g/presets/loud/recall'), refusal);
  t.match(await put(at(9), '&force=true'), { status: 200 });
  t.match((await api('GET', '/api/graphs/g')).body.warnings, [{ text: /reaches \+9 dB/ }]);
});

t.test('maxGainDb holds on the way too', async (t) => {
  const blocks = { amp: { type: 'Gain', gain: 0.01 }, volume: { type: 'Volume', rampMs: 400 } };
  const swap = { amp: { gain: 1 }, volume: { db: -40 } };
  t.throws(() => foreseen(chain(blocks, { maxGainDb: -20 }), swap), /On the way/);
  const { output, reports } = run(chain(blocks, { changes: [{ at: 4800, blocks: swap }] }), [
    new Float64Array(9600).fill(1),
  ]);
  t.ok(Math.abs(reports[0].level.swellDb - 20 * Math.log10(peak(output[0]) / 0.01)) < 0.5);
});

t.test('a mute and a fall are never refused', async (t) => {
  const graph = chain({ eq: filter(band(1000, 12)), volume: { type: 'Volume', db: 30 } }, { maxGainDb: 0 });
  for (const blocks of [
    { volume: { db: 29 } },
    { volume: { mute: true } },
    { eq: { design: { gainDb: 6 } } },
  ])
    t.ok(foreseen(graph, blocks).level.changeDb < 0);
  const muted = applyRevisions(versionOf(graph), [revise(versionOf(graph), { block: 'volume', mute: true })]);
  t.throws(() => revise(muted, { block: 'volume', mute: false }), /maxGainDb/, 'the way back is');

  const cancelling = {
    ...chain({}, { maxGainDb: -6 }),
    blocks: {
      in: { type: 'Input' },
      v: { type: 'Volume' },
      sum: { type: 'Sum', signs: '+-' },
      out: { type: 'Output' },
    },
    wires: ['in.y -> v.u', 'in.y -> sum.u1', 'v.y -> sum.u2', 'sum.y -> out.u'],
  };
  t.match(foreseen(cancelling, { v: { mute: true } }).warnings[0], /rises from silence/);

  const volumes = Array.from({ length: 100 }, (_, i) => [`v${i}`, { type: 'Volume' }]);
  const huge = versionOf(chain(Object.fromEntries(volumes), { maxGainDb: 0, channels: 1024 }));
  t.ok(revise(huge, { block: 'v0', mute: true }), 'even where the graph is too large to predict');
  t.throws(() => revise(huge, { block: 'v0', db: 1 }), /too large to check/);
});

t.test('a gain that is not known is not guessed', async (t) => {
  const integrator = filter({ class: 'transferFn', num: [0.1], den: [1, -1] });
  const graph = chain({ sum: integrator, volume: { type: 'Volume', db: -10 } }, { maxGainDb: 0 });
  t.match(foreseen(graph, { volume: { db: -8 } }), {
    level: { changeDb: 2, unknown: ['sum'] },
    warnings: [/"sum" is not known/],
  });
  const own = foreseen(graph, { sum: { design: { num: [5] } } });
  t.match(own.warnings, [/"sum" is not known/]);
  t.notOk(own.level);
});

t.test('presets leave a block with "inPresets": false alone', async (t) => {
  const blocksWith = (inPresets) => ({ eq: filter(band(100, 0)), volume: { type: 'Volume', inPresets } });
  const flat = presentSettings(chain(blocksWith(true)));
  const changes = [
    { at: 4800, blocks: { volume: { db: -40 }, eq: { design: { gainDb: 3 } } } },
    { at: 24_000, preset: 'flat' },
  ];
  const [kept, reset] = [false, true].map((inPresets) =>
    run(chain(blocksWith(inPresets), { presets: { flat }, changes }), [soft(48_000)], { measure: true }),
  );
  t.ok(Math.abs(peak(kept.output[0].subarray(-4800)) - 0.001) < 1e-6, 'although an earlier preset holds it');
  t.match(verdict(reset.reports.at(-1)), /^The level rose by 37 dB/);
  t.strictSame(Object.keys(presentSettings(chain(blocksWith(false))).blocks), ['in', 'eq', 'out']);
  t.notOk('inPresets' in flat.blocks.volume, 'a recall does not undo the setting');

  const only = {
    presets: { up: { blocks: { volume: { db: 9 } } } },
    changes: [
      { at: 9, preset: 'up' },
      { at: 20, block: 'eq', inPresets: false },
    ],
  };
  const { output, reports } = run(chain(blocksWith(false), only), [soft(4800)]);
  t.ok(peak(output[0]) <= 0.1);
  t.equal(verdict(reports.at(-1)), 'Set; it alters no sample.');
});

t.test('a change is judged where it leaves the graph', async (t) => {
  const late = chain({ lp: filter(lowpass(2000)), late: { type: 'Delay', samples: 24_000 } });
  const reset = { at: 30_120, block: 'lp', design: { hz: 2001 }, strategy: 'reset' };
  t.ok(heard(late, [reset], soft(72_000))[0].output.clickDb > -40, 'half a second later');
  t.match(
    verdict(heard(late, [{ ...reset, strategy: 'auto', design: { hz: 200 } }], soft(48_000))[0]),
    /not measured at the Output, since it was still under way/,
  );

  // The fade is clean beside the tone, but the high-pass takes the tone away.
  const bare = chain({
    amp: { type: 'Gain' },
    hp: filter({ class: 'butter', type: 'highpass', order: 4, hz: 3000 }),
  });
  const [unmasked] = heard(bare, [{ at: 9600, block: 'amp', gain: 0.5 }], tone(24_000, 100));
  t.ok(unmasked.transient.clickDb < -60);
  t.match(verdict(unmasked), /click at −\d+ dB at the Output/);

  const swelling = noise(24_000).map((value, i) => value * (i < 9600 ? 0.001 : 0.5));
  const [unmoved] = heard(
    chain({ eq: filter(band(50, 0)) }),
    [{ at: 9600, block: 'eq', design: { gainDb: 1 } }],
    swelling,
  );
  t.match(verdict(unmoved), /^No click[^;]*$/, "the signal's own rise is not the change's");
});

t.test('what could not be measured says so', async (t) => {
  const graph = chain({ amp: { type: 'Gain' } });
  const changes = [100, 9600, 10_000, 23_500].map((at, i) => ({ at, block: 'amp', gain: 0.9 ** (i + 1) }));
  t.strictSame(
    heard(graph, changes).map(({ output }) => output.unmeasured),
    [
      'the graph had only just started',
      'the next change came too soon',
      'an earlier change was still under way',
      'the signal ended too soon',
    ],
  );
});

t.test('of a drag beside a long response, only the last step is replayed', async (t) => {
  const response = { class: 'fir', taps: [1, ...noise(9000).map((tap) => tap / 1000)] };
  const design = (gainDb) => ({ class: 'chain', stages: [response, band(1000, gainDb)] });
  const changes = [14_400, 19_200, 33_600].map((at, i) => ({ at, block: 'eq', design: design(i + 1) }));
  const reports = heard(chain({ eq: filter(design(0)) }), changes, tone(52_000, 1000));
  t.match(reports[0], { output: { unmeasured: 'the next change came too soon' }, transient: { db: Number } });
  for (const { output } of reports.slice(1))
    t.ok(Math.abs(output.levelDb - 1) < 0.05, 'nor is a pause left out');
});

t.test('a block that is made anew is reported under its name', async (t) => {
  const [report] = heard(chain({ limit: { type: 'Limiter' } }), [{ at: 9600, block: 'limit', link: false }]);
  t.match(verdictLine(report), /^limit: No click/);
  t.strictSame(report.parameters, { link: false });
});
