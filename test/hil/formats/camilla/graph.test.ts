import { join } from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { place, writeSignal } from '../../../support/files.ts';
import { run } from '../../../support/graphs.ts';
import { scratchFolder } from '../../../support/service.ts';
import { peak, tone } from '../../../support/signals.ts';
import { importIn } from '../support.ts';

const folder = scratchFolder(t);
const read = (text, options = {}) => importIn(folder, text, options);

const CROSSOVER = `title: Study
devices:
  samplerate: 48000
  capture: {type: Alsa, channels: 2, device: "hw:Loopback"}
  playback: {type: Alsa, channels: 4, device: "hw:DAC", labels: [WL, WR, TL, TR]}
filters:
  room_left: {type: Conv, parameters: {type: Wav, filename: room_$samplerate$.wav}}
  room_right: {type: Conv, parameters: {type: Wav, filename: room_$samplerate$.wav, channel: 1}}
  woofer_lp: {type: BiquadCombo, parameters: {type: LinkwitzRileyLowpass, freq: 2000, order: 4}}
  woofer_mode: {type: Biquad, parameters: {type: Peaking, freq: 45, gain: -4, q: 3}}
  tweeter: {type: BiquadCombo, parameters: {type: LinkwitzRileyHighpass, freq: 2000, order: 4}}
  Tweeter level: {type: Gain, description: null, parameters: {gain: -3, scale: null}}
  protect: {type: Limiter, parameters: {clip_limit: -1}}
mixers:
  2x4:
    channels: {in: 2, out: 4}
    mapping:
      - {dest: 0, sources: [{channel: 0}]}
      - {dest: 1, sources: [{channel: 1}]}
      - {dest: 2, sources: [{channel: 0}]}
      - {dest: 3, sources: [{channel: 1}]}
pipeline:
  - {type: Filter, channel: 0, names: [room_left]}
  - {type: Filter, channel: 1, names: [room_right]}
  - {type: Mixer, name: 2x4}
  - {type: Filter, channel: 0, names: [woofer_lp, woofer_mode, protect]}
  - {type: Filter, channel: 1, names: [woofer_lp, woofer_mode, protect]}
  - {type: Filter, channels: [2, 3], names: [tweeter, Tweeter level, protect]}
`;

const room = await writeSignal(
  join(folder, 'room_48000.wav'),
  [
    [1, 0],
    [0.5, 0],
  ].map((taps) => Float64Array.from(taps)),
);

/** The crossover with one piece of text replaced. */
function altered(from, to) {
  if (!CROSSOVER.includes(from)) throw new Error(`There is no ${from}.`);
  return CROSSOVER.replace(from, () => to);
}

t.test("a crossover has few blocks, with its author's names", async (t) => {
  const { graph, warnings } = read(CROSSOVER);
  t.same(warnings, []);
  t.same(
    Object.keys(graph.blocks).join(' '),
    'in volume room 2x4 to_woofer woofer to_tweeter tweeter Tweeter_level join protect out',
  );
  t.same(graph.blocks.room.design, { class: 'fir', file: room });
  t.match(graph.blocks.woofer.design.stages, [{ name: 'woofer_lp' }, { name: 'woofer_mode' }]);
  t.match(graph, {
    sampleRate: 48000,
    description: /^Study\n.*Alsa hw:DAC, with the channels WL, WR, TL, TR/,
  });
  t.same(read(JSON.stringify(parse(CROSSOVER))).graph, graph, 'JSON is YAML');
  t.same(read(CROSSOVER.replaceAll('\n', '\r\n')).graph, graph);
});

t.test('one change switches the correction of both sides', async (t) => {
  const other = await writeSignal(join(folder, 'other.wav'), [Float64Array.of(0.25), Float64Array.of(0.75)]);
  const changes = [{ at: 4800, block: 'room', design: { file: other } }];
  const input = tone(24_000, 400).map((x) => x / 2);
  const [left, right] = run({ ...read(CROSSOVER).graph, changes }, [input, input]).output;
  const balance = (from, to) => peak(right.subarray(from, to)) / peak(left.subarray(from, to));
  t.ok(Math.abs(balance(2400, 4800) - 0.5) < 1e-9 && Math.abs(balance(21_000, 24_000) - 3) < 1e-3);
});

