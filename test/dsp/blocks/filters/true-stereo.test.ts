import { join } from 'node:path';
import t from 'tap';
import { verdict } from '../../../../dsp/changes/verdict.ts';
import { exportDocument } from '../../../../hil/export/exporters.ts';
import { parseGraph } from '../../../../hil/files/graph-io.ts';
import { writeSignal } from '../../../support/files.ts';
import { filterGraph, problemsOf, run } from '../../../support/graphs.ts';
import { scratchFolder } from '../../../support/service.ts';
import { difference, noise, peak, tone } from '../../../support/signals.ts';
import { amplitudeAt } from '../../../support/spectrum.ts';

const folder = scratchFolder(t);
const stereo = (design, settings = {}) =>
  filterGraph(design, { channels: 2, historySeconds: 1, ...settings });

async function designOf(name, channels, options = {}) {
  const file = await writeSignal(join(folder, name), channels, options);
  return { class: 'fir', file, trueStereo: true };
}

/** Values that a float32 holds. */
const room = (seed) => [0, 1, 2, 3].map((k) => noise(300, seed + k).map((x) => Math.round(64 * x) / 4096));
const tap = (gain, at = 0) => new Float64Array(256).fill(gain, at, at + 1);

function convolved([ll, lr, rl, rr], [left, right]) {
  const through = (taps, line, n) => taps.reduce((sum, h, k) => (k > n ? sum : sum + h * line[n - k]), 0);
  return [
    left.map((_, n) => through(ll, left, n) + through(rl, right, n)),
    left.map((_, n) => through(lr, left, n) + through(rr, right, n)),
  ];
}

const agree = (got, wanted, from, to) =>
  got.every((line, k) => peak(difference(line, wanted[k]).subarray(from, to)) < 1e-12);

t.test('each output is the sum of two convolutions, before and after a change', async (t) => {
  const [desk, sofa] = [await designOf('desk.wav', room(10)), await designOf('sofa.wav', room(20))];
  const input = [noise(3000, 1), noise(3000, 2)];
  const graph = stereo(desk, { changes: [{ at: 1000, design: { file: sofa.file } }] });
  const { output, events } = run(graph, input);
  t.ok(agree(output, convolved(room(10), input), 0, 1000));
  t.ok(agree(output, convolved(room(20), input), 1000 + 1440));
  t.ok(agree(run(graph, input, { chunk: 37 }).output, output, 0), 'in any chunks');
  t.notOk(events.some(({ type }) => type === 'warning'));

  const plain = stereo(
    { ...desk, trueStereo: false },
    { changes: [{ at: 1000, design: { trueStereo: true }, strategy: 'warm' }] },
  );
  const switched = run(plain, input);
  t.match(switched.events.find(({ type }) => type === 'warning').message, /set "trueStereo"/);
  t.ok(agree(switched.output, convolved(room(10), input), 1000), 'a new one has its whole tail at once');
});

t.test('its level is predicted over both ways to an output, and measured', async (t) => {
  const apart = await designOf('apart.wav', [tap(0.5), tap(0), tap(0), tap(0.25)]);
  const mixed = await designOf('mixed.wav', [tap(0.5), tap(0), tap(1.5), tap(0.25)]);
  const graph = stereo(apart, { changes: [{ at: 6000, design: mixed }] });
  const quiet = tone(16000, 50).map((x) => x / 4);
  const [report] = run(graph, [quiet, quiet], { measure: true }).reports;
  t.match(report.level, { beforeDb: -6.02, afterDb: 6.02 });
  t.match(verdict(report), /^The level rose by 12 dB; no click/);
  t.match(problemsOf({ ...graph, io: { output: { type: 'soundcard', maxGainDb: 5 } } })[0].message, /\+6 dB/);
});

t.test('it is resampled with its gains kept', async (t) => {
  const design = await designOf(
    'slow.wav',
    [1, 0.5, 0.25, 0.125].map((gain) => tap(gain, 128)),
    { sampleRate: 44100 },
  );
  const { output } = run(stereo(design), [tone(1440, 1000), tone(1440, 2000)]);
  const gains = [1000, 2000].flatMap((hz) =>
    output.map((line) => Number(amplitudeAt(line, hz, 960, 480).toFixed(4))),
  );
  t.strictSame(gains, [1, 0.5, 0.25, 0.125]);
});

t.test('it refuses what it cannot mean', async (t) => {
  const four = await designOf('four.wav', room(1));
  const two = await designOf('two.wav', room(1).slice(2));
  for (const [graph, message] of [
    [stereo(two), /four channels.*has 2/],
    [stereo({ ...four, channel: 2 }), /four channels.*has 1/],
    [stereo(four, { channels: 4 }), /takes 2 lines, and the signal has 4/],
    [stereo({ class: 'chain', stages: [four, { ...two, trueStereo: false }] }), /cannot share a chain/],
  ] as const)
    t.match(problemsOf(graph)[0].message, message);
  t.throws(() => exportDocument(parseGraph(stereo(four)), { to: 'c', name: 'rig' }, ''), /true-stereo/);
});
