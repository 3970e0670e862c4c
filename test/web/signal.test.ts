import { writeFileSync } from 'node:fs';
import { signal } from '@preact/signals';
import fc from 'fast-check';
import t from 'tap';
import { designFilter } from '../../dsp/design/design.ts';
import { ScopeState } from '../../web/panels/scope/scope-state.ts';
import { bucketSize, decimate } from '../../web/signal/decimate.ts';
import { toCsv, toWav } from '../../web/signal/files.ts';
import { frequencyGrid, magnitudes, phases, polesAndZeros } from '../../web/signal/response.ts';
import { ROOM_JOBS } from '../../web/signal/room-curves.ts';
import { describePeak, SpectrumAnalyser } from '../../web/signal/spectrum.ts';
import { TraceBuffer } from '../../web/signal/trace-buffer.ts';
import { lastCrossing } from '../../web/signal/trigger.ts';
import { scratchFolder } from '../support/service.ts';
import { needingScipy, scipy } from '../support/tools.ts';

const samplesOf = (length, at) => Float32Array.from({ length }, (_, i) => at(i));
const near = (t, value, expected, tolerance, what) =>
  t.ok(Math.abs(value - expected) <= tolerance, `${what}: ${value} is near ${expected}`);

t.test('decimation keeps a one-sample spike, wherever it is', async (t) => {
  const property = fc.property(
    fc.integer({ min: 1, max: 20_000 }),
    fc.nat(),
    fc.constantFrom(-1, 1),
    (length, place, height) => {
      const index = place % length;
      const bucket = bucketSize(length, 300);
      const points = decimate(
        samplesOf(length, (i) => (i === index ? height : 0)),
        bucket,
      );
      const pointsABucket = Math.min(2, bucket);
      return (
        points.length <= 600 &&
        Math.floor(points.indexOf(height) / pointsABucket) === Math.floor(index / bucket)
      );
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }));
  t.same(
    decimate(Float32Array.of(1, 2, 3, 3, 2, 1, NaN, NaN, NaN), 3),
    [1, 3, 3, 1, null, null],
    'slopes and gaps survive',
  );
});

t.test('the trigger finds the last crossing, and ignores ripple', async (t) => {
  const sine = samplesOf(350, (i) => Math.sin((2 * Math.PI * i) / 100));
  t.equal(lastCrossing(sine, { slope: 'rising', level: 0.5 }), Math.ceil(300 + 100 / 12));
  t.equal(lastCrossing(sine, { slope: 'falling', level: 0.5 }), Math.ceil(300 + 500 / 12));
  t.equal(lastCrossing(sine, { slope: 'rising', level: 2 }), undefined);
  const rippled = samplesOf(390, (i) => 5 + Math.sin((2 * Math.PI * i) / 100) + 0.15 * (-1) ** i);
  near(
    t,
    lastCrossing(rippled, { slope: 'rising' }),
    300,
    3,
    'ripple on the falling edge at 350 does not count',
  );
  t.equal(lastCrossing(Float32Array.of(1, 1, 1), { slope: 'rising' }), undefined);
  t.equal(lastCrossing(Float32Array.of(0, NaN, 1), { slope: 'rising' }), undefined, 'a gap is no edge');
});

t.test('a buffer reads by sample index across a wrap, a gap and a restart', async (t) => {
  const buffer = new TraceBuffer(1, 8);
  const push = (start, count) => buffer.push(start, [samplesOf(count, (i) => start + i)]);
  const read = (from, count) => buffer.read(0, from, count).join(' ');
  push(100, 6);
  push(108, 3);
  t.equal(read(102, 10), 'NaN 103 104 105 NaN NaN 108 109 110 NaN');
  const frozen = buffer.clone();
  push(0, 2);
  t.equal(read(-1, 4), 'NaN 0 1 NaN');
  t.equal(frozen.latest(0, 2).join(' '), '109 110');
});

t.test('DC is named as DC, and hides no tone', async (t) => {
  const words = (at) => {
    const analyser = new SpectrumAnalyser(1024);
    analyser.add(samplesOf(1024, at), 1);
    return describePeak(analyser, 10);
  };
  const tone = (i) => 0.1 * Math.sin((2 * Math.PI * 3 * i) / 1024);
  t.equal(
    words(() => -0.3),
    'is constant: DC of −0.3',
  );
  t.equal(
    words(() => 1e6),
    'is constant: DC of 1000000',
  );
  t.equal(
    words(() => 0),
    'is silent',
  );
  t.equal(
    words((i) => 5 + tone(i)),
    'is mostly DC of 5. The rest peaks at 30 Hz, −20.0 dB',
  );
  t.equal(
    words((i) => 0.01 + tone(i)),
    'peaks at 30 Hz, −20.0 dB',
  );
  t.match(
    words((i) => i / 1024),
    /DC of 0.5. The rest peaks below 20 Hz$/,
    'a drift is no tone either',
  );
});

