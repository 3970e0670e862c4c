import { readFile } from 'node:fs/promises';
import { refuse } from '../../dsp/core/errors.ts';
import { isRecord } from '../../dsp/core/schema.ts';
import { parseGraphText } from './graph-text.ts';
import { explainingFileErrors } from './signal-file.ts';
import { decodeText } from './text.ts';

/** A file has a model, or an object with one as its `model`, as `identify` prints. Nothing in it is checked here. */
export async function readModelFile(
  path: string,
): Promise<Record<'model' | 'operatingPoint' | 'sampleRate', unknown>> {
  const bytes = await explainingFileErrors(path, () => readFile(path));
  if (decodeText(bytes).trim() === '')
    refuse({ message: 'It is empty.', mend: 'Give a model, or what "bumpless identify" prints.' });
  const given = parseGraphText(bytes);
  const { model = given, operatingPoint, sampleRate } = isRecord(given) ? given : {};
  return { model, operatingPoint, sampleRate };
}
