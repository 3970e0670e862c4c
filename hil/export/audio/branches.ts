// Most blocks do their operations on each line of `u`, and give that as the same line of `y`. One that splits or
// mixes its lines does them on branches of its own.

import type { FilterConfig } from '../../../dsp/blocks/filters/filter-config.ts';
import type { PlannedBlock } from '../../../dsp/compile/plan.ts';
import { TRUE_STEREO_WAYS } from '../../../dsp/design/true-stereo.ts';
import { isTrueStereo } from '../../../dsp/kernels/convolver/stages.ts';

export interface Branch {
  /** The line of `u` that it reads. */
  from: number;
  /** Where it is added. */
  to: [port: string, line: number];
}

/** In the order in which an operation's `isOnLine` counts them. */
export function branchesOf({ type, config, outputs, bypass }: PlannedBlock): Branch[] {
  if (type === 'Filter' && !bypass && isTrueStereo((config as FilterConfig).realisation))
    return TRUE_STEREO_WAYS.map(({ from, to }) => ({ from, to: ['y', to] }));
  return (type === 'Crossover' ? Object.keys(outputs) : ['y']).flatMap((port) =>
    Array.from({ length: outputs[port].width }, (_, line): Branch => ({ from: line, to: [port, line] })),
  );
}