t.test("a held screen has the present probes' labels and colours", async (t) => {
  const traceOf = (label, level) => {
    const buffer = new TraceBuffer(1, 4096);
    buffer.push(0, [samplesOf(4096, (i) => (i % 100 < 50 ? 0 : level))]);
    return { label, port: label, line: 0, buffer };
  };
  const [a, b, c] = ['a', 'b', 'c'].map((label, i) => traceOf(label, i + 1));
  const probed = (...traces) => traces.map((trace, colour) => ({ ...trace, colour }));
  const live = signal(probed(a, b));
  const scope = new ScopeState(live, signal(1000), signal({}));
  const screen = () => {
    const { lines } = scope.frame(4000);
    return scope.traces.value.map(({ label, colour }, i) => [label, colour, Math.max(...lines[i])]);
  };
  screen();
  scope.togglePause();
  b.buffer.push(4096, [samplesOf(4096, () => 9)]);
  live.value = probed(b, c);
  t.same(screen(), [['b', 0, 2]], 'paused');
  t.same(scope.probedSincePause.value, ['c']);

  live.value = probed(a);
  scope.setMode('normal');
  scope.condition.value = { slope: 'rising', level: 100 };
  screen();
  live.value = probed(c);
  t.same(screen(), [['c', 0, 3]], 'waiting for a trigger');
});

t.test('the spectrum reads a tone at its amplitude, also between bins', async (t) => {
  for (const bin of [100, 100.3, 100.5, 100.8]) {
    const analyser = new SpectrumAnalyser(1024);
    analyser.add(
      samplesOf(1024, (i) => 0.1 * Math.cos((2 * Math.PI * bin * i) / 1024 + 1)),
      1,
    );
    near(t, analyser.peak().bin, bin, 1e-3, 'frequency');
    near(t, analyser.peak().db, -20, 1e-3, 'level');
    if (bin === 100)
      near(t, analyser.decibels()[100], -20 + 20 * Math.log10(0.5), 1e-3, "Hann's next bin is half");
  }
});

t.test('responses and roots', async (t) => {
  const butter = designFilter({ class: 'butter', type: 'lowpass', order: 5, w: 0.5 }, 2);
  const omegas = Array.from({ length: 50 }, (_, i) => ((i + 1) * Math.PI) / 100);
  const [db, degrees] = [magnitudes(butter, omegas), phases(butter, omegas)];
  near(t, db.at(-1), 10 * Math.log10(0.5), 1e-9, 'half the power at the edge');
  near(t, degrees.at(-1), -5 * 45, 1e-9, '45° an order, unwrapped');
  // A half-band Butterworth filter has its poles at j·tan(kπ/2n).
  const { poles, zeros } = polesAndZeros(butter);
  t.equal(poles.length, 5);
  for (const [i, { re, im }] of poles.toSorted((a, b) => a.im - b.im).entries()) {
    near(t, Math.hypot(re, im - Math.tan(((i - 2) * Math.PI) / 10)), 0, 1e-9, 'pole');
  }
  t.equal(zeros.filter(({ re, im }) => Math.hypot(re + 1, im) < 1e-6).length, 5);

  const average = polesAndZeros(designFilter({ class: 'transferFn', num: [1, 1, 1, 1, 1] }, 2));
  t.same(
    average.zeros.map(({ re, im }) => Math.round((5 * Math.atan2(im, re)) / (2 * Math.PI))).sort(),
    [-1, -2, 1, 2],
  );

  const narrow = designFilter({ class: 'biquad', type: 'peaking', hz: 1234, q: 500, gainDb: 12 }, 48_000);
  const grid = frequencyGrid(polesAndZeros(narrow).poles);
  near(t, Math.max(...magnitudes(narrow, grid)), 12, 0.01, 'the grid finds a narrow peak');
});

const take = {
  sampleRate: 8000,
  start: 7,
  labels: ['=a"b', 'y'],
  lines: [Float32Array.of(0.5, NaN), Float32Array.of(-2, 0.25)],
};

t.test('CSV keeps labels as text and gaps as gaps', async (t) => {
  t.equal(toCsv(take), `"sample","'=a""b","y"\n7,0.5,-2\n8,,0.25\n`);
});

t.test('SciPy reads the WAV file', needingScipy(), async (t) => {
  const path = `${scratchFolder(t)}/take.wav`;
  writeFileSync(path, new Uint8Array(toWav(take)));
  t.same(scipy('from scipy.io import wavfile\nresult = wavfile.read(data)', path), [
    8000,
    [
      [0.5, -2],
      [0, 0.25],
    ],
  ]);
});

t.test("a second measurement is held against a file's, and not trusted where it differs", async (t) => {
  // An echo at the next sample has the power 1 + a² + 2a·cos(ω).
  const hz = Array.from({ length: 200 }, (_, i) => 10 * 1.0235 ** i);
  const echo = (a, sign = 1) => ({
    hz,
    db: hz.map((at) => sign * 10 * Math.log10(1 + a * a + 2 * a * Math.cos((2 * Math.PI * at) / 2000))),
  });
  const options = { bands: 3, sampleRate: 2000, range: [30, 900] };
  const { baseline } = ROOM_JOBS.appraise({ measurement: { seats: [echo(0.5)] }, options });
  const check = (a, swept = [10, 980]) => {
    const responses = [1, 2].map(() => ({ impulse: [1, a], sampleRate: 2000 }));
    return ROOM_JOBS.check({ baseline, options, again: { responses, swept, oldGains: [echo(0.5, -1)] } });
  };
  t.ok(check(0).isBetter && check(0).mismatchDb < 0.01, 'two lines that are flat, as predicted');
  t.notOk(check(0.7).isBetter, 'a worse response');
  t.ok(check(0.4).after.errorDb < check(0.4).beforeDb && !check(0.4).isBetter, 'a gain below the mismatch');
  t.throws(() => check(0, [200, 980]), /does not cover the range/);
});
