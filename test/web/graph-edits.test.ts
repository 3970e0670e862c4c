// The editor's logic, with no browser.
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { BLOCK_GROUPS } from '../../dsp/blocks/registry.ts';
import { presentSettings } from '../../dsp/compile/patches.ts';
import { reviseAll } from '../../dsp/compile/revise.ts';
import { mergeGraphs } from '../../dsp/compile/three-way.ts';
import { parsePort } from '../../dsp/compile/wires.ts';
import { withNewBlock } from '../../web/model/editing/adding.ts';
import { DraftCheck, runnablePart } from '../../web/model/editing/draft-check.ts';
import * as edits from '../../web/model/editing/edits.ts';
import { withInput } from '../../web/model/editing/ends.ts';
import { BLOCK_WIDTH, placeBlocks } from '../../web/model/editing/layout.ts';
import { nearestRoute, routeWires } from '../../web/model/editing/routes.ts';
import { search, startersOf } from '../../web/model/editing/starters.ts';
import { wiresOf } from '../../web/model/wiring.ts';
import { inSeries, runEdited, versionOf } from '../support/editing.ts';
import { loadBlockTypes } from './block-types.ts';

loadBlockTypes();

const starters = startersOf(
  Object.entries(BLOCK_GROUPS).flatMap(([group, list]) => list.map((type) => ({ ...type, group }))),
);
const starter = (title) => starters.find((one) => one.title === title);
const running = (graph) => ({ graph, ports: {}, sampleRate: graph.sampleRate ?? 48_000 });
const add = (graph, title, name, place = {}) =>
  withNewBlock(graph, running(graph), name, starter(title), place);
const wire = (text) => wiresOf({ graph: { wires: [text] } })[0];
const boxesOf = (graph) => placeBlocks(graph, new DraftCheck(graph, running(graph)).ports);

const CHAIN = {
  version: 1,
  ...inSeries({ constructor: { type: 'Gain', gain: 2 }, b: { type: 'Gain', gain: 3 } }),
  presets: {
    loud: { blocks: { constructor: { gain: 4 }, b: { gain: 5 } } },
    only: { blocks: { b: { gain: 7 } } },
  },
  changes: [
    { at: 2000, block: 'b', gain: 0.5 },
    { at: 4000, preset: 'only' },
    { at: 6000, blocks: { constructor: { gain: 10 }, b: { gain: 1 } } },
  ],
};

/** What a level of 1 has become, just before each of the chain's changes and after the last. */
function levels(graph) {
  const [line] = runEdited(graph, [new Float64Array(8000).fill(1)], []).output;
  return [1999, 3999, 5999, 7999].map((sample) => line[sample]);
}

function overlaps(boxes) {
  const list = [...boxes.values()];
  const meet = (a, b) => Math.abs(a.x - b.x) < BLOCK_WIDTH && a.y < b.y + b.height && b.y < a.y + a.height;
  return list.some((a, i) => list.slice(i + 1).some((b) => meet(a, b)));
}

t.test('presets and waiting changes follow a block that is renamed or deleted', async (t) => {
  t.same(levels(CHAIN), [6, 1, 14, 10]);
  t.same(levels(edits.renamePreset(edits.renameBlock(CHAIN, 'b', 'trim'), 'only', 'one')), [6, 1, 14, 10]);
  const without = edits.removeBlock(CHAIN, 'b');
  t.same(levels(without), [2, 2, 2, 10], 'the chain is closed again');
  t.same(Object.keys(without.presets), ['loud']);
  const described = { ...without, description: 'Altered since.' };
  t.same(
    levels(mergeGraphs(without, CHAIN, described).graph),
    [6, 1, 14, 10],
    'undoing brings all of it back',
  );
});

t.test('undoing an edit keeps what was changed since', async (t) => {
  const added = add(CHAIN, 'Gain', 'more', { after: 'b' });
  const tuned = structuredClone(added);
  tuned.blocks.b.gain = 8;
  tuned.presets.all = presentSettings(tuned);
  const undone = mergeGraphs(added, CHAIN, tuned).graph;
  t.equal(levels(undone)[0], 16);
  t.same(Object.keys(undone.presets.all.blocks), Object.keys(CHAIN.blocks));
});

t.test('every block of the palette starts with parameters that it takes', async (t) => {
  for (const sampleRate of [10, 1000, 48_000]) {
    const empty = { version: 1, sampleRate, blocks: {}, wires: [] };
    const faults = starters.flatMap(({ title }) =>
      new DraftCheck(add(empty, title, 'one'), running(empty)).problems.filter(({ port }) => !port),
    );
    t.same(faults, [], `at ${sampleRate} Hz`);
  }
  const first = (query) => search(starters, query)[0]?.title;
  t.same(['eq', 'equalizer', 'pid', 'gain', 'lowpass', 'zzz'].map(first), [
    ...['Equaliser', 'Equaliser', 'Controller', 'Gain', 'Low-pass'],
    undefined,
  ]);
});

