import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { SOUND_CARD_PROGRAMS, VirtualCard } from '../../bench/support/virtual-card.ts';
import { firstLatencyMs, judgeDropout } from '../../hil/audio/buffer-size.ts';
import { CardLatencies } from '../../server/graphs/card-latencies.ts';
import { scratchFolder, startEmptyService, until } from '../support/service.ts';
import { needingPrograms } from '../support/tools.ts';

const FILE = 'sound-card-latencies.json';

/** The second of the first dropout that shows the buffer to be too short. */
function verdictAt(seconds, load = 0.1) {
  let counted = [];
  return seconds.find((second) => {
    const verdict = judgeDropout(counted, { atMs: 1000 * second, busyMs: 1000 * second * load });
    counted = verdict.counted;
    return verdict.isTooShort;
  });
}

t.test('three dropouts in five minutes show that a buffer is too short', async (t) => {
  const every = (step) => Array.from({ length: 200 }, (_, i) => i * step);
  t.equal(verdictAt([10, 100, 300]), 300);
  t.equal(verdictAt(every(0.25)), 7, 'a card that stutters all the time');
  t.equal(verdictAt([0.1, 0.5, 2.9, 10, 20]), undefined, 'not those of the start');
  t.equal(verdictAt([10, 10.1, 11.2, 60, 60.5, 61.9]), undefined, 'nor the echoes of two stalls');
  t.equal(verdictAt(every(200)), undefined, 'nor rare ones');
  t.equal(verdictAt(every(0.25), 1), undefined, 'nor those of a graph that is too slow for any buffer');
});

t.test('cards start at the longest step that one of them has needed', async (t) => {
  const cases = [[], [undefined], [40, undefined], [80, 40], [1e9], [-1], [33]];
  t.same(cases.map(firstLatencyMs), [20, 20, 40, 80, 20, 20, 20]);
});

t.test('what cards have needed is kept, and a damaged file is passed over', async (t) => {
  const folder = scratchFolder(t);
  const memory = new CardLatencies(folder);
  for (const damage of ['', '{"a": 4', 'null', '{"a": "40", "b": {}}', '\0\xff']) {
    writeFileSync(join(folder, FILE), damage);
    t.equal(memory.read().size, 0);
  }
  await Promise.all([memory.remember(['__proto__', 'b'], 80), memory.remember(['b', 'c'], 40)]);
  t.same([...new CardLatencies(folder).read()].flat(), ['__proto__', 80, 'b', 80, 'c', 40]);
  rmSync(folder, { recursive: true });
  t.equal(memory.read().size, 0, 'it is forgotten with the file');
  await t.rejects(memory.remember(['a'], 40));
  t.equal(memory.read().get('a'), 40, 'what cannot be written lasts as long as the service');
});

t.test(
  'a card that drops out gets a longer buffer, and the graph goes on from where it was',
  needingPrograms(...SOUND_CARD_PROGRAMS),
  async (t) => {
    const card = new VirtualCard();
    t.teardown(() => card.remove());
    const folder = scratchFolder(t);
    const { api, untilGraph, printed } = await startEmptyService(t, { env: card.env, dataDir: folder });
    await card.plugIn();
    // The output counts the samples in a Delay's state, so a graph that began again would count from 0.
    const STEP = 2 ** -23;
    const counter = (end) => ({
      blocks: {
        in: { type: 'Input' },
        step: { type: 'Constant', expression: STEP },
        sum: { type: 'Sum' },
        last: { type: 'Delay', samples: 1 },
        out: { type: 'Output' },
      },
      wires: ['step.y -> sum.u1', 'last.y -> sum.u2', 'sum.y -> last.u', 'sum.y -> out.u'],
      io: { input: { type: 'soundcard' }, output: { type: 'soundcard', ...end } },
    });
    await api('PUT', '/api/graphs/free', counter());
    await api('PUT', '/api/graphs/given', {
      ...counter(),
      io: { input: { type: 'soundcard', latencyMs: 20 } },
    });
    t.equal((await untilGraph('free', ({ status }) => status === 'running')).stats.bufferMs, 1024 / 48);

    /** On a busy machine a stall may last until the watchdog replaces the engine, so each asks for its pid. */
    const stallUntilWarned = (id, warning) =>
      until(async () => {
        const { body } = await api('GET', `/api/graphs/${id}`);
        if (body.warnings.some(({ text }) => warning.test(text))) return body;
        if (body.pid) spawnSync('sh', ['-c', `kill -STOP ${body.pid}; sleep 0.1; kill -CONT ${body.pid}`]);
        await sleep(400);
      }, String(warning));
    const [before, given] = await Promise.all([
      stallUntilWarned('free', /lengthened from 21 to 43 ms/),
      stallUntilWarned('given', /keeps dropping out.*"latencyMs"/),
    ]);
    t.equal(given.stats.bufferMs, 1024 / 48, 'a given latencyMs is not altered');
    await api('DELETE', '/api/graphs/given');

    const paused = await untilGraph('free', ({ stats }) => stats.bufferMs === 2048 / 48);
    const after = await untilGraph('free', ({ stats }) => stats.samples > paused.stats.samples + 24_000);
    t.match(after, { status: 'running', pid: before.pid });
    const heard = card.record();
    const count = await until(() => heard().findLast((y, i, all) => y - all[i - 1] === STEP), 'the count');
    const since = (await api('GET', '/api/graphs/free')).body.stats.samples - before.stats.samples;
    t.ok(count / STEP > since + 48_000, 'the state is kept');
    t.equal(card.captureStreams(), 2, "the first capture is closed, and the others are the graph's and ours");

    t.same(JSON.parse(readFileSync(join(folder, FILE), 'utf8')), { default: 40 });
    const bufferOf = async (graph) => (await api('PUT', '/api/graphs/free', graph)).body.stats.bufferMs;
    t.equal(await bufferOf({ ...counter(), io: { output: { type: 'soundcard' } } }), 2048 / 48, 'remembered');
    t.equal(await bufferOf(counter({ latencyMs: 10 })), 512 / 48);

    // The library's thread spins from now on, and the watchdog alone would give a new engine 5 s.
    await bufferOf({ ...counter(), io: { output: { type: 'soundcard' } } });
    await card.unplug();
    await until(() => /card for output has gone/.test(printed.stderr), 'the engine to end by itself', 10_000);
  },
);
