// The page against real sound and serial devices.
import { join } from 'node:path';
import t from 'tap';
import { SOUND_CARD_PROGRAMS, VirtualCard } from '../../bench/support/virtual-card.ts';
import { openPty } from '../support/pty.ts';
import { scratchFolder, startEmptyService, until } from '../support/service.ts';
import { amplitudeAt } from '../support/spectrum.ts';
import { needingPrograms } from '../support/tools.ts';
import { isNear, launch, needingChromium, peakOf, visit } from './browser.ts';

/** A frame of one float32 sample, written from docs/serial-protocol.md and not with our codec. */
function frameOf(sequence, value, isDamaged = false) {
  const bytes = Buffer.alloc(9);
  bytes[0] = 2;
  bytes.writeUInt16LE(sequence, 1);
  bytes.writeFloatLE(value, 3);
  let crc = 0xffff;
  for (const byte of bytes.subarray(0, 7)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  bytes.writeUInt16LE(isDamaged ? crc ^ 1 : crc, 7);
  const wire = [0, ...bytes, 0];
  return Buffer.from(
    wire.map((byte, i) => (byte || i === wire.length - 1 ? byte : wire.indexOf(0, i + 1) - i)),
  );
}

const needs = { ...needingPrograms('socat', ...SOUND_CARD_PROGRAMS), ...needingChromium };

t.test('the page with hardware', needs, async (t) => {
  const card = new VirtualCard();
  t.teardown(() => card.remove());
  await card.plugIn();
  const [{ url, api }, browser] = await Promise.all([
    startEmptyService(t, { env: card.env }),
    launch(t, card),
  ]);

  await t.test(
    'Listen plays each line on its own side, at the volume, and never beyond full scale',
    async (t) => {
      await api('PUT', '/api/graphs/g', {
        sampleRate: 8000,
        blocks: {
          left: { type: 'Sine', hz: 500, amplitude: 0.5 },
          right: { type: 'Sine', hz: 250, amplitude: 0.25 },
          both: { type: 'Mux' },
          out: { type: 'Output' },
        },
        wires: ['left.y -> both.u1', 'right.y -> both.u2', 'both.y -> out.u'],
      });
      await visit(t, browser, url, async (ui) => {
        const recorded = card.record();
        const last = (side) => recorded(side).slice(-960);
        const hears = (side, hz, amplitude) =>
          until(
            () => isNear(amplitudeAt(last(side), hz, 0, 960), amplitude, 0.003),
            `${amplitude} at ${hz} Hz`,
          );
        await ui.press('Listen to both.y');
        // The volume starts at a half.
        await hears(0, 500, 0.25);
        await hears(1, 250, 0.125);
        await ui.role('slider', 'Volume slider').fill('0.2');
        await hears(0, 500, 0.1);

        // Clipped, this tone is a square wave whose zeros, 1 sample in 8, stay 0.
        await api('PATCH', '/api/graphs/g/blocks/left', { amplitude: 100 });
        await hears(0, 500, 0.2 / (4 * Math.tan(Math.PI / 16)));

        await ui.press('Listen to both.y');
        await until(() => peakOf(recorded(0).slice(-24_000)) === 0, 'silence');
      });
    },
  );

  await t.test('a binary board shows its samples and faults, is unplugged, and comes back', async (t) => {
    const path = join(scratchFolder(t), 'tty');
    let [pty, sequence, reading] = [await openPty(t, path), 0, 1.5];
    const sending = setInterval(() => pty.write(frameOf(sequence++, reading)), 20);
    t.teardown(() => clearInterval(sending));
    const end = { type: 'serial', path, format: 'binary' };
    await api('PUT', '/api/graphs/g', {
      sampleRate: 50,
      blocks: { in: { type: 'Input' }, drive: { type: 'Gain', gain: 2 }, out: { type: 'Output' } },
      wires: ['in.y -> drive.u', 'drive.y -> out.u'],
      io: { input: end, output: end },
    });
    const answers = async (value) => {
      let received = Buffer.alloc(0);
      pty.fromHost.on('data', (bytes) => {
        received = Buffer.concat([received, bytes]);
      });
      const numbers = Array.from({ length: 500 }, (_, i) => i);
      await until(() => numbers.some((i) => received.includes(frameOf(i, value))), `the answer ${value}`);
    };
    await visit(t, browser, url, async (ui) => {
      const bar = ui.page.locator('header.top');
      await ui.reads(ui.page.getByLabel('Value of drive.y'), /^3$/);
      await answers(3);

      pty.write(frameOf(sequence++, 1000, true));
      await ui.reads(bar, /corrupt1.*lost1/);
      const { 'drive.y': drawn } = await ui.drawn('Scope traces');
      t.equal(peakOf(drawn), 3, 'the damaged frame is counted, and its value is not used');

      await pty.close();
      await ui.reads(bar, /waiting/);
      await ui.page.getByRole('alert').getByText(path).waitFor();

      [pty, sequence, reading] = [await openPty(t, path), 0, -2];
      await ui.reads(bar, /running/);
      await ui.reads(ui.page.getByLabel('Value of drive.y'), /^−4$/);
      await ui.drawn('Scope traces', (data) => data['drive.y'].includes(-4));
      await answers(-4);
      t.equal(await ui.page.getByRole('alert').count(), 0, 'the notice has gone');

      await ui.tab('Devices');
      await ui.role('group', 'Input').getByLabel('pace').selectOption('host');
      await ui.press('Apply devices');
      await ui.role('button', 'Revert the devices').waitFor({ state: 'detached' });
      reading = 4;
      await answers(8);
      clearInterval(sending);
      // On the service's clock, samples go on without the board.
      await ui.tab('Health');
      await ui.reads(ui.role('tabpanel', 'Health'), /late\d\d/);
    });
  });
});
