import t from 'tap';
import { Bell, Naps } from '../../worklets/naps.ts';

/** A thread that takes at most one quantum at each poll, and stalls once. Quanta come by the wall clock. */
function follow(sampleRate, hasCard, stallMs = 0) {
  const quantumMs = 128_000 / sampleRate;
  const naps = new Naps(quantumMs, hasCard);
  let [polls, quanta, lateMs] = [0, 0, 0];
  for (let now = 5000; now < 15_000; polls++) {
    const waitedMs = now - 5000 - quanta * quantumMs;
    if (waitedMs >= 0) {
      naps.noteQuantum(now);
      quanta++;
      if (now > 8000) lateMs = Math.max(lateMs, waitedMs);
    }
    now += naps.lengthAt(now) + (polls === 10 ? stallMs : 0);
  }
  return { pollsEach: polls / quanta, lateMs, quantumMs };
}

t.test('with no card it polls about once a quantum, and makes up for a stall', async (t) => {
  for (const rate of [8000, 48_000, 768_000]) {
    const { pollsEach, lateMs, quantumMs } = follow(rate, false, 200);
    t.ok(pollsEach < 1.2 && lateMs < 2 * quantumMs, `${rate} Hz: ${pollsEach} polls, ${lateMs} ms late`);
  }
});

t.test("a card's quantum waits a fraction of a millisecond", async (t) => {
  t.ok(follow(48_000, true).lateMs < 0.21);
});

t.test('a ring of the bell ends one nap, even if it comes before it', async (t) => {
  const bell = new Bell();
  new Bell(bell.buffer).ring();
  bell.nap(Number.POSITIVE_INFINITY);
  const startMs = performance.now();
  bell.nap(20);
  t.ok(performance.now() - startMs > 15);
});
