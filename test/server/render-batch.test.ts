import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { openSignal } from '../../hil/files/open.ts';
import { render as command } from '../../server/commands/render/command.ts';
import { render } from '../../server/library/index.ts';
import { place, readSignal, writeSignal } from '../support/files.ts';
import { bumpless, scratchFolder } from '../support/service.ts';
import { difference, noise, peak, tone } from '../support/signals.ts';
import { amplitudeAt } from '../support/spectrum.ts';

const cwd = scratchFolder(t);
const at = (name) => join(cwd, name);
const cli = (line) => bumpless(['render', ...line.split(' ')], { cwd });
const chain = (blocks, rest = {}, channels = 1) => {
  const names = ['in', ...Object.keys(blocks), 'out'];
  return {
    blocks: { in: { type: 'Input', channels }, ...blocks, out: { type: 'Output' } },
    wires: names.slice(1).map((name, i) => `${names[i]}.y -> ${name}.u`),
    ...rest,
  };
};
const fir = (...taps) => ({ type: 'Filter', design: { class: 'fir', taps } });
const limiter = { type: 'Limiter', lookaheadMs: 5 };
const quiet = (length, seed = 1) => noise(length, seed).map((value) => value / 8);
const isSame = (got, wanted) => got.length === wanted.length && peak(difference(got, wanted)) < 1e-7;

t.test('a preset and settings hold from the first sample, in that order', async (t) => {
  const presets = { day: { blocks: { v: { db: 20 } } }, night: { blocks: { v: { db: -20 }, f: fir(0.5) } } };
  const changes = [{ at: 0, preset: 'day' }];
  const graph = place(cwd, 'set.json', chain({ f: fir(1), v: { type: 'Volume' } }, { presets, changes }));
  place(cwd, 'ones.csv', '1\n1\n1\n');
  const line = 'set.json --input ones.csv --output set.csv --set v.db-=20 --preset night --set f.taps=[2,1]';
  t.equal(cli(line).status, 0);
  t.ok(isSame((await readSignal(at('set.csv')))[0], [0.02, 0.03, 0.03]));

  const refused = (options) => command(graph, [], { samples: 1, output: at('no.wav'), ...options });
  await t.rejects(refused({ preset: 'nigt' }), /Did you mean "night"/);
  await t.rejects(refused({ set: ['v=3'] }), /BLOCK.FIELD=VALUE/);
  await t.rejects(refused({ set: ['v.dbb=3'] }), /Did you mean "db"/);
  await t.rejects(refused({ dither: true }), /integers/);
  await t.rejects(refused({ raw: 'int16' }), /--raw is for/);
  await t.rejects(refused({ input: ['a.wav', 'b.wav'] }), /--output-dir/);
  t.notOk(existsSync(at('no.wav')));
});

t.test('each file of a batch starts afresh at its own rate, and a bad one loses no other', async (t) => {
  const lowpass = { type: 'Filter', design: { class: 'butter', type: 'lowpass', order: 2, hz: 1000 } };
  place(cwd, 'lp.json', chain({ lowpass }, { sampleRate: 48000 }));
  const rates = { 'a.wav': 44100, 'b.wav': 96000, 'c.wav': 44100 };
  for (const [name, sampleRate] of Object.entries(rates))
    await writeSignal(at(name), [tone(sampleRate / 5, 1000, sampleRate)], { sampleRate });
  place(cwd, 'bad.wav', readFileSync(at('a.wav')).subarray(0, 999));
  const run = cli('lp.json --input a.wav --input bad.wav b.wav c.wav --output-dir out/new');
  t.match(run, {
    status: 1,
    stderr: /^bad.wav: It is cut short.*\n1 of 4 files were not rendered: bad.wav\n$/,
  });
  t.same(readdirSync(at('out/new')), Object.keys(rates));
  for (const [name, rate] of Object.entries(rates)) {
    const path = at(`out/new/${name}`);
    const gain = amplitudeAt((await readSignal(path))[0], 1000, rate / 10, rate / 10, rate);
    t.equal((await openSignal(path)).sampleRate, rate);
    t.ok(Math.abs(gain - Math.SQRT1_2) < 1e-6, `${name} is 3 dB down at the cutoff`);
  }
  t.same(readFileSync(at('out/new/c.wav')), readFileSync(at('out/new/a.wav')));
});

t.test('in a batch a response keeps its gain, and what cannot follow the rate is told', async (t) => {
  const average = fir(...Array(48).fill(1 / 48));
  place(cwd, 'mean.json', chain({ average, wait: { type: 'Delay', samples: 3 } }, { sampleRate: 48000 }));
  await writeSignal(at('500.wav'), [tone(19200, 500, 96000)], { sampleRate: 96000 });
  const run = cli('mean.json --input 500.wav --output-dir means');
  t.match(run, { status: 0, stderr: /Warning: 500.wav: At 96000 Hz, block "wait".*counts samples/ });
  const gain = amplitudeAt((await readSignal(at('means/500.wav')))[0], 500, 9600, 9600, 96000);
  t.ok(Math.abs(gain * 48 * Math.sin(Math.PI / 96) - 1) < 1e-3, 'that of a mean over 1 ms');
});

