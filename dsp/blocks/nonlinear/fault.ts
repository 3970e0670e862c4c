import Type from 'typebox';
import { refuse } from '../../core/errors.ts';
import { choice, fields } from '../../core/schema.ts';
import { DOUBLE } from '../../core/values.ts';
import { expression } from '../../notation/tree/code.ts';
import { element, type Term } from '../../notation/tree/terms.ts';
import type { BlockWriter } from '../arithmetic.ts';
import { defineByArithmetic } from '../generated-block.ts';
import { A_BUS, busPorts, level, onFirstStep } from './each-line.ts';

const MODES = ['none', 'stick', 'drop', 'offset', 'delay'] as const;
/** A new delay's memory is allocated on the audio thread. */
const MOST_DELAY_STEPS = 2 ** 16;

/**
 * The inputs of `steps` ago. A link that becomes slow does not replay the past: it gives nothing new until the delay
 * has passed. So the ring is filled only during the fault, and until it is full `held` stands in.
 */
function writeDelay(
  block: BlockWriter,
  steps: number,
  isDelaying: Term,
  inputs: Term[],
  held: Term[],
): Term[] {
  const [length, filled, next] = ['length', 'filled', 'next'].map((name) => block.state(name, 0, 'integer'));
  block.when(expression`!${isDelaying} || ${length} != ${steps}`, () => {
    block.set(length, steps);
    block.set(filled, 0);
    block.set(next, 0);
  });
  const late = inputs.map((u, line) => {
    const ring = block.memory('ring', steps);
    const value = block.named('late')`${filled} == ${steps} ? ${element(ring, next)} : ${held[line]}`;
    block.store(ring, next, u);
    return value;
  });
  block.set(filled, expression`${isDelaying} ? min(${filled} + 1, ${steps}) : 0`);
  block.set(next, expression`${next} + 1 < ${steps} ? ${next} + 1 : 0`);
  return late;
}

export const fault = defineByArithmetic({
  type: 'Fault',
  description:
    'Spoils a signal on purpose, to test what a controller does then. A fault begins and ends at once, with a change of "mode" or with the input "active".',
  parameters: fields({
    mode: choice(MODES, {
      default: 'none',
      description:
        '"stick" holds the last output; "drop" gives "value"; "offset" adds "offset"; "delay" holds the last output for "delaySeconds", and then lags by that much.',
    }),
    value: level(0, 'what a dropped signal reads as.'),
    offset: level(0, 'what "offset" adds.'),
    delaySeconds: Type.Number({
      default: 0,
      minimum: 0,
      description: 'the lag of the mode "delay", rounded to whole steps.',
    }),
  }),
  portNotes: {
    inputs: { u: A_BUS, active: 'If wired, the fault acts only while this is above 0.' },
    outputs: { y: 'The same, with the fault.' },
  },
  configure({ delaySeconds, ...parameters }, sampleRate) {
    const steps = Math.round(delaySeconds * sampleRate);
    if (steps > MOST_DELAY_STEPS || (steps === 0 && parameters.mode === 'delay'))
      refuse({
        field: 'delaySeconds',
        message: `${delaySeconds} s is ${steps} steps.`,
        mend: `Give from ${1 / sampleRate} to ${MOST_DELAY_STEPS / sampleRate}.`,
      });
    return { ...parameters, steps };
  },
  ports(_, wiring) {
    const { inputs, outputs } = busPorts(wiring);
    return { inputs: { ...inputs, active: { ...DOUBLE, optional: true, cannotFade: true } }, outputs };
  },
  checks: { footprint: ({ steps }, { outputs }) => steps * outputs.y.width * Float64Array.BYTES_PER_ELEMENT },
  editing: { memory: ({ steps }) => steps },
  arithmetic(config, block) {
    const [value, offset] = [block.constant('value', config.value), block.constant('offset', config.offset)];
    const asked = block.constant('mode', MODES.indexOf(config.mode), 'integer');
    const mode = block.isWired('active') ? block.term`${block.input('active')[0]} > 0 ? ${asked} : 0` : asked;
    const is = (name: (typeof MODES)[number]): Term => expression`${mode} == ${MODES.indexOf(name)}`;
    const inputs = block.guardedInput('u');
    const outputs = inputs.map(() => block.state('output'));
    onFirstStep(block, () => {
      for (const [line, y] of outputs.entries()) block.set(y, inputs[line]);
    });
    const late = config.steps > 0 ? writeDelay(block, config.steps, is('delay'), inputs, outputs) : outputs;
    for (const [line, y] of outputs.entries()) {
      const u = inputs[line];
      const spoilt = expression`${is('drop')} ? ${value} : ${is('offset')} ? ${u} + ${offset} : ${late[line]}`;
      block.set(y, expression`${is('none')} ? ${u} : ${is('stick')} ? ${y} : ${spoilt}`);
    }
    block.output('y', outputs);
  },
});
