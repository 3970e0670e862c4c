import Type from 'typebox';
import { discretePlant, hasDirectTerm, modelParameter } from '../../control/plant-model.ts';
import { refuse, within } from '../../core/errors.ts';
import { fields } from '../../core/schema.ts';
import { eigenvalues } from '../../math/complex-matrix.ts';
import { identity, largest, leastSquares, plus, product } from '../../math/dense.ts';
import type { StateSpace } from '../../math/lq.ts';
import { defineBlock } from '../block.ts';
import { perLine, perLineParameter } from './per-line.ts';
import type { PlantSettings } from './plant-block.ts';
import { PlantBlock } from './plant-block.ts';

function steadyOutput({ A, B, C, D }: StateSpace, u: Float64Array): Float64Array {
  const input = { rows: u.length, cols: 1, data: u };
  if (largest(input) === 0) return new Float64Array(C.rows);
  if (eigenvalues(A).some((pole) => pole.sub(1).abs() < 1e-9)) {
    refuse({
      field: 'operatingPoint.y',
      message: 'The plant integrates, so its input does not determine its steady output.',
      mend: 'Give it.',
    });
  }
  const state = leastSquares(plus(identity(A.rows), A, -1), product(B, input));
  return plus(product(C, state), product(D, input)).data;
}

const parameters = fields({
  model: modelParameter('the system'),
  operatingPoint: Type.Optional(
    fields(
      { u: perLineParameter('the input'), y: perLineParameter('the output') },
      'the steady state at which it starts, and to which the model is relative: {"u", "y"}. Without "y", the model gives it.',
    ),
  ),
});

function configurePlant(
  { model: source, operatingPoint = {} }: Type.Static<typeof parameters>,
  sampleRate: number,
): PlantSettings {
  const model = within({ field: 'model' }, () => discretePlant(source, sampleRate));
  const { D } = model.system;
  const u = perLine('operatingPoint.u', operatingPoint.u ?? 0, D.cols);
  const { y } = operatingPoint;
  return {
    model,
    u,
    y: y === undefined ? steadyOutput(model.system, u) : perLine('operatingPoint.y', y, D.rows),
  };
}

export const plant = defineBlock({
  type: 'Plant',
  traits: ['plant'],
  description:
    'Simulates a system, which may be unstable and have a dead time. A model in s is exact at the samples for an input that is held in between. With a new model, the output goes on from where it is.',
  parameters,
  portNotes: {
    inputs: { u: 'A real bus, one line for each input of the model.' },
    outputs: {
      y: 'One line for each output. Without a direct term it closes a loop with no Delay.',
      xo: 'The state, ahead of y by the dead time.',
    },
  },
  configure: configurePlant,
  ports: ({ u, y }) => ({
    inputs: { u: { kind: 'double', width: u.length } },
    outputs: { y: { kind: 'double', width: y.length }, xo: { kind: 'Vector', width: 1 } },
  }),
  checks: { isSlow: () => true, footprint: ({ model, y }) => model.delay * y.byteLength },
  feedback: {
    phases: ({ model }) => [
      { reads: [], writes: hasDirectTerm(model) ? ['xo'] : ['xo', 'y'] },
      { reads: ['u'], writes: hasDirectTerm(model) ? ['y'] : [] },
    ],
  },
  editing: { memory: () => 'unknown' },
  dynamics: { model: ({ model }) => ({ ...model, inputs: ['u'] }), isPlant: true },
  create: (config, context) => new PlantBlock(config, context),
});
