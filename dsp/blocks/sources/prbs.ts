import Type from 'typebox';
import { maximumLengthSequence } from '../../analysis/experiments/plant-tests.ts';
import { fields } from '../../core/schema.ts';
import { DOUBLE } from '../../core/values.ts';
import { expression } from '../../notation/tree/code.ts';
import { element } from '../../notation/tree/terms.ts';
import { defineByArithmetic } from '../generated-block.ts';
import { generated } from '../transfer.ts';

/** Sixteen bits to a number, which single precision still holds. */
function packed(signs: Float64Array): number[] {
  return Array.from({ length: Math.ceil(signs.length / 16) }, (_, word) =>
    signs.subarray(16 * word, 16 * word + 16).reduce((bits, sign, i) => bits + (sign > 0 ? 2 ** i : 0), 0),
  );
}

export const prbs = defineByArithmetic({
  type: 'Prbs',
  traits: ['generator'],
  description:
    'A pseudo-random binary sequence of maximum length, for identifying a plant. Changed live, the amplitude is ramped over 30 ms.',
  parameters: fields({
    amplitude: Type.Number({ default: 1, description: 'the output is this value or its negative.' }),
    order: Type.Integer({
      default: 10,
      minimum: 2,
      maximum: 16,
      description: 'the sequence repeats after 2^order − 1 bits.',
    }),
    samplesPerBit: Type.Integer({
      default: 1,
      minimum: 1,
      maximum: 2 ** 30,
      description: "the block's steps for which each bit is held.",
    }),
  }),
  portNotes: { inputs: {}, outputs: { y: 'The signal.' } },
  configure({ amplitude, order, samplesPerBit }) {
    const length = 2 ** order - 1;
    return { amplitude, samplesPerBit, length, words: packed(maximumLengthSequence(length, 1)) };
  },
  ports: () => ({ inputs: {}, outputs: { y: DOUBLE } }),
  transfer: { paths: ({ amplitude }) => generated(amplitude) },
  arithmetic(config, block) {
    const amplitude = block.parameter('amplitude', config.amplitude);
    const [length, hold] = (['length', 'samplesPerBit'] as const).map((name) =>
      block.constant(name, config[name], 'integer'),
    );
    const [bit, age] = [block.state('bit', 0, 'integer'), block.state('age', 0, 'integer')];
    block.when(expression`${age} >= ${hold}`, () => {
      block.set(bit, expression`${bit} + 1`);
      block.set(age, 0);
    });
    block.set(bit, expression`${bit} < ${length} ? ${bit} : 0`);
    block.set(age, expression`${age} + 1`);
    const word = element(block.table('bits', config.words), expression`shiftright(${bit}, 4)`);
    const isHigh = expression`bitand(shiftright(${word}, bitand(${bit}, 15)), 1) == 1`;
    block.output('y', [expression`${isHigh} ? ${amplitude} : -${amplitude}`]);
  },
});
