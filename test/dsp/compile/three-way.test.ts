import t from 'tap';
import { mergeGraphs } from '../../../dsp/compile/three-way.ts';

const band = (hz, gainDb = 0) => ({ class: 'biquad', type: 'peaking', hz, gainDb });

const BASE = {
  version: 1,
  blocks: {
    in: { type: 'Input' },
    constructor: { type: 'Gain', gain: 2 },
    lp: { type: 'Filter', design: { class: 'butter', type: 'bandpass', order: 2, hz: [100, 200] } },
    eq: { type: 'Filter', design: { class: 'chain', stages: [band(100), band(200), band(300)] } },
  },
  wires: ['in.y -> constructor.u', 'constructor.y -> lp.u', 'lp.y -> eq.u'],
  presets: { A: { blocks: { constructor: { gain: 3 }, eq: { bypass: true } } } },
};

function edited(...edits) {
  const graph = structuredClone(BASE);
  for (const edit of edits) edit(graph, graph.blocks);
  return graph;
}

const sorted = (graph) => ({ ...graph, wires: graph.wires.toSorted() });

function withoutGain(graph, blocks) {
  delete blocks.constructor;
  delete graph.presets.A.blocks.constructor;
  graph.wires = ['in.y -> lp.u', 'lp.y -> eq.u'];
}

const set = (name, fields) => (_, blocks) => Object.assign(blocks[name].design ?? blocks[name], fields);
const ofBands = (alter) => (_, blocks) => alter(blocks.eq.design.stages);
const liftBand = (hz, gainDb) => ofBands((stages) => (stages.find((one) => one.hz === hz).gainDb = gainDb));

t.test('edits of different fields both hold', async (t) => {
  for (const [name, first, second] of [
    ['two fields of a design', set('lp', { order: 4 }), set('lp', { type: 'bandstop' })],
    ['two bands', liftBand(100, 3), liftBand(300, -3)],
    ['a band, and the removal of an earlier one', ofBands((stages) => stages.shift()), liftBand(300, 3)],
    ['a band, and a new one', ofBands((stages) => stages.push(band(400))), liftBand(300, 3)],
    ['a removed block, and another', withoutGain, set('lp', { order: 4 })],
    ['the same edit twice', set('lp', { order: 4 }), set('lp', { order: 4 })],
  ]) {
    for (const [mine, theirs] of [
      [first, second],
      [second, first],
    ]) {
      const { graph, clashes } = mergeGraphs(BASE, edited(mine), edited(theirs));
      t.same([sorted(graph), clashes], [sorted(edited(first, second)), []], name);
    }
  }
});

t.test('a clash is named, and goes wholly to the winner', async (t) => {
  const wireUp = (graph) => graph.wires.splice(2, 1, 'constructor.y -> eq.u');
  for (const [path, mine, theirs] of [
    ['blocks.lp.design.hz', set('lp', { hz: [50, 200] }), set('lp', { hz: [100, 400] })],
    ['blocks.lp.design', set('lp', { class: 'bessel' }), set('lp', { order: 4 })],
    ['blocks.eq.design.stages.1.gainDb', liftBand(200, 1), liftBand(200, 2)],
    ['blocks.eq.design.stages', liftBand(100, 1), ofBands((stages) => stages.shift())],
    ['blocks.constructor', withoutGain, set('constructor', { gain: 5 })],
    ['blocks.constructor', wireUp, withoutGain],
  ]) {
    const sides = { mine: edited(mine), theirs: edited(theirs) };
    for (const winner of ['mine', 'theirs'] as const) {
      const { graph, clashes } = mergeGraphs(BASE, sides.mine, sides.theirs, winner);
      const paths = clashes.map((clash) => clash.path.join('.'));
      t.same([sorted(graph), paths], [sorted(sides[winner]), [path]], `${path}, for ${winner}`);
    }
  }
});

t.test('a wrong wire is kept, for the compiler to refuse', async (t) => {
  const wrong = ['nothing', 'typo.y -> eq.u'];
  const mine = edited((graph) => graph.wires.push(...wrong));
  const { graph } = mergeGraphs(BASE, mine, edited(set('lp', { order: 4 })));
  t.same(graph.wires.toSorted(), [...BASE.wires, ...wrong].toSorted());
});
