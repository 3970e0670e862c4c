import t from 'tap';
import { toWav } from '../../web/signal/files.ts';
import { openPty } from '../support/pty.ts';
import { scratchFolder, startService } from '../support/service.ts';
import { needingPrograms } from '../support/tools.ts';
import { isNear, launch, needingChromium, peakOf, visit } from './browser.ts';

const SILENT = {
  sampleRate: 16_000,
  blocks: {
    in: { type: 'Input', channels: 2 },
    level: { type: 'Gain', gain: 2 },
    limit: { type: 'Limiter' },
    out: { type: 'Output' },
  },
  wires: ['in.y -> level.u', 'level.y -> limit.u', 'limit.y -> out.u'],
};

const SETUP = 'Preamp: -20 dB\nConvolution: half.wav\n';

const wav = (sampleRate, line) => toWav({ sampleRate, lines: [Float32Array.from(line)] });
const TONE = wav(
  8000,
  Array.from({ length: 8000 }, (_, n) => 0.25 * Math.sin((2 * Math.PI * 250 * n) / 8000)),
);

async function drop(page, files) {
  const contents = Object.entries(files).map(([name, body]) => [name, [...Buffer.from(body)]]);
  const dataTransfer = await page.evaluateHandle((contents) => {
    const transfer = new DataTransfer();
    for (const [name, bytes] of contents) transfer.items.add(new File([Uint8Array.from(bytes)], name));
    return transfer;
  }, contents);
  await page.dispatchEvent('header', 'drop', { dataTransfer });
}

