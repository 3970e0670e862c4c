import { fromDb } from '../math/decibels.ts';
import type { Biquad, Factored } from './factors.ts';
import { edgeAngles } from './frequency.ts';
import type { DesignOf } from './schema.ts';
import { fromAnalogue, stableDesign } from './section.ts';

/** Robert Bristow-Johnson's Audio EQ Cookbook, from its analogue prototypes, prewarped at `angle`. */
export function cookbookSection(
  { type, q, gainDb }: Pick<DesignOf<'biquad'>, 'type' | 'q' | 'gainDb'>,
  angle: number,
): Biquad {
  const g = Math.tan(angle / 2);
  const k = 1 / q;
  const A = fromDb(gainDb / 2);
  switch (type) {
    case 'lowpass':
      return fromAnalogue({ g, k, low: 1, band: 0, high: 0 });
    case 'highpass':
      return fromAnalogue({ g, k, low: 0, band: 0, high: 1 });
    case 'bandpass':
      return fromAnalogue({ g, k, low: 0, band: 1, high: 0 });
    case 'notch':
      return fromAnalogue({ g, k, low: 1, band: 0, high: 1 });
    case 'allpass':
      return fromAnalogue({ g, k, low: 1, band: -1, high: 1 });
    case 'peaking':
      return fromAnalogue({ g, k: k / A, low: 1, band: A * A, high: 1 });
    case 'lowshelf':
      return fromAnalogue({ g: g / Math.sqrt(A), k, low: A * A, band: A, high: 1 });
    case 'highshelf':
      return fromAnalogue({ g: g * Math.sqrt(A), k, low: 1, band: A, high: A * A });
  }
}

export function designCookbook(design: DesignOf<'biquad'>, sampleRate: number): Factored {
  return stableDesign([cookbookSection(design, edgeAngles(design, 1, sampleRate)[0])]);
}
