import { join } from 'node:path';
import t from 'tap';
import { SampleRing } from '../../../dsp/core/ring.ts';
import { parseGraph } from '../../../hil/files/graph-io.ts';
import { PcmEncoder } from '../../../hil/files/pcm.ts';
import { recordFile } from '../../../hil/files/streams.ts';
import { compileLive } from '../../../server/graphs/live-plan.ts';
import { readSignal } from '../../support/files.ts';
import { scratchFolder } from '../../support/service.ts';
import { tone } from '../../support/signals.ts';
import { needingScipy, scipy } from '../../support/tools.ts';

const dithered = (piece, encoding = 'int16') =>
  Buffer.from(new PcmEncoder(encoding, { dither: true }).encode(piece));

t.test('dither turns the rounding of a tone at -90 dB into white noise', needingScipy(), async (t) => {
  const faint = tone(48000, 1000).map((value) => 3.162e-5 * value);
  const result = scipy(
    `
import base64
y = np.frombuffer(base64.b64decode(data), '<i2').reshape(-1, 2).T
n = np.arange(48000)
x = 3.162e-5 * 32768 * np.sin(2 * np.pi * n / 48)
error = y - x
size = abs(np.fft.rfft(y[0]))
result = dict(
    harmonicsDb=20 * np.log10(size[2000:24000:1000].max() / size[1000]),
    amplitude=size[1000] / 24000,
    mean=error.mean(),
    powerByPhase=(error ** 2).reshape(-1, 48).mean(axis=0),
    betweenChannels=np.corrcoef(error)[0, 1],
    betweenSamples=np.corrcoef(error[0, 1:], error[0, :-1])[0, 1],
)`,
    dithered([faint, faint]).toString('base64'),
  );
  t.ok(result.harmonicsDb < -38, `the largest of 22 harmonics is noise, at ${result.harmonicsDb} dB`);
  t.ok(Math.abs(result.amplitude / (3.162e-5 * 32768) - 1) < 0.01, 'the tone keeps its level');
  t.ok(Math.abs(result.mean) < 0.01);
  // 1/12 of a step squared from the rounding, and 2/12 from the dither, whatever the signal is.
  t.ok(result.powerByPhase.every((power) => Math.abs(power - 0.25) < 0.04));
  t.ok(Math.abs(result.betweenChannels) < 0.02);
  t.ok(Math.abs(result.betweenSamples) < 0.02);
});

t.test('dither repeats, however the signal is cut', async (t) => {
  const signal = [tone(100, 1000), tone(100, 3000)].map((line) => line.map((value) => value / 2));
  const encoder = new PcmEncoder('int24', { dither: true });
  const part = (from, to) => Buffer.from(encoder.encode(signal.map((line) => line.subarray(from, to))));
  t.same(Buffer.concat([part(0, 7), part(7, 100)]), dithered(signal, 'int24'));
});

t.test('dither does not wrap around at full scale', async (t) => {
  const steps = new Int16Array(
    Uint8Array.from(dithered([1, -1].map((v) => new Float64Array(500).fill(v)))).buffer,
  );
  t.ok(steps.every((step, i) => (i % 2 === 0 ? step >= 32766 : step <= -32767)));
});

t.test('a live output file takes an encoding and dither', async (t) => {
  const path = join(scratchFolder(t), 'out.wav');
  const live = (output) =>
    compileLive(
      parseGraph({
        blocks: { one: { type: 'Constant', expression: 1 }, out: { type: 'Output' } },
        wires: ['one.y -> out.u'],
        io: { output },
      }),
    );
  const end = { type: 'file', path, encoding: 'int16', dither: true };
  await t.rejects(live({ ...end, encoding: 'float64' }), /io.output.dither.*Floats need none/);
  await t.rejects(live({ ...end, path: `${path}.csv` }), /io.output.encoding.*Only a WAV/);

  const { rings, close } = await recordFile(end, { plan: await live(end) });
  const ring = new SampleRing(rings.fileOutput);
  ring.write(0, 0, new Float64Array(10000).fill(0.25 / 32768), 0, 10000);
  ring.publish(10000);
  await close();
  const steps = (await readSignal(path))[0].map((value) => value * 32768);
  t.same(new Set(steps), new Set([-1, 0, 1]));
  t.ok(
    Math.abs(steps.reduce((sum, step) => sum + step) / 10000 - 0.25) < 0.02,
    'a quarter of a step survives',
  );
});
