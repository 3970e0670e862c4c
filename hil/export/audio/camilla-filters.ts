// Operations as the filters and processors of CamillaDSP 4.

import { range } from '../../formats/setup/circuit.ts';
import { tidy } from '../../formats/setup/shapes.ts';
import { decibelsText, hasGain } from './bands.ts';
import type { Folder } from './files.ts';
import type { Operation, Shape, SideChained, Step } from './pipeline.ts';

export interface Definition {
  type: string;
  parameters: Record<string, unknown>;
}

/** CamillaDSP refuses a larger gain or cut in one filter. */
const MOST_DB = 150;
/** It also refuses an attack or a release of 0. This one is over within a sample. */
const SHORTEST_SECONDS = 1e-9;

export function levelOf(db: number, sign: number): Record<string, unknown> {
  return { gain: tidy(db), ...(sign < 0 && { inverted: true }), ...(sign === 0 && { mute: true }) };
}

/** Undefined for a design that CamillaDSP has no name for. */
function namedFilter(shape: Shape): Definition | undefined {
  if (shape.class === 'linkwitzTransform') {
    const { fromHz, fromQ, toHz, toQ } = shape;
    return {
      type: 'Biquad',
      parameters: {
        type: 'LinkwitzTransform',
        freq_act: fromHz,
        q_act: fromQ,
        freq_target: toHz,
        q_target: toQ,
      },
    };
  }
  const type = shape.type[0].toUpperCase() + shape.type.slice(1);
  const freq = tidy(shape.hz);
  if (shape.class === 'biquad' || shape.class === 'firstOrder') {
    const gain = hasGain(shape) && { gain: shape.gainDb };
    const width = shape.class === 'biquad' ? { type, freq, q: shape.q } : { type: `${type}FO`, freq };
    return { type: 'Biquad', parameters: { ...width, ...gain } };
  }
  if ((shape.class !== 'butter' && shape.class !== 'linkwitzRiley') || shape.type === 'allpass')
    return undefined;
  const family = shape.class === 'butter' ? 'Butterworth' : 'LinkwitzRiley';
  return { type: 'BiquadCombo', parameters: { type: family + type, freq, order: shape.order } };
}

export function filtersOf(
  { block, name }: Step,
  operation: Exclude<Operation, SideChained>,
  folder: Folder,
  warnings: string[],
): Definition[] {
  switch (operation.kind) {
    case 'gain': {
      const count = Math.ceil(Math.abs(operation.db) / MOST_DB) || 1;
      return range(count).map((i) => ({
        type: 'Gain',
        parameters: levelOf(operation.db / count, i === 0 ? operation.sign : 1),
      }));
    }
    case 'delay':
      return [{ type: 'Delay', parameters: { delay: operation.samples, unit: 'samples' } }];
    case 'iir': {
      const named = operation.shape && namedFilter(operation.shape);
      if (named) return [named];
      return operation.sections.map(({ b0, b1, b2, a1, a2 }) => ({
        type: 'Biquad',
        parameters: { type: 'Free', b0: b0 + 0, b1: b1 + 0, b2: b2 + 0, a1: a1 + 0, a2: a2 + 0 },
      }));
    }
    case 'fir':
      return [
        { type: 'Conv', parameters: { type: 'Wav', filename: folder.addResponse(name, operation.taps) } },
      ];
    case 'clip':
      return [
        { type: 'Limiter', parameters: { clip_limit: tidy(operation.limitDb), soft_clip: operation.soft } },
      ];
    case 'dither':
      return [{ type: 'Dither', parameters: { type: 'Flat', bits: operation.bits, amplitude: 2 } }];
    case 'limiter':
      warnings.push(
        `Block "${block}" becomes its delay and a clipper, since CamillaDSP 4 has no look-ahead limiter. The samples stay within ${decibelsText(operation.limitDb)}, but a peak above that is distorted.`,
      );
      return [{ type: 'Limiter', parameters: { clip_limit: operation.limitDb, soft_clip: false } }];
  }
}

export function processorOf(
  { block, channels }: Step,
  operation: SideChained,
  width: number,
  warnings: string[],
): Definition {
  const channelsOf = (lines?: number[]): number[] =>
    channels.filter((_, i) => lines?.includes(i + 1) ?? true);
  const seconds = (ms: number): number => Math.max(SHORTEST_SECONDS, tidy(ms / 1000));
  const differences = [
    operation.detector !== 'sum' &&
      'follows the smoothed level of the sum of its channels, and not their peaks',
    operation.kind === 'compressor' && operation.kneeDb > 0 && 'has no soft knee',
    operation.kind === 'gate' && operation.rampMs > 0 && 'switches with no ramp',
  ].filter(Boolean);
  if (differences.length > 0)
    warnings.push(
      `Block "${block}" will sound different: CamillaDSP's ${operation.kind} ${differences.join('; it ')}.`,
    );
  const common = {
    channels: width,
    monitor_channels: channelsOf(operation.monitor),
    process_channels: channelsOf(operation.process),
    attack: seconds(operation.attackMs),
    release: seconds(operation.releaseMs),
    threshold: operation.thresholdDb,
  };
  return operation.kind === 'gate'
    ? { type: 'NoiseGate', parameters: { ...common, attenuation: operation.attenuationDb } }
    : {
        type: 'Compressor',
        parameters: { ...common, factor: operation.ratio, makeup_gain: operation.makeupDb },
      };
}