t.test('getting a signal in', needingChromium, async (t) => {
  // Keeps the Devices tab away from the machine's own sound server.
  const home = scratchFolder(t);
  const env = { HOME: home, XDG_RUNTIME_DIR: home, PULSE_SERVER: `unix:${home}/none` };
  const [{ url, api }, browser] = await Promise.all([startService(t, { env }), launch(t)]);
  await api('PUT', '/api/graphs/demo', SILENT);
  const stored = async (id) => (await api('GET', `/api/graphs/${id}`)).body.graph;

  await t.test('a test signal, a sound, a response and a setup are heard, exported and restored', (t) =>
    visit(
      t,
      browser,
      url,
      async (ui) => {
        const peaks = (trace, amplitude, tolerance = 0.003) =>
          ui.drawn(
            'Scope traces',
            (data) => trace in data && isNear(peakOf(data[trace]), amplitude, tolerance),
          );
        const isHeard = (port) =>
          ui.page.getByRole('button', { name: `Listen to ${port}`, pressed: true }).waitFor();
        await ui.page.getByText('Nothing is kept').waitFor();
        await ui.press('Use a test signal');
        await peaks('limit.y[2]', 0.2, 0.01);
        await isHeard('limit.y');

        await drop(ui.page, { 'a tone.wav': TONE });
        await ui.press('Play it through demo');
        await peaks('limit.y[2]', 0.5);

        // A delay of half the tone's period, so the two taps work against each other.
        await drop(ui.page, { 'room.wav': wav(16_000, [0.75, ...Array(31).fill(0), 0.25]) });
        await ui.press('Add it to demo');
        await peaks('limit.y[1]', 0.25);
        t.ok(
          (await stored('demo')).wires.includes('room.y -> limit.u'),
          'the response is ahead of the limiter',
        );

        await api('PUT', '/api/files/quiet.txt', '0.125\n');
        await ui.role('combobox', 'file').focus();
        await ui.choose('file', 'quiet.txt');
        await peaks('limit.y[1]', 0.0625);
        await ui.press('More for file');
        t.equal(String((await ui.download(ui.role('button', 'Download quiet.txt'))).bytes), '0.125\n');

        // The right side gets 1 + 3 times the input, so all is turned down by 12.1 dB.
        const paths = [1, 1, 0, 3].map((gain) => Float32Array.of(gain, 0));
        await drop(ui.page, { 'hall.wav': toWav({ sampleRate: 16_000, lines: paths }) });
        await ui.press('Add it to demo');
        await peaks('limit.y[2]', 0.0625 * 4 * 10 ** (-12.1 / 20));
        await peaks('limit.y[1]', 0.0625 * 10 ** (-12.1 / 20));

        await drop(ui.page, {
          'half.wav': wav(48_000, [0.5, ...Array(62).fill(0), 0.001]),
          'config.txt': SETUP,
        });
        await ui.press('Hear it on noise');
        await ui.page.waitForURL(/#config$/);
        await ui.role('dialog').waitFor({ state: 'detached' });
        const listening = ui.page.getByRole('button', { name: /^Listen to/, pressed: true });
        const port = (await listening.getAttribute('aria-label')).split(' ').at(-1);
        await peaks(`${port}[1]`, 0.005, 0.0002);

        await ui.press('Export');
        const exported = JSON.parse((await ui.download(ui.role('button', 'Download config.json'))).bytes);
        const { graph: imported } = (await api('POST', '/api/import?channels=2', SETUP)).body;
        t.strictSame(exported, imported, 'the export is the setup, with no trace of the noise');
        t.strictSame((await stored('config')).wires, imported.wires);
        await ui.choose('Format', 'Equalizer APO');
        await ui.reads(ui.role('list', 'Warnings'), /"io" is left out/);
        await ui.page.getByText(/Preamp: -20.0 dB/).waitFor({ state: 'attached' });
        const response = ui.page.locator('details', { hasText: 'A binary file.' }).first();
        await response.locator('summary').click();
        t.equal((await ui.download(response.getByRole('button'))).bytes.toString('latin1', 0, 4), 'RIFF');
        await ui.choose('Format', 'AutoEq');
        await ui.reads(ui.role('dialog').getByRole('alert'), /block "/);
        t.equal(await ui.role('button', /^Download/).count(), 0, 'a refusal leaves nothing to download');
        await ui.press('Close');

        await ui.press('Graphs and examples');
        const backup = await ui.download(ui.role('button', 'Download a backup'));
        await api('PATCH', '/api/graphs/demo/blocks/level', { gain: 1.5 });
        await api('DELETE', '/api/graphs/config');
        await ui.page
          .locator('#file-picker')
          .setInputFiles({ name: backup.name, mimeType: '', buffer: backup.bytes });
        await ui.reads(
          ui.role('list', 'Graphs in the backup'),
          /(?=.*config will be added)(?=.*demo will overwrite)/,
        );
        t.equal((await stored('demo')).blocks.level.gain, 1.5, 'nothing is restored unasked');
        await ui.press('Restore, and overwrite 1 graph');
        await ui.reads(
          ui.role('list', 'Graphs in the backup'),
          /(?=.*config added, and stopped)(?=.*demo overwritten, and running)/,
        );
        t.equal((await stored('demo')).blocks.level.gain, 2);
      },
      { expected: /status of 4/ },
    ),
  );
  await api('DELETE', '/api/graphs/config');

  await t.test("a board's labels are picked from its lines", needingPrograms('socat'), async (t) => {
    const pty = await openPty(t);
    const printing = setInterval(() => pty.write('rpm:1200,oil:2.5,flow:7,<b>ok</b>\n'), 10);
    await api('PUT', '/api/graphs/demo', { sampleRate: 100, blocks: {} });
    await visit(t, browser, url, async (ui) => {
      // A pty is no hardware, so the system does not list it.
      const json = { soundcards: [], serialPorts: [{ path: pty.path }], warnings: [] };
      await ui.page.route('**/api/devices', (route) => route.fulfill({ json }));
      await ui.tab('Devices');
      await ui.role('group', 'Input').getByRole('button', { name: pty.path }).click();
      await ui.press('Show its lines');
      await ui.reads(ui.role('log', 'Lines from the port'), /^rpm:1200,oil:2\.5,flow:7,<b>ok<\/b>$/m);
      await ui.role('checkbox', 'flow').check();
      await ui.role('checkbox', 'oil').check();
      await ui.press('Apply devices');
      await ui.drawn('Scope traces', (data) => data['in.y[1]']?.includes(7) && data['in.y[2]'].includes(2.5));
    }).finally(() => clearInterval(printing));
  });
});
