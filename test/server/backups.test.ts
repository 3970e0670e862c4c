import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import t from 'tap';
import { fromBufferPromise } from 'yauzl';
import { ZipFile } from 'yazl';
import { place } from '../support/files.ts';
import { bumpless, scratchFolder, startEmptyService } from '../support/service.ts';
import { openService } from '../support/store.ts';
import { needingPrograms } from '../support/tools.ts';

const fir = (file) => ({ type: 'Filter', design: { class: 'fir', file } });

/** A constant of 1 through two responses and a gain. */
const chain = (first, second) => ({
  sampleRate: 1000,
  blocks: {
    one: { type: 'Constant', expression: 1 },
    a: fir(first),
    b: fir(second),
    gain: { type: 'Gain', gain: 1 },
    out: { type: 'Output' },
  },
  wires: ['one.y -> a.u', 'a.y -> b.u', 'b.y -> gain.u', 'gain.y -> out.u'],
});

async function open(t, dataDir = scratchFolder(t)) {
  const opened = await openService(t, dataDir);
  const { app } = opened;
  return {
    ...opened,
    dataDir,
    upload: async (name, payload) =>
      (await app.inject({ method: 'PUT', url: `/api/files/${encodeURIComponent(name)}`, payload })).json()
        .file,
    backup: async () => (await app.inject({ url: '/api/backup' })).rawPayload,
    async restore(payload, query = '') {
      const answer = await app.inject({ method: 'POST', url: `/api/restore?${query}`, payload });
      return { status: answer.statusCode, body: answer.json() };
    },
    contents: () =>
      readdirSync(dataDir, { recursive: true })
        .filter((name) => name !== 'uploads')
        .sort(),
  };
}

async function unzip(bytes) {
  const zip = await fromBufferPromise(bytes, { lazyEntries: true });
  const entries = {};
  for await (const entry of zip.eachEntry())
    entries[entry.fileName] = await buffer(await zip.openReadStreamPromise(entry));
  return entries;
}

function zipOf(entries, options = {}) {
  const zip = new ZipFile();
  for (const [name, value] of Object.entries(entries))
    if (value !== undefined)
      zip.addBuffer(Buffer.isBuffer(value) ? value : Buffer.from(JSON.stringify(value)), name, options);
  zip.end();
  return buffer(zip.outputStream);
}

const replacing = (bytes, from, to) => Buffer.from(bytes.toString('latin1').replaceAll(from, to), 'latin1');

const first = await open(t);
const outside = place(first.dataDir, 'room.txt', '0.25');
const uploaded = await first.upload('room.txt', '0.5');
await first.upload('spare é.txt', '7');
await first.send('PUT', '/g?start=false', chain(uploaded, outside));
await first.send('PUT', '/g/presets/loud');
await first.send('PATCH', '/g/blocks/gain', { gain: 3 });
await first.send('PUT', '/g/presets/louder');
const saved = await first.backup();
const entries = await unzip(saved);
const jsonOf = (name) => JSON.parse(entries[name]);
const history = (await first.send('GET', '/g/changes')).body;

t.test('a restore into an empty folder has the graph, its files, presets and history', async (t) => {
  const second = await open(t);
  const before = second.contents();
  t.match(await second.restore(saved, 'dryRun=true'), {
    body: { dryRun: true, graphs: [{ outcome: 'new' }] },
  });
  t.same(second.contents(), before, 'a dry run leaves nothing');
  t.match(await second.restore(saved), {
    status: 200,
    body: { graphs: [{ outcome: 'new', status: 'stopped' }] },
  });
  await second.app.close();

  const third = await open(t, second.dataDir);
  const { graph, preset } = (await third.send('GET', '/g')).body;
  const taps = ['a', 'b'].map((name) => graph.blocks[name].design.file);
  t.same(
    taps.map((file) => [file.startsWith(third.dataDir), readFileSync(file, 'utf8')]),
    [
      [true, '0.5'],
      [true, '0.25'],
    ],
  );
  t.equal(readFileSync(join(third.dataDir, 'uploads', 'spare é.txt'), 'utf8'), '7');
  t.equal(preset, 'louder');
  t.same((await third.send('GET', '/g/changes')).body, history);
  t.match(await third.restore(saved), { body: { graphs: [{ outcome: 'same' }], warnings: { length: 0 } } });
  t.equal(readdirSync(join(third.dataDir, 'uploads')).length, 3, 'a second restore adds no file');

  const undone = await third.send('POST', `/g/changes/${history[0].id}/undo`);
  t.ok(undone.body.change > history[0].id, 'a new change gets a new id');
  t.match((await third.send('GET', '/g')).body, { graph: { blocks: { gain: { gain: 1 } } }, preset: 'loud' });
  t.equal((await third.send('POST', '/g/presets/louder/recall')).status, 200);
});

