import { type BlockEntry, DEFAULT_SAMPLE_RATE } from '../../../dsp/compile/document.ts';
import { LIMITS } from '../../../dsp/core/limits.ts';
import { designFilter } from '../../../dsp/design/design.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import { fromDb } from '../../../dsp/math/decibels.ts';
import { readResponseFile } from '../../files/responses/reader.ts';
import { checkBlock } from '../setup/check.ts';
import type { Part } from '../setup/lanes.ts';
import { tidy } from '../setup/shapes.ts';
import { BIQUADS, COMBOS } from './biquads.ts';
import type { Context } from './context.ts';
import { CONVOLUTIONS } from './convolution.ts';
import type { Entry } from './entry.ts';
import { readLoudness, readVolume } from './faders.ts';
import { attackAndRelease, factorOf, isLinear, milliseconds } from './units.ts';

type Reader = (filter: Entry, parameters: Entry, context: Context) => Part[];

/** The range of a Volume block. */
const [QUIETEST_DB, LOUDEST_DB] = [-200, 60];
/** The width of a Dither block's noise, in steps. */
const FLAT_AMPLITUDE = 2;

function stage(filter: Entry, design: DesignSource, { statedRate = DEFAULT_SAMPLE_RATE }: Context): Part {
  const { factors } = filter.blame(() => designFilter(design, statedRate, readResponseFile));
  return { kind: 'stage', name: filter.key, design, sections: factors.length };
}

function block({ key }: Entry, entry: BlockEntry): Part {
  return { kind: 'block', name: key, entry };
}

const gain: Reader = (filter, parameters) => {
  const db = parameters.get('gain').number();
  const factor = factorOf(parameters, db);
  if (isLinear(parameters) || parameters.get('inverted').flag() || db < QUIETEST_DB || db > LOUDEST_DB)
    return [block(filter, { type: 'Gain', gain: factor })];
  return [block(filter, { type: 'Volume', db, ...(parameters.get('mute').flag() && { mute: true }) })];
};

/** Up to version 3, the fraction of a sample is made by a first-order all-pass. */
function earlySubsampleDelay(filter: Entry, samples: number, context: Context): Part[] {
  const whole = Math.floor(samples);
  const c = tidy(1 - (samples - whole));
  return [
    ...(whole > 0 ? [block(filter, { type: 'Delay', samples: whole })] : []),
    ...(c < 1 ? [stage(filter, { class: 'transferFn', num: [c, 1], den: [1, c] }, context)] : []),
  ];
}

const delay: Reader = (filter, parameters, context) => {
  const [time, unit] = [parameters.get('delay'), parameters.either('unit', 'delay_unit')];
  const subsample = parameters.get('subsample');
  const isFractional = subsample.flag();
  if (unit.value === 'samples' && time.number() >= 1 && (!isFractional || Number.isInteger(time.number())))
    return [block(filter, { type: 'Delay', samples: Math.round(time.number()) })];
  const delayMs = milliseconds(time, unit, 'ms', context);
  if (isFractional && context.version === 2)
    return earlySubsampleDelay(filter, tidy((delayMs * context.pinRate(time)) / 1000), context);
  if (isFractional && context.version === 3) {
    subsample.warn(
      "The fraction of a sample is made by CamillaDSP 4's all-pass, which is more exact at high frequencies than that of version 3.",
    );
  }
  return [block(filter, { type: 'Delay', delayMs, ...(!isFractional && { wholeSamples: true }) })];
};

const differenceEquation: Reader = (filter, parameters, context) => {
  context.pinRate(parameters);
  const [num, [first, ...rest]] = ['b', 'a']
    .map((key) => parameters.get(key).numbers())
    .map((list) => (list.length > 0 ? list : [1]));
  if (first !== 1) {
    parameters
      .get('a')
      .warn(
        `The first coefficient is taken as 1, not ${first}, as up to CamillaDSP 4. For version 5, divide all by it.`,
      );
  }
  const isLong = rest.length === 0 && num.length > LIMITS.taps;
  return [
    stage(
      filter,
      isLong ? { class: 'fir', taps: num } : { class: 'transferFn', num, den: [1, ...rest] },
      context,
    ),
  ];
};

/** CamillaDSP's `Limiter`, up to version 4, has no memory. */
export function clipper(parameters: Entry): BlockEntry {
  const max = fromDb(parameters.get('clip_limit').number(0));
  return { type: 'Saturation', min: -max, max, ...(parameters.get('soft_clip').flag() && { soft: true }) };
}

export function lookaheadLimiter(owner: Entry, parameters: Entry, context: Context): BlockEntry {
  const [lookaheadMs, releaseMs] = attackAndRelease(parameters, context);
  owner.warn(
    'It becomes a Limiter with the same ceiling and look-ahead, whose gain falls and recovers along other curves.',
  );
  return { type: 'Limiter', ceilingDb: parameters.get('limit').number(0), lookaheadMs, releaseMs };
}

const dither: Reader = (filter, parameters) => {
  const bits = parameters.get('bits').integer(2, 32);
  const type = parameters.get('type');
  const amplitude = parameters.get('amplitude').number(FLAT_AMPLITUDE);
  if (type.text() === 'None') return [block(filter, { type: 'Quantizer', step: 2 ** (1 - bits) })];
  if (type.text() !== 'Flat' || amplitude !== FLAT_AMPLITUDE)
    type.warn(
      `The dither becomes flat and ${FLAT_AMPLITUDE} steps wide, since a Dither block has no other kind.`,
    );
  return [block(filter, { type: 'Dither', bits })];
};

const FILTERS: Record<string, Reader> = {
  Biquad: (filter, parameters, context) => [
    stage(filter, parameters.get('type').among(BIQUADS)(parameters, context), context),
  ],
  BiquadCombo: (filter, parameters, context) => [
    stage(filter, parameters.get('type').among(COMBOS)(parameters, context), context),
  ],
  Conv: (filter, parameters, context) => [
    parameters.get('type').among(CONVOLUTIONS)(filter.key, parameters, context),
  ],
  DiffEq: differenceEquation,
  Gain: gain,
  Delay: delay,
  Volume: readVolume,
  Loudness: readLoudness,
  Dither: dither,
  Limiter: (filter, parameters) => [block(filter, clipper(parameters))],
  Clipper: (filter, parameters) => [block(filter, clipper(parameters))],
  LookaheadLimiter: (filter, parameters, context) => [
    block(filter, { ...lookaheadLimiter(filter, parameters, context), link: false }),
  ],
};

/** What one entry of `filters` does to a channel. */
export function readFilter(filter: Entry, context: Context): Part[] {
  const parameters = filter.get('parameters');
  const parts = filter.get('type').among(FILTERS)(filter, parameters, context);
  filter.refuseUnread('description');
  parameters.refuseUnread();
  for (const part of parts)
    if (part.kind === 'block') filter.blame(() => checkBlock(part.entry, 1, context.statedRate));
  return parts;
}
