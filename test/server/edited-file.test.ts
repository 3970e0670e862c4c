import { readFileSync } from 'node:fs';
import t from 'tap';
import { parseGraph } from '../../hil/files/graph-io.ts';
import { waysToTake } from '../../server/graphs/edited-file.ts';
import { scratchFolder } from '../support/service.ts';
import { openService, storeGraph } from '../support/store.ts';

const file = ({ hz = 100, gainDb = 0, ...more } = {}) =>
  parseGraph({
    sampleRate: 1000,
    blocks: {
      tone: { type: 'Sine', hz: 40 },
      eq: { type: 'Filter', design: { class: 'biquad', type: 'peaking', hz, q: 1, gainDb } },
      volume: { type: 'Volume' },
      out: { type: 'Output' },
    },
    wires: ['tone.y -> eq.u', 'eq.y -> volume.u', 'volume.y -> out.u'],
    ...more,
  });

const copyNamedIn = ({ text }) => JSON.parse(readFileSync(/ is in (.*)\.$/.exec(text)[1], 'utf8'));

t.test('an edited file keeps what was saved through the API, or names it and keeps a copy', async (t) => {
  const dataDir = scratchFolder(t);
  const first = await openService(t, dataDir);
  await first.service.putFile('g', file());
  await first.send('PATCH', '/g', { blocks: { volume: { db: -40 }, eq: { design: { gainDb: 3 } } } });
  await first.send('PUT', '/g/presets/night');
  await first.app.close();

  const { service, send } = await openService(t, dataDir);
  const serve = async (graph) => {
    await service.putFile('g', graph);
    const { body } = await send('GET', '/g');
    return { ...body.graph, warnings: body.warnings.filter(({ text }) => /edited/.test(text)) };
  };
  t.match(await serve(file({ hz: 200 })), {
    blocks: { volume: { db: -40 }, eq: { design: { hz: 200, gainDb: 3 } } },
    presets: { night: {} },
    warnings: { length: 0 },
  });

  await t.rejects(serve(file({ wires: [...file().wires, 'eq.y -> typo.u'] })), /typo/);

  const clashed = await serve(file({ hz: 200, gainDb: -6 }));
  t.match(clashed.blocks, { volume: { db: -40 }, eq: { design: { gainDb: -6 } } });
  t.match(clashed.warnings, [{ text: 'replaces the saved eq.design.gainDb. ' }]);
  t.equal(copyNamedIn(clashed.warnings[0]).blocks.eq.design.gainDb, 3);

  await send('PATCH', '/g/blocks/tone', { hz: 45 });
  await send('PATCH', '/g/blocks/eq', { design: { hz: 400 } });
  const unfit = await serve(file({ hz: 200, gainDb: -6, sampleRate: 500 }));
  t.match(unfit, { sampleRate: 500, presets: { night: {} } }, '400 Hz is past half the new rate');
  t.match(unfit.warnings.at(-1).text, /eq\.design\.hz/);
  t.equal(unfit.blocks.volume.db, -40, 'a volume is not raised');
  t.equal(copyNamedIn(unfit.warnings.at(-1)).blocks.tone.hz, 45);
});

t.test('a graph that an earlier release stored keeps its presets and its lower volume', async (t) => {
  const dataDir = scratchFolder(t);
  const stored = file({ gainDb: 3, presets: { night: { blocks: { volume: { db: -50 } } } } });
  stored.blocks.volume.db = -40;
  storeGraph(dataDir, 'g', stored);
  const graph = await (await openService(t, dataDir)).service.putFile('g', file());
  t.match(graph.current.document, {
    blocks: { volume: { db: -40 }, eq: { design: { gainDb: 0 } } },
    presets: stored.presets,
  });
  const [warning] = graph.summary().warnings;
  t.match(warning.text, 'replaces the saved eq.design.gainDb. ');
  t.same(copyNamedIn(warning), stored);
});

t.test("what a file's own changes have done is not taken for saved work", async (t) => {
  const changes = [
    { at: 10, block: 'tone', hz: 50 },
    { atSeconds: 9, block: 'tone', hz: 60 },
  ];
  const document = file();
  Object.assign(document.blocks.tone, { hz: 50, amplitude: 0.1 });
  const later = { at: 20_000, block: 'volume', mute: true };
  const waiting = [{ at: 9000, block: 'tone', hz: 60 }, later].map((change, id) => ({ id, change }));
  const stored = { document, waiting, plan: { sampleRate: 1000 } };
  const [{ graph, discarded }] = waysToTake(file({ hz: 200, changes }), file({ changes }), stored);
  t.same(graph.blocks.tone, { type: 'Sine', hz: 40, amplitude: 0.1 });
  t.same(graph.changes, [...changes, later]);
  t.same(discarded, []);
});
