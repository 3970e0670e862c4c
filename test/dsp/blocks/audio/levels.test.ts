import t from 'tap';
import { problemsOf } from '../../../support/graphs.ts';
import { difference, errorDb, noise, peak, tone } from '../../../support/signals.ts';
import { needingScipy, scipy } from '../../../support/tools.ts';
import { around, fromDb, scaled, steady, through, toDb } from './support.ts';

const near = (got, wanted, tolerance = 1e-9) => Math.abs(got - wanted) <= tolerance;

t.test('a volume ramps in dB, and comes back from mute at its level', async (t) => {
  const changes = [
    { at: 100, db: -40 },
    { at: 6000, mute: true },
    { at: 8000, mute: false },
  ];
  const [gain] = through({ type: 'Volume', rampMs: 100 }, [steady(10000)], changes);
  t.equal(gain[99], 1);
  t.ok(near(gain[99 + 2400], 0.1), 'half of the dB in half of the time');
  t.ok(near(gain[99 + 4800], 0.01));
  t.equal(peak(gain.subarray(7440, 8000)), 0);
  t.ok(near(gain[9999], 0.01));
});

t.test('a dragged volume keeps up, and never overshoots', async (t) => {
  const changes = Array.from({ length: 30 }, (_, k) => ({ at: 480 * k, db: k - 29 }));
  const [gain] = through({ type: 'Volume', db: -30 }, [steady(18000)], changes);
  t.ok(toDb(gain[480 * 29]) > -4.5);
  t.ok(gain.every((value, i) => value <= 1 && (i === 0 || value >= gain[i - 1])));
});

t.test("a compressor's steady level follows its curve", async (t) => {
  const settled = (db, parameters) => {
    const block = { type: 'Compressor', thresholdDb: -20, ratio: 4, attackMs: 1, ...parameters };
    return toDb(through(block, [steady(2000, fromDb(db)), steady(2000, -fromDb(db))])[0][1999]);
  };
  t.ok(near(settled(-30), -30));
  t.ok(near(settled(-4), -16));
  t.ok(near(settled(-4, { makeupDb: 5, kneeDb: 8 }), -11));
  t.ok(near(settled(-20, { kneeDb: 8 }), -20.75), 'an eighth of the knee, times the slope');
  const [sine] = through({ type: 'Compressor' }, [tone(9600, 1000)]);
  t.ok(near(toDb(peak(sine.subarray(4800))), -15, 0.05), 'a tone counts by its peaks');
});

t.test('a gate closes on a quiet signal, and passes a loud one as it is', async (t) => {
  const input = tone(48000, 500).map((value, i) => value * (i < 4800 ? 0.01 : 1e-4));
  const [output] = through({ type: 'Gate', attenuationDb: 20 }, [input]);
  t.equal(errorDb(output, input, 2000, 9600), Number.NEGATIVE_INFINITY);
  t.ok(errorDb(output, scaled(input, 0.1), 24000) < -250);
});

t.test('the "sum" detector and soft clipping follow their formulas', needingScipy(), async (t) => {
  const swell = tone(6000, 9);
  const lines = [1, 2, 3].map((seed) => noise(6000, seed).map((value, i) => value * swell[i] ** 4));
  const [compressed, gated, clipped] = scipy(
    `
x = np.array(data)
def levels(v):
    out = []
    for now in 20 * np.log10(np.abs(x[0] + x[2]) + 1e-9):
        v += (now - v) * (1 - np.exp(-1 / 48000 / (0.002 if now >= v else 0.01)))
        out.append(v)
    return np.array(out)
s = np.clip(x / 0.4, -1.5, 1.5)
result = [
    [x[0], *(x[1:] * 10 ** ((2 - np.maximum(0, levels(-100) + 25) * (1 - 1 / 3)) / 20))],
    [x[0], *(x[1:] * np.where(levels(0) < -25, 0.1, 1))],
    0.4 * (s - s ** 3 / 6.75),
]`,
    lines,
  );
  const common = {
    detector: 'sum',
    monitor: [1, 3],
    process: [2, 3],
    attackMs: 2,
    releaseMs: 10,
    thresholdDb: -25,
  };
  for (const [block, wanted] of [
    [{ type: 'Compressor', ...common, ratio: 3, makeupDb: 2 }, compressed],
    [{ type: 'Gate', ...common, attenuationDb: 20, rampMs: 0 }, gated],
    [{ type: 'Saturation', min: -0.4, max: 0.4, soft: true }, clipped],
  ]) {
    const errors = through(block, lines).map((line, k) => peak(difference(line, wanted[k])));
    t.ok(peak(errors) < 1e-12, block.type);
  }
});

t.test('a line that the input lacks is refused', async (t) => {
  t.match(problemsOf(around({ type: 'Gate', monitor: [3] }, 2)), [
    { field: 'monitor', message: /no line 3/ },
  ]);
});

t.test(
  "a Dither's error has no mean and a power of a quarter step squared, whatever the signal",
  async (t) => {
    const length = 40_000;
    const lines = [0, 0.25, 0.5].map((fraction) => steady(length, (3 + fraction) / 128));
    const output = through({ type: 'Dither', bits: 8 }, lines);
    t.ok(output.every((line) => line.every((y) => Number.isInteger(128 * y))));
    const errors = output.map((line, k) => line.map((y, i) => 128 * (y - lines[k][i])));
    const meanOf = (term) => errors[0].reduce((sum, _, i) => sum + term(i), 0) / length;
    // Four standard deviations of these means are 0.01 at most.
    for (const [k, error] of errors.entries()) {
      t.ok(Math.abs(meanOf((i) => error[i])) < 0.01);
      t.ok(Math.abs(meanOf((i) => error[i] ** 2) - 0.25) < 0.01);
      t.ok(Math.abs(meanOf((i) => error[i] * error.at(i - 1))) < 0.01, 'it is white');
      t.ok(Math.abs(meanOf((i) => error[i] * errors.at(k - 1)[i])) < 0.01, 'and each line has its own');
    }
  },
);
