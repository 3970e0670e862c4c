import { fields } from '../../core/schema.ts';
import { commonNumericType, isScalarKind, realKind } from '../../core/values.ts';
import { defineBlock } from '../block.ts';

const PARTS = ['re', 'im', 'abs', 'arg'] as const;
type Part = (typeof PARTS)[number];

/** One function for all four, since V8 would never optimise one that only a probe calls now and then. */
function take(
  part: Part,
  re: Float64Array,
  im: Float64Array,
  target: Float64Array,
  from: number,
  to: number,
): void {
  if (part === 're') for (let i = from; i < to; i++) target[i] = re[i];
  else if (part === 'im') for (let i = from; i < to; i++) target[i] = im[i];
  else if (part === 'abs')
    for (let i = from; i < to; i++) target[i] = Math.sqrt(re[i] * re[i] + im[i] * im[i]);
  // Adding 0 turns −0 into 0, so a negative number is at +π and a zero at 0.
  else for (let i = from; i < to; i++) target[i] = Math.atan2(im[i] + 0, re[i] + 0);
}

export const complexParts = defineBlock({
  type: 'ComplexParts',
  description: 'Splits complex values into real ones of the same shape.',
  parameters: fields({}),
  portNotes: {
    inputs: { u: 'A scalar, bus, vector or matrix.' },
    outputs: {
      re: 'The real part.',
      im: 'The imaginary part.',
      abs: 'The magnitude.',
      arg: 'The angle in radians, above −π and up to π.',
    },
  },
  configure: (parameters) => parameters,
  ports(_, wiring) {
    const type = commonNumericType([wiring.source('u')]);
    const real = { kind: realKind(type.kind), width: type.width };
    return { inputs: { u: type }, outputs: { re: real, im: real, abs: real, arg: real } };
  },
  create(_, context) {
    const u = context.input('u');
    const isScalar = isScalarKind(u.type.kind);
    const parts = PARTS.map((part) => ({ y: context.output(part), part }));
    return {
      process(from, to) {
        for (let k = 0; k < parts.length; k++) {
          const { y, part } = parts[k];
          // A slow block holds its outputs, so a probe that comes between two steps needs them ready.
          if (!y.isRead && context.period === 1) continue;
          for (let line = 0; line < u.type.width; line++) {
            if (isScalar) {
              take(part, u.re[line], u.im[line], y.re[line], from, to);
              continue;
            }
            for (let slot = from; slot < to; slot++) {
              const { rows, cols, re, im } = u.array(slot, line);
              take(part, re, im, y.writeArray(rows, cols, slot, line).re, 0, re.length);
            }
          }
        }
      },
    };
  },
});
