import Type, { type TOptional, type TUnsafe } from 'typebox';
import { LIMITS } from '../../core/limits.ts';
import { fields } from '../../core/schema.ts';

export type Written = Record<string, number | string>;

const MOST_PORTS = 32;
const MOST_NAMES = 256;

function byName(maxProperties: number, description: string): TOptional<TUnsafe<Written>> {
  const additionalProperties = { type: ['number', 'string'], maxLength: LIMITS.equationLength };
  return Type.Optional(
    Type.Unsafe<Written>({ type: 'object', additionalProperties, maxProperties, description }),
  );
}

export const equationsSchema = fields({
  inputs: Type.Optional(
    Type.Array(Type.String(), { maxItems: MOST_PORTS, description: 'the names of its input ports.' }),
  ),
  parameters: byName(
    MOST_NAMES,
    'numbers by name. A change alters only those that it names, and ramps them over 30 ms; null removes one.',
  ),
  states: byName(LIMITS.modelStates, 'the initial value of each state, by name.'),
  let: byName(MOST_NAMES, 'expressions by name, for other equations to use.'),
  derivatives: byName(LIMITS.modelStates, 'for each continuous state, its rate of change per second.'),
  next: byName(LIMITS.modelStates, 'for each discrete state, its value at the next step.'),
  outputs: byName(MOST_PORTS, 'an expression for each output port, by name.'),
  substeps: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 10_000,
      description:
        "the solver's steps for each step of the block. If left out, it adapts to the solver's error.",
    }),
  ),
  operatingPoint: byName(
    LIMITS.modelStates + MOST_PORTS,
    'values of states, inputs or outputs at the steady state where margins are computed. The default is the steady state at the set-point, or the one nearest to the initial values.',
  ),
});

export type EquationsSource = Type.Static<typeof equationsSchema>;
