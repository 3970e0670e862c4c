import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { SOUND_CARD_PROGRAMS, VirtualCard, WIDE_DEVICE } from '../../bench/support/virtual-card.ts';
import { chooseSoundCard, findSoundCards } from '../../hil/audio/sound-cards.ts';
import { PACKAGE_ROOT } from '../../server/package-root.ts';
import { BIN } from '../support/command.ts';
import { place } from '../support/files.ts';
import { filterGraph, lowpass, toneGraph } from '../support/graphs.ts';
import { openStream, scratchFolder, startEmptyService, startService, until } from '../support/service.ts';
import { amplitudeAt, butterworthGain } from '../support/spectrum.ts';
import { needingPrograms } from '../support/tools.ts';

// A busy machine drops samples, so these tests wait for a clean stretch. bench/ counts the gaps.
const needingCard = () => needingPrograms(...SOUND_CARD_PROGRAMS);
const CARD = { type: 'soundcard' };
const sine = (index, hz = 1000) => Math.sin((2 * Math.PI * hz * index) / 48000) / 2;

async function rig(t, channels = 2, start = startEmptyService) {
  const card = new VirtualCard(channels);
  t.teardown(() => card.remove());
  return { card, ...(await start(t, { env: card.env })) };
}

/** Waits for 10 ms of that tone, anywhere in what is recorded from now on. */
function untilHeard(heard, hz, amplitude) {
  let from = heard().length;
  return until(async () => {
    await sleep(200);
    for (const signal = heard(); from + 480 <= signal.length; from += 240) {
      if (Math.abs(amplitudeAt(signal, hz, from, 480) / amplitude - 1) < 1e-4) return true;
    }
    return false;
  }, `${hz} Hz at ${amplitude}`);
}

t.test('a tone through the card comes out filtered, and follows the cutoff', needingCard(), async (t) => {
  const { card, api, untilGraph } = await rig(t);
  await card.plugIn();
  const { soundcards } = (await api('GET', '/api/devices')).body;
  const named = (side) => ({ ...CARD, device: soundcards.find(({ direction }) => direction === side).name });

  await api('PUT', '/api/graphs/card', {
    ...filterGraph(lowpass(2000)),
    io: { input: named('input'), output: named('output') },
  });
  await untilGraph('card', ({ status }) => status === 'running');
  const heard = card.record();
  card.play(48000 * 60, (index) => sine(index));
  for (const hz of [2000, 500, 1000]) {
    await api('PATCH', '/api/graphs/card/blocks/f', { design: { hz } });
    t.ok(await untilHeard(heard, 1000, butterworthGain(4, hz, 1000) / 2), `${hz} Hz`);
  }
  await api('PATCH', '/api/graphs/card/blocks/f', { design: { class: 'transferFn', num: [3] } });
  t.ok(await untilGraph('card', ({ stats }) => stats.clipped > 0), 'clipping is counted');

  const tooFast = await api('PUT', '/api/graphs/card', {
    ...toneGraph(),
    sampleRate: 768000,
    io: { output: CARD },
  });
  t.match(tooFast.body, { status: 'failed', reason: /cannot run at 768000 Hz.*"sampleRate"/ });
  const missing = await api('PUT', '/api/graphs/card', {
    ...toneGraph(),
    io: { output: { ...CARD, device: 'Zither 9000' } },
  });
  t.match(missing.body, { status: 'waiting', reason: /no sound card "Zither 9000"/ });
});

t.test('32 captured channels each keep their place', needingCard(), async (t) => {
  const { card, url, api } = await rig(t, 32);
  await card.plugIn();
  const levels = Array.from({ length: 32 }, (_, channel) => (channel + 1) / 64);
  const io = { input: { ...CARD, device: WIDE_DEVICE, latencyMs: 100 } };
  card.play(48000 * 30, (_, channel) => levels[channel]);
  await api('PUT', '/api/graphs/card', { blocks: { in: { type: 'Input', channels: 32 } }, io });
  const { frames } = await openStream(t, url, 'card', { ports: ['in.y'] });
  const { lines } = await until(
    () => frames.splice(0).find(({ lines }) => lines[0][0] !== 0),
    'captured samples',
  );
  t.strictSame(
    lines.map((line) => line[0]),
    levels,
  );

  const wide = await api('PUT', '/api/graphs/card', {
    ...filterGraph(lowpass(100), { channels: 3 }),
    io: { output: CARD },
  });
  t.match(wide.body, { status: 'failed', reason: /3 channels, and the sound card 2/ });
});

