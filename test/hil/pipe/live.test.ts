import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  constants,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import t from 'tap';
import { verdict } from '../../../dsp/changes/verdict.ts';
import { readSignal, writeSignal } from '../../support/files.ts';
import { lowpass, run } from '../../support/graphs.ts';
import { int16, listenTo } from '../../support/pipes.ts';
import { bumpless, scratchFolder, startEmptyService, until } from '../../support/service.ts';
import { noise } from '../../support/signals.ts';

const folder = scratchFolder(t);
const { api, untilGraph, url } = await startEmptyService(t, { args: ['--allow-dir', folder] });
const pipe = (name, encoding = 'int16') => ({ type: 'pipe', path: join(folder, name), encoding });
const graphOf = (io, more = {}) => ({
  sampleRate: 48000,
  blocks: {
    in: { type: 'Input', channels: 2 },
    lp: { type: 'Filter', design: lowpass(1000) },
    trim: { type: 'Gain' },
    out: { type: 'Output' },
  },
  wires: ['in.y -> lp.u', 'lp.y -> trim.u', 'trim.y -> out.u'],
  io,
  ...more,
});
const music = (length, seed) =>
  [0, 1].map((line) => noise(length, seed + line).map((x) => Math.round(8000 * x)));
const scaled = (lines) => lines.map((line) => line.map((x) => x / 32768));
const float64 = (lines) =>
  Buffer.from(Float64Array.from({ length: 2 * lines[0].length }, (_, i) => lines[i % 2][i >> 1]).buffer);
const isWaiting =
  (words) =>
  ({ status, reason }) =>
    status === 'waiting' && words.test(reason);

t.test('pipe to pipe gives the bits of an offline run, over writers, readers and changes', async (t) => {
  const io = { input: pipe('a'), output: pipe('b', 'float64') };
  const changes = [{ at: 30_001, block: 'lp', design: { hz: 3000 } }];
  const made = await api('PUT', '/api/graphs/through', graphOf(io, { changes }));
  t.match(made.body, { status: 'waiting', reason: /waits for a reader of .*b\./ });
  t.ok(statSync(io.input.path).isFIFO() && statSync(io.output.path).isFIFO(), 'missing pipes are made');

  const [first, second] = [music(50_003, 1), music(20_000, 3)];
  const wanted = float64(
    run(
      graphOf(undefined, { changes: [...changes, { at: 50_003, block: 'trim', gain: 0.5 }] }),
      scaled(first.map((line, i) => Float64Array.of(...line, ...second[i]))),
    ).output,
  );
  // It is held up until there is a reader, and leaves three bytes into a frame.
  const writing = writeFile(io.input.path, Buffer.concat([int16(...first), Buffer.of(1, 2, 3)]));
  const early = await open(io.output.path);
  const { bytesRead } = await early.read(Buffer.alloc(16_005), 0, 16_005);
  await early.close();
  await untilGraph('through', isWaiting(/waits for a reader/));
  const reader = listenTo(io.output.path);
  await writing;
  const { warnings } = await untilGraph('through', isWaiting(/waits for a writer/));
  t.match(warnings, [{ text: /left within a frame/ }]);
  t.match((await api('PATCH', '/api/graphs/through/blocks/trim', { gain: 0.5 })).body, { at: 50_003 });

  // As MPD does when it is restarted.
  rmSync(io.input.path);
  await until(() => statSync(io.input.path, { throwIfNoEntry: false })?.isFIFO());
  await writeFile(io.input.path, int16(...second));
  const ended = once(reader.stream, 'end');
  const stopped = await api('POST', '/api/graphs/through/stop');
  await ended;
  t.match(stopped.body, { status: 'stopped', stats: { samples: 70_003, dropouts: 0, restarts: 0 } });
  t.ok(
    reader.all().equals(wanted.subarray(16 * Math.ceil(bytesRead / 16))),
    'the next reader goes on at a whole frame',
  );
});

t.test('pipe to file loses nothing to a quick writer, and holds back NaN', async (t) => {
  const io = { input: pipe('c', 'float64'), output: { type: 'file', path: join(folder, 'c.wav') } };
  const graph = graphOf(io, { sampleRate: 8000 });
  await api('PUT', '/api/graphs/saved', graph);
  // Far more than the file's ring holds.
  const input = scaled(music(150_000, 5));
  [input[0][7], input[1][900]] = [Number.NaN, Number.POSITIVE_INFINITY];
  await writeFile(io.input.path, float64(input));
  t.match((await api('POST', '/api/graphs/saved/stop')).body, { status: 'stopped', stats: { faults: 2 } });
  const saved = await readSignal(io.output.path);
  const wanted = run({ ...graph, io: undefined }, input).output.map((line) => line.map(Math.fround));
  t.ok(float64(saved).equals(float64(wanted)));
  t.ok(saved[0].every(Number.isFinite));
});

