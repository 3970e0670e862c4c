import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { runPython } from '../../../bench/support/python.ts';
import { Changer } from '../../../server/commands/remote/equalise/changer.ts';
import { runEqualise } from '../../../server/commands/remote/equalise/procedure.ts';
import { Client } from '../../../server/library/client.ts';
import { oldGainsOf, subjectIn } from '../../../server/library/equalise/subject.ts';
import { BIN } from '../../support/command.ts';
import { writeSignal } from '../../support/files.ts';
import { cleanEnv, scratchFolder, startEmptyService, until } from '../../support/service.ts';
import { needingScipy } from '../../support/tools.ts';

t.jobs = 4;
t.setTimeout(120_000);

const RATE = 2000;
const REFERENCE = new URL('../../../bench/correction/reference.py', import.meta.url);
const peaking = (hz, q, gainDb) => ({ class: 'biquad', type: 'peaking', hz, q, gainDb });
const chain = (...stages) => ({ class: 'chain' as const, stages });
const ROOM = { ...chain(peaking(90, 2, 8), peaking(400, 1, -5)), gainDb: -6 };
const OLD = chain(peaking(200, 1, -7));

const service = await startEmptyService(t);
const client = new Client(service.url);

function graphOf({ channels = 1, blocks = {}, wires = [], sampleRate = RATE, io = undefined } = {}) {
  return {
    sampleRate,
    blocks: {
      in: { type: 'Input', channels },
      eq: { type: 'Filter', design: OLD },
      room: { type: 'Filter', design: ROOM },
      mic: { type: 'Saturation', min: -1, max: 1 },
      ...blocks,
    },
    wires: ['in.y -> eq.u', 'eq.y -> room.u', 'room.y -> mic.u', ...wires],
    io,
  };
}

async function start(t, id, options = {}) {
  t.teardown(() => client.delete(id));
  await client.put(id, graphOf(options));
  await service.untilGraph(id, ({ status }) => status === 'running');
}

const designIn = async (id) => (await client.get(id)).graph.blocks.eq.design;
const sweepsOf = async (id) => (await service.api('GET', `/api/graphs/${id}/experiments`)).body;
const untilSweep = (id, count) => until(async () => (await sweepsOf(id)).length >= count);

async function equalise(id, { amplitude = 0.1, fromLine = undefined, client: by = client } = {}) {
  const sweep = { amplitude, seconds: 0.5, responseSeconds: 0.3 };
  const request = {
    block: 'eq',
    ports: { to: 'mic.y', fromLine },
    sweep,
    fit: { taps: 256, range: [30, 900] },
  };
  return runEqualise(by, await client.get(id), request, new AbortController().signal);
}

function command(id, words, cwd = undefined) {
  const all = `equalise ${id} eq --to mic.y --url ${service.url} --seconds 0.5 --response-seconds 0.3 --range 30,900 ${words}`;
  const child = spawn(process.execPath, [BIN, ...all.split(' ')], { cwd, env: cleanEnv() });
  const ended = Promise.all([once(child, 'exit'), text(child.stdout), text(child.stderr)]);
  return { child, ended: ended.then(([[status], stdout, stderr]) => ({ status, stdout, stderr })) };
}

