import Type from 'typebox';
import { refuse, within } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { choice, fields } from '../../core/schema.ts';
import { CHUNK, type Signal } from '../../core/signal.ts';
import { isSameValue, isScalarKind, NUMERIC_KINDS, type NumericArray, widensTo } from '../../core/values.ts';
import { scalar } from '../../notation/arrays.ts';
import { evaluate, type TypedValue } from '../../notation/evaluate.ts';
import { type BlockInstance, defineBlock } from '../block.ts';
import { Smoother } from '../smoother.ts';
import { generated } from '../transfer.ts';

const realValueOf = ({ kind, value }: TypedValue): number | undefined =>
  kind === 'double' ? (value as NumericArray).re[0] : undefined;

interface ConstantConfig extends TypedValue {
  smooth: boolean;
}

function scalarConstant(
  config: ConstantConfig,
  y: Signal,
  sampleRate: number,
): BlockInstance<ConstantConfig> {
  const initial = config.value as NumericArray;
  const re = new Smoother(initial.re[0], sampleRate);
  const im = new Smoother(initial.im[0], sampleRate);
  // A copy of a whole chunk is several times as fast as filling it.
  const resting = new Float64Array(CHUNK).fill(initial.re[0]);
  const isComplex = y.type.kind === 'complex';
  return {
    process(from, to) {
      if (to - from === CHUNK && re.isResting()) y.re[0].set(resting);
      else re.fill(y.re[0], from, to);
      if (isComplex) im.fill(y.im[0], from, to);
    },
    retune({ value, smooth }) {
      const move = smooth ? 'moveTo' : 'jumpTo';
      re[move]((value as NumericArray).re[0]);
      im[move]((value as NumericArray).im[0]);
      resting.fill(re.resting[0]);
    },
  };
}

function referenceConstant({ value }: ConstantConfig, y: Signal): BlockInstance<ConstantConfig> {
  return {
    process(from, to) {
      y.hold(value, from, to);
    },
    retune(next) {
      // Keep the object if the value is equal: readers compare by identity, and would convert it again.
      if (!isSameValue(value, next.value)) value = next.value;
    },
  };
}

export const constant = defineBlock({
  type: 'Constant',
  description: "A fixed number, vector, matrix or structure, written in MATLAB's notation.",
  parameters: fields({
    expression: Type.Unsafe<number | string>({
      type: ['number', 'string'],
      maxLength: LIMITS.expressionLength,
      description: 'a number, or text such as "[1 2; 3 4]", "2+5i" or "TransferFn([1 1], [2 0])".',
    }),
    as: Type.Optional(
      choice(NUMERIC_KINDS, {
        description: 'a wider type to give the value; else the narrowest that holds it.',
      }),
    ),
    smooth: Type.Boolean({
      default: false,
      description: 'ramp a scalar over 30 ms when it is changed live: right for a level, wrong for an index.',
    }),
  }),
  portNotes: { inputs: {}, outputs: { y: 'The value.' } },
  configure({ expression, as, smooth }): ConstantConfig {
    const { kind, value }: TypedValue =
      typeof expression === 'number'
        ? { kind: 'double', value: scalar(expression) }
        : within({ field: 'expression' }, () => evaluate(expression));
    if (as && !widensTo(kind, as)) {
      refuse({
        field: 'as',
        message: `The expression is a ${kind}, which does not widen to ${as}.`,
        mend: 'Leave it out, or give a wider type.',
      });
    }
    if (smooth && !isScalarKind(as ?? kind)) {
      refuse({
        field: 'smooth',
        message: `A ${as ?? kind} cannot be ramped here.`,
        mend: 'Leave it out; a Blender ramps vectors.',
      });
    }
    return { kind: as ?? kind, value, smooth };
  },
  ports: ({ kind }) => ({ inputs: {}, outputs: { y: { kind, width: 1 } } }),
  checks: { isSlow: ({ expression }) => typeof expression === 'string' && Number.isNaN(Number(expression)) },
  editing: { fades: ({ kind, smooth }) => isScalarKind(kind) && !smooth, hasIdeal: () => true },
  constant: { value: ({ kind, value }) => (isScalarKind(kind) ? undefined : value) },
  transfer: {
    paths: (config) => generated(realValueOf(config)),
    finalValue: (config) => realValueOf(config),
  },
  create(config, context) {
    const y = context.output('y');
    return isScalarKind(config.kind)
      ? scalarConstant(config, y, context.sampleRate)
      : referenceConstant(config, y);
  },
});
