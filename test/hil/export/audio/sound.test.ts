// RUNS=500 SEED=2 tries more graphs.

import { join } from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { writeSignal } from '../../../support/files.ts';
import { scratchFolder } from '../../../support/service.ts';
import { difference, noise, peak } from '../../../support/signals.ts';
import { needingScipy, scipy } from '../../../support/tools.ts';
import { importIn } from '../../formats/support.ts';
import { randomGraphs } from './random-graphs.ts';
import { READERS } from './readers.ts';
import { exported, filter, peaking, rendered, saved, series } from './support.ts';

const RUNS = Number(process.env.RUNS ?? 25);
const LENGTH = 300;
const scratch = scratchFolder(t);
/** Loud and then quiet, so that a threshold is crossed both ways. */
const INPUT = [1, 2, 3, 4, 5, 6].map((seed) =>
  noise(LENGTH, seed).map((x, i) => (i < LENGTH / 2 ? x : x / 100)),
);
const SILENCE = new Float64Array(LENGTH);
const FILES = [join(scratch, 'mono.wav'), join(scratch, 'stereo.wav')];
const response = (seed) => noise(150, seed).map((x, i) => x / (1 + i));
await writeSignal(FILES[0], [response(7)]);
await writeSignal(FILES[1], [response(8), response(9)]);

/** Only a miniDSP is too small for some of the graphs. */
function exportedIfItFits(graph, format) {
  try {
    return exported(graph, format);
  } catch (error) {
    if (/and a miniDSP (has|mixes)/.test(error.message)) return undefined;
    throw error;
  }
}

const four = await writeSignal(join(scratch, 'four.wav'), [10, 11, 12, 13].map(response));

/** Two lines through a Volume and a Loudness, some more blocks, and a Crossover. */
function speaker(hz, order, blocks = {}) {
  const graph = series({
    volume: { type: 'Volume', db: -12 },
    loud: { type: 'Loudness', highBoostDb: 4, attenuateMid: true },
    ...blocks,
    split: { type: 'Crossover', hz, order },
  });
  const ways = [0, ...hz].map((_, k) => `split.y${k + 1} -> all.u${k + 1}`);
  return {
    ...graph,
    blocks: { ...graph.blocks, all: { type: 'Mux', inputs: ways.length } },
    wires: [...graph.wires.slice(0, -1), 'volume.db -> loud.volume', ...ways, 'all.y -> out.u'],
  };
}

const room = filter({
  class: 'chain',
  stages: [peaking(900), { class: 'fir', file: four, trueStereo: true, gainDb: -3 }],
});
const SPEAKERS = [speaker([2000], 2), speaker([400, 3000], [6, 4]), speaker([900], 8, { room })];

function casesOf(format, kind = format) {
  return [...randomGraphs(kind, FILES, RUNS), ...(kind === 'autoeq' ? [] : SPEAKERS)].flatMap((graph, i) => {
    const result = exportedIfItFits(graph, format);
    if (!result) return [];
    const input = INPUT.slice(0, (graph.blocks.b0 ?? graph.blocks.in).channels);
    const folder = saved(scratch, format + kind + i, result);
    return { ...result, format, graph, input, folder, wanted: rendered(graph, input) };
  });
}

const cases = Object.fromEntries(['apo', 'autoeq', 'camilladsp', 'minidsp'].map((to) => [to, casesOf(to)]));

/** Channels beyond the Output's must be silent. */
function holdsAll(t, some, outputOf, tolerance = 1e-9) {
  const errors = some.map((each, i) => {
    const [got, { wanted }] = [outputOf(each, i), each];
    const error = peak(got.map((channel, k) => peak(difference(channel, wanted[k] ?? SILENCE))));
    return got.length < wanted.length ? 1 : error / Math.max(1e-3, peak(wanted.map(peak)));
  });
  const wrong = some.filter((_, i) => !(errors[i] < tolerance));
  const audible = some.filter(({ wanted }) => peak(wanted.map(peak)) > 1e-3);
  t.same(
    wrong.slice(0, 1).map(({ graph }) => JSON.stringify(graph)),
    [],
    `${some.length} graphs within ${peak(errors)}`,
  );
  t.ok(audible.length > some.length / 2 && some.length > 0, 'most of them make a sound');
}

t.test('importing an export gives the same sound', async (t) => {
  for (const format of ['apo', 'autoeq', 'camilladsp']) {
    holdsAll(t, cases[format], ({ text, folder, input, graph: { sampleRate } }) => {
      const { graph, warnings } = importIn(
        folder,
        text,
        format === 'autoeq' ? { sampleRate, channels: input.length } : {},
      );
      if (warnings.length > 0) t.fail(format, { warnings, text });
      const { channels } = graph.blocks.in;
      return rendered(graph, INPUT.slice(0, channels));
    });
  }
  // Our importer reads one file of biquads, and a single chain often is no more.
  const alone = [...cases.minidsp, ...casesOf('minidsp', 'autoeq')].filter(({ files }) => files.length === 1);
  holdsAll(t, alone, ({ text, folder, input, wanted: { length }, graph: { sampleRate } }) =>
    rendered(importIn(folder, text, { sampleRate, channels: length }).graph, input.slice(0, length)),
  );
});

t.test('dither comes back from CamillaDSP, and is left out elsewhere', async (t) => {
  const graph = series({ last: { type: 'Dither', bits: 8 } });
  const { graph: back } = importIn(scratch, exported(graph, 'camilladsp').text);
  t.strictSame(rendered(back, INPUT.slice(0, 2)), rendered(graph, INPUT.slice(0, 2)));
  t.match(exported(graph, 'apo').warnings, [/"last" is left out/]);
});

t.test("NumPy, reading the files by each tool's rules, gives the same sound", needingScipy(), async (t) => {
  const jobs = Object.values(cases).map((some) =>
    some.map(({ format, folder, text, notes, warnings, graph, input, wanted }) => ({
      format,
      folder,
      source:
        { camilladsp: () => parse(text, { version: '1.1' }), minidsp: () => [...notes, ...warnings] }[
          format
        ]?.() ?? text,
      rate: graph.sampleRate,
      inputs: input.length,
      outputs: wanted.length,
    })),
  );
  const [apo, autoeq, camilla, minidsp] = scipy(
    `${READERS}
def play(format, folder, source, rate, inputs, outputs):
    os.chdir(folder)
    if format == 'camilladsp': return camilla(source, data['x'][:inputs])
    if format == 'minidsp': return minidsp(source, data['x'][:inputs], rate, outputs)
    count = max(inputs, outputs)
    return apo(source, data['x'][:count], rate, count)
result = [[play(**job) for job in jobs] for jobs in data['jobs']]`,
    { jobs, x: INPUT },
  );
  holdsAll(t, cases.apo, (_, i) => apo[i]);
  holdsAll(t, cases.autoeq, (_, i) => autoeq[i]);
  // A compressor takes the logarithm of silence, which magnifies the rounding of NumPy's FFT.
  holdsAll(t, cases.camilladsp, (_, i) => camilla[i], 1e-7);
  // Its taps have 32 bits, and its matrix is given to 0.0001 dB.
  holdsAll(t, cases.minidsp, (_, i) => minidsp[i], 3e-5);
  t.ok(cases.minidsp.length > RUNS / 2, 'a miniDSP holds most of its graphs');
});
