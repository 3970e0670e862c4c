// Dither with a triangular distribution, two steps wide. The mean and the power of the error then do not depend on
// the signal (Lipshitz, Wannamaker and Vanderkooy, 1992).

import Type from 'typebox';
import { fields } from '../../core/schema.ts';
import { scramble } from '../../math/random.ts';
import { defineBlock } from '../block.ts';
import { lineByLine } from '../transfer.ts';
import { realBusPorts } from './levels.ts';

export const dither = defineBlock({
  type: 'Dither',
  description:
    'Adds triangular noise and rounds to a number of bits, so that an output with that many bits adds no distortion. Put it last. It does not clip. Changed live, the new step holds at once.',
  parameters: fields({
    bits: Type.Integer({
      default: 16,
      minimum: 2,
      maximum: 32,
      description: 'the bit depth, with full scale at ±1.',
    }),
  }),
  portNotes: { inputs: { u: 'A real scalar or bus.' }, outputs: { y: 'The same, in whole steps.' } },
  configure: ({ bits }) => ({ bits }),
  ports: (_, wiring) => realBusPorts(wiring),
  transfer: { paths: (_, block) => lineByLine(block, { isNonlinear: true }) },
  create({ bits }, context) {
    const { clock } = context;
    const u = context.input('u');
    const y = context.output('y');
    return {
      process(from, to) {
        const steps = 2 ** (bits - 1);
        const start = clock.start | 0;
        for (let line = 0; line < y.re.length; line++) {
          const source = u.re[line];
          const target = y.re[line];
          const key = scramble(line + 1);
          for (let i = from; i < to; i++) {
            // The noise depends on the sample's number alone, so a copy or a replay of the block has the same.
            const random = scramble(scramble((start + i) | 0) ^ key);
            const noise = ((random >>> 16) - (random & 0xffff)) / 0x10000;
            target[i] = Math.round(source[i] * steps + noise) / steps;
          }
        }
      },
      retune(next) {
        bits = next.bits;
      },
    };
  },
});
