// Every registered block goes through a change, a bypass where it applies, and a rewiring.
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { BLOCK_GROUPS } from '../../../dsp/blocks/registry.ts';
import { copyRecording, readPoints } from '../../../dsp/core/recording.ts';
import { runEdited, versionOf } from '../../support/editing.ts';
import { lowpass } from '../../support/graphs.ts';
import { bus, graphRound } from '../../support/probe.ts';

const [WHEN, LENGTH] = [100, 1200];
const noise = { type: 'Noise' };
const vector = { type: 'Bus2Vec', feeds: { u: noise } };
const once = { type: 'Pulse', at: 20 };
const edge = { trigger: 'edge' };
const resonators = { type: 'Constant', expression: 'ResParam([1 -1], [1 1], [0.001 0.001], 0)' };
const quadratic = 'QDFilterParam([1 0.5], [0.1 0; 0 0.1])';
const systems = bus('StateMtcs(0.5, 1, 1, 0)', 'StateMtcs(0.999, 0.1, 1, 0)');

/**
 * For each type: its parameters, what feeds it, and a change. A block with a state is set up so that it keeps
 * that state for long, or a copy that had lost it would go unnoticed.
 */
const EXAMPLES = {
  Input: [{}, {}, { sampleTime: 2 }],
  Constant: [{ expression: 1 }, {}, { expression: 2 }],
  Step: [{}, {}, { after: 2 }],
  Ramp: [{}, {}, { slope: 2 }],
  Pulse: [{ period: 7 }, {}, { amplitude: 2 }],
  Sequence: [{ repeat: true }, { start: once }, { interpolation: 'hold' }],
  Prbs: [{ samplesPerBit: 3 }, {}, { amplitude: 2 }],
  Sine: [{ hz: 30 }, {}, { amplitude: 2 }],
  Chirp: [{ fromHz: 1, toHz: 90 }, {}, { amplitude: 2 }],
  Noise: [{}, {}, { amplitude: 2 }],
  ComplexSignalGenerator: [{}, { FW: '[0.013 0.21]', A: '[1 2i]' }, { unit: 'radians' }],
  Output: [{}, { u: noise }, { sampleTime: 2 }],
  Display: [{}, { u: noise }, { showTime: true }],
  ToWorkspace: [{ name: 'kept' }, { u: noise }, { decimation: 2 }],
  Sum: [{}, { u1: noise, u2: 1 }, { signs: '+-' }],
  Gain: [{ gain: 3 }, { u: vector }, { gain: 2 }],
  Product: [{}, { u1: noise, u2: 2 }, { sampleTime: 2 }],
  Mixer: [{ gains: [[2]] }, { u: noise }, { gains: [[3]] }],
  Saturation: [{ max: 0.1 }, { u: noise }, { min: -0.1 }],
  Delay: [{ samples: 9 }, { u: noise }, { samples: 4 }],
  Blender: [{}, { T: 5000, u: ['[1 2]', '[7 9]'], start: once }, edge],
  ComplexParts: [{}, { u: noise }, { sampleTime: 2 }],
  Mux: [{}, { u1: noise, u2: 1 }, { sampleTime: 2 }],
  DeMux: [{}, { u: bus(noise, 1) }, { sampleTime: 2 }],
  Selector: [{}, { index: 2, u: bus(1, noise) }, { sampleTime: 2 }],
  Bus2Vec: [{}, { u: noise }, { keepNaN: true }],
  Vec2Bus: [{ width: 2 }, { u: vector }, { blank: 'nan' }],
  Composer: [{ structure: 'TransferFn' }, { u1: '[1 2]', u2: '[1 0.5]' }, { sampleTime: 2 }],
  Decomposer: [{ structure: 'TransferFn' }, { u: 'TransferFn([1 2], [1 0.5])' }, { sampleTime: 2 }],
  Lookup: [{}, { u: noise }, { extrapolate: true }],
  Quantizer: [{ step: 0.1 }, { u: noise }, { step: 0.3 }],
  RateLimiter: [{}, { u: 9 }, { rate: 2 }],
  DeadZone: [{}, { u: noise }, { max: 0 }],
  Backlash: [{ width: 9, initial: 2 }, { u: noise }, { width: 1 }],
  Relay: [{ onAbove: 0.5, offBelow: -1 }, { u: once }, { high: 2 }],
  Switch: [
    { fadeSeconds: 9 },
    { control: { type: 'Step', at: 20 }, above: noise, below: 1 },
    { threshold: 2 },
  ],
  Fault: [{ mode: 'delay', delaySeconds: 0.3 }, { u: noise }, { mode: 'stick' }],
  Filter: [{ design: { class: 'pid', ki: 9 } }, { u: noise }, { design: lowpass(50) }],
  DiscreteFilter: [{}, { u: noise, TF: 'TransferFn(1, [1 -0.9999])' }, { strictlyProper: true }],
  DiscreteStateSpace: [{}, { u: vector, SM: 'StateMtcs(0.9999, 1, 1, 0)' }, edge],
  LatticeFilter: [{}, { u: noise, LP: 'LatticeParam(-0.9999, [1 1])' }, { form: 'normalized' }],
  QuadraticFilter: [{}, { u: noise, P: quadratic }, edge],
  FilterSelector: [{ design: lowpass(50) }, {}, { design: lowpass(90) }],
  FilterDesigner: [{}, { FP: 'FilterParam(0, 0, 2, 0.2)', calc: once }, edge],
  SystemConverter: [{}, { u: 'TransferFn([1 2], [1 0.5])', calc: once }, { stateForm: 'observer' }],
  ATSI: [{}, { u: '[1]', SM: systems, x0: '[2]', N1: 5, N2: 2000, start: once }, { weight: 1 }],
  Volume: [{ db: -3 }, { u: noise }, { db: -9 }],
  Loudness: [{ lowHz: 9, highHz: 200 }, { u: noise, volume: -12 }, { lowBoostDb: 4 }],
  Crossover: [{ hz: [9, 100] }, { u: noise }, { hz: [9, 200], order: [4, 6] }],
  Limiter: [{ ceilingDb: -9, releaseMs: 9000, truePeak: true }, { u: noise }, { ceilingDb: -12 }],
  Compressor: [{ releaseMs: 9000 }, { u: noise }, { ratio: 9 }],
  Dither: [{}, { u: noise }, { bits: 8 }],
  Gate: [{ rampMs: 300 }, { u: noise }, { attenuationDb: 9 }],
  Controller: [
    { design: { class: 'pid', kp: 1, ki: 9 } },
    { setpoint: 1, measured: noise },
    { design: { kp: 2 } },
  ],
  Plant: [
    { model: { class: 'laplace', num: [1], den: [1, 0], delay: 0.0025 } },
    { u: noise },
    { model: { class: 'laplace', num: [2], den: [1, 1] } },
  ],
  Equations: [
    {
      inputs: ['u'],
      parameters: { k: 2 },
      states: { x: 1 },
      derivatives: { x: 'u - k*x^3' },
      outputs: { y: 'x' },
    },
    { u: noise },
    { parameters: { k: 3 } },
  ],
  AdaptiveFourierAnalyzer: [{}, { u: noise }, { maxResonators: 5 }],
  BiquadResonators: [{}, { u: noise, RP: resonators, pw: once }, { feedback: false }],
  ComplexResonatorBank: [{}, { u: noise, RP: resonators, pw: once }, { feedback: false }],
  QuadraticResonatorBank: [{}, { u: noise, QDFP: quadratic, pw: once }, { feedback: false }],
  ResonatorPZ: [{}, { FW_p: '[0.1 -0.1]', calc: once }, { unit: 'radians' }],
  Tf2ResParam: [{}, { TF: 'TransferFn([1 2 1], [1 0.5 0.2])', calc: once }, edge],
};

