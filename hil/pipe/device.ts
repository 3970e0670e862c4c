import type { Device } from '../device.ts';
import { type PipeEnd, pipeEndSchema } from './end-schema.ts';
import { holdOpen } from './hold.ts';

export const namedPipe: Device<PipeEnd> = {
  type: 'pipe',
  noun: 'pipe',
  schema: pipeEndSchema,
  isInFolder: true,
  isConsumed: true,
  check: async (ends, plan) => (await import('./check.ts')).checkPipes(ends, plan),
  async open({ input, output }, context) {
    if (context.setsPace) return [];
    const { playPipe, recordPipe } = await import('./streams.ts');
    return [...(input ? [playPipe(input, context)] : []), ...(output ? [recordPipe(output, context)] : [])];
  },
  pace: (ends) => ({
    start: async (options, listener) => new (await import('./clock.ts')).PipeClock(ends, options, listener),
  }),
  outrunsTime: () => true,
  hold: ({ input }) => input && holdOpen(input.path),
};
