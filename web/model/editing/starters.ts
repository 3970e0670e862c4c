// What the palette offers: each type of block with parameters that run, and a few common uses of a Filter.

import type { BlockEntry } from '../../../dsp/compile/document.ts';
import type { BlockType } from '../../api/client.ts';
import { rounded } from '../../format.ts';

export interface Starter {
  title: string;
  group: string;
  description: string;
  /** More words to find it by. */
  keywords: string;
  /** The name of the first such block. */
  name: string;
  entry(sampleRate: number): BlockEntry;
}

type Parameters = (sampleRate: number) => Record<string, unknown>;

/** 1 kHz in an audio graph. */
const middleHz = (sampleRate: number): number => rounded(sampleRate / 48, 1);
const butterworth = (type: string, hz: number): object => ({ class: 'butter', type, order: 2, hz });
const lowpass: Parameters = (rate) => ({ design: butterworth('lowpass', middleHz(rate)) });

/** Sources start well below full scale, since someone may be listening. */
const PARAMETERS: Record<string, Parameters> = {
  Constant: () => ({ expression: 0 }),
  Sine: (rate) => ({ hz: rounded(middleHz(rate) / 2), amplitude: 0.25 }),
  Chirp: (rate) => ({ fromHz: rounded(rate / 2400), toHz: rounded(rate / 2.4), amplitude: 0.25 }),
  Noise: () => ({ amplitude: 0.25 }),
  ToWorkspace: () => ({ name: 'recording', timeColumn: true }),
  Volume: () => ({ inPresets: false }),
  Loudness: (rate) => (rate < 8000 ? { lowHz: rounded(rate / 700), highHz: rounded(rate / 14) } : {}),
  Crossover: (rate) => ({ hz: 2 * middleHz(rate) }),
  Mixer: () => ({ gains: [[1]] }),
  Composer: () => ({ structure: 'TransferFn' }),
  Decomposer: () => ({ structure: 'TransferFn' }),
  Filter: lowpass,
  FilterSelector: lowpass,
  Controller: () => ({ design: { class: 'pid', kp: 1, ki: 1 } }),
  Plant: () => ({ model: { class: 'laplace', num: [1], den: [1, 1] } }),
  Equations: () => ({
    inputs: ['u'],
    parameters: { tau: 1 },
    states: { x: 0 },
    derivatives: { x: '(u - x)/tau' },
    outputs: { y: 'x' },
  }),
};

const NAMES: Record<string, string> = { Input: 'in', Output: 'out', Controller: 'pid', ATSI: 'atsi' };

const KEYWORDS: Record<string, string> = {
  Input: 'microphone file port',
  Output: 'speaker actuator',
  Controller: 'pid loop',
  Equations: 'nonlinear plant ode differential formula function',
  Crossover: 'loudspeaker woofer tweeter subwoofer split',
  Sum: 'add subtract mix',
  Sine: 'tone oscillator',
  Chirp: 'sweep',
  Saturation: 'clip',
  ToWorkspace: 'record',
  Filter: 'fir iir convolution',
};

function filter(title: string, name: string, description: string, design: (rate: number) => object): Starter {
  const keywords = `filter ${name} ${title.replace('-', '').replace('iser', 'izer')}`;
  return {
    title,
    group: 'Filters',
    description,
    keywords,
    name,
    entry: (rate) => ({ type: 'Filter', design: design(rate) }),
  };
}

const USES = [
  filter('Equaliser', 'eq', 'A flat Filter. Double-click its curve to add bands.', () => ({
    class: 'chain',
    stages: [],
  })),
  filter('Low-pass', 'lowpass', 'A Filter that takes out what is above its cutoff.', (rate) =>
    butterworth('lowpass', middleHz(rate)),
  ),
  filter('High-pass', 'highpass', 'A Filter that takes out what is below its cutoff.', (rate) =>
    butterworth('highpass', rounded(middleHz(rate) / 10)),
  ),
];

/** Listed first, in this order. */
const COMMON = [
  'Noise',
  'Sine',
  'Input',
  'Equaliser',
  'Low-pass',
  'Volume',
  'Limiter',
  'Controller',
  'Output',
];

export function startersOf(types: readonly BlockType[]): Starter[] {
  const plain = types.map(
    ({ type, group, description, aliases = [] }): Starter => ({
      title: type,
      group,
      description: description.split(/(?<=\.) /)[0],
      keywords: [...aliases, KEYWORDS[type]].join(' '),
      name: NAMES[type] ?? type[0].toLowerCase() + type.slice(1),
      entry: (rate) => ({ type, ...PARAMETERS[type]?.(rate) }),
    }),
  );
  const all = plain.flatMap((starter) => (starter.title === 'Filter' ? [starter, ...USES] : starter));
  const common = COMMON.flatMap((title) => all.filter((starter) => starter.title === title));
  return [
    ...common.map((starter) => ({ ...starter, group: 'Common' })),
    ...all.filter((one) => !common.includes(one)),
  ];
}

/** Those that have every word of `query`, with the best match of the title first. */
export function search(starters: readonly Starter[], query: string): Starter[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return [...starters];
  const rank = ({ title, keywords, group, description }: Starter): number => {
    const name = title.toLowerCase();
    const texts = [title, `${title} ${keywords}`, `${title} ${keywords} ${group} ${description}`];
    const matches = texts.map((text) => words.every((word) => text.toLowerCase().includes(word)));
    return [name === words.join(' '), name.startsWith(words.join(' ')), ...matches].indexOf(true);
  };
  return starters.filter((starter) => rank(starter) >= 0).sort((a, b) => rank(a) - rank(b));
}