t.test('a batch that would lose a file writes nothing', async (t) => {
  const batch = (folder, ...names) =>
    command(at('lp.json'), [], { input: names.map(at), outputDir: at(folder) });
  await t.rejects(batch('none', 'b.wav', 'a.wav', 'out/new/a.wav'), /would both be written/);
  await t.rejects(batch('none', 'a.wav', 'A.flac'), /would both be written/);
  t.notOk(existsSync(at('none')));
  symlinkSync(cwd, at('here'));
  await t.rejects(batch('here', 'a.wav'), /would overwrite .*a.wav/);
  mkdirSync(at('links'));
  symlinkSync(at('out/new/a.wav'), at('links/z.wav'));
  await t.rejects(batch('out/new', 'a.wav', 'links/z.wav'), /would overwrite .*z.wav/);
});

t.test('a late output is told of, or lined up with its input', async (t) => {
  const input = quiet(40_000);
  await writeSignal(at('noise.wav'), [input]);
  place(cwd, 'limit.json', chain({ limiter }));
  const line = 'limit.json --input noise.wav --output late.wav';
  t.match(cli(line), { status: 0, stderr: /240 samples \(5 ms\) late because of "limiter".*--align/ });
  t.match(cli(`${line} --align`), { status: 0, stderr: /^$/ });
  t.ok(isSame((await readSignal(at('late.wav')))[0], input));
});

t.test('the latency is that of the ways that the signal takes', async (t) => {
  const [left, right] = [quiet(600), quiet(600, 2)];
  const delayed = (signal, by) => signal.map((_, n) => signal[n - by] ?? 0);
  const check = (name, graph, input, wanted, latency, warning = /^$/) => {
    const result = render(graph, { input, align: true });
    t.same(result.latency, latency, name);
    t.ok(
      wanted.every((line, i) => isSame(result.output[i], line)),
      name,
    );
    t.match(result.warnings.map(({ message }) => message).join(), warning, name);
  };
  const delay = (samples) => ({ type: 'Delay', samples });
  const one = (name, blocks, wanted, latency, rest = {}, warning = undefined) =>
    check(name, chain(blocks, rest), [left], wanted ? [wanted] : [], [latency], warning);
  one('in series', { limiter, second: { ...limiter, lookaheadMs: 10 } }, left, 720);
  one('bypassed', { limiter: { ...limiter, bypass: true } }, left, 0);
  one('a Delay is meant', { limiter, wait: delay(7) }, delayed(left, 7), 240);
  const smooth = left.map((value, n) => value / 2 + ((left[n - 1] ?? 0) + (left[n + 1] ?? 0)) / 4);
  one('linear phase', { f: fir(0.25, 0.5, 0.25) }, smooth, 1);
  one('an even FIR', { f: fir(0.5, 0.5) }, undefined, 0.5, {}, /half a sample/);
  one('muted', { limiter, v: { type: 'Volume', mute: true } }, undefined, 240);
  const bypass = (at) => ({ changes: [{ at, block: 'limiter', bypass: true }] });
  one('bypassed at the start', { limiter }, left, 0, bypass(0));
  one('bypassed later', { limiter }, undefined, 240, bypass(300), /from 240 to 0 samples/);

  const beside = (other, join) => ({
    blocks: { in: { type: 'Input' }, limiter, other, join, out: { type: 'Output' } },
    wires: [
      'in.y -> limiter.u',
      'in.y -> other.u',
      'limiter.y -> join.u1',
      'other.y -> join.u2',
      'join.y -> out.u',
    ],
  });
  const [mux, sum, plain] = [{ type: 'Mux' }, { type: 'Sum' }, { type: 'Gain' }];
  check('one channel only', beside(plain, mux), [left], [left, left], [240, 0]);
  check('the other made to wait', beside(delay(250), mux), [left], [left, delayed(left, 10)], [240, 240]);
  check('mixed in time', beside(delay(240), sum), [left], [left.map((value) => 2 * value)], [240]);
  check('mixed out of time', beside(plain, sum), [left], [], [0], /mixes ways that are 0 and 240/);

  const unheard = chain({ plain }, {}, 2);
  Object.assign(unheard.blocks, { limiter });
  unheard.wires.push('in.y -> limiter.u');
  check('off the way', unheard, [left, right], [left, right], [0, 0]);

  const echo = {
    blocks: {
      in: { type: 'Input' },
      sum,
      limiter,
      wait: delay(5000),
      half: { ...plain, gain: 0.5 },
      out: { type: 'Output' },
    },
    wires: [
      'in.y -> sum.u1',
      'sum.y -> limiter.u',
      'limiter.y -> out.u',
      'limiter.y -> wait.u',
      'wait.y -> half.u',
      'half.y -> sum.u2',
    ],
  };
  check('in a loop', echo, [left], [left], [240]);
});
