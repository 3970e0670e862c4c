import { refuse } from '../../../dsp/core/errors.ts';
import type { WavEncodingName } from '../../../hil/files/wav-encodings.ts';

export interface RenderOptions {
  input?: string[];
  columns?: string[];
  resample?: boolean;
  samples?: number;
  output?: string;
  outputDir?: string;
  raw?: WavEncodingName;
  sampleRate?: number;
  encoding?: WavEncodingName;
  dither?: boolean;
  align?: boolean;
  preset?: string;
  set?: string[];
  report?: string;
  recordings?: string;
}

/** One run of the graph. */
export type Job = Omit<RenderOptions, 'input'> & { graph: string; input?: string };

export function checkOptions(options: RenderOptions): void {
  const { input = [], samples, columns, resample, output, outputDir, report, recordings } = options;
  const refuseIf = (isWrong: unknown, message: string, mend: string): void => {
    if (isWrong) refuse({ message, mend });
  };
  if (input.length === 0) {
    refuseIf(outputDir, '--output-dir has no files to take names from.', 'Give --input, or use --output.');
    refuseIf(
      samples === undefined,
      'The length of the run is not given.',
      'Give --input, --samples or both.',
    );
    refuseIf(columns, '--columns has no file to choose from.', 'Give --input.');
    refuseIf(resample, '--resample has no file to convert.', 'Give --input.');
  }
  refuseIf(output && outputDir, '--output and --output-dir are both given.', 'Leave one out.');
  if (input.length > 1) {
    refuseIf(!outputDir, `The ${input.length} inputs need an output each.`, 'Give --output-dir FOLDER.');
    refuseIf(report || recordings, '--report and --recordings are for one input.', 'Render that by itself.');
  }
}
