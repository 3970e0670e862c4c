import t from 'tap';
import { CaptureGaps } from '../../worklets/capture-gaps.ts';
import { CardOutput } from '../../worklets/card-output.ts';
import { DropoutDetector } from '../../worklets/dropout-detector.ts';
import { COUNTERS } from '../../worklets/messages.ts';

t.test('the output fades in and out, clips, and mutes a runaway', async (t) => {
  const counters = new Float64Array(Object.keys(COUNTERS).length);
  let runaways = 0;
  const card = new CardOutput(12800, counters, () => runaways++);
  const play = (level, quanta = 1) => {
    const channel = new Float32Array(128);
    for (let i = 0; i < quanta; i++) card.write([new Float64Array(128).fill(level)], [channel], 128);
    return channel;
  };
  const rise = Float32Array.from({ length: 128 }, (_, i) => 0.5 - 0.5 * Math.cos((Math.PI * (i + 1)) / 128));
  t.strictSame(play(1), rise, 'a raised cosine over 10 ms');
  t.ok(play(-2).every((y) => y === -1));
  t.equal(counters[COUNTERS.clipped], 128);
  t.ok(
    [...play(1e6, 3), ...play(0.5, 90)].every((y) => y === 0),
    'it stays mute for a while after',
  );
  t.equal(runaways, 1);
  t.equal(play(0.5, 20)[0], 0.5, 'and comes back');
  card.fadeOut();
  t.strictSame(play(1).subarray(0, 127), rise.slice(0, 127).reverse());
  t.ok(card.isClosed);
  card.fadeIn();
  t.strictSame(play(1), rise, 'it fades in again after a pause');
  card.cutOff();
  t.ok(card.isClosed, 'with no card left, it closes at once');
});

t.test('zeros that the library fills in are a gap in capture, wherever they start', async (t) => {
  /** The lengths are those of signal and silence in turn. */
  const gapsIn = (...lengths) => {
    const signal = Float32Array.from(lengths.flatMap((length, i) => Array(length).fill(i % 2 ? 0 : 0.1)));
    const gaps = new CaptureGaps(48000);
    let count = 0;
    for (let at = 0; at + 128 <= signal.length; at += 128)
      if (gaps.endsWith([new Float32Array(128), signal.subarray(at, at + 128)])) count++;
    return count;
  };
  t.equal(gapsIn(256, 128, 256, 384, 256), 2);
  t.equal(gapsIn(2400, 128, 2400, 385, 256), 2, 'after a buffer that ends inside a quantum');
  t.equal(gapsIn(0, 384, 512, 384), 0, 'not the silence before or after');
  t.equal(gapsIn(256, 200 * 128, 256), 0, 'nor a long pause');
  t.equal(gapsIn(256, 300, 256, 60, 256), 0, 'nor one of another length');
});

t.test("only a gap that ends with a quantum is surely the library's", async (t) => {
  const isInStep = (start) => {
    const signal = new Float32Array(1024).fill(0.1).fill(0, start, start + 256);
    const gaps = new CaptureGaps(48000);
    for (let at = 0; at < 1024; at += 128)
      if (gaps.endsWith([signal.subarray(at, at + 128)])) return gaps.wasInStep;
  };
  t.same([256, 300].map(isInStep), [true, false]);
});

t.test('time that a card loses is a dropout, and its bursts and drift are not', async (t) => {
  /** A minute of 50 ms buffers, of which the 600th comes `stallMs` late. `lostMs` of that is never made up. */
  const dropoutsIn = ({ stallMs = 0, lostMs = 0, rate = 1 }) => {
    const pace = new DropoutDetector({ slackMs: 150, lastingMs: 12 });
    let [count, nowMs] = [0, 0];
    for (let buffer = 0; buffer < 1200; buffer++) {
      const lateMs = (buffer % 3) * 20 + (buffer === 600 ? stallMs : 0) + (buffer >= 600 ? lostMs : 0);
      nowMs = Math.max(nowMs, (50 * buffer) / rate + lateMs);
      for (let chunk = 0; chunk < 20; chunk++) if (pace.isBrokenBy(nowMs, 2.5)) count++;
    }
    return count;
  };
  for (const rate of [0.9995, 1, 1.0005]) t.equal(dropoutsIn({ rate }), 0, `a clock at ${rate}`);
  t.equal(dropoutsIn({ stallMs: 90 }), 0, 'a stall that the buffers cover');
  t.equal(dropoutsIn({ lostMs: 20 }), 1, 'a brief underrun');
  t.equal(dropoutsIn({ lostMs: 2000 }), 1, 'a long one');
});
