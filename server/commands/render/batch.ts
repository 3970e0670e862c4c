// Renders several files into a folder.

import { mkdir } from 'node:fs/promises';
import { basename, extname, join } from 'node:path';
import { MOST_PROBLEMS, messageOf, type Problem, Refusal, refuse } from '../../../dsp/core/errors.ts';
import { responseFilesIn } from '../../../dsp/design/response-files.ts';
import type { GraphFile } from '../../../hil/files/graph-io.ts';
import { TABLE_EXTENSIONS } from '../../../hil/files/open.ts';
import { explainingFileErrors, refuseFile } from '../../../hil/files/signal-file.ts';
import { checkEnds, identityOf, isRaw, isStream } from './ends.ts';
import { runJob } from './job.ts';
import type { Job } from './options.ts';

type FileJob = Job & { input: string; output: string };

/** Sound is written as WAV, and tables as CSV. */
function outputNameOf(input: string, job: Job): string {
  if (isStream(input)) refuseFile(input, 'It is not a file, so its output has no name.', 'Use --output.');
  if (job.raw && isRaw(input, job)) return basename(input);
  const extension = extname(input);
  const format = TABLE_EXTENSIONS.includes(extension.toLowerCase()) ? '.csv' : '.wav';
  return basename(input, extension) + (extension.toLowerCase() === format ? extension : format);
}

/** Names that differ only in case are one name on many disks. */
function collisions(jobs: readonly FileJob[]): Problem[] {
  const inputs = new Map<string, string>();
  return jobs.flatMap(({ input, output }) => {
    const name = output.normalize().toLowerCase();
    const earlier = inputs.get(name);
    inputs.set(name, input);
    if (earlier === undefined) return [];
    return {
      message: `${earlier} and ${input} would both be written to ${output}.`,
      mend: 'Render them into different folders.',
    };
  });
}

function overwrites(jobs: readonly FileJob[], document: GraphFile): Problem[] {
  const responses = responseFilesIn(document).flatMap(({ design }) => design.file ?? []);
  const needed = new Map(
    [...responses, ...jobs.map(({ input }) => input)].map((path) => [identityOf(path), path]),
  );
  return jobs.flatMap(({ output }) => {
    const lost = needed.get(identityOf(output));
    if (lost === undefined) return [];
    return {
      message: `An output would overwrite ${lost}, which is read.`,
      mend: 'Give another --output-dir.',
    };
  });
}

/** A file that fails is named, and the rest go on. */
export async function runBatch(
  document: GraphFile,
  inputs: readonly string[],
  common: Job & { outputDir: string },
): Promise<void> {
  const { outputDir } = common;
  const jobs = inputs.map((input) => ({
    ...common,
    input,
    output: join(outputDir, outputNameOf(input, common)),
  }));
  for (const job of jobs) checkEnds(job);
  const problems = [...collisions(jobs), ...overwrites(jobs, document)];
  if (problems.length > 0) throw new Refusal(problems.slice(0, MOST_PROBLEMS));
  await explainingFileErrors(outputDir, () => mkdir(outputDir, { recursive: true }));
  const failed: string[] = [];
  for (const job of jobs) {
    try {
      await runJob(document, job);
    } catch (error) {
      const message = messageOf(error);
      console.error(message.startsWith(`${job.input}:`) ? message : `${job.input}: ${message}`);
      failed.push(job.input);
    }
  }
  if (failed.length > 0)
    refuse({ message: `${failed.length} of ${jobs.length} files were not rendered: ${failed.join(', ')}` });
}