t.test('nothing is overwritten unasked, and a replacement can be undone', async (t) => {
  t.match(await first.restore(saved), {
    body: {
      graphs: [{ outcome: 'same' }],
      files: [{ outcome: 'same' }, { outcome: 'same' }, { file: outside }],
    },
  });
  const other = await open(t);
  const own = await other.upload('room.txt', '9');
  await other.send('PUT', '/g?start=false', chain(own, own));
  await other.upload('spare é.txt', '8');
  const before = other.contents();
  t.match(await other.restore(saved), { status: 409, body: { detail: /another version of "g"/ } });
  t.match(await other.restore(saved, 'overwrit=true'), { status: 400 });
  t.same(other.contents(), before);

  t.match(await other.restore(saved, 'overwrite=true'), { body: { graphs: [{ outcome: 'replaced' }] } });
  const tapsOf = async () => {
    const { blocks } = (await other.send('GET', '/g')).body.graph;
    return [blocks.a, blocks.b].map(({ design }) => readFileSync(design.file, 'utf8'));
  };
  t.same(await tapsOf(), ['0.5', '0.25']);
  t.equal(readFileSync(join(other.dataDir, 'uploads', 'spare é.txt'), 'utf8'), '8');
  const changes = (await other.send('GET', '/g/changes')).body;
  t.same(changes[0], history[0]);
  await other.send('POST', `/g/changes/${changes.at(-1).id}/undo`);
  t.same(await tapsOf(), ['9', '9']);

  // A hundredth of the backup's level, whose taps are 0.5 and 0.25.
  const { gain } = jsonOf('graphs/g.json').blocks.gain;
  await other.send('PATCH', '/g/blocks/gain', { gain: (gain * 0.125) / 81 / 100 });
  const { warnings } = (await other.restore(saved, 'overwrite=true&dryRun=true')).body;
  t.match(warnings.join(), 'g: The level rises by 40 dB', 'a much louder replacement is named beforehand');
});

