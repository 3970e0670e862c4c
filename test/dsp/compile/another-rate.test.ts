import t from 'tap';
import { withSampleRate } from '../../../dsp/compile/another-rate.ts';
import { parseDocument } from '../../../dsp/compile/document.ts';
import { inSeries } from '../../support/editing.ts';
import { place } from '../../support/files.ts';
import { run } from '../../support/graphs.ts';
import { scratchFolder } from '../../support/service.ts';
import { peakingDb } from '../../support/spectrum.ts';

function spectrumAt(taps, hz, sampleRate) {
  const sum = (wave) =>
    taps.reduce((all, tap, n) => all + tap * wave((2 * Math.PI * hz * n) / sampleRate), 0);
  return {
    db: 20 * Math.log10(Math.hypot(sum(Math.cos), sum(Math.sin))),
    lag: Math.atan2(sum(Math.sin), sum(Math.cos)),
  };
}
const impulse = () => [new Float64Array(8192).fill(1, 0, 1)];
const moved = (graph, ...rates) =>
  rates.reduce((last, rate) => withSampleRate(last.document, last.document.sampleRate, rate), {
    document: parseDocument(graph),
  });

t.test('gains and times are those of 48 kHz at every rate, also after several moves', async (t) => {
  // An echo, after a quiet start.
  const taps = Array.from({ length: 400 }, (_, n) => ({ 200: 0.8, 260: -0.3 })[n] ?? 0);
  const file = place(scratchFolder(t), 'room.txt', taps.join('\n'));
  const band = { hz: 1000, q: 2, gainDb: -6 };
  const graph = inSeries({
    eq: { type: 'Filter', design: { class: 'biquad', type: 'peaking', ...band } },
    room: {
      type: 'Filter',
      design: {
        class: 'chain',
        stages: [
          { class: 'fir', taps },
          { class: 'fir', file },
        ],
      },
    },
    delay: { type: 'Delay', delayMs: 10 },
  });
  for (const rates of [[44100], [96000], [96000, 44100, 48000]]) {
    const { document, warnings } = moved(graph, ...rates);
    const rate = rates.at(-1);
    const [response] = run(document, impulse()).output;
    t.same(warnings, []);
    for (const hz of [40, 1000, 5000, 16000]) {
      const wanted = peakingDb(band, hz, rate) + 2 * spectrumAt(taps, hz, 48000).db;
      t.ok(Math.abs(spectrumAt(response, hz, rate).db - wanted) < 0.001, `${hz} Hz at ${rate} Hz`);
    }
    const peakMs = (1000 * response.indexOf(Math.max(...response))) / rate;
    t.ok(Math.abs(peakMs - (10 + 400 / 48)) < 1000 / rate);
  }
});

t.test('presets and waiting changes follow, and a file keeps its own rate', async (t) => {
  const graph = {
    ...inSeries({ room: { type: 'Filter', design: { class: 'fir', file: 'a.wav' } } }),
    presets: { sofa: { blocks: { room: { design: { taps: [1, 0.5] } } } } },
    changes: [
      { at: 24000, preset: 'sofa' },
      { atSeconds: 2, block: 'room', design: { file: 'b.txt' } },
    ],
  };
  const { blocks, presets, changes } = moved(graph, 96000).document;
  t.strictSame(blocks.room.design, graph.blocks.room.design);
  t.same(presets.sofa.blocks.room.design, { taps: [1, 0.5], defaultSampleRate: 48000 });
  t.same(changes, [
    { at: 48000, preset: 'sofa' },
    { atSeconds: 2, block: 'room', design: { file: 'b.txt', defaultSampleRate: 48000 } },
  ]);
});

t.test('what cannot follow is named once', async (t) => {
  const sections = { class: 'sections', sos: [[1, 2, 1, 1, -1.8, 0.82]] };
  const graph = {
    ...inSeries({
      raw: { type: 'Filter', design: { class: 'chain', stages: [sections, sections] } },
      share: { type: 'Filter', design: { class: 'butter', type: 'lowpass', order: 2, w: 0.1 } },
      late: { type: 'Delay', samples: 10 },
      slow: { type: 'Gain', sampleTime: 4 },
      fine: { type: 'Filter', design: { class: 'laplace', num: [1], den: [0.5, 1] } },
    }),
    presets: { odd: { blocks: { fine: { design: sections }, late: { samples: 20 } } } },
  };
  const { warnings } = moved(graph, 96000);
  t.match(warnings, [
    { block: 'raw', message: /raw coefficients.* 2\.00 times as high/ },
    { block: 'share', message: /"w"/ },
    { block: 'late', message: /0\.500 times as long\. Give "delayMs"/ },
    { block: 'slow', message: /"sampleTime"/ },
    { block: 'fine', message: /^In the preset "odd": .*raw coefficients/ },
  ]);
  t.equal(warnings.length, 5);
  t.same(moved(graph, 48000).warnings, []);
});
