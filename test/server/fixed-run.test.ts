import t from 'tap';
import { filterGraph, run } from '../support/graphs.ts';
import { noise } from '../support/signals.ts';

const fir = { class: 'fir', taps: Array.from(noise(3000, 1), (tap) => tap / 50) };
const band = (hz) => ({ class: 'biquad', type: 'peaking', hz, q: 2, gainDb: 6 });
const chain = (hz) => ({ class: 'chain', stages: [fir, band(hz)] });
const input = [noise(12_000, 2), noise(12_000, 3)];
// The guard takes this chunk off the fast path, to which the next ones return.
input[0][700] = Number.NaN;

t.test('a run that takes no requests gives the same bits, with and without listed changes', async (t) => {
  for (const designAt of [band, chain]) {
    for (const changes of [[], [{ at: 6001, design: designAt(90), strategy: 'warm' }]]) {
      const graph = filterGraph(designAt(300), { channels: 2, changes });
      const [usual, spared] = [false, true].map((takesNoRequests) => run(graph, input, { takesNoRequests }));
      t.ok(usual.output.every((line, k) => line.every((y, n) => Object.is(y, spared.output[k][n]))));
      t.equal(spared.reports.length, changes.length);
    }
  }
});
