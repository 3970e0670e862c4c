import fc from 'fast-check';
import t from 'tap';
import { inSeries } from '../../../support/editing.ts';
import { problemsOf, run } from '../../../support/graphs.ts';
import { difference, energy, noise, peak, tone } from '../../../support/signals.ts';
import { needingScipy, scipy } from '../../../support/tools.ts';
import { around, fromDb, scaled, steady, through, toDb } from './support.ts';

const limiter = (parameters = {}) => ({ type: 'Limiter', ...parameters });
const DELAY = 240;

t.test('no sample passes the ceiling', async (t) => {
  const burst = fc.record({ at: fc.nat(5000), length: fc.nat(900), db: fc.integer({ min: -20, max: 200 }) });
  const settings = fc.record({
    ceilingDb: fc.integer({ min: -60, max: 6 }),
    lookaheadMs: fc.constantFrom(0, 0.02, 0.07, 1, 5),
    releaseMs: fc.constantFrom(0, 3, 100),
    link: fc.boolean(),
  });
  const property = fc.property(fc.array(burst, { maxLength: 6 }), settings, (bursts, parameters) => {
    const lines = [scaled(noise(6000, 1), 0.01), scaled(noise(6000, 2), 0.01)];
    for (const [k, { at, length, db }] of bursts.entries()) {
      const part = lines[k % 2].subarray(at, at + length + 1);
      part.set(scaled(noise(part.length, k + 3), fromDb(db)));
    }
    return through(limiter(parameters), lines).every((line) => peak(line) <= fromDb(parameters.ceilingDb));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 60 }));
});

t.test('a signal below the ceiling is only delayed, also once a peak is over', async (t) => {
  const input = scaled(noise(24000), 0.49);
  input[6000] = 2;
  const [output] = through(limiter({ ceilingDb: -6 }), [input]);
  const error = difference(output.subarray(DELAY), input);
  t.equal(peak(error.subarray(0, 6000 - DELAY)), 0);
  t.ok(Math.abs(output[6000 + DELAY] - fromDb(-6)) < 1e-9, 'the peak just reaches the ceiling');
  // 12 dB at 8.7 dB for each 100 ms, after the hold of 50 ms.
  t.ok(peak(error.subarray(14500, 14900)) > 0);
  t.equal(peak(error.subarray(15400)), 0);
});

t.test('a steady bass note 18 dB over the ceiling is not distorted', async (t) => {
  for (const [hz, overtone] of [
    [20, 0],
    [20.7, 0.5],
    [31.3, 0],
    [97, 0.3],
  ]) {
    const second = tone(24000, 2 * hz);
    const note = tone(24000, hz).map((value, i) => value + overtone * second[i] ** 2 + overtone * value ** 2);
    const input = scaled(note, fromDb(12) / peak(note));
    const output = through(limiter({ ceilingDb: -6 }), [input])[0].subarray(DELAY);
    const error = difference(output, scaled(input, fromDb(-18)));
    const db = 10 * Math.log10(energy(error, 4800) / energy(output, 4800));
    t.ok(db < -90, `${hz} Hz: ${db.toFixed(0)} dB`);
  }
});

t.test('a new ceiling holds within 35 ms, and the higher of the two holds until then', async (t) => {
  const changes = [
    { at: 3000, ceilingDb: -20 },
    { at: 8000, ceilingDb: -3 },
    { at: 11000, lookaheadMs: 1, releaseMs: 5 },
  ];
  const [output] = through(limiter({ ceilingDb: -6 }), [scaled(noise(24000), 9)], changes);
  t.ok(peak(output.subarray(0, 8000)) <= fromDb(-6));
  t.ok(peak(output.subarray(3000 + 1680, 8000)) <= fromDb(-20));
  t.ok(peak(output) <= fromDb(-3));
  t.ok(toDb(peak(output.subarray(20000))) > -3.1);
});

t.test('linked lines share a gain, and others do not', async (t) => {
  const lines = [steady(1000, 4), steady(1000, 0.5)];
  const last = (link) => through(limiter({ link }), lines).map((line) => Number(line[999].toFixed(9)));
  t.strictSame(last(true), [1, 0.125]);
  t.strictSame(last(false), [1, 0.5]);
});

t.test('with truePeak, an oversampling meter finds the ceiling held', needingScipy(), async (t) => {
  const random = noise(3000);
  const signals = {
    'a quarter of the rate at 45°': (i) => Math.sin((Math.PI * i) / 2 + Math.PI / 4),
    'noise 6 dB over': (i) => random[i],
    'noise 20 dB over': (i) => 5 * random[i],
    'a burst in a high tone': (i) => (i > 1500 && i < 1540 ? 500 * random[i] : 0.45 * Math.sin(2.9 * i)),
    'a square wave': (i) => (i % 50 < 25 ? 2 : -2),
    'alternating samples': (i) => (i % 2 ? 2 : -2) * Math.sin((Math.PI * i) / 3000),
    'the same, cut off': (i) => (i % 2 ? 2 : -2),
    'two samples': (i) => (i < 2 ? 30 : 0),
  };
  const lines = Object.values(signals).map((at) =>
    new Float64Array(3600).map((_, i) => (i < 3000 ? at(i) : 0)),
  );
  const settings = [
    [44100, true],
    [48000, true],
    [96000, true],
    [48000, false],
  ] as const;
  const outputs = settings.map(([sampleRate, truePeak]) => {
    const b = limiter({ ceilingDb: -6, truePeak, link: false });
    return run(inSeries({ b }, ['b'], { sampleRate, channels: lines.length }), lines).output;
  });
  // A meter as short as the standard's, SciPy's own, and one as long as a good converter's filter.
  const readings = scipy(
    `
meters = [signal.firwin(8 * reach + 1, 1 / 4, window=('kaiser', beta)) for reach, beta in [(6, 4), (10, 5), (64, 9)]]
result = [[max(20 * np.log10(abs(signal.resample_poly(y, 4, 1, window=h)).max()) for h in meters) + 6 for y in run] for run in data]`,
    outputs,
  );
  for (const [line, name] of Object.keys(signals).entries()) {
    const errors = readings.slice(0, 3).map((run) => run[line]);
    // An ideal interpolator gives that one no finite peak, so the limiter errs on the safe side.
    const lowest = name === 'the same, cut off' ? -0.5 : -0.2;
    t.ok(
      errors.every((db) => db > lowest && db < 0.2),
      `${name}: ${errors.map((db) => db.toFixed(2))} dB`,
    );
    t.ok(outputs.every((run) => peak(run[line]) <= fromDb(-6)));
  }
  const [quarter, white] = readings[3];
  t.ok(quarter > 3 && white > 4 && white < 7, 'without it, they pass as the manual says');
});

t.test('truePeak leaves a signal below the ceiling alone, and keeps the delay', async (t) => {
  const length = 12000;
  const input = tone(length, 11000).map(
    (value, i) => fromDb(-6.1) * value * Math.sin((Math.PI * i) / length),
  );
  const [output] = through(limiter({ ceilingDb: -6 }), [input], [{ at: 5000, truePeak: true }]);
  t.ok(peak(difference(output.subarray(DELAY), input)) < 1e-15);
  const [short] = through(limiter({ ceilingDb: -6, truePeak: true, lookaheadMs: 0 }), [input]);
  t.equal(peak(difference(short.subarray(64), input)), 0, 'it needs 64 samples');
  t.match(problemsOf(around(limiter({ truePeak: true, lookaheadMs: 1, latencyMs: 1 }))), [
    { field: 'latencyMs', mend: /1.34 or more/ },
  ]);
});
