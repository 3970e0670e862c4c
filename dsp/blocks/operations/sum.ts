import Type from 'typebox';
import { fields } from '../../core/schema.ts';
import { defineBlock, numbered } from '../block.ts';
import { elementwisePorts } from './elementwise.ts';
import { WeightedSum, type Weights, weightedArithmetic, weightedTransfer } from './weighted-sum.ts';

export const sum = defineBlock({
  type: 'Sum',
  traits: ['sum'],
  description:
    'Adds and subtracts its inputs. A single line is added to every line of a bus; a shorter vector, or a scalar beside a vector, is padded with zeros. Changed live, a change of sign is ramped over 30 ms.',
  parameters: fields({
    signs: Type.String({
      default: '++',
      pattern: '^[+-]{1,64}$',
      description: 'a "+" or a "-" for each input.',
    }),
  }),
  portNotes: { inputs: { 'u1…': 'Scalars, buses or vectors, real or complex.' }, outputs: { y: 'The sum.' } },
  configure: ({ signs }): Weights => ({
    names: numbered('u', signs.length),
    weights: [...signs].map((sign) => (sign === '+' ? 1 : -1)),
  }),
  ports: ({ names }, wiring) => elementwisePorts(names, wiring),
  editing: { hasIdeal: () => true },
  transfer: weightedTransfer,
  arithmetic: weightedArithmetic,
  create: (config, context) => new WeightedSum(config, context),
});
