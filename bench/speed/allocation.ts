import { type HeapProfiler, Session } from 'node:inspector/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compile } from '../../dsp/compile/compile.ts';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import { CHUNK } from '../../dsp/core/signal.ts';
import { readGraphFile } from '../../hil/files/graph-file.ts';
import { PACKAGE_ROOT } from '../../server/package-root.ts';
import { printTable, verdict } from '../support/table.ts';
import { chosen } from './choice.ts';
import { bandsOf, designOf, filterGraph, graphOf } from './graphs.ts';
import { liveGraph } from './live.ts';
import { LOOP_BLOCKS, loopAround } from './loop-graphs.ts';
import { structureWorks } from './structures.ts';

const QUANTA = 50_000;
/** Until V8 has optimised a function, each of its fractions is an object. */
const WARMING_QUANTA = 20_000;
const OUR_CODE = ['dsp', 'worklets'].map((folder) => pathToFileURL(join(PACKAGE_ROOT, folder)).href);

/** The bytes that each function allocated, in the calls below one of ours. */
function bytesByFunction(node: HeapProfiler.SamplingHeapProfileNode, isOurs = false): [string, number][] {
  const { url, functionName } = node.callFrame;
  const counts = isOurs || OUR_CODE.some((folder) => url.startsWith(folder));
  const below = node.children.flatMap((child) => bytesByFunction(child, counts));
  return counts && node.selfSize > 0
    ? [[`${functionName} in ${url.split('/').pop()}`, node.selfSize], ...below]
    : below;
}

/** Runs a graph with a tap on every port and every state, under V8's allocation profiler. */
async function allocations(document: GraphDocument): Promise<[string, number][]> {
  const graph = liveGraph(document, () => undefined);
  const taps = [...compile(document).blocks.values()].flatMap(({ name: block, outputs }) => [
    { key: block, block },
    ...Object.keys(outputs).map((port) => ({ key: `${block}.${port}`, block, port })),
  ]);
  graph.handle({ type: 'tap', taps });
  const advance = (quanta: number): void => {
    for (let i = 0; i < quanta; i++) graph.process(CHUNK);
  };
  const session = new Session();
  session.connect();
  advance(WARMING_QUANTA);
  const collected = { includeObjectsCollectedByMajorGC: true, includeObjectsCollectedByMinorGC: true };
  await session.post('HeapProfiler.startSampling', { samplingInterval: 1024, ...collected });
  advance(QUANTA);
  const { profile } = await session.post('HeapProfiler.stopSampling');
  session.disconnect();
  return bytesByFunction(profile.head).sort((a, b) => b[1] - a[1]);
}

/** A PID controller and its plant. */
function controlLoop(): GraphDocument {
  const blocks = {
    error: { type: 'Sum', signs: '+-' },
    pid: { type: 'Filter', design: { class: 'pid', kp: 0.5, ki: 100, min: -1, max: 1 } },
    plant: { type: 'Filter', design: { class: 'transferFn', num: [0, 0.1], den: [1, -0.9] } },
  };
  const wires = ['in.y -> error.u1', 'plant.y -> error.u2', 'error.y -> pid.u', 'pid.y -> plant.u'];
  return graphOf(1, blocks, [...wires, 'plant.y -> out.u']);
}

function vectors(): GraphDocument {
  const blocks = {
    hiss: { type: 'Noise', distribution: 'gaussian' },
    weights: { type: 'Constant', expression: '[1+2i, 0.5-1i]' },
    product: { type: 'Product' },
    parts: { type: 'ComplexParts' },
    bus: { type: 'Vec2Bus', width: 3 },
  };
  const wires = [
    'hiss.y -> product.u1',
    'weights.y -> product.u2',
    'product.y -> parts.u',
    'parts.arg -> bus.u',
  ];
  return graphOf(1, blocks, [...wires, 'bus.y -> out.u']);
}

export async function allocation(): Promise<void> {
  const graphs: [string, GraphDocument][] = [
    ['The demo', await readGraphFile(join(PACKAGE_ROOT, 'examples/demo.json'))],
    ['8 channels × 8 biquads', filterGraph(8, designOf(bandsOf(8)))],
    ['Three-way loudspeakers', await readGraphFile(join(PACKAGE_ROOT, 'examples/three-way.json'))],
    ['A PID loop', controlLoop()],
    ...Object.entries(LOOP_BLOCKS)
      .slice(2)
      .map(([label, block]): [string, GraphDocument] => [`${label} in a loop`, loopAround(block)]),
    ['Noise and complex vectors', vectors()],
    ...structureWorks().map(({ label, graph }): [string, GraphDocument] => [label, graph]),
  ];
  const rows: string[][] = [];
  const culprits: string[] = [];
  for (const [label, graph] of chosen(graphs, ([label]) => label)) {
    const found = await allocations(graph);
    const bytes = found.reduce((total, [, size]) => total + size, 0);
    rows.push([label, (bytes / QUANTA).toFixed(2)]);
    if (bytes >= QUANTA) culprits.push(found[0][0]);
  }
  printTable(`\`allocation\` over ${QUANTA} quanta, with taps on`, ['Graph', 'Bytes a quantum'], rows);
  // V8's own work, such as installing compiled code, is charged to whichever function is running.
  verdict(['under a byte a quantum', ...culprits].join('; see '), culprits.length === 0);
}
