import { ok } from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { scratchFolder, startService, until } from '../support/service.ts';
import { isNear, launch, needingChromium, peakOf, showsTone, TONE, visit } from './browser.ts';

const REFUSED = /status of 4\d\d/;
const MARKUP = '<img src=x onerror=console.error(1)>';

const yamlWith = (design) => `description: ${MARKUP}
sampleRate: 16000
blocks:
  tone: { type: Sine, hz: 500, amplitude: 0.5 }
  lp: { type: Filter, design: { class: butter, type: lowpass, ${design} } }
wires: [tone.y -> lp.u]
`;

t.test('graphs', needingChromium, async (t) => {
  const args = ['--data-dir', scratchFolder(t)];
  // Keeps the Devices tab away from the machine's own sound server.
  const home = scratchFolder(t);
  const env = { HOME: home, XDG_RUNTIME_DIR: home, PULSE_SERVER: `unix:${home}/none` };
  const [service, browser] = await Promise.all([startService(t, { args, env }), launch(t)]);
  const { url, api, untilGraph } = service;
  const status = (ui, text) => ui.reads(ui.role('banner').getByLabel('Status'), new RegExp(text));

  await t.test('are deleted, opened from the examples, uploaded and downloaded', (t) =>
    visit(
      t,
      browser,
      url,
      async (ui) => {
        ui.page.on('dialog', (dialog) => dialog.accept());
        await ui.press('Graphs and examples');
        // However slow the list is, the page must not reconnect to the graph that has gone.
        await ui.page.route('**/api/graphs', (route) => sleep(700).then(() => route.continue()));
        await ui.press('Delete');
        await ui.role('heading', 'The service has no graphs').waitFor();
        await ui.page.unrouteAll({ behavior: 'wait' });
        await ui.press('Open example demo');
        await ui.drawn('Scope traces', (data) => peakOf(data['lp.y']) > 0.5);
        await ui.press('Stop');
        await status(ui, 'stopped');

        await ui.press('Graphs and examples');
        const upload = (text) =>
          ui.page
            .locator('[type=file]')
            .setInputFiles({ name: 'my tone.yaml', mimeType: 'text/yaml', buffer: Buffer.from(text) });
        await upload(yamlWith('order: 0, hz: 2000'));
        await ui.reads(ui.role('alert'), /block "lp", field "design.order"/);
        await upload(yamlWith('order: 4, hz: 2000'));
        await ui.role('button', 'Block tone').waitFor();
        await ui.drawn('Scope traces', showsTone(2000));
        t.ok(await ui.page.getByText(MARKUP).isVisible(), 'a description stays text');

        await ui.press('Graphs and examples');
        const { bytes } = await ui.download(ui.role('listitem', 'my_tone').getByText('Download'));
        t.same(JSON.parse(bytes), (await api('GET', '/api/graphs/my_tone')).body.graph);
      },
      { expected: REFUSED },
    ),
  );
  await api('DELETE', '/api/graphs/my_tone');
  await api('PUT', '/api/graphs/tone', TONE);

  await t.test('are edited as text, in forms and by their devices', (t) =>
    visit(
      t,
      browser,
      `${url}/#tone`,
      async (ui) => {
        await ui.tab('Text');
        const editor = ui.role('textbox', 'Graph text');
        const submit = async (text) => {
          await editor.press('Control+a');
          await ui.page.keyboard.insertText(text);
          await editor.press('Control+Enter');
        };
        await submit(yamlWith('order: 4, hz: 12000'));
        await ui.reads(ui.role('alert'), /^Line 5: .*below 8000/);
        await ui.page.locator('.cm-lintRange-error').first().waitFor();
        t.equal((await ui.page.locator('.cm-lintRange-error').allTextContents()).join(''), 'hz: 12000');
        await submit(yamlWith('order: 4, hz: 600'));
        await ui.drawn('Scope traces', showsTone(600));

        await ui.tab('Diagram');
        await ui.press('Block tone');
        await ui.enter('amplitude', 'loud');
        await ui.reads(ui.role('alert'), /field "amplitude"/);
        await ui.enter('amplitude', '');
        await ui.drawn('Scope traces', (data) => isNear(peakOf(data['tone.y']), 1, 0.006));
        t.same(
          (await api('GET', '/api/graphs/tone')).body.graph.blocks.tone,
          { type: 'Sine', hz: 500 },
          'an emptied field is removed',
        );

        await api('PUT', '/api/graphs/tone', TONE);
        await ui.role('button', 'Block out').waitFor();
        await ui.tab('Devices');
        const [output, path] = [ui.role('group', 'Output'), `${scratchFolder(t)}/out.wav`];
        await output.getByLabel('type').selectOption('soundcard');
        await ui.press('Apply devices');
        await status(ui, 'waiting');
        const { reason } = await untilGraph('tone', ({ status }) => status === 'waiting');
        await ui.role('alert').getByText(reason).waitFor();
        await output.getByLabel('type').selectOption('file');
        await output.getByLabel('path').fill(path);
        await output.getByLabel('path').press('Enter');
        await ui.press('Apply devices');
        await ui.tab('Health');
        await ui.reads(ui.role('tabpanel', 'Health'), /Dropouts\d+.*To file.*out\.wav: running/);
      },
      { expected: REFUSED },
    ),
  );
  await api('PUT', '/api/graphs/tone', TONE);

  await t.test('work by keyboard on a tablet, in dark and light', (t) =>
    visit(
      t,
      browser,
      `${url}/#tone`,
      async (ui) => {
        const { page } = ui;
        const slider = ui.role('slider', 'order slider');
        const handle = await slider.elementHandle();
        for (let tabs = 0; !(await handle.evaluate((element) => element.matches(':focus'))); tabs++) {
          ok(tabs < 300, 'The Tab key does not reach the slider.');
          await page.keyboard.press('Tab');
        }
        await page.keyboard.press('ArrowRight');
        await untilGraph('tone', ({ graph }) => graph.blocks.lp.design.order === 5);
        await ui.drawn('Captured change');
        await page.keyboard.press('Control+z');
        await ui.holds('order', '4');
        await ui.role('tab', 'States').press('ArrowRight');
        await ui.drawn('Spectrum');
        t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 768, 'nothing sticks out');

        const colours = () =>
          ui
            .role('img', 'Magnitude')
            .evaluate(({ plot }) => [
              getComputedStyle(document.body).backgroundColor,
              plot.series[1].stroke(),
            ]);
        const dark = await colours();
        await ui.press('Other theme');
        await until(
          async () => (await colours()).every((colour, i) => colour !== dark[i]),
          'a new page and new plots',
        );
      },
      { viewport: { width: 768, height: 1024 }, colorScheme: 'dark' },
    ),
  );

  await t.test('say when the service is suspended, and come back with their history after it restarts', (t) =>
    visit(
      t,
      browser,
      `${url}/#tone`,
      async (ui) => {
        await ui.drawn('Scope traces', showsTone(2000));
        const { body: reports } = await api('GET', '/api/graphs/tone/changes');
        process.kill(service.pid, 'SIGSTOP');
        await status(ui, 'not answering').finally(() => process.kill(service.pid, 'SIGCONT'));
        await service.stop();
        await status(ui, 'offline');
        await ui.press('Save preset');
        await ui.role('alert').getByText('Check that it is running').waitFor();
        await ui.role('alert').getByText('Reconnecting').waitFor();
        const again = await startService(t, { env, args: [...args, '--port', new URL(url).port] });
        await again.api('PATCH', '/api/graphs/tone/blocks/lp', { design: { hz: 450 } });
        await ui.holds('hz', '450');
        await ui.drawn('Scope traces', showsTone(450));
        await ui.role('alert').waitFor({ state: 'detached' });
        await status(ui, 'running');
        await ui.tab('History');
        const joined = ui.role('button', /^Last of \d+ steps/);
        while (await joined.count()) await joined.first().click();
        const times = await ui.page.locator('time').evaluateAll((all) => all.map((one) => one.dateTime));
        t.same(
          times.slice(1).sort(),
          reports
            .filter(({ id, transaction }) => id === transaction)
            .map(({ time }) => time)
            .sort(),
        );
      },
      { expected: /net::ERR_|WebSocket connection|status of 503/ },
    ),
  );
});
