import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { BIN } from '../support/command.ts';
import { place, readSignal, writeSignal } from '../support/files.ts';
import { cleanEnv, scratchFolder, until } from '../support/service.ts';
import { needingPrograms } from '../support/tools.ts';

const cwd = scratchFolder(t);
const env = cleanEnv({ NODE: process.execPath, BIN });
const shell = (line) =>
  spawnSync('bash', ['-o', 'pipefail', '-c', `render() { "$NODE" "$BIN" render "$@"; }; ${line}`], {
    cwd,
    env,
    encoding: 'utf8',
  });
const start = (line) => spawn(process.execPath, [BIN, 'render', ...line.split(' ')], { cwd, env });
const int16s = (...values) => Buffer.from(Int16Array.from(values).buffer);
const through = (block, input = {}) => ({
  blocks: { in: { type: 'Input', ...input }, f: block, out: { type: 'Output' } },
  wires: ['in.y -> f.u', 'f.y -> out.u'],
});
place(cwd, 'invert.json', through({ type: 'Gain', gain: -1 }, { channels: 2 }));
const tools = needingPrograms('sox', 'bash', 'mkfifo');

t.test('between two SoX commands, with nothing but samples on standard output', tools, async (t) => {
  const graph = through({ type: 'Gain', gain: -1 }, { channels: 2 });
  place(cwd, 'shown.json', {
    blocks: {
      ...graph.blocks,
      one: { type: 'Constant', expression: 1 },
      show: { type: 'Display', target: 'log' },
    },
    wires: [...graph.wires, 'one.y -> show.u'],
  });
  const noise = 'sox -V1 -R -D -r 44100 -n -c 2 -b 16';
  const { status, stderr } = shell(`
    ${noise} -t s16 wanted.raw synth 1 whitenoise vol 0.5 &&
    cat wanted.raw | sox -V1 -D -t s16 -r 44100 -c 2 - -t wav - vol -1 |
      render shown.json --input - --output - | sox -V1 -D -t wav - -t s16 got.raw`);
  t.equal(status, 0);
  t.match(stderr, /^show: /);
  t.equal(statSync(join(cwd, 'got.raw')).size, 4 * 44100);
  t.ok(readFileSync(join(cwd, 'got.raw')).equals(readFileSync(join(cwd, 'wanted.raw'))));
});

t.test('named pipes stay pipes, and get a true header where the length is known', tools, async (t) => {
  await writeSignal(
    join(cwd, 'in.wav'),
    [
      [0.5, 0.25],
      [0.125, 0],
    ],
    { sampleRate: 8000 },
  );
  const run = shell(`
    mkfifo feed out.wav
    cat in.wav > feed & cat out.wav > caught.wav &
    render invert.json --input feed --samples 3 --output out.wav --encoding int16 && wait &&
    sox caught.wav -t s16 caught.raw && soxi -r caught.wav`);
  t.match(run, { status: 0, stdout: /^8000\n$/, stderr: /^$/ });
  t.same(readFileSync(join(cwd, 'caught.raw')), int16s(-16384, -4096, -8192, 0, 0, 0));
  t.ok(statSync(join(cwd, 'out.wav')).isFIFO());
});

t.test('raw samples come out as they come in, and it ends quietly when its reader goes', async (t) => {
  const child = start('invert.json --input /dev/stdin --output /dev/stdout --raw int16 --sample-rate 8000');
  const ended = once(child, 'close');
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  child.stdin.write(int16s(1, 2, 3, 4, 5, 6, 7));
  t.same((await once(child.stdout, 'data'))[0], int16s(-1, -2, -3, -4, -5, -6));
  child.stdin.write(int16s(8));
  t.same((await once(child.stdout, 'data'))[0], int16s(-7, -8));
  child.stdout.destroy();
  // The writer goes on for ever.
  child.stdin.on('error', () => undefined);
  const writing = setInterval(() => child.stdin.write(int16s(1, 2)), 5);
  t.same(await ended.finally(() => clearInterval(writing)), [0, null]);
  t.equal(stderr, '');
});

t.test('Ctrl-C ends it while the writer of its pipe is silent', tools, async (t) => {
  shell('mkfifo quiet');
  const writer = spawn('bash', ['-c', 'exec > quiet; cat in.wav; exec sleep 60'], { cwd });
  t.teardown(() => writer.kill());
  const child = start('invert.json --input quiet --samples 100000 --raw int16 --output never.wav');
  const isWriting = () => readdirSync(cwd).some((name) => name.startsWith('never.wav'));
  await until(isWriting);
  child.kill('SIGINT');
  t.same(await once(child, 'exit'), [130, null]);
  t.notOk(isWriting());
});

t.test('a raw file takes its rate from the command, and its output may be dithered', tools, async (t) => {
  place(cwd, 'bare.pcm', Buffer.from(new Float32Array(4000).fill(-0.25 / 32768).buffer));
  const line = 'render invert.json --input bare.pcm --raw float32 --sample-rate 96000 --output bare.wav';
  t.match(shell(`${line} --encoding int16 --dither && soxi -r bare.wav`), {
    stdout: /^96000\n$/,
    stderr: /^$/,
  });
  const [left] = await readSignal(join(cwd, 'bare.wav'));
  t.ok(Math.abs((32768 * left.reduce((sum, value) => sum + value)) / 2000 - 0.25) < 0.04);
});

t.test('an output that feeds its own input is refused', tools, async (t) => {
  const before = readFileSync(join(cwd, 'in.wav'));
  t.match(shell('render invert.json --input - --output - < in.wav >> in.wav'), {
    status: 1,
    stderr: /never end/,
  });
  t.same(readFileSync(join(cwd, 'in.wav')), before);
});
