import t from 'tap';
import { inSeries, runEdited } from '../../../support/editing.ts';
import { problemsOf, run } from '../../../support/graphs.ts';
import { difference, noise, peak, tone } from '../../../support/signals.ts';
import { amplitudeAt, clickDb } from '../../../support/spectrum.ts';
import { around, fromDb, scaled, toDb } from './support.ts';

function graphOf(volume, loudness = {}, name = 'volume') {
  const graph = inSeries({ [name]: { type: 'Volume', ...volume }, b: { type: 'Loudness', ...loudness } });
  return { ...graph, wires: [...graph.wires, `${name}.db -> b.volume`] };
}

/** A shelf has half its gain in dB at its frequency, and the other shelf has next to none there. */
t.test('the boosts grow over the 20 dB below the reference', async (t) => {
  const settings = { referenceDb: -10, lowBoostDb: 12, highBoostDb: 6 };
  for (const [db, share, attenuateMid] of [
    [-15, 0.25, false],
    [-50, 1, false],
    [-20, 0.5, true],
  ] as const) {
    for (const [hz, boostDb] of [
      [70, 6],
      [3500, 3],
      [20000, 6],
    ]) {
      const [output] = run(graphOf({ db }, { ...settings, attenuateMid }), [tone(9600, hz)]).output;
      const expected = db + share * (boostDb - (attenuateMid ? 12 : 0));
      t.ok(Math.abs(toDb(amplitudeAt(output, hz, 4800, 4800)) - expected) < 0.002, `${db} dB, ${hz} Hz`);
    }
  }
  const input = noise(500);
  t.same(run(graphOf({ db: 0 }), [input]).output[0], input, 'at the reference it alters no bit');
});

t.test('it follows a ramp, a preset, a mute, a bypass and a rename with no click', async (t) => {
  const input = tone(24000, 50);
  const presets = { night: { blocks: { volume: { db: -20 } } } };
  const start = { ...graphOf({ db: -6 }), presets };
  for (const [requests, after] of [
    [[{ block: 'volume', db: -30, rampMs: 100 }], { db: -30 }],
    [
      [
        { block: 'volume', db: -60 },
        { block: 'volume', db: 0 },
      ],
      { db: 0 },
    ],
    [[{ preset: 'night' }], { db: -20 }],
    [
      [
        { block: 'volume', mute: true },
        { block: 'volume', mute: false },
      ],
      { db: -6 },
    ],
    [[{ block: 'volume', bypass: true }], { db: 0 }],
    [[{ graph: graphOf({ db: -6 }, {}, 'master') }, { block: 'master', db: -12 }], { db: -12 }],
    [[{ graph: graphOf({ db: -9 }, {}, 'other') }], { db: -9 }],
  ] as const) {
    const timed = requests.map((request, k) => ({ when: 7000 + 3000 * k, ...request }));
    const [output] = runEdited(start, [input], timed).output;
    const [always] = run(graphOf(after), [input]).output;
    t.ok(peak(difference(output, always).subarray(-500)) < 1e-6, JSON.stringify(after));
    const click = clickDb(
      output.map((value, i) => value + input[i]),
      3000,
      24000,
      { hop: 512 },
    );
    t.ok(click < -70, `with a click of ${click.toFixed(0)} dB`);
    t.ok(toDb(peak(output)) < 0.1, 'and no swell');
  }
});

t.test('its treble moves with the ramp', async (t) => {
  const changes = [{ at: 2000, block: 'volume', db: -20, rampMs: 100 }];
  const input = new Float64Array(8000).map((_, i) => (-1) ** i);
  const [output] = run({ ...graphOf({}, { highBoostDb: 20 }), changes }, [input]).output;
  t.ok(
    peak(difference(output, input).subarray(1500)) < 0.06,
    'within half a decibel, the boost makes up for the cut throughout',
  );
});

t.test('the level checks count it', async (t) => {
  const bounded = (graph, ...changes) => ({
    ...graph,
    io: { output: { type: 'soundcard', maxGainDb: -4 } },
    changes: changes.map((change) => ({ at: 9, block: 'volume', ...change })),
  });
  // At −6 dB the boosts are 3 dB, and at −10 dB they are 5 dB.
  t.match(problemsOf(bounded(graphOf({ db: -40 }), { db: -6 }))[0].message, /reaches −3 dB/);
  const [{ level }] = run(bounded(graphOf({ db: -40 }), { db: -10 }), [noise(99)]).reports;
  t.strictSame([level.beforeDb, level.afterDb, level.unknown], [-30, -5, undefined]);
  const even = graphOf({ db: -25 }, { referenceDb: -5, lowBoostDb: 20 });
  const [report] = run(bounded(even, { db: -5, rampMs: 400 }), [noise(99)]).reports;
  t.equal(report.level.swellDb, undefined, 'the boost goes as the volume comes');
  const bypassed = {
    ...graphOf({ db: -30, bypass: true }),
    changes: [{ at: 9, block: 'volume', bypass: false }],
  };
  t.equal(run(bypassed, [noise(99)]).reports[0].level.swellDb, undefined, 'also as a bypass ends');
  t.match(
    problemsOf(bounded(even, { block: 'b', referenceDb: 0, highBoostDb: 20, highQ: 2 }))[0].message,
    /past/,
  );
});

t.test('it needs a level, from a wire or from "volumeDb"', async (t) => {
  t.match(problemsOf(around({ type: 'Loudness' })), [{ port: 'volume', message: /Nothing is wired/ }]);
  const early = inSeries({ b: { type: 'Loudness' }, volume: { type: 'Volume' } });
  early.wires.push('volume.db -> b.volume');
  t.match(problemsOf(early), [{ block: 'b', mend: 'Put it after "volume".' }]);
  const input = noise(500);
  const [outside] = run(around({ type: 'Loudness', volumeDb: -12 }), [scaled(input, fromDb(-12))]).output;
  t.ok(peak(difference(outside, run(graphOf({ db: -12 }), [input]).output[0])) < 1e-14);
});
