import { deserialize, serialize } from 'node:v8';
import t from 'tap';
import { parseDocument } from '../../dsp/compile/document.ts';
import { responseOf } from '../../dsp/design/response.ts';
import { MeterQueue } from '../../server/engine/meter-queue.ts';
import { ResponseReceiver, ResponseSender } from '../../server/engine/share-taps.ts';
import { OfflineRun } from '../../server/graphs/offline.ts';
import { filterGraph, lowpass } from '../support/graphs.ts';
import { noise } from '../support/signals.ts';

/** Runs `seconds` of signal before the meter's thread gets a turn, and returns what it measures by change. */
async function measuredLate(seconds, changes, channels = 1) {
  const measured = new Map();
  const meter = new MeterQueue(({ id }, { measurement }) => measured.set(id, measurement), t.fail);
  const offline = new OfflineRun(parseDocument(filterGraph(lowpass(2000), { changes, channels })), {
    onEvent: (_, event) => event.type === 'settled' && meter.add(event, event.record),
  });
  offline.process(Array(channels).fill(noise(48000 * seconds)), 48000 * seconds);
  await meter.idle;
  await meter.close();
  return measured;
}

const change = (at, hz) => ({ at, design: { hz }, strategy: 'warm' });

t.test('a change is measured although its output has left the history', async (t) => {
  const { transient, keep } = (await measuredLate(8, [change(24000, 500)])).get(0);
  t.ok(transient.db < -200, 'warm lies on the ideal');
  t.ok(keep.db > -60, 'and keep does not');
});

t.test('no figure is given where the input that the ideal needs is gone', async (t) => {
  t.strictSame([...(await measuredLate(15, [change(24000, 500), change(600000, 900)])).keys()], [1]);
});

t.test('a meter that is far behind keeps to the latest changes', async (t) => {
  const changes = Array.from({ length: 24 }, (_, i) => change(4800 * (i + 1), 3000 + i));
  const ids = [...(await measuredLate(3, changes, 16)).keys()];
  t.ok(ids[0] > 0);
  t.strictSame(ids, [...changes.keys()].slice(ids[0]));
});

t.test('taps cross to an engine once, and again after they have been dropped', async (t) => {
  const [sender, receiver] = [new ResponseSender(), new ResponseReceiver()];
  const [a, b, c] = [1, 2, 3].map((tap) => responseOf([new Float64Array(2 ** 20).fill(tap)]));
  const megabytesSent = (...stages) => {
    const bytes = serialize(sender.strip({ blocks: new Map([['f', { stages, gain: 2 }]]) }));
    const got = receiver.restore(deserialize(bytes)).blocks.get('f');
    t.same(
      [got.gain, ...got.stages.map(({ channels: [taps] }) => [taps.length, taps[0], taps.at(-1)])],
      [2, ...stages.map(({ channels: [taps] }) => [taps.length, taps[0], taps[0]])],
    );
    return Math.round(bytes.length / 2 ** 20);
  };
  const messages = [[a, a], [a, b], [a], [c], [a], [b], [a, b, c], [c, b, a]];
  t.same(
    messages.map((stages) => megabytesSent(...stages)),
    [8, 8, 0, 8, 0, 8, 8, 0],
  );
});