t.test(
  'the command replaces a wrong correction of a stereo room, and then leaves it',
  needingScipy(),
  async (t) => {
    await start(t, 'stereo', { channels: 2 });
    const cwd = scratchFolder(t);
    const { status, stdout, stderr } = await command('stereo', '--bands 3 --json --plot room.svg', cwd).ended;
    t.equal(status, 0, stderr);
    const answer = JSON.parse(stdout);
    t.match(answer, { outcome: 'kept', design: await designIn('stereo'), lines: [{ line: 1 }, { line: 2 }] });
    t.match(readFileSync(join(cwd, 'room.svg'), 'utf8'), /Before.*After.*Predicted/);

    const hz = Array.from({ length: 200 }, (_, i) => 30 * 30 ** (i / 199));
    const [room, old, found] = runPython<number[][]>(
      REFERENCE,
      [ROOM, OLD, answer.design].map((design) => ['gain', design, hz, RATE]),
    );
    const errorWith = (gain) => {
      const levels = room.map((db, i) => db + gain[i]);
      const mean = levels.reduce((sum, db) => sum + db) / hz.length;
      return Math.hypot(...levels.map((db) => db - mean)) / Math.sqrt(hz.length);
    };
    t.ok(errorWith(found) < 0.15 && Math.max(...found) <= 0);
    t.ok(Math.abs(errorWith(old) - answer.errorBeforeDb) < 0.1);
    t.match(await equalise('stereo', { fromLine: 2 }), {
      outcome: 'unchanged',
      warnings: [/correction of line 2/],
    });
  },
);

t.test('a dry run, and Ctrl-C after the change, leave the old design', async (t) => {
  await start(t, 'interrupted');
  t.match(await command('interrupted', '--taps 256 --dry-run').ended, {
    status: 0,
    stdout: /256 taps.*predicted\.\nThis was a dry run/s,
  });
  t.same(await client.changes('interrupted'), []);
  const { child, ended } = command('interrupted', '--bands 2');
  await untilSweep('interrupted', 3);
  child.kill('SIGINT');
  t.match(await ended, { status: 130, stderr: 'Cancelled. The correction was taken back.' });
  t.same(await designIn('interrupted'), OLD);
  t.not((await sweepsOf('interrupted'))[2].status, 'running');
});

t.test('what goes wrong is named, and the old design stays', async (t) => {
  await start(t, 'spoilt');
  const setRoom = (design) => client.patch('spoilt', 'room', { design });
  /** A client that lets `event` happen before the correction is applied, or just after. */
  const meddling = (when, event) =>
    Object.assign(new Client(service.url), {
      async change(id, change, precondition) {
        if (when === 'before') await event();
        const answer = await client.change(id, change, precondition);
        if (when === 'after' && !precondition.dryRun) await event();
        return answer;
      },
    });
  const spoilt = (when, event) => equalise('spoilt', { client: meddling(when, event) });

  await t.rejects(equalise('spoilt', { amplitude: 2 }), /samples were clipped/);
  await t.rejects(
    spoilt('before', () => setRoom({ gainDb: -7 })),
    /changed while it was being measured/,
  );
  const moved = await spoilt('after', () => setRoom(chain(peaking(200, 1, 6))));
  t.match(moved, { outcome: 'takenBack' });
  t.same(await designIn('spoilt'), OLD);
  await t.rejects(
    spoilt('after', () => client.patch('spoilt', 'mic', { min: 0, max: 0 })),
    /second measurement failed: mic.y was silent.*taken back/,
  );
  t.same(await designIn('spoilt'), OLD);
});

t.test('a block that cannot be equalised is refused before any sweep', async (t) => {
  const subjectOf = async (options, flags = {}) =>
    subjectIn(await client.put('never', graphOf(options), { dryRun: true }), 'eq', {
      to: 'mic.y',
      ...flags,
    });
  const out = { out: { type: 'Output' } };
  await t.rejects(subjectOf({}, { to: 'in.y' }), /does not reach in.y/);
  await t.rejects(subjectOf({ blocks: out, wires: ['eq.y -> out.u'] }, { to: 'in.y' }), /is what feeds/);
  await t.rejects(subjectOf({}, { from: 'eq.y' }), /does not lead into/);
  await t.rejects(subjectOf({ blocks: { eq: { type: 'Gain', gain: 1 } } }), /Name a Filter/);
  await t.rejects(subjectOf({ blocks: { eq: { type: 'Filter', design: OLD, bypass: true } } }), /bypassed/);
  const both = { blocks: { sum: { type: 'Sum' } }, wires: ['in.y -> sum.u1', 'mic.y -> sum.u2'] };
  await t.rejects(subjectOf(both, { to: 'sum.y' }), /by a way that leaves out "eq"/);

  const slow = await subjectOf({ blocks: { eq: { type: 'Filter', design: OLD, sampleTime: 2 } } });
  t.equal(slow.sampleRate, RATE / 2, 'a sampleTime counts samples');

  const highpass = { class: 'firstOrder', type: 'highpass', hz: 5 };
  for (const [design, duty] of [
    [chain(peaking(100, 1, 3), highpass), /stops the signal at 0 Hz/],
    [{ class: 'fir', taps: [-1] }, /inverts/],
    [chain({ class: 'biquad', type: 'allpass', hz: 100, q: 1 }), /all-pass/],
  ] as const)
    await t.rejects(
      oldGainsOf(
        (query) => client.frequencyResponse(query),
        await subjectOf({ blocks: { eq: { type: 'Filter', design } } }),
        [1],
      ),
      duty,
    );
});

