import { refuse } from '../../../dsp/core/errors.ts';
import { readGraphFile } from '../../../hil/files/graph-file.ts';
import { aboutFile } from '../about-file.ts';
import { runJob } from './job.ts';
import { checkOptions, type RenderOptions } from './options.ts';

/** `more` are the files that a shell's pattern puts after the first `--input`. */
export async function render(graph: string, more: string[], flags: RenderOptions): Promise<void> {
  if (more.length > 0 && !flags.input)
    refuse({
      message: `It is not clear what ${more[0]} is for.`,
      mend: 'Put --input or --output before it.',
    });
  const options = { ...flags, input: [...(flags.input ?? []), ...more] };
  checkOptions(options);
  const { input, outputDir, preset, set } = options;
  const file = await aboutFile(graph, () => readGraphFile(graph));
  const isAltered = preset !== undefined || set !== undefined;
  const document = isAltered ? await (await import('./settings.ts')).withSettings(file, options) : file;
  const job = { ...options, graph, input: input.at(0) };
  if (outputDir) await (await import('./batch.ts')).runBatch(document, input, { ...job, outputDir });
  else await runJob(document, job);
}
