import t from 'tap';
import { SampleRing } from '../../../dsp/core/ring.ts';
import { JitterBuffer, MARKS } from '../../../worklets/jitter-buffer.ts';
import { COUNTERS } from '../../../worklets/messages.ts';
import { peak } from '../../support/signals.ts';

/** Plays 128 samples at a time at 48 kHz. `writes` are of ones: [before which chunk, how many, whether the writer then leaves]. */
function play(chunks, writes) {
  const ring = SampleRing.create(1, 14_400);
  const marks = new Float64Array(new SharedArrayBuffer(16));
  const counters = new Float64Array(Object.keys(COUNTERS).length);
  const buffer = new JitterBuffer({ ring: ring.handle, marks: marks.buffer }, 48_000, counters);
  const heard = new Float64Array(128 * chunks).fill(Number.NaN);
  for (let chunk = 0; chunk < chunks; chunk++) {
    for (const [, count, leaves] of writes.filter(([at]) => at === chunk)) {
      ring.writeNext(0, new Float64Array(count).fill(1), 0, count);
      ring.advance(count);
      if (leaves) marks[MARKS.writerEnd] = ring.written;
    }
    buffer.read([heard.subarray(128 * chunk, 128 * chunk + 128)], 128);
  }
  const step = peak(heard.subarray(1).map((value, n) => value - heard[n]));
  // A raised cosine over 480 samples is steepest at its middle.
  const isSmooth = step <= Math.PI / 960;
  return {
    isSmooth,
    whole: heard.filter((value) => value === 1).length,
    dropouts: counters[COUNTERS.dropouts],
  };
}

t.test('a stream of any length starts and ends without a step, and is untouched between', async (t) => {
  for (const count of [1, 127, 128, 700, 1280, 10_001])
    t.same(play(200, [[3, count, true]]), { isSmooth: true, whole: Math.max(0, count - 959), dropouts: 0 });
});

t.test('a writer that keeps time may be 0.14 s late', async (t) => {
  const writes = [0, 20, 92, 92, 92, 100].map((chunk) => [chunk, 2560]);
  t.same(play(300, writes), { isSmooth: true, whole: 6 * 2560 - 959, dropouts: 0 });
});

t.test("a short gap in one writer's stream is one dropout; a pause or another writer is none", async (t) => {
  const outcome = (resumesAt, leaves) =>
    play(800, [
      [0, 5000, leaves],
      [resumesAt, 5000],
    ]);
  t.match(outcome(150, false), { isSmooth: true, dropouts: 1 });
  t.match(outcome(150, true), { isSmooth: true, dropouts: 0 });
  t.match(outcome(600, false), { isSmooth: true, dropouts: 0 });
});
