// The bound on the gain that an output to loudspeakers may state. The compiler enforces it.

import { refuse } from '../dsp/core/errors.ts';

export const maxGainDbSchema = {
  type: 'number',
  minimum: -200,
  maximum: 200,
  description:
    'on the output: a change that takes the gain from Input to Output past this is refused without "force".',
} as const;

export function checkUnbounded(input: { maxGainDb?: number } | undefined): void {
  if (input?.maxGainDb === undefined) return;
  refuse({
    field: 'io.input.maxGainDb',
    message: 'Only an output has a gain to bound.',
    mend: 'Put it on "io.output".',
  });
}