t.test('a port fits if the compiler would take the wire', async (t) => {
  const blocks = {
    mono: { type: 'Noise' },
    stereo: { type: 'Input', channels: 2 },
    vector: { type: 'Constant', expression: '[1 2]' },
    system: { type: 'Constant', expression: 'TransferFn(1, [1 0.5])' },
  };
  const sinks = ['Gain', 'DeMux', 'Output', 'Vec2Bus', 'Decomposer', 'Equaliser', 'Limiter'];
  const verdicts = sinks.flatMap((title) => {
    const graph = add({ version: 1, blocks, wires: [] }, title, 'sink');
    return Object.keys(blocks).map((block) => {
      const tried = wire(`${block}.y -> sink.u`);
      const fits = !new DraftCheck(graph, running(graph)).misfit(tried);
      const compiling = () => versionOf(edits.connect(graph, tried));
      t[fits ? 'doesNotThrow' : 'throws'](compiling, `${block} into ${title}`);
      return fits;
    });
  });
  t.same(new Set(verdicts), new Set([true, false]));
});

t.test('an unfinished block holds back only what depends on it', async (t) => {
  const loose = add(edits.removeBlock(CHAIN, 'b'), 'Sum', 'sum');
  t.same(levels(runnablePart(loose, running(CHAIN))), [2, 2, 2, 10]);
  const inserted = add(CHAIN, 'Sum', 'sum', { after: 'b' });
  t.equal(runnablePart(inserted, running(CHAIN)), undefined);
  const finished = add(inserted, 'Constant', 'offset', { after: 'sum' });
  finished.blocks.offset.expression = 100;
  t.same(levels(runnablePart(finished, running(CHAIN))), [106, 101, 114, 110]);
});

t.test('any run of edits leaves a draft that can be drawn, and run in part', async (t) => {
  const step = fc.tuple(fc.nat(4), fc.nat(), fc.nat());
  const pick = (list, n) => list[n % list.length];
  const titles = ['Gain', 'Sum', 'Noise', 'Mux', 'Equaliser', 'Delay', 'DeMux', 'Display'];
  const edited = (graph, [kind, a, b], i) => {
    const names = Object.keys(graph.blocks);
    const wires = wiresOf({ graph });
    if (kind === 0 || wires.length === 0)
      return add(graph, pick(titles, a), `n${i}`, { after: pick(names, b) });
    if (kind === 1) return add(graph, pick(titles, a), `n${i}`, { wire: pick(wires, b) });
    if (kind === 2) return edits.removeBlock(graph, pick(names, a));
    return kind === 3
      ? edits.disconnect(graph, pick(wires, a).to)
      : edits.renameBlock(graph, pick(names, a), `n${i}`);
  };
  let runnable = 0;
  const holds = fc.property(fc.array(step, { maxLength: 8 }), (steps) => {
    const draft = steps.reduce(edited, CHAIN);
    const part = runnablePart(draft, running(CHAIN));
    if (part) reviseAll(part, versionOf(part).plan);
    if (part) runnable++;
    const boxes = boxesOf(draft);
    const isDrawn = routeWires(wiresOf({ graph: draft }), boxes).every(({ path }) => !path.includes('NaN'));
    return isDrawn && !overlaps(boxes);
  });
  t.doesNotThrow(() => fc.assert(holds, { seed: 1, numRuns: 300 }));
  t.ok(runnable > 100, `${runnable} of the drafts have a part that runs`);
});

t.test('no blocks of an example overlap, and feedback runs below them', async (t) => {
  const folder = new URL('../../examples/', import.meta.url);
  for (const name of readdirSync(folder).filter((file) => file.endsWith('.json')))
    t.notOk(overlaps(boxesOf({ wires: [], ...JSON.parse(readFileSync(new URL(name, folder))) })), name);
  const graph = {
    blocks: { constructor: { type: 'Sum' }, late: { type: 'Delay' } },
    wires: ['constructor.y -> late.u', 'late.y -> constructor.u2'],
  };
  const boxes = boxesOf(graph);
  const routes = routeWires(wiresOf({ graph }), boxes);
  const [sum, delay] = boxes.values();
  t.ok(delay.x > sum.x + BLOCK_WIDTH);
  const below = { x: delay.x, y: Math.max(sum.y + sum.height, delay.y + delay.height) + 20 };
  t.same(nearestRoute(routes, below, 10).wire.to, parsePort('constructor.u2'));
  t.equal(nearestRoute(routes, { ...below, y: below.y + 40 }, 10), undefined);
});

t.test("a real input takes the place of a graph's own signal", async (t) => {
  const end = { type: 'file', path: 'a.wav' };
  const demo = JSON.parse(readFileSync(new URL('../../examples/demo.json', import.meta.url)));
  const fed = withInput(demo, end, 2);
  t.same(Object.keys(fed.blocks).sort(), ['in', 'lp', 'out']);
  t.equal(versionOf(fed).plan.outputChannels, 2);
});

t.test('a new Loudness follows the master volume', async (t) => {
  const graph = inSeries({ trim: { type: 'Volume' }, master: { type: 'Volume', inPresets: false } });
  const added = add(graph, 'Loudness', 'loud', { after: 'master' });
  t.strictSame(added.wires.filter((text) => text.includes('loud')).sort(), [
    'loud.y -> out.u',
    'master.db -> loud.volume',
    'master.y -> loud.u',
  ]);
});
