import Type from 'typebox';
import { sectionsCurve } from '../../analysis/filter-spectrum.ts';
import type { Curve, Grid } from '../../analysis/frequency-grid.ts';
import { type Alignment, stepsOf } from '../../changes/aligned-fade.ts';
import { alignedCurve } from '../../changes/cancellation.ts';
import { betweenRatios } from '../../changes/glides.ts';
import { refuse } from '../../core/errors.ts';
import { fields } from '../../core/schema.ts';
import { CHUNK } from '../../core/signal.ts';
import type { Biquad } from '../../design/factors.ts';
import { angleOf } from '../../design/frequency.ts';
import { fromAnalogue, stableDesign } from '../../design/section.ts';
import { memoryOf } from '../../kernels/memory.ts';
import { fade } from '../../math/fade.ts';
import { defineBlock, numbered } from '../block.ts';
import type { Path } from '../transfer.ts';
import { moveBetween, RunningCrossover } from './crossover-change.ts';
import { type Split, sectionsOf, sideIn } from './crossover-ways.ts';

const [MOST_WAYS, HIGHEST_ORDER] = [8, 16];
const ORDER = { minimum: 2, maximum: HIGHEST_ORDER, multipleOf: 2 };

export interface CrossoverConfig {
  splits: Split[];
  memory: number;
  /** Only for a prediction, in the middle of a change of order. */
  fading?: { old: Split[]; alignment: Alignment; steps: ReturnType<typeof stepsOf> };
}

const portsOf = (splits: readonly Split[]): string[] => numbered('y', splits.length + 1);

function biquadsOf(splits: readonly Split[], way: number): Biquad[] {
  return splits.flatMap((split, k) => sectionsOf(split, sideIn(way, k))).map(fromAnalogue);
}

function curveOf({ splits, fading }: CrossoverConfig, way: number, grid: Grid): Curve {
  const curve = sectionsCurve(biquadsOf(splits, way), 1, grid);
  if (!fading) return curve;
  const { old, alignment, steps } = fading;
  return alignedCurve(alignment, steps, grid, sectionsCurve(biquadsOf(old, way), 1, grid), curve);
}

function splitsFor(corners: readonly number[], order: number | number[], sampleRate: number): Split[] {
  const angles = corners.map((hz) => angleOf('hz', hz, sampleRate / 2));
  const misplaced = corners.findIndex((hz, k) => hz <= corners[k - 1]);
  if (misplaced >= 0) {
    refuse({
      field: 'hz',
      message: `${corners[misplaced]} is not above ${corners[misplaced - 1]}.`,
      mend: 'List the frequencies from low to high.',
    });
  }
  const orders = [order].flat();
  if (orders.length !== 1 && orders.length !== corners.length) {
    refuse({
      field: 'order',
      message: `It lists ${orders.length} orders, and "hz" lists ${corners.length}.`,
      mend: 'Give one for all, or one for each frequency.',
    });
  }
  return angles.map((angle, k) => ({ g: Math.tan(angle / 2), order: orders[k] ?? orders[0] }));
}

export const crossover = defineBlock({
  type: 'Crossover',
  description:
    'Splits a signal into the ways of a loudspeaker with Linkwitz-Riley filters. The ways are in phase and add up to a flat response, also while "hz" or "order" is changed live.',
  parameters: fields({
    hz: Type.Unsafe<number | number[]>({
      type: ['number', 'array'],
      items: { type: 'number' },
      minItems: 1,
      maxItems: MOST_WAYS - 1,
      description: `where two ways meet, in hertz; for up to ${MOST_WAYS} ways a rising list, such as [300, 2500].`,
    }),
    order: Type.Unsafe<number | number[]>({
      type: ['integer', 'array'],
      default: 4,
      ...ORDER,
      items: { type: 'integer', ...ORDER },
      minItems: 1,
      description: `an even number up to ${HIGHEST_ORDER}, or a list with one for each frequency; 4 is 24 dB an octave.`,
    }),
  }),
  portNotes: {
    inputs: { u: 'A real scalar or bus.' },
    outputs: { 'y1…': 'The ways from low to high, each with the lines of `u`.' },
  },
  configure({ hz, order }, sampleRate): CrossoverConfig {
    const splits = splitsFor([hz].flat(), order, sampleRate);
    return { splits, memory: memoryOf(stableDesign(biquadsOf(splits, splits.length))).halfSettling };
  },
  ports({ splits }, wiring) {
    const type = { kind: 'double', width: wiring.source('u')?.width ?? 1 } as const;
    return { inputs: { u: type }, outputs: Object.fromEntries(portsOf(splits).map((port) => [port, type])) };
  },
  checks: {
    // A change of order runs two crossovers.
    footprint: ({ splits }, { inputs: { u } }) =>
      (splits.length + 2) * u.width * CHUNK * Float64Array.BYTES_PER_ELEMENT,
  },
  editing: { memory: ({ memory }) => memory },
  transfer: {
    paths: (config, { inputs }) =>
      portsOf(config.splits).flatMap((port, way) => {
        let curve: Curve | undefined;
        const filter = (grid: Grid): Curve => (curve ??= curveOf(config, way, grid));
        const length = inputs.u.type.width;
        return Array.from({ length }, (_, line): Path => ({ from: ['u', line], to: [port, line], filter }));
      }),
    ramp: {
      length: (from, to, sampleRate) => moveBetween(from.splits, to.splits, sampleRate).length,
      during({ splits: old }, to, elapsed, sampleRate) {
        const { length, alignment } = moveBetween(old, to.splits, sampleRate);
        if (alignment)
          return { ...to, fading: { old, alignment, steps: stepsOf(alignment, elapsed, length) } };
        const share = fade(elapsed, length);
        return {
          ...to,
          splits: to.splits.map(({ g, order }, k) => ({ g: betweenRatios(old[k].g, g, share), order })),
        };
      },
    },
  },
  create: ({ splits }, context) => new RunningCrossover(splits, portsOf(splits), context),
});
