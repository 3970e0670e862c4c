import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { place } from '../support/files.ts';
import { scratchFolder, startEmptyService, until } from '../support/service.ts';
import { findProgram, needing, needingPrograms } from '../support/tools.ts';

const folder = scratchFolder(t);
const library = join(folder, 'few.so');
const alsa = `
pcm_type.few { lib "${library}" }
pcm.nothing { type null }
pcm.default { type few; slave.pcm "nothing"; hint { show on; description "Card" } }`;
const { api, untilGraph } = await startEmptyService(t, {
  args: ['--allow-dir', folder],
  env: { ALSA_CONFIG_PATH: place(folder, 'alsa.conf', alsa) },
});
const graphOn = (io, sampleRate = 48_000) => ({
  sampleRate,
  blocks: {
    in: { type: 'Input' },
    level: { type: 'Constant', expression: 0.123456 },
    out: { type: 'Output' },
  },
  wires: ['level.y -> out.u'],
  io,
});

t.test('a named pipe is not replaced by an output file', needingPrograms('mkfifo'), async (t) => {
  const path = join(folder, 'pipe.wav');
  const graph = graphOn({ output: { type: 'file', path } });
  execFileSync('mkfifo', [path]);
  t.match(await api('PUT', '/api/graphs/g', graph), {
    status: 400,
    body: { detail: /pipe.wav.*named pipe/ },
  });
  t.ok(statSync(path).isFIFO());
});

// A limit on the size of files cuts a write short as a full disk does, and takes no privilege.
t.test(
  'an output file with no more room is named, and keeps whole rows',
  needingPrograms('prlimit'),
  async (t) => {
    const path = join(folder, 'log.csv');
    const { pid } = (await api('PUT', '/api/graphs/g', graphOn({ output: { type: 'file', path } }, 1000)))
      .body;
    const row = '0.123456\n';
    const limit = row.length * (Math.ceil((await until(() => statSync(path).size)) / row.length) + 300) + 4;
    execFileSync('prlimit', ['--pid', String(pid), `--fsize=${limit}`]);
    t.match(await untilGraph('g', ({ status }) => status === 'failed'), {
      reason: /log\.csv: .*largest size.*Make room/,
    });
    t.match(readFileSync(path, 'utf8'), /^(0\.123456\n)+$/);
  },
);

const hasAlsaHeaders = findProgram('gcc') && existsSync('/usr/include/alsa/pcm_external.h');

t.test(
  'a card with no usable sample format fails with advice',
  needing(hasAlsaHeaders, 'gcc or libasound2-dev'),
  async (t) => {
    const source = join(import.meta.dirname, 's16-s24-card.c');
    execFileSync('gcc', ['-shared', '-fPIC', '-DPIC', '-o', library, source, '-lasound']);
    for (const side of ['output', 'input']) {
      await api('PUT', `/api/graphs/${side}`, graphOn({ [side]: { type: 'soundcard' } }));
      t.match(
        await untilGraph(side, ({ status }) => status === 'failed'),
        { reason: /sample format.*"plug"/ },
        side,
      );
    }
  },
);
