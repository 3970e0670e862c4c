import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, watch } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { generateToken } from '../../server/access/token.ts';
import { openStore } from '../../server/graphs/store.ts';
import { userCacheFolder, userDataFolder } from '../../server/user-data.ts';
import { place } from '../support/files.ts';
import { scratchFolder, until } from '../support/service.ts';
import { openService, slowGraph, storeGraph } from '../support/store.ts';

const stored = (revision, graph = {}) => ({
  revision,
  running: false,
  sampleRate: 1,
  graph,
});

async function loadAll(folder) {
  const store = await openStore(folder);
  const graphs = {};
  const complaints = await store.load((id, graph) => Object.assign(graphs, { [id]: graph }));
  await store.close();
  return { graphs, complaints };
}

function startNode(t, args, env = {}) {
  const child = spawn(process.execPath, args, {
    env: { ...process.env, NODE_OPTIONS: '', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const stop = (signal) => child.kill(signal) && exited;
  t.teardown(() => stop('SIGTERM'));
  return { child, stop };
}

t.test("a user's files in the data folder are never touched", async (t) => {
  const dataDir = scratchFolder(t);
  const folder = join(dataDir, 'graphs');
  mkdirSync(join(folder, 'folder.json'), { recursive: true });
  const files = Object.entries({
    'graphs/rig.json': JSON.stringify(slowGraph()),
    'graphs/rig.json.new': 'a draft',
    'graphs/2@rig.json': '{"format": 1, "rev',
    'graphs/later.json': JSON.stringify({ ...stored(1), format: 99 }),
    'deleted-graphs.json': '["mine"]',
    token: '',
  });
  for (const [name, text] of files) place(dataDir, name, text);

  const first = await openService(t, dataDir);
  t.equal((await first.send('DELETE', '/rig')).status, 404);
  t.equal((await first.send('PUT', '/rig', slowGraph({ description: 'ours' }))).status, 201);
  await first.send('POST', '/rig/stop');
  await first.app.close();
  const second = await openService(t, dataDir);
  t.match(
    (await second.send('GET', '/rig')).body,
    { graph: { description: 'ours' } },
    'it is kept beside them',
  );
  t.equal((await second.send('DELETE', '/rig')).status, 204);
  await t.rejects(generateToken(dataDir), /holds no token/);

  for (const [name, text] of files) t.equal(readFileSync(join(dataDir, name), 'utf8'), text, name);
  t.strictSame(readdirSync(folder).sort(), [
    '2@rig.json',
    'folder.json',
    'later.json',
    'rig.json',
    'rig.json.new',
  ]);
});

t.test('nor is one that takes the place of ours while the service runs', async (t) => {
  const dataDir = scratchFolder(t);
  const store = await openStore(dataDir);
  for (const id of ['a', 'b']) await store.save(id, stored(1));
  const paths = ['a', 'b'].map((id) => place(dataDir, `graphs/${id}.json`, 'mine'));
  await store.save('a', stored(2));
  await store.remove('b', 1);
  await store.close();
  for (const path of paths) t.equal(readFileSync(path, 'utf8'), 'mine');
  t.strictSame((await loadAll(dataDir)).graphs, { a: stored(2) });
});

t.test('ids that some systems cannot tell apart, or keep for devices, get files of their own', async (t) => {
  const dataDir = scratchFolder(t);
  const store = await openStore(dataDir);
  const platform = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value: 'win32' });
  await Promise.all(['rig', 'RIG', 'aux'].map((id, i) => store.save(id, stored(i + 1))));
  Object.defineProperty(process, 'platform', platform);
  await store.close();
  const names = readdirSync(join(dataDir, 'graphs')).map((name) => name.toLowerCase());
  t.strictSame(names.sort(), ['2@aux.json', '2@rig.json', 'rig.json']);
  t.same((await loadAll(dataDir)).graphs, { rig: stored(1), RIG: stored(2), aux: stored(3) });
});

t.test('a kill in the middle of a write leaves a whole graph, and no litter', async (t) => {
  const writer = `
    const { openStore } = await import(${JSON.stringify(import.meta.resolve('../../server/graphs/store.ts'))});
    const store = await openStore(process.argv[1]);
    await store.load(() => {});
    for (let revision = 2; ; revision++)
      await store.save('g', { revision, running: false, sampleRate: 1, graph: 'x'.repeat(2 ** 24) + revision });`;
  const dataDir = scratchFolder(t);
  const folder = join(dataDir, 'graphs');
  storeGraph(dataDir, 'g', `${'x'.repeat(2 ** 24)}1`);
  // The kill may come just after a write, so try until one has been cut short.
  await until(async () => {
    const watcher = watch(folder);
    const { stop } = startNode(t, ['--input-type=module', '-e', writer, dataDir]);
    await once(watcher, 'change');
    await stop('SIGKILL');
    watcher.close();
    return readdirSync(folder).length > 1;
  }, 'a write to be cut short');
  const { graphs, complaints } = await loadAll(dataDir);
  const [{ graph, revision }] = Object.values<ReturnType<typeof stored>>(graphs);
  t.ok(graph === 'x'.repeat(2 ** 24) + revision);
  t.strictSame([complaints, readdirSync(folder)], [[], ['g.json']]);
});

t.test("each system's place for a user's data", async (t) => {
  t.equal(userDataFolder('linux', {}, '/home/u'), '/home/u/.local/share/bumpless');
  t.equal(userDataFolder('linux', { XDG_DATA_HOME: '/data' }, '/home/u'), '/data/bumpless');
  t.equal(userDataFolder('linux', { XDG_DATA_HOME: 'data' }, '/home/u'), '/home/u/.local/share/bumpless');
  t.equal(userDataFolder('darwin', {}, '/Users/u'), '/Users/u/Library/Application Support/Bumpless');
  t.equal(userDataFolder('win32', { LOCALAPPDATA: 'D:\\Local' }, 'C:\\u'), 'D:\\Local\\Bumpless');
  t.equal(userDataFolder('win32', {}, 'C:\\u'), 'C:\\u\\AppData\\Local\\Bumpless');
  t.equal(userCacheFolder('linux', {}, '/home/u'), '/home/u/.cache/bumpless');
  t.equal(userCacheFolder('linux', { XDG_CACHE_HOME: '/cache' }, '/home/u'), '/cache/bumpless');
});

t.test('`npm start` keeps its graphs there, unless it is given a folder', async (t) => {
  const [home, given] = [scratchFolder(t), scratchFolder(t)];
  const env = { HOME: home, XDG_DATA_HOME: home, LOCALAPPDATA: home };
  storeGraph(userDataFolder(process.platform, env, home), 'usual', slowGraph());
  storeGraph(given, 'given', slowGraph());
  const start = fileURLToPath(import.meta.resolve('../../server/start.ts'));
  const greeting = async (...args) =>
    String(await once(startNode(t, [start, '--port', '0', ...args], env).child.stdout, 'data'));
  t.match(await Promise.all([greeting(), greeting('--data-dir', given)]), [
    /usual is stopped/,
    /given is stopped/,
  ]);
});
