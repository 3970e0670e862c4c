import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { parseGraphText } from '../../hil/files/graph-text.ts';
import { place, readSignal, writeSignal } from '../support/files.ts';
import { filterGraph, lowpass } from '../support/graphs.ts';
import { bumpless, scratchFolder, startEmptyService } from '../support/service.ts';
import { noise } from '../support/signals.ts';

const cwd = scratchFolder(t);
const cli = (line) => bumpless(line.split(' '), { cwd });
const text = (name) => readFileSync(join(cwd, name), 'utf8');
const averager = `
blocks:
  in: { type: Input }
  f: { type: Filter, design: { class: transferFn, num: [0.5, 0.5] } }
  out: { type: Output }
wires:
  - in.y -> f.u
  - f.y -> out.u
`;
place(cwd, 'g.yaml', averager);
place(cwd, 'in.csv', '2\n4\n8\n');

t.test('render', async (t) => {
  t.equal(cli('render g.yaml --input in.csv --output out.csv').status, 0);
  t.equal(text('out.csv'), '1\n3\n6\n');
  cli('render g.yaml --input in.csv --samples 5 --output long.csv');
  t.equal(text('long.csv'), '1\n3\n6\n4\n0\n', 'zeros follow the input');

  const signal = noise(100_000);
  await writeSignal(join(cwd, 'in.wav'), [signal], { sampleRate: 8000 });
  cli('render g.yaml --input in.wav --output out.wav');
  const [output] = await readSignal(join(cwd, 'out.wav'));
  t.ok(
    signal.every((u, n) => output[n] === Math.fround(0.5 * u + 0.5 * (signal[n - 1] ?? 0))),
    'a WAV of several pieces, as float32',
  );
  t.equal(readFileSync(join(cwd, 'out.wav')).readUInt32LE(24), 8000, "at the input file's rate");
});

t.test('render reports changes and saves recordings', async (t) => {
  const changes = [
    { at: 100, design: { hz: 900 }, strategy: 'warm' },
    { at: 5000, design: {} },
  ];
  const graph = filterGraph(lowpass(500), { changes });
  Object.assign(graph.blocks, { in: { type: 'Step' }, log: { type: 'ToWorkspace', name: 'y' } });
  graph.wires.push('f.y -> log.u');
  place(cwd, 'changes.json', graph);
  t.match(
    cli('render changes.json --samples 300 --report report.json --recordings kept').stderr,
    /ended before 1 of/,
  );
  t.match(JSON.parse(text('report.json')), [
    { status: 'applied', samples: 200, keep: { energy: Number } },
    { status: 'scheduled' },
  ]);
  t.strictSame(readdirSync(join(cwd, 'kept')).sort(), ['y.csv', 'y.json', 'y.mat']);
});

t.test('a failed render says why, and leaves the earlier output', async (t) => {
  place(cwd, 'keep.csv', 'precious\n');
  place(cwd, 'bad.csv', `${'1\n'.repeat(50_000)}oops\n`);
  place(cwd, 'wide.csv', '1,2\n');
  place(cwd, 'fixed.json', filterGraph(lowpass(100)));
  const failures = {
    'g.yaml --input bad.csv': /bad\.csv: Line 50001/,
    'g.yaml --input wide.csv': /2 channel.*Input has 1/,
    'g.yaml --input none.wav': /none\.wav: There is no such file/,
    'fixed.json --input in.wav': /8000 Hz.*48000 Hz/,
    'g.yaml --samples 1.5': /whole number/,
    'g.yaml': /--input, --samples/,
  };
  for (const [args, stderr] of Object.entries(failures))
    t.match(cli(`render ${args} --output keep.csv`), { status: 1, stderr }, args);
  t.equal(text('keep.csv'), 'precious\n');
  t.notMatch(readdirSync(cwd).join(), /partial/);
});

t.test('check', async (t) => {
  t.match(cli('check g.yaml'), { status: 0, stdout: /is valid/ });
  place(cwd, 'typo.yaml', averager.replace('f.u', 'f.in'));
  t.match(cli('check typo.yaml'), {
    status: 1,
    stderr: /^typo\.yaml: block "f", port "in": There is no such input\./,
  });
});

t.test('graph text', async (t) => {
  const graph = filterGraph(lowpass(100));
  const json = JSON.stringify(graph, null, '\t');
  for (const bytes of [
    Buffer.from(`\uFEFF${json.replaceAll('\n', '\r\n')}`),
    Buffer.from(`\uFEFF${json}`, 'utf16le'),
  ]) {
    t.strictSame(parseGraphText(bytes), graph);
  }
  t.throws(() => parseGraphText(Buffer.from('{"blocks": {"a": {},\n"a": {}}}')), /unique.*line 2/s);
  t.throws(() => parseGraphText(Buffer.from('&a {blocks: *a}')), /nested/);
});

t.test('serve explains a port that is taken', async (t) => {
  const { url } = await startEmptyService(t);
  t.match(cli(`serve --port ${new URL(url).port}`), { status: 1, stderr: /in use/ });
});
