import Type from 'typebox';
import { HUGE } from '../../core/limits.ts';
import { fields } from '../../core/schema.ts';
import { expression } from '../../notation/tree/code.ts';
import { defineByArithmetic } from '../generated-block.ts';
import { A_BUS, busPorts, initialParameter, writeFollower } from './each-line.ts';

export const backlash = defineByArithmetic({
  type: 'Backlash',
  description:
    'Mechanical play, as in a gear: the output stays where it is until the input is half the width away, and is then pushed along. Changed live, the width is ramped over 30 ms.',
  parameters: fields({
    width: Type.Number({
      default: 1,
      minimum: 0,
      maximum: HUGE,
      description: 'the total width of the play.',
    }),
    initial: initialParameter,
  }),
  portNotes: { inputs: { u: A_BUS }, outputs: { y: 'The driven side.' } },
  configure: (parameters) => parameters,
  ports: (_, wiring) => busPorts(wiring),
  arithmetic({ width, initial }, block) {
    const half = block.parameter('half width', width / 2);
    writeFollower(block, initial, (u, y) => expression`min(${u} + ${half}, max(${u} - ${half}, ${y}))`);
  },
});
