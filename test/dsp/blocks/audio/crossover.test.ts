import t from 'tap';
import { verdict } from '../../../../dsp/changes/verdict.ts';
import { runEdited } from '../../../support/editing.ts';
import { problemsOf, run } from '../../../support/graphs.ts';
import { difference, noise, peak, tone } from '../../../support/signals.ts';
import { clickDb } from '../../../support/spectrum.ts';
import { needingScipy, scipy } from '../../../support/tools.ts';
import { toDb } from './support.ts';

/** The Output has the lines of each way in turn. */
function speaker(parameters, channels = 1, changes = []) {
  const ways = Array.from({ length: [parameters.hz].flat().length + 1 }, (_, k) => k + 1);
  return {
    sampleRate: 48000,
    blocks: {
      in: { type: 'Input', channels },
      b: { type: 'Crossover', ...parameters },
      all: { type: 'Mux', inputs: ways.length },
      out: { type: 'Output' },
    },
    wires: ['in.y -> b.u', ...ways.map((k) => `b.y${k} -> all.u${k}`), 'all.y -> out.u'],
    changes: changes.map((change) => ({ block: 'b', ...change })),
  };
}

const sumOf = (lines) => lines[0].map((_, i) => lines.reduce((sum, line) => sum + line[i], 0));

t.test("its ways are SciPy's Butterworth filters twice, and their sum is flat", needingScipy(), async (t) => {
  const cases = [
    { hz: [2000], order: [2] },
    { hz: [300, 2500], order: [4, 4] },
    { hz: [500, 700], order: [6, 2] },
    { hz: [400, 1000, 9000], order: [8, 6, 16] },
  ];
  const input = [new Float64Array(4096).fill(1, 0, 1), noise(4096)];
  const outputs = cases.map((parameters) => run(speaker(parameters, 2), input).output);
  const errors = scipy(
    `
def side(x, hz, order, kind):
    sos = np.tile(signal.butter(order // 2, hz, kind, fs=48000, output='sos'), (2, 1))
    return signal.sosfilt(sos, x) * (-1 if kind == 'high' and order % 4 else 1)
result = []
for case, got in zip(data['cases'], map(np.array, data['outputs'])):
    ways, rest = [], np.array(data['input'])
    for split in zip(case['hz'], case['order']):
        ways = [side(way, *split, 'low') + side(way, *split, 'high') for way in ways] + [side(rest, *split, 'low')]
        rest = side(rest, *split, 'high')
    result.append([abs(np.vstack(ways + [rest]) - got).max(), abs(abs(np.fft.rfft(got[::2].sum(0))) - 1).max()])`,
    { cases, input, outputs },
  );
  for (const [k, [error, ripple]] of errors.entries())
    t.ok(error < 1e-11 && ripple < 1e-9, `${JSON.stringify(cases[k])}: ${error}, ${ripple}`);
});

const AT = 9000;
/** The settings, the changes, the tone that a crossfade would cancel, and the samples that it all takes. */
const MOVES = [
  [{ hz: 1000 }, [{ hz: 3000 }], 1732, 9000],
  [{ hz: 1000 }, [{ order: 8 }], 1000, 42000],
  [{ hz: 3000, order: 2 }, [{ order: 4 }, { order: 6, hz: 2000 }], 2500, 60000],
  [{ hz: [900, 4000] }, [{ hz: [1500, 2000] }, { hz: [800, 3000] }, { order: [4, 2] }], 1400, 42000],
] as const;

for (const [parameters, changes, hz, length] of MOVES) {
  t.test(`${JSON.stringify(parameters)} to ${JSON.stringify(changes)}`, async (t) => {
    const end = AT + length;
    // A sine and a cosine give the envelope at every sample.
    const cosine = new Float64Array(end).map((_, i) => Math.cos((2 * Math.PI * hz * i) / 48000));
    const input = [tone(end, hz), cosine, tone(end, 50)];
    const timed = changes.map((change, k) => ({ at: AT + 700 * k, ...change }));
    const { output } = run(speaker(parameters, 3, timed), input);
    const [re, im, bass] = [0, 1, 2].map((line) => sumOf(output.filter((_, k) => k % 3 === line)));
    const stray = peak(re.map((value, i) => toDb(Math.hypot(value, im[i]))).subarray(AT));
    t.ok(stray < 0.6, `the sum strays by ${stray.toFixed(2)} dB`);
    const click = clickDb(bass, AT - 4096, end, { hop: 1024 });
    t.ok(click < -80, `with a click of ${click.toFixed(0)} dB`);

    const [first, last] = [parameters, Object.assign({}, parameters, ...changes)].map(
      (settings) => run(speaker(settings, 3), input).output,
    );
    const inTweeter = (lines) => peak(lines.at(-1).subarray(AT));
    t.ok(
      inTweeter(output) < Math.max(1e-5, 2 * inTweeter(first), 2 * inTweeter(last)),
      'the tweeter gets no more bass, or less than −100 dB',
    );
    t.ok(
      output.every((line, k) => peak(difference(line, last[k]).subarray(-500)) < 1e-9),
      'it arrives',
    );
    const cutUp = run(speaker(parameters, 1, timed), [input[0]], { chunk: 37 }).output;
    t.equal(peak(difference(cutUp[0], output[0])), 0, 'in any chunks');
  });
}

t.test('a change is predicted and measured at the Output', async (t) => {
  const requests = [{ when: 12000, block: 'b', hz: 700 }];
  const { reports } = runEdited(speaker({ hz: 3000 }), [tone(30000, 50)], requests, { measure: true });
  t.match(
    reports[0].warnings.join(),
    /The level at .* rises by .* on channel 2, below what has passed so far/,
  );
  t.match(verdict(reports[0]), /no click\.$/);
});

t.test('it refuses what is no crossover', async (t) => {
  for (const [parameters, field, text] of [
    [{ hz: [2000, 300] }, 'hz', /300 is not above 2000/],
    [{ hz: 24000 }, 'hz', /half the sample rate/],
    [{ hz: 2000, order: 3 }, 'order', /multiple of 2/],
    [{ hz: [1, 2, 3], order: [2, 4] }, 'order', /2 orders/],
  ] as const) {
    const [problem] = problemsOf(speaker(parameters));
    t.equal(problem.field, field);
    t.match(`${problem.message} ${problem.mend}`, text);
  }
});