t.test('a damaged or forged archive is refused whole', async (t) => {
  const service = await open(t);
  const before = service.contents();
  const manifest = jsonOf('backup.json');
  const plain = await zipOf(entries, { compress: false });
  const stating = (size) => {
    const bytes = Buffer.from(saved);
    bytes.writeUInt32LE(size, bytes.lastIndexOf('files/room.txt') - 46 + 24);
    return bytes;
  };
  const cases = [
    [Buffer.alloc(0), /no zip archive/],
    [saved.subarray(0, saved.length - 30), /damaged/],
    [replacing(plain, '0.25', '0.26'), /fails its checksum/],
    [await zipOf({ 'notes.txt': 1 }), /no backup\.json/],
    [await zipOf({ ...entries, 'files/room.txt': undefined }), /lacks "files\/room.txt"/],
    [await zipOf({ ...entries, 'graphs/g.json': { blocks: 3 } }), /graphs\/g.json" cannot be read/],
    [
      await zipOf({ ...entries, 'history/g.json': { changes: [[null]], experiments: [] } }),
      /history\/g.json/,
    ],
    [await zipOf({ ...entries, 'backup.json': { ...manifest, bumplessBackup: 2 } }), /Upgrade/],
    [
      await zipOf({ ...entries, 'backup.json': { ...manifest, files: [{ name: '../a.txt' }] } }),
      /cannot be the name/,
    ],
    [
      await zipOf({ ...entries, 'backup.json': { ...manifest, graphs: [{ id: '../g', running: false }] } }),
      /graph's id/,
    ],
    [replacing(await zipOf({ ...entries, 'xx/a.txt': 1 }), 'xx/a.txt', '../a.txt'), /invalid relative path/],
    [replacing(await zipOf({ ...entries, 'files/roo_.txt': 1 }), 'roo_', 'room'), /twice/],
    [stating(1), /too many bytes/],
    [stating(2 ** 32 - 2), /larger than/],
  ];
  for (const [bytes, detail] of cases)
    t.match(await service.restore(bytes), { status: 400, body: { detail } }, String(detail));
  t.same(service.contents(), before);
});

t.test('a backup cannot reach a file outside the allowed folders, by a graph or by an undo', async (t) => {
  const [service, elsewhere] = [await open(t), scratchFolder(t)];
  const io = { output: { type: 'file', path: join(elsewhere, 'out.wav') } };
  const manifest = jsonOf('backup.json');
  const replaced = { design: { class: 'fir', file: place(elsewhere, 'secret.txt', '1') } };
  const forged = await zipOf({
    ...entries,
    'backup.json': { ...manifest, graphs: [...manifest.graphs, { id: 'writer', running: true }] },
    'graphs/writer.json': { ...jsonOf('graphs/g.json'), io },
    'history/writer.json': entries['history/g.json'],
    'history/g.json': { changes: [[{ ...history[0], block: 'a', replaced }]], experiments: [] },
  });
  t.match((await service.restore(forged)).body.graphs, [
    { id: 'g', outcome: 'new' },
    { id: 'writer', outcome: 'refused', reason: /outside the folders.*--allow-dir/s },
  ]);
  t.same(readdirSync(elsewhere), ['secret.txt']);
  t.equal((await service.send('POST', `/g/changes/${history[0].id}/undo`)).status, 409);
});

t.test(
  'the commands; a backup unpacked by Python renders, and restores when packed again',
  needingPrograms('python3'),
  async (t) => {
    const folder = scratchFolder(t);
    const { url, api } = await startEmptyService(t, { args: ['--allow-dir', folder] });
    const run = (...args) => bumpless(args, { cwd: folder, env: { BUMPLESS_URL: url } });
    place(folder, 'first.zip', saved);
    t.match(run('restore', 'first.zip'), { status: 0, stdout: 'g: restored, and stopped.\nFiles: 3 added' });
    t.match(run('backup', 'first.zip'), { status: 1, stderr: /exists already/ });
    t.match(run('backup', 'next.zip'), { status: 0, stdout: 'Wrote 1 graph and 3 files to next.zip.' });

    mkdirSync(join(folder, 'unpacked'));
    const zipfile = (...args) => execFileSync('python3', ['-m', 'zipfile', ...args], { cwd: folder });
    zipfile('-e', 'next.zip', 'unpacked');
    run('render', 'unpacked/graphs/g.json', '--samples', '2', '--output', 'out.csv');
    t.match(readFileSync(join(folder, 'out.csv'), 'utf8'), /[\n,]0\.375\s*$/, '0.5 × 0.25 × 3');
    zipfile('-c', 'again.zip', 'unpacked');
    await api('DELETE', '/api/graphs/g');
    t.match(run('restore', 'again.zip'), { status: 0, stdout: 'Files: 0 added, 3 there already.' });
    t.notOk(readdirSync(folder).some((name) => name.endsWith('.partial')));
  },
);

t.test('a backup says which response it lacks', async (t) => {
  rmSync(outside);
  const manifest = JSON.parse((await unzip(await first.backup()))['backup.json']);
  t.match(manifest.warnings, [/lacks .*room\.txt: there is no such file/]);
});

t.test('the preset in use is the one whose settings hold, and of equals the last', async (t) => {
  const { send, app, dataDir } = await open(t);
  const blocks = {
    one: { type: 'Constant', expression: 1 },
    a: { type: 'Gain', gain: 1 },
    master: { type: 'Gain', gain: 1, inPresets: false },
  };
  await send('PUT', '/g?start=false', { blocks, wires: ['one.y -> a.u', 'a.y -> master.u'] });
  const steps = [
    ['PUT', '/presets/x', undefined, ['x', 'x']],
    ['PUT', '/presets/y', undefined, ['y', 'y']],
    ['PATCH', '/blocks/master', { gain: 0.1 }, ['y', 'y']],
    ['PATCH', '/blocks/a', { gain: 2 }, [undefined, 'y']],
    ['PUT', '/presets/z', { blocks: { a: { gain: 2, bypass: false } } }, ['z', 'y']],
    ['POST', '/presets/x/recall?dryRun=true', undefined, ['z', 'y']],
    ['POST', '/presets/x/recall', undefined, ['x', 'x']],
    ['DELETE', '/presets/x', undefined, ['y', undefined]],
    ['POST', '/presets/z/recall', undefined, ['z', 'z']],
    ['PATCH', '/blocks/a', { bypass: true }, [undefined, 'z']],
  ];
  for (const [method, path, body, expected] of steps) {
    t.ok((await send(method, `/g${path}`, body)).status < 300);
    const { preset, lastPreset } = (await send('GET', '/g')).body;
    t.same([preset, lastPreset], expected, `${method} ${path}`);
  }
  await app.close();
  t.equal((await (await open(t, dataDir)).send('GET', '')).body[0].lastPreset, 'z');
});