t.test(
  'a correction is turned down to keep within maxGainDb, and a later design is not undone',
  async (t) => {
    // The old design cuts the room's peak of +2 dB, and a flat one would let it pass the bound.
    const blocks = { eq: { type: 'Filter', design: chain(peaking(90, 2, -8)) }, out: { type: 'Output' } };
    const io = { output: { type: 'soundcard', device: 'no such card', maxGainDb: -3 } };
    await client.put('bounded', graphOf({ blocks, wires: ['room.y -> out.u'], io, sampleRate: 48_000 }));
    await client.stop('bounded');
    const changer = new Changer(client, await client.get('bounded'), 'eq');
    const { design } = await changer.rehearse({ class: 'chain', gainDb: 0, stages: [] });
    t.ok(design.gainDb < -4.6 && design.gainDb > -5.05, `${design.gainDb} dB`);
    const answer = await changer.send(design);
    const theirs = { ...chain(), gainDb: -30 };
    await client.patch('bounded', 'eq', { design: theirs });
    await t.rejects(changer.takeBack(answer, 'Worse.'), /not taken back: "eq" has been given another design/);
    t.same(await designIn('bounded'), theirs);
  },
);

t.test('the service reads the files that `fit` reads', async (t) => {
  const read = async (query, body) => {
    const url = `${service.url}/api/measurement-levels?${new URLSearchParams(query)}`;
    const response = await fetch(url, { method: 'POST', body });
    return Object.assign(await response.json(), { status: response.status });
  };
  const rew =
    '* Measurement data measured by REW\n* Freq(Hz), SPL(dB), Phase(degrees)\n20, 71.5, 10\n200, 80, -40\n';
  t.match(await read({ name: 'sofa.txt' }, rew), { measurements: [{ hz: [20, 200], db: [71.5, 80] }] });

  // The sum of two samples has a gain of 2·cos(π·f/rate).
  const path = join(scratchFolder(t), 'pair.wav');
  await writeSignal(path, [Float64Array.of(1, 1), Float64Array.of(0, 0)], { sampleRate: 8000 });
  const { measurements, warnings } = await read({ name: '../a pair.WAV' }, readFileSync(path));
  const [{ hz, db }] = measurements;
  const errors = hz.map((at, i) =>
    at > 3500 ? 0 : db[i] - 20 * Math.log10(2 * Math.cos((Math.PI * at) / 8000)),
  );
  t.ok(measurements.length === 1 && Math.max(...errors.map(Math.abs)) < 0.01);
  t.match(warnings, [/^\.\.\/a pair\.WAV: Took each of its 1 channels/]);

  t.match(await read({ name: 'taps.txt' }, '1\n0.5\n'), {
    status: 400,
    problems: [{ message: /^taps\.txt: .*states no sample rate.*"sampleRate"/s }],
  });
  t.match(await read({ name: 'taps.txt', sampleRate: '8000' }, '1\n0.5\n'), { status: 200 });
  t.match(await read({}, rew), { status: 400, problems: [{ field: 'name' }] });
});