/** The graph with a recorder on each of the ports of "b" that are named. */
function recording(graph, ports) {
  const recorders = ports.map((port) => [`of_${port}`, { type: 'ToWorkspace', name: port, megabytes: 1 }]);
  const sourceOf = (port) =>
    graph.wires.find((wire) => wire.endsWith(` b.${port}`))?.split(' ')[0] ?? `b.${port}`;
  return {
    ...graph,
    blocks: { ...graph.blocks, ...Object.fromEntries(recorders) },
    wires: [...graph.wires, ...ports.map((port) => `${sourceOf(port)} -> of_${port}.u`)],
  };
}

/** The same graph, with a block that alters nothing on the chosen wires: those to and from "b". */
function padded({ blocks, wires, ...rest }, chosen = /(^| )b\./) {
  const pads = wires.map((wire, i) => (chosen.test(wire) ? `pad${i}` : undefined));
  return {
    ...rest,
    blocks: {
      ...blocks,
      ...Object.fromEntries(pads.filter(Boolean).map((pad) => [pad, { type: 'Mux', inputs: 1 }])),
    },
    wires: wires.flatMap((wire, i) =>
      pads[i] ? wire.replace('->', `-> ${pads[i]}.u1|${pads[i]}.y ->`).split('|') : wire,
    ),
  };
}

