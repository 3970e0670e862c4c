import { resolve } from 'node:path';
import type { Plan } from '../../dsp/compile/plan.ts';
import { refuse, within } from '../../dsp/core/errors.ts';
import { type Ends, SIDES } from '../device.ts';
import { canDither } from '../files/pcm.ts';
import { refuseFile } from '../files/signal-file.ts';
import type { WavEncodingName } from '../files/wav-encodings.ts';
import { checkUnbounded } from '../gain-bound.ts';
import type { PipeEnd } from './end-schema.ts';
import { findFifo, isSameFile } from './fifo.ts';

/** A pipe that is missing is no mistake: it is made when the graph starts. */
export function checkPipes(ends: Ends<PipeEnd>, plan: Plan): void {
  checkUnbounded(ends.input);
  const [input, output] = SIDES.map((side) => {
    const [end, field] = [ends[side], `io.${side}`];
    if (!end) return undefined;
    if (process.platform === 'win32')
      refuse({ field, message: 'Windows has no FIFOs.', mend: 'Use a sound card or a file.' });
    const [channels, type] =
      side === 'input' ? [plan.inputChannels, 'Input'] : [plan.outputChannels, 'Output'];
    if (channels === 0)
      refuse({ field, message: `The graph has no ${type} block for the pipe.`, mend: 'Add one.' });
    const { encoding } = end;
    if (encoding === 'wav' && side === 'output')
      refuse({ field: `${field}.encoding`, message: 'An output is raw.', mend: 'Give one such as "int16".' });
    if (end.dither && (side === 'input' || !canDither(encoding as WavEncodingName)))
      refuse({
        field: `${field}.dither`,
        message: 'Only an output of integers needs it.',
        mend: 'Leave it out.',
      });
    return { path: resolve(end.path), found: within({ field: `${field}.path` }, () => findFifo(end.path)) };
  });
  if (input && output && (input.path === output.path || isSameFile(input.found, output.found))) {
    within({ field: 'io.output.path' }, () =>
      refuseFile(output.path, 'It is the input pipe too.', 'Give the output another name.'),
    );
  }
}
