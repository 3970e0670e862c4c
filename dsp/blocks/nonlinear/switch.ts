import Type from 'typebox';
import { fields } from '../../core/schema.ts';
import { expression } from '../../notation/tree/code.ts';
import { defineByArithmetic } from '../generated-block.ts';
import { level, onFirstStep } from './each-line.ts';

const INPUTS = ['control', 'above', 'below'];

export const switchBlock = defineByArithmetic({
  type: 'Switch',
  description:
    'Passes one of two signals, depending on whether a third is above a threshold. It can fade between them, to hand an actuator over with no jump.',
  parameters: fields({
    threshold: level(0, 'the value that "control" is compared with.'),
    fadeSeconds: Type.Number({
      default: 0,
      minimum: 0,
      maximum: 1e6,
      description: 'how long it takes to go from one signal to the other, along a raised cosine.',
    }),
  }),
  portNotes: {
    inputs: {
      control: 'One line for each output line, or one for all.',
      above: 'Passed while "control" is above the threshold.',
      below: 'Passed otherwise.',
    },
    outputs: { y: 'As wide as the widest input.' },
  },
  configure: ({ threshold, fadeSeconds }, sampleRate) => ({
    threshold,
    pace: 1 / Math.max(1, fadeSeconds * sampleRate),
  }),
  ports(_, wiring) {
    const width = Math.max(...INPUTS.map((port) => wiring.source(port)?.width ?? 1));
    const y = { kind: 'double', width } as const;
    return {
      inputs: Object.fromEntries(INPUTS.map((port) => [port, { ...y, broadcast: true }])),
      outputs: { y },
    };
  },
  arithmetic(config, block) {
    const [threshold, pace] = [
      block.constant('threshold', config.threshold),
      block.constant('pace', config.pace),
    ];
    const [control, above, below] = INPUTS.map((port) => block.input(port));
    const aims = control.map((value) => block.named('aim')`${value} > ${threshold} ? 1 : 0`);
    const positions = aims.map(() => block.state('position'));
    onFirstStep(block, () => {
      for (const [line, position] of positions.entries()) block.set(position, aims[line]);
    });
    const outputs = positions.map((position, line) => {
      block.set(position, expression`min(${position} + ${pace}, max(${position} - ${pace}, ${aims[line]}))`);
      const share = expression`0.5 - 0.5 * cos(${Math.PI} * ${position})`;
      const mixed = expression`${below[line]} + ${share} * (${above[line]} - ${below[line]})`;
      // At either end the other signal is not read, so a NaN in it does no harm.
      return block.term`${position} == 1 ? ${above[line]} : ${position} == 0 ? ${below[line]} : ${mixed}`;
    });
    block.output('y', outputs);
  },
});
