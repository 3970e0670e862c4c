import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { parseGraph } from '../../../hil/files/graph-io.ts';
import { PipeReader } from '../../../hil/pipe/reader.ts';
import { WavDecoder } from '../../../hil/pipe/wav-decoder.ts';
import { PipeWriter } from '../../../hil/pipe/writer.ts';
import { run } from '../../support/graphs.ts';
import { int16 } from '../../support/pipes.ts';
import { scratchFolder } from '../../support/service.ts';
import { difference, peak } from '../../support/signals.ts';
import { needingPrograms } from '../../support/tools.ts';

const plan = { sampleRate: 48_000, inputChannels: 2 } as never;

t.test("behind a full ring, a writer's half frame still does not shift the next writer", async (t) => {
  const path = join(scratchFolder(t), 'pipe');
  let arrivals = 0;
  const reader = new PipeReader(
    { type: 'pipe', path, encoding: 'int16' },
    plan,
    () => undefined,
    () => arrivals++,
  );
  t.teardown(() => reader.close());
  const first = openSync(path, 'w');
  writeSync(first, Buffer.concat([int16([1, 2, 3], [-1, -2, -3]), Buffer.of(9, 9)]));
  reader.fill(1);
  t.equal(reader.queued, 1, 'it reads no more than is asked for');
  closeSync(first);
  for (let turn = 0; turn < 1000 && reader.hasWriter; turn++) await sleep(5, reader.watchWriters());
  arrivals = 0;
  const second = openSync(path, 'w');
  for (let turn = 0; turn < 4 || !reader.hasWriter; turn++) await sleep(5, reader.watchWriters());
  t.ok(arrivals <= 1, 'a writer that has to wait wakes the poller once');
  writeSync(second, int16([4], [-4]));
  closeSync(second);
  reader.fill(10);
  const lines = [new Float64Array(4), new Float64Array(4)];
  t.equal(reader.take(lines, 10), 4);
  t.same(
    lines.map((line) => [...line].map((x) => 32768 * x)),
    [
      [1, 2, 3, 4],
      [-1, -2, -3, -4],
    ],
  );
});

t.test('an output of integers is dithered on request, and says once that it clips', async (t) => {
  const end = {
    type: 'pipe',
    path: join(scratchFolder(t), 'pipe'),
    encoding: 'int16',
    dither: true,
  } as const;
  const warnings = [];
  const writer = new PipeWriter(end, 1, (text) => warnings.push(text));
  const fd = openSync(end.path, constants.O_RDONLY | constants.O_NONBLOCK);
  for (const samples of [new Float64Array(4000).fill(0.3 / 32768), Float64Array.of(2), Float64Array.of(2)])
    writer.write([samples]);
  t.ok(writer.flush());
  await writer.close();
  const bytes = readFileSync(fd);
  closeSync(fd);
  const sum = Array.from({ length: 4000 }, (_, n) => bytes.readInt16LE(2 * n)).reduce((a, b) => a + b);
  t.ok(Math.abs(sum / 4000 - 0.3) < 0.03, 'less than half a step survives in the mean');
  t.match([warnings.length, warnings[0]], [1, /clipped/]);
});

/** A tenth of a second of 1 kHz at half scale, as SoX writes it to a pipe. */
const track = (format) =>
  execFileSync('sox', `-V1 -D -n ${format} -t wav - synth 0.1 sine 1000 vol 0.5`.split(' '));

function decoded(bytes, step) {
  const warnings = new Set();
  const decoder = new WavDecoder('pipe', plan, (text) => warnings.add(text));
  const pieces = [];
  for (let at = 0; at < bytes.length; at += step) pieces.push(...decoder.push(bytes.subarray(at, at + step)));
  pieces.push(...decoder.end(), ...decoder.flush());
  return {
    lines: [0, 1].map((line) => pieces.flatMap((piece) => [...piece[line]])),
    warnings: [...warnings],
  };
}

t.test('WAV streams of any rate and encoding follow each other', needingPrograms('sox'), async (t) => {
  const [cd, studio, mono] = [
    '-r 44100 -c 2 -b 16',
    '-r 96000 -c 2 -b 24',
    '-r 48000 -c 1 -e float -b 32',
  ].map(track);
  const tone = Float64Array.from({ length: 4800 }, (_, n) => 0.5 * Math.sin((2 * Math.PI * n) / 48));
  for (const step of [7, 4096]) {
    const { lines, warnings } = decoded(Buffer.concat([cd, cd, studio, mono]), step);
    t.same([lines[0].length, warnings], [4 * 4800, []]);
    for (const [index, line] of [
      [0, 0],
      [1, 1],
      [2, 0],
      [3, 1],
    ]) {
      const part = lines[line].slice(4800 * index, 4800 * (index + 1));
      t.ok(peak(difference(part, tone).subarray(300, 4500)) < 1e-4, `track ${index}`);
    }
  }

  // Cut off within a frame, and followed by what does not fit.
  const { lines, warnings } = decoded(
    Buffer.concat([Buffer.alloc(100, 0x7f), mono.subarray(0, -401), track('-r 48000 -c 6 -b 16'), mono]),
    1000,
  );
  t.match(warnings, [/no WAV header is skipped/, /skipped.* 6 channels, and the Input has 2/]);
  t.ok(peak(difference(lines[0], [...tone.subarray(0, 4699), ...tone])) < 1e-4 && lines[0].length === 9499);
});

t.test('an output pipe holds the gain to its maxGainDb', async (t) => {
  const graph = parseGraph({
    blocks: { in: { type: 'Input' }, volume: { type: 'Volume', db: -20 }, out: { type: 'Output' } },
    wires: ['in.y -> volume.u', 'volume.y -> out.u'],
    io: { output: { type: 'pipe', path: 'unused', encoding: 'int16', maxGainDb: -6 } },
  });
  const raising = (db) => run({ ...graph, changes: [{ at: 1, block: 'volume', db }] }, 2);
  t.doesNotThrow(() => raising(-7));
  t.throws(() => raising(-5), /maxGainDb/);
});