t.test('a reader that takes nothing holds a file back, and no stop', async (t) => {
  const io = { input: { type: 'file', path: join(folder, 'd.wav') }, output: pipe('d', 'float64') };
  const input = scaled(music(100_000, 7));
  await writeSignal(io.input.path, input);
  execFileSync('mkfifo', [io.output.path]);
  const fd = openSync(io.output.path, constants.O_RDONLY | constants.O_NONBLOCK);
  await api('PUT', '/api/graphs/stuck', graphOf(io));
  await untilGraph('stuck', isWaiting(/takes nothing/));
  t.match((await api('POST', '/api/graphs/stuck/stop')).body, { status: 'stopped', stats: { dropouts: 0 } });
  const bytes = Buffer.alloc(2 ** 15);
  readSync(fd, bytes);
  closeSync(fd);
  t.ok(bytes.equals(float64(run(graphOf(), input).output).subarray(0, bytes.length)));
});

t.test('what is no pipe, or is not allowed, is refused and left as it is', async (t) => {
  const refusal = async (io) => {
    const { status, body } = await api('PUT', '/api/graphs/refused', graphOf(io));
    return `${status} ${body.detail}`;
  };
  writeFileSync(join(folder, 'plain'), 'kept');
  execFileSync('mkfifo', [join(folder, 'fifo.wav')]);
  t.match(await refusal({ output: pipe('plain') }), /^400 .*a plain file, not a named pipe/);
  t.equal(readFileSync(join(folder, 'plain'), 'utf8'), 'kept');
  t.match(await refusal({ input: pipe('.') }), /^400 .*a folder, not a named pipe/);
  t.match(await refusal({ input: pipe('e'), output: pipe('e') }), /^400 .*the input pipe too/);
  t.match(await refusal({ input: { ...pipe('e'), encoding: undefined } }), /^400 .*encoding/);
  t.match(
    await refusal({ input: { ...pipe('e'), path: join(scratchFolder(t), 'e') } }),
    /^403 .*--allow-dir/,
  );
  for (const side of ['input', 'output'])
    t.match(
      await refusal({ [side]: { type: 'file', path: join(folder, 'fifo.wav') } }),
      /Give "type": "pipe"/,
    );
});

t.test(
  'a new rate keeps the writer, the presets and the history, and plays out what came before',
  async (t) => {
    const io = { input: pipe('f'), output: { type: 'file', path: join(folder, 'f.wav') } };
    const presets = {
      dull: { blocks: { lp: { design: { hz: 500 } } } },
      open: { blocks: { lp: { design: { hz: 20_000 } } } },
    };
    await api('PUT', '/api/graphs/moved', graphOf(io, { presets }));
    await api('POST', '/api/graphs/moved/presets/dull/recall');
    const rival = (io) => api('PUT', '/api/graphs/moved-too', graphOf(io));
    t.match(await rival({ input: io.input }), { status: 409, body: { detail: /"moved" reads that pipe/ } });
    const setRate = (sampleRate) => api('PUT', '/api/graphs/moved/sample-rate', { sampleRate });
    const writer = await open(io.input.path, 'w');
    const [first, second] = [music(10_000, 9), music(30_000, 11)];
    await writer.writeFile(int16(...first));
    const { stdout } = bumpless(['rate', 'moved', '96000', '--url', url]);
    t.equal(stdout, '"moved" is now at 96000 Hz.\n');
    await writer.writeFile(int16(...second));
    await writer.close();

    const { body } = await api('GET', '/api/graphs/moved');
    t.match(body, { sampleRate: 96000, preset: 'dull', graph: { presets } });
    t.match((await setRate(32000)).body.detail, /presets\.open.*not between 0 and half the sample rate/);
    await setRate(96000);
    t.equal((await api('GET', '/api/graphs/moved')).body.pid, body.pid, 'neither of those restarts it');
    const reports = (await api('GET', '/api/graphs/moved/changes')).body;
    t.equal(verdict(reports[1]), 'Restarted at another sample rate.');
    t.match(reports, [{ preset: 'dull' }, { replaced: { sampleRate: 48000 } }]);
    await api('POST', '/api/graphs/moved/stop');
    t.equal((await readSignal(join(folder, 'f.1.wav')))[0].length, 10_000);
    const wanted = run({ ...body.graph, io: undefined }, scaled(second)).output.map((line) =>
      line.map(Math.fround),
    );
    t.ok(float64(await readSignal(io.output.path)).equals(float64(wanted)));
  },
);
