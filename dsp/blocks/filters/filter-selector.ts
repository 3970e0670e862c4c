import { within } from '../../core/errors.ts';
import { fields, validateVariant } from '../../core/schema.ts';
import { isSameValue } from '../../core/values.ts';
import { designClassical } from '../../design/classical.ts';
import { writeFilterParam } from '../../design/filter-param.ts';
import { designSchemas, designSource } from '../../design/schema.ts';
import { defineBlock } from '../block.ts';

const { butter, bessel, cheby1, cheby2, ellip } = designSchemas;

export const filterSelector = defineBlock({
  type: 'FilterSelector',
  description:
    "Gives the specification of a classical filter (butter, bessel, cheby1, cheby2 or ellip) to a FilterDesigner. A frequency in hertz refers to this block's own rate.",
  traits: ['classical'],
  parameters: fields({ design: designSource }),
  portNotes: {
    inputs: {},
    outputs: { FP: 'The specification, with its frequencies as shares of half the rate.' },
  },
  configure: ({ design }, sampleRate) =>
    within({ field: 'design' }, () => {
      const classical = validateVariant({ butter, bessel, cheby1, cheby2, ellip }, 'class', design);
      // Design it now, so that a bad design is refused here and not warned of while it runs.
      designClassical(classical, sampleRate);
      return { specification: writeFilterParam(classical, sampleRate) };
    }),
  ports: () => ({ inputs: {}, outputs: { FP: { kind: 'FilterParam', width: 1 } } }),
  constant: {},
  checks: { isSlow: () => true },
  create(config, context) {
    const output = context.output('FP');
    let { specification } = config;
    return {
      process(from, to) {
        for (let slot = from; slot < to; slot++) output.put(specification, slot);
      },
      retune(next) {
        if (!isSameValue(next.specification, specification)) specification = next.specification;
      },
    };
  },
});