t.test(
  'a narrow Input gets whole buffers of a wide card, and waits when that has gone',
  needingCard(),
  async (t) => {
    const { card, url, api, untilGraph } = await rig(t, 8);
    const io = { input: { ...CARD, device: WIDE_DEVICE, latencyMs: 100 } };
    await card.plugIn();
    card.play(48000 * 60, (index) => (index + 1) / 2 ** 22);
    for (const channels of [1, 3]) {
      const { body } = await api('PUT', '/api/graphs/card', {
        blocks: { in: { type: 'Input', channels } },
        io,
      });
      t.equal(body.stats.bufferMs, 8192 / 48);
      const { frames, socket } = await openStream(t, url, 'card', { ports: ['in.y'] });
      // A card that is opened with the wrong width gives scraps of a few hundred samples.
      let [last, run] = [0, 0];
      const isUnbroken = (value) => {
        run = value - last === 2 ** -22 ? run + 1 : 0;
        last = value;
        return run > 2000;
      };
      t.ok(
        await until(() => frames.splice(0).some(({ lines }) => lines.at(-1).some(isUnbroken))),
        `${channels} of 8`,
      );
      socket.terminate();
    }
    await card.unplug();
    t.match(await untilGraph('card', ({ status }) => status === 'waiting'), { reason: /sound card/ });
    await card.plugIn();
    t.match(await untilGraph('card', ({ status }) => status === 'running'), { stats: { restarts: 0 } });
  },
);

t.test('cards get names that tell them apart, and that last', async (t) => {
  const libraryWith = (...labels) => ({
    mediaDevices: {
      enumerateDevices: async () =>
        labels.map((label, i) => ({ label, kind: 'audioinput', deviceId: `id${i}` })),
    },
  });
  const names = async (library) => (await findSoundCards(library)).map(({ name }) => name);
  const twins = libraryWith('USB Audio', 'USB Audio');
  t.same(await names(twins), ['USB Audio', 'USB Audio #2']);
  t.same(await chooseSoundCard(twins, 'input', '#2'), { id: 'id1', name: 'USB Audio #2' });
  const jack = libraryWith('cpal_client_812_in', 'cpal_client_812_out');
  t.same(await names(jack), ['JACK']);
  await t.rejects(chooseSoundCard(jack, 'input', 'USB Audio'), /JACK is running, and hides the cards/);
});

t.test('the worklet loads from a folder whose name is no part of a URL', needingCard(), async (t) => {
  const root = join(scratchFolder(t), 'C# 100%');
  const command = relative(PACKAGE_ROOT, BIN);
  const code = command.startsWith('dist') ? ['dist'] : ['dsp', 'hil', 'server', 'worklets'];
  for (const name of ['package.json', 'examples/demo.json', ...code]) {
    cpSync(join(PACKAGE_ROOT, name), join(root, name), { recursive: true });
  }
  symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(root, 'node_modules'));
  const service = spawn(process.execPath, [join(root, command), 'serve', '--port', '0'], {
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  t.teardown(() => service.kill());
  t.match(String(await once(service.stdout, 'data')), /demo is running/);
});

t.test(
  'a graph waits for a card that is absent or vanishes, and resumes with its latest design',
  needingCard(),
  async (t) => {
    const { card, api, untilGraph } = await rig(t, 2, startService);
    const other = (await api('GET', '/api/graphs/demo')).body;
    await api('PUT', '/api/graphs/card', { ...toneGraph(lowpass(2000), 1000), io: { output: CARD } });
    for (const hz of [800, 1200]) {
      const absent = await untilGraph('card', ({ status }) => status === 'waiting');
      t.match(absent, { reason: /sound card/ });
      t.equal((await api('PATCH', '/api/graphs/card/blocks/f', { design: { hz } })).status, 200);
      await card.plugIn();
      t.ok(await untilHeard(card.record(), 1000, butterworthGain(4, hz, 1000) / 2), `it resumes at ${hz} Hz`);
      // In its first half second, an engine gives a silent card 5 s to come back.
      await untilGraph('card', ({ stats }) => stats.samples > absent.stats.samples + 36_000);
      await card.unplug();
    }
    t.match(
      (await api('GET', '/api/graphs/demo')).body,
      { status: 'running', pid: other.pid },
      'another graph runs on',
    );
  },
);

t.test(
  'where the audio library cannot load, the service says what to install and lives on',
  { skip: process.platform !== 'linux' && 'it needs LD_LIBRARY_PATH' },
  async (t) => {
    const folder = scratchFolder(t);
    place(folder, 'libasound.so.2', 'not a library');
    const { api } = await startService(t, { env: { LD_LIBRARY_PATH: folder } });
    t.match((await api('GET', '/api/graphs/demo')).body, {
      status: 'running',
      warnings: [{ text: /libasound2.*timer/ }],
    });
    t.match((await api('PUT', '/api/graphs/card', { ...toneGraph(), io: { output: CARD } })).body, {
      status: 'failed',
      reason: /libasound2/,
    });
    t.match((await api('GET', '/api/devices')).body, { soundcards: { length: 0 }, warnings: [/libasound2/] });
  },
);
