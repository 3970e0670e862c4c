// What a block does to its lines, in the terms that players and DSP boxes have in common.

import type { Static, TObject } from 'typebox';
import { compressor } from '../../../dsp/blocks/audio/compressor.ts';
import { crossover } from '../../../dsp/blocks/audio/crossover.ts';
import { hasRealPole, sideIn } from '../../../dsp/blocks/audio/crossover-ways.ts';
import { dither } from '../../../dsp/blocks/audio/dither.ts';
import { gate } from '../../../dsp/blocks/audio/gate.ts';
import { limiter } from '../../../dsp/blocks/audio/limiter.ts';
import { type LoudnessConfig, loudness, shelvesAt } from '../../../dsp/blocks/audio/loudness.ts';
import { volume } from '../../../dsp/blocks/audio/volume.ts';
import type { FilterConfig } from '../../../dsp/blocks/filters/filter-config.ts';
import { tapFor } from '../../../dsp/blocks/operations/fractional-delay.ts';
import { gain } from '../../../dsp/blocks/operations/gain.ts';
import { saturation } from '../../../dsp/blocks/operations/saturation.ts';
import { pathsOf, valueAt } from '../../../dsp/compile/graph-response.ts';
import type { PlannedBlock } from '../../../dsp/compile/plan.ts';
import { refuse, within } from '../../../dsp/core/errors.ts';
import { validate } from '../../../dsp/core/schema.ts';
import { toDb } from '../../../dsp/math/decibels.ts';
import type { ExportRequest } from '../exporter.ts';
import { designOperations } from './designs.ts';
import type { Named, Operation } from './pipeline.ts';

export interface Context extends ExportRequest {
  warn(message: string): void;
}

type Reader = (block: PlannedBlock, context: Context) => Named[];

/** The block's parameters, with their defaults. */
function parametersOf<Schema extends TObject>(
  { parameters }: { parameters: Schema },
  { name }: PlannedBlock,
  { document }: Context,
): Static<Schema> {
  const { type, sampleTime, bypass, inPresets, ...given } = document.blocks[name];
  return validate(parameters, given);
}

function named({ name }: PlannedBlock, ...operations: Operation[]): Named[] {
  return operations.map((operation) => ({ name, operation }));
}

/** The samples by which a block is late, also while it is bypassed. */
export function latencyOf(block: PlannedBlock, { plan }: Context): number {
  return pathsOf(block, plan)?.[0].delay ?? 0;
}

/** The fraction of a sample is the block's own all-pass, since each tool's differs. */
export const delayOperations: Reader = (block, context) => {
  const { whole, ...section } = tapFor(latencyOf(block, context));
  const allpass: Operation = { kind: 'iir', sections: [{ kind: 'biquad', ...section }] };
  return [
    ...(whole > 0 ? named(block, { kind: 'delay', samples: whole }) : []),
    ...(section.b0 === 1 ? [] : [{ name: `${block.name} fraction`, operation: allpass }]),
  ];
};

/** Each way is a cascade of its own. A split's filters are shared by the ways that have the same side of it. */
const crossoverOperations: Reader = (block, context) => {
  const { hz, order } = parametersOf(crossover, block, context);
  const [corners, orders] = [[hz].flat(), [order].flat()];
  const { width } = block.outputs.y1;
  return corners.flatMap((corner, k) => {
    const split = { class: 'linkwitzRiley', hz: corner, order: orders[k] ?? orders[0] };
    return (['allpass', 'lowpass', 'highpass'] as const).flatMap((type) => {
      const name = `${block.name} ${type}${corners.length > 1 ? ` ${k + 1}` : ''}`;
      const steps = designOperations({ ...split, type }, block, context, name);
      if (type === 'highpass' && hasRealPole(split.order))
        steps.push({ name: `${name} polarity`, operation: { kind: 'gain', db: 0, sign: -1 } });
      const isOnLine = (branch: number): boolean => sideIn(Math.floor(branch / width), k) === type;
      return steps.map((step) => ({ ...step, isOnLine }));
    });
  });
};

/** A Volume is exported as a fixed gain, so the shelves are fixed too. */
const loudnessOperations: Reader = (block, context) => {
  const wiredDb = block.inputs.volume.source ? valueAt(block, 'volume', context.plan) : 0;
  if (wiredDb === undefined)
    refuse({
      port: 'volume',
      message: 'No audio format can follow this signal.',
      mend: 'Wire a Volume\'s "db" to it.',
    });
  context.warn(
    `Block "${block.name}" becomes its shelves at the present volume. They do not follow the volume there.`,
  );
  const { lowHz, highHz } = parametersOf(loudness, block, context);
  const { shelves, gainDb } = shelvesAt(block.config as LoudnessConfig, wiredDb);
  const stages = shelves.map(({ angle: _, ...shelf }) => ({
    ...shelf,
    class: 'biquad',
    name: shelf.type,
    hz: shelf.type === 'lowshelf' ? lowHz : highHz,
  }));
  return designOperations({ class: 'chain', stages, gainDb }, block, context);
};

export const OPERATIONS: Record<string, Reader> = {
  Filter(block, context) {
    const { design, device } = block.config as FilterConfig;
    if (device) refuse({ field: 'device', message: 'A filter in a device cannot be exported.' });
    return within({ field: 'design' }, () => designOperations(design, block, context));
  },
  Delay: delayOperations,
  Crossover: crossoverOperations,
  Loudness: loudnessOperations,
  Dither: (block, context) => named(block, { kind: 'dither', ...parametersOf(dither, block, context) }),
  Gain(block, context) {
    const factor = parametersOf(gain, block, context).gain;
    const db = factor === 0 ? 0 : toDb(Math.abs(factor));
    return named(block, { kind: 'gain', db, sign: Math.sign(factor) });
  },
  Volume(block, context) {
    const { db, mute } = parametersOf(volume, block, context);
    return named(block, { kind: 'gain', db, sign: mute ? 0 : 1 });
  },
  Saturation(block, context) {
    const { min, max, soft = false } = parametersOf(saturation, block, context);
    if (min !== -max || max === 0) {
      refuse({
        message: 'An audio format clips alike on both sides of 0, if at all.',
        mend: 'Give a "max" above 0 and its negative as "min", or bypass it.',
      });
    }
    return named(block, { kind: 'clip', limitDb: toDb(max), soft });
  },
  Limiter: (block, context) => [
    ...delayOperations(block, context).map((step) => ({ ...step, name: `${block.name} look-ahead` })),
    ...named(block, { kind: 'limiter', limitDb: parametersOf(limiter, block, context).ceilingDb }),
  ],
  Compressor: (block, context) =>
    named(block, { kind: 'compressor', ...parametersOf(compressor, block, context) }),
  Gate: (block, context) => named(block, { kind: 'gate', ...parametersOf(gate, block, context) }),
};