function recorded(graph, requests, chunk = 128) {
  const result = runEdited(graph, LENGTH, requests, { chunk, measure: true });
  const ports = result.runtime
    .recordings()
    .map(copyRecording)
    .filter(({ name }) => name !== 'kept');
  return {
    ...result,
    ports: Object.fromEntries(ports.map((one) => [one.name, [...readPoints(one)].map(({ lines }) => lines)])),
  };
}

const agree = (a, b, from, to) =>
  Object.keys(b).every((port) => isDeepStrictEqual(a[port].slice(from, to), b[port].slice(from, to)));

for (const { type } of Object.values(BLOCK_GROUPS).flat()) {
  t.test(type, async (t) => {
    const [parameters, feeds, change] = EXAMPLES[type];
    const bare = graphRound({ type, ...parameters }, feeds);
    const { inputs, outputs } = versionOf(bare).plan.blocks.get('b');
    const graph = recording(bare, Object.keys(outputs));
    const steady = recorded(graph, []);
    t.strictSame(
      steady.events.filter(({ type }) => type === 'warning'),
      [],
      'the example is sound',
    );

    const request = { when: WHEN, blocks: { b: change } };
    const changed = recorded(graph, [request]);
    t.match(changed.reports, [{ status: 'applied', at: changed.due[0] }], 'a change is made at its sample');
    t.ok(agree(changed.ports, steady.ports, 0, changed.due[0]), 'and not before');
    t.ok(agree(recorded(graph, [request], 7).ports, changed.ports), 'in any chunks');
    const { retune, expect } = changed.runtime.instance('b');
    t.ok(retune || expect || changed.reports[0].kind === 'wires', 'by the block, or by another in its place');

    const rewired = recorded(graph, [{ when: WHEN, graph: padded(graph) }]);
    t.match(rewired.reports, [{ kind: 'wires', status: 'applied' }]);
    t.ok(agree(rewired.ports, steady.ports), 'a rewiring that alters nothing alters no value');
    const unpadded = recorded(padded(graph, / b\./), [{ when: WHEN, graph }]);
    t.ok(agree(unpadded.ports, steady.ports), 'nor does one that removes the blocks that it read');

    const { u } = inputs;
    if (!u || u.type.kind !== outputs.y?.kind || u.type.width !== outputs.y.width) {
      t.throws(() => recorded(graph, [{ when: WHEN, block: 'b', bypass: true }]), /bypass/);
      return;
    }
    const requests = [true, false].map((bypass, i) => ({ when: WHEN * (i + 1), block: 'b', bypass }));
    const { ports } = recorded(recording(bare, ['u', ...Object.keys(outputs)]), requests);
    const numbers = (points) => points.slice(WHEN + 30, 2 * WHEN).map(([{ re }]) => re);
    t.strictSame(numbers(ports.y), numbers(ports.u), 'bypassed, it gives its input');
    t.ok(agree(ports, steady.ports, 2 * WHEN + 30), 'and afterwards what it would have given');
  });
}
