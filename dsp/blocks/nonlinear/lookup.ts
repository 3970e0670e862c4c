import Type from 'typebox';
import { fields } from '../../core/schema.ts';
import { defineByArithmetic } from '../generated-block.ts';
import { checkRising, type Piecewise, pointsParameter, writePiecewise } from '../piecewise.ts';
import { limitedTo, lineByLine } from '../transfer.ts';
import { A_BUS, busPorts } from './each-line.ts';

export const lookup = defineByArithmetic({
  type: 'Lookup',
  description:
    "Interpolates linearly between the points of a table, such as a sensor's calibration; a NaN passes. Changed live, it fades to the new table over 30 ms.",
  parameters: fields({
    points: pointsParameter(
      [
        [-1, -1],
        [1, 1],
      ],
      2,
      'pairs of an input and its output, in rising order of input.',
    ),
    extrapolate: Type.Boolean({
      default: false,
      description:
        'whether the first and last segments are extended beyond the table. If not, the end values are held.',
    }),
  }),
  portNotes: { inputs: { u: A_BUS }, outputs: { y: "The table's value for each line." } },
  configure({ points, extrapolate }): Piecewise {
    checkRising(points, false);
    const [xs, ys] = [0, 1].map((column) => points.map((point) => point[column]));
    return { xs, ys, rule: extrapolate ? 'extrapolate' : 'linear' };
  },
  ports: (_, wiring) => busPorts(wiring),
  editing: { fixedPart: (config) => config },
  transfer: {
    paths({ xs, ys, rule }, block) {
      const gain = Math.max(...xs.slice(1).map((x, i) => Math.abs((ys[i + 1] - ys[i]) / (x - xs[i]))));
      const ceiling = Math.max(...ys.map(Math.abs));
      const compression = rule === 'linear' && gain > 0 ? limitedTo(ceiling / gain) : undefined;
      return lineByLine(block, { gain, compression, isNonlinear: true });
    },
  },
  arithmetic(config, block) {
    block.output('y', block.input('u').map(writePiecewise(block, config)));
  },
});
