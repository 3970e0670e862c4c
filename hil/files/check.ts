// Whether the files at the ends of a live graph suit it.

import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { graphSchema } from '../../dsp/compile/document.ts';
import type { Plan } from '../../dsp/compile/plan.ts';
import { refuse, within, withinAsync } from '../../dsp/core/errors.ts';
import type { Ends, InspectedInput } from '../device.ts';
import type { FileEnd } from './end-schema.ts';
import { checkInputFits } from './input-fit.ts';
import { checkOutputFits, checkReplaceable, formatOf, openSignal } from './open.ts';
import { canDither } from './pcm.ts';
import { explainingFileErrors, type Remarks, refuseFile } from './signal-file.ts';

const INPUT_ONLY = [
  ['columns', 'Only an input has columns to choose.'],
  ['resample', 'Only an input can be resampled.'],
] as const;
const OUTPUT_ONLY = ['encoding', 'dither'] as const;

async function refuseFifo(path: string): Promise<void> {
  if ((await stat(path).catch(() => undefined))?.isFIFO())
    refuseFile(
      path,
      'It is a named pipe, not a file.',
      'Give "type": "pipe", and the "encoding" of its samples.',
    );
}

/** A scope's file may be far faster than a graph can run in real time. It then plays at the graph's own rate. */
export async function inspectInputFile(
  { path, columns, resample }: FileEnd,
  channels: number,
  remarks?: Remarks,
): Promise<InspectedInput> {
  const place = { field: 'io.input.path' };
  await withinAsync(place, () => refuseFifo(path));
  const reader = await withinAsync(place, () => openSignal(path, { columns, channels, remarks }));
  const { sampleRate, rateSource } = reader;
  const { minimum, maximum } = graphSchema.properties.sampleRate as unknown as {
    minimum: number;
    maximum: number;
  };
  const isPlayable =
    rateSource === undefined || (sampleRate !== undefined && sampleRate >= minimum && sampleRate <= maximum);
  return {
    sampleRate: isPlayable ? sampleRate : undefined,
    check: (plan) => within(place, () => checkInputFits(path, reader, plan, { resample, remarks })),
  };
}

export async function checkOutputFile({ input, output }: Ends<FileEnd>, plan: Plan): Promise<void> {
  for (const name of OUTPUT_ONLY)
    if (input?.[name])
      refuse({ field: `io.input.${name}`, message: 'It is for an output.', mend: 'Leave it out.' });
  if (!output) return;
  for (const [name, message] of INPUT_ONLY)
    if (output[name]) refuse({ field: `io.output.${name}`, message, mend: 'Leave it out.' });
  const { path } = output;
  await withinAsync({ field: 'io.output.path' }, async () => {
    await refuseFifo(path);
    checkOutputFits(path, plan);
    if (input && resolve(input.path) === resolve(path))
      refuseFile(path, 'It is the input file too.', 'Give the output another name.');
    await explainingFileErrors(dirname(path), () => stat(`${dirname(path)}/.`));
    await checkReplaceable(path);
  });
  if (output.encoding && formatOf(path) !== 'wav')
    refuse({ field: 'io.output.encoding', message: 'Only a WAV file has one.', mend: 'Leave it out.' });
  if (output.dither && !canDither(output.encoding))
    refuse({
      field: 'io.output.dither',
      message: 'Floats need none.',
      mend: 'Give an "encoding" such as "int16".',
    });
}
