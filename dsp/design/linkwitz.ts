import type { Biquad, Factored } from './factors.ts';
import { angleOf, edgeAngles } from './frequency.ts';
import type { DesignOf } from './schema.ts';
import { firstOrderSection, fromAnalogue, scaleSections, stableDesign } from './section.ts';

/** 1/Q of each pair of complex poles of the Butterworth filter of half that order, the most damped first. */
export function dampingsOf(order: number): number[] {
  const length = Math.floor(order / 4);
  return Array.from({ length }, (_, i) => 2 * Math.sin(((2 * (length - i) - 1) * Math.PI) / order));
}

/** A Butterworth filter of half the order, twice. The all-pass has that filter's poles, once. */
export function designLinkwitzRiley(design: DesignOf<'linkwitzRiley'>, sampleRate: number): Factored {
  const g = Math.tan(edgeAngles(design, 1, sampleRate)[0] / 2);
  const half = design.order / 2;
  const isAllpass = design.type === 'allpass';
  const [low, band, high] = { lowpass: [1, 0, 0], highpass: [0, 0, 1], allpass: [1, -1, 1] }[design.type];
  const sections: Biquad[] = [];
  // The most damped section goes first, as in the classical designs. A real pole, twice, has k = 2.
  if (half % 2 === 1) {
    sections.push(isAllpass ? firstOrderSection(g, 1, -1) : fromAnalogue({ g, k: 2, low, band, high }));
  }
  for (const k of dampingsOf(design.order)) {
    const section = fromAnalogue({ g, k, low, band, high });
    sections.push(...(isAllpass ? [section] : [section, section]));
  }
  return { ...stableDesign(sections), ...scaleSections(sections) };
}

/**
 * `(s² + s·ω₀/Q₀ + ω₀²) / (s² + s·ω₁/Q₁ + ω₁²)`: its zeros cancel the box's poles, and its poles take their
 * place. It is prewarped midway between the two frequencies.
 */
export function designLinkwitzTransform(
  { fromHz, fromQ, toHz, toQ }: DesignOf<'linkwitzTransform'>,
  sampleRate: number,
): Factored {
  const [from, to] = [angleOf('fromHz', fromHz, sampleRate / 2), angleOf('toHz', toHz, sampleRate / 2)];
  const middle = (from + to) / 2;
  const g = (to / middle) * Math.tan(middle / 2);
  const ratio = from / to;
  return stableDesign([
    fromAnalogue({ g, k: 1 / toQ, low: ratio ** 2, band: (ratio * toQ) / fromQ, high: 1 }),
  ]);
}
