// Every parameter of the blocks of a loudspeaker, changed while a bass note plays.
import t from 'tap';
import { inSeries } from '../../../support/editing.ts';
import { run } from '../../../support/graphs.ts';
import { difference, peak, tone } from '../../../support/signals.ts';
import { clickDb } from '../../../support/spectrum.ts';
import { through } from './support.ts';

const [AT, LENGTH] = [14000, 30000];
const note = tone(LENGTH, 50);

// A level that falls quickly would ripple, and that distortion would hide a click.
const compressor = { type: 'Compressor', attackMs: 30, releaseMs: 2000 };
const CHANGES = [
  [{ type: 'Volume' }, [{ db: -30 }, { db: -200 }, { mute: true }]],
  [{ type: 'Volume', db: -20 }, [{ db: 12 }, { bypass: true }]],
  [{ type: 'Limiter', ceilingDb: 3 }, [{ ceilingDb: -18 }, { bypass: true }]],
  [
    { type: 'Limiter', ceilingDb: -12, releaseMs: 5 },
    [{ ceilingDb: 3 }, { lookaheadMs: 1 }, { link: false }, { truePeak: true }],
  ],
  [{ type: 'Limiter', ceilingDb: -12, truePeak: true }, [{ truePeak: false }, { ceilingDb: -20 }]],
  [
    { type: 'Loudness', volumeDb: -10 },
    [
      { volumeDb: -40 },
      { referenceDb: -20 },
      { lowHz: 200, lowQ: 1 },
      { attenuateMid: true },
      { bypass: true },
    ],
  ],
  [compressor, [{ thresholdDb: -6 }, { ratio: 1 }, { makeupDb: 9 }, { kneeDb: 60 }, { bypass: true }]],
  [{ type: 'Gate' }, [{ thresholdDb: 6 }]],
  [{ type: 'Gate', thresholdDb: 6 }, [{ attenuationDb: 0 }, { bypass: true }]],
  [{ type: 'Saturation', min: -4, max: 4 }, [{ soft: true }]],
  [
    { type: 'Delay', delayMs: 1.01 },
    [
      { delayMs: 8.31 },
      { delayMs: 0 },
      { delayMs: 105.01 },
      { delayMs: null, samples: 400 },
      { bypass: true },
    ],
  ],
  [{ type: 'Delay', samples: 400 }, [{ samples: null, delayMs: 0.004 }]],
];

for (const [block, changes] of CHANGES) {
  for (const change of changes) {
    t.test(`${JSON.stringify(block)} to ${JSON.stringify(change)}`, async (t) => {
      const [output] = through(block, [note], [{ at: AT, ...change }]);
      const after = Object.fromEntries(
        Object.entries({ ...block, ...change }).filter(([, value]) => value !== null),
      );
      const [always] = through(after, [note]);
      t.ok(peak(difference(output, always).subarray(LENGTH - 3000)) < 1e-6, 'it arrives');
      // With the note beside it, the click is judged against the note also where the output falls silent.
      const click = clickDb(
        output.map((value, i) => value + note[i]),
        AT - 4096,
        LENGTH,
        { hop: 512 },
      );
      t.ok(click < -65, `with a click of ${click.toFixed(0)} dB`);
      const [cutUp] = through(block, [note], [{ at: AT, ...change }], { chunk: 37 });
      t.equal(peak(difference(output, cutUp)), 0, 'in any chunks');
    });
  }
}

t.test('a block recovers from a NaN', async (t) => {
  for (const block of [
    { type: 'Limiter' },
    { type: 'Compressor' },
    { type: 'Gate' },
    { type: 'Loudness', volumeDb: 0 },
    { type: 'Delay', delayMs: 0.3 },
  ]) {
    // 1e90 · 1e300 is infinite, and that times 0 is NaN.
    const graph = inSeries(
      {
        over: { type: 'Gain', gain: 1e300 },
        zero: { type: 'Gain', gain: 0 },
        sum: { type: 'Sum' },
        b: block,
      },
      ['over', 'zero', 'sum', 'b'],
    );
    graph.wires = [...graph.wires.map((wire) => wire.replace('sum.u', 'sum.u1')), 'one.y -> sum.u2'];
    graph.blocks.one = { type: 'Constant', expression: 0.01 };
    const input = new Float64Array(4000).fill(1e90, 100, 101);
    const { output, runtime } = run(graph, [input]);
    t.ok(runtime.faults > 0 && Math.abs(output[0][3999] - 0.01) < 1e-12, block.type);
  }
});