t.test('what would alter the sound is refused at its line', async (t) => {
  place(folder, 'words.wav', 'not a sound');
  for (const [from, to, reason] of [
    ['type: Peaking', 'type: Peak', /line 10, "woofer_mode.*"Peak" is not known.*Peaking/],
    ['type: Limiter', 'type: Reverb', /line 13,.*"Reverb" is not known/],
    ['freq: 45', 'freq: 30000', /line 10,.*below 24000/],
    ['freq: 45', 'freq: "45 Hz"', /line 10,.*must be a number/],
    ['gain: -4, ', '', /line 10,.*"gain" is missing/],
    ['order: 4', 'order: 3', /line 9,.*even/],
    ['gain: -3', 'gain: -3, invertd: true', /line 12,.*Did you mean "inverted"/],
    ['pipeline:', 'pipline:', /line 22,.*Did you mean "pipeline"/],
    ['[room_left]', '[room_lift]', /line 23,.*Did you mean "room_left"/],
    ['[2, 3]', '[2, 4]', /line 28,.*no channel 4 among the 4/],
    ['dest: 3', 'dest: 4', /line 21,.*no channel 4/],
    ['in: 2', 'in: 3', /line 25,.*takes 3 channels, but gets 2/],
    ['channels: 4', 'channels: 6', /line 5,.*ends with 4/],
    ['channel: 1}}', 'channel: 2}}', /line 8,.*no channel 2/],
    ['room_$samplerate$.wav}', 'none.wav}', /line 7,.*none\.wav: There is no such file/],
    ['room_$samplerate$.wav}', 'words.wav}', /line 7,.*words\.wav/],
    [
      'Limiter, parameters: {clip_limit: -1',
      'Dither, parameters: {type: Flat, bits: 1',
      /line 13,.*from 2 to 32/,
    ],
    [
      'Limiter, parameters: {clip_limit: -1',
      'Loudness, parameters: {reference_level: -9, fader: Aux5',
      /line 13,.*Aux1/,
    ],
    ['Limiter, parameters: {clip_limit: -1', 'DiffEq, parameters: {a: [1, -2]', /line 13,.*unstable/],
    ['Limiter, parameters: {clip_limit: -1', 'Delay, parameters: {delay: 1e9', /line 13,.*samples/],
    ['  2x4:', '\t2x4:', /configuration is not valid JSON or YAML.*line 15/],
  ])
    t.throws(() => read(altered(from, to)), reason, to);
  t.throws(
    () => read(CROSSOVER.replaceAll('freq: 2000', 'freq: 0')),
    /line 9.*\nline 11/,
    'all are told at once',
  );
});

t.test('what leaves the sound essentially alone is warned of at its line', async (t) => {
  const protect = 'Limiter, parameters: {clip_limit: -1';
  for (const [from, to, line, message] of [
    [protect, 'Dither, parameters: {type: Shibata48, bits: 16', 13, /becomes flat/],
    [protect, 'Volume, parameters: {fader: Aux2', 13, /Aux2.*0 dB/],
    [
      protect,
      'Loudness, parameters: {reference_level: -20, fader: Aux1',
      13,
      /Aux1.*"volumeDb" of "protect"/,
    ],
    [protect, 'DiffEq, parameters: {a: [2, 0.5]', 13, /taken as 1, not 2/],
    [
      protect,
      'LookaheadLimiter, parameters: {attack: 2, attack_unit: ms, release: 0.1, release_unit: s',
      13,
      /curves/,
    ],
    ['q: 3', 'q: 3, bandwidth: 1', 10, /"bandwidth" has no part/],
    ['Tweeter level, ', '', 12, /Left out: No step/],
    ['pipeline:\n', 'pipeline:\n  - {type: Mixer, name: gone, bypassed: true}\n', 23, /bypassed/],
    ['  protect:', '  protect: {type: Gain}\n  protect:', 14, /given again/],
    [
      '  capture:',
      '  capture_samplerate: 44100\n  resampler: {type: Synchronous}\n  capture:',
      4,
      /resampler/,
    ],
    ['  capture:', '  volume_limit: -10\n  capture:', 4, /no limit/],
    ['type: Alsa', 'type: SignalGenerator', 4, /generator/],
  ]) {
    const { warnings } = read(altered(from, to));
    t.match([warnings.length, warnings[0]], [1, { line, message }], to);
  }
  const { graph, warnings } = read(CROSSOVER.replaceAll('$samplerate$', '48000'), {
    sampleRate: 96000,
    channels: 1,
  });
  t.match(graph, { sampleRate: 96000, blocks: { in: { channels: 2 } } });
  t.match(warnings, [
    { line: 3 },
    { line: 4 },
    { line: 7, message: /48000 Hz.*resampled.*96000 Hz/ },
    { line: 8 },
  ]);
});

t.test('a look-ahead limiter holds its ceiling, and the other channels keep step', async (t) => {
  const text = (more) => `devices: {samplerate: 1000, capture: {channels: 2}}
processors:
  peaks:
    type: LookaheadLimiter
    parameters: {channels: 2, process_channels: [1], limit: -20, ${more}
      attack: 4, attack_unit: samples, release: 50, release_unit: ms}
pipeline: [{type: Processor, name: peaks}]`;
  const ones = new Float64Array(50).fill(1);
  const output = run(read(text('monitor_channels: [1],')).graph, [ones, ones]).output;
  t.same(
    output.map((line) => [line.findIndex(Boolean), peak(line).toFixed(9)]),
    [
      [4, '1.000000000'],
      [4, '0.100000000'],
    ],
  );
  t.throws(() => read(text('')), /line 5,.*follows the channels that it limits/);
});

t.test('a fragment takes its channels and its rate from the options', async (t) => {
  const filters = (width) => `filters:
  1: {type: Biquad, parameters: {type: Peaking, freq: 45, gain: -4, ${width}: 2}}
  2: {type: Biquad, parameters: {type: Peaking, freq: 90, gain: -2, q: 5}}\n`;
  const step = (channels) => `pipeline:\n- type: Filter\n  ${channels}\n  names: [1, 2]`;
  const { graph, warnings } = read(filters('q') + step('description: Left'));
  t.same(
    [Object.keys(graph.blocks), graph.blocks.in.channels, graph.sampleRate, warnings],
    [['in', '1-2', 'out'], 2, undefined, []],
  );
  t.same(read(filters('q') + step('').replace('- type', '  type')), { graph, warnings }, 'a lone step');
  t.equal(read(filters('q') + step('channel: 4')).graph.blocks.in.channels, 5);
  t.equal(read(filters('q') + step('channel: 0'), { channels: 1 }).graph.blocks.in.channels, 1);
  t.match(read(filters('q')), { graph, warnings: [{ line: 1, message: /no pipeline/ }] });
  t.match(read(filters('bandwidth') + step('')), {
    graph: { sampleRate: 48000 },
    warnings: [{ line: 2, message: /--sample-rate/ }],
  });
  t.same(read(filters('bandwidth') + step(''), { sampleRate: 44100 }).warnings, []);
});

t.test('a run of filters too long for one chain is split', async (t) => {
  const text = `filters:\n  lp: {type: BiquadCombo, parameters: {type: ButterworthLowpass, freq: 9000, order: 32}}
pipeline: [{type: Filter, names: [${Array(17).fill('lp')}]}]`;
  t.match(read(text).graph.blocks, {
    lp: { design: { stages: { length: 16 } } },
    'lp-2': { design: { order: 32 } },
  });
});

t.test('a Loudness follows the Volume of its fader, wherever that stands', async (t) => {
  const setup = (fader, names) => `devices:
  samplerate: 48000
  capture: {type: Stdin, channels: 1}
  playback: {type: Stdout, channels: 1}
filters:
  knob: {type: Volume, parameters: {fader: Aux1}}
  clip: {type: Limiter, parameters: {clip_limit: 0}}
  loud: {type: Loudness, parameters: {fader: ${fader}, reference_level: -10, low_boost: 8, high_boost: null}}
pipeline: [{type: Filter, names: [${names}]}]`;
  for (const [fader, names, block, boostDb] of [
    ['null', 'loud', 'volume', 4],
    ['Main', 'knob, loud', 'knob', 0],
    ['Aux1', 'knob, loud', 'knob', 4],
    ['Aux1', 'loud, knob', 'knob', 4],
    ['Aux1', 'loud, clip, knob', 'knob', 0],
  ] as const) {
    const { graph } = read(setup(fader, names));
    graph.blocks[block].db = -20;
    const [output] = run(graph, [new Float64Array(9000).fill(1)]).output;
    t.ok(Math.abs(20 * Math.log10(output[8999]) - (boostDb - 20)) < 1e-9, `${fader}: ${names}`);
  }
});

t.test('flat dither and plain rounding are imported as they are', async (t) => {
  for (const [parameters, entry] of [
    ['type: Flat, amplitude: 2, bits: 8', { type: 'Dither', bits: 8 }],
    ['type: None, bits: 4', { type: 'Quantizer', step: 0.125 }],
  ]) {
    const { graph, warnings } = read(
      altered('Limiter, parameters: {clip_limit: -1', `Dither, parameters: {${parameters}`),
    );
    t.strictSame([graph.blocks.protect, warnings], [entry, []]);
  }
});
