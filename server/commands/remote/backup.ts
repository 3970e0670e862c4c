import { createWriteStream, existsSync, openAsBlob } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { messageOf, refuse } from '../../../dsp/core/errors.ts';
import { counted } from '../../../dsp/core/wording.ts';
import { explainingFileErrors } from '../../../hil/files/signal-file.ts';
import type { RestoreAnswer } from '../../api-schemas.ts';
import { checkWritable } from '../write-output.ts';
import { printJson, printLines, type RemoteOptions, withService } from './service.ts';

interface RestoreFlags extends RemoteOptions {
  overwrite?: boolean;
  start: boolean;
  dryRun?: boolean;
  force?: boolean;
}

/** The file gets its name only once it has been read back whole, so a failure leaves an earlier backup as it was. */
export async function backup(path: string, options: RemoteOptions & { overwrite?: boolean }): Promise<void> {
  await checkWritable(path);
  if (existsSync(path) && !options.overwrite)
    refuse({ message: `${path} exists already.`, mend: 'Choose another name, or give --overwrite.' });
  await withService(options, async (client) => {
    const draft = `${path}.${process.pid}.partial`;
    const [download, { Archive }] = await Promise.all([client.backup(), import('../../backups/archive.ts')]);
    try {
      await pipeline(download, createWriteStream(draft, { flush: true })).catch((error) =>
        refuse({ message: `${path} was not written: ${messageOf(error)}.` }),
      );
      const manifest = await Archive.read(draft, async (_, manifest) => manifest);
      await explainingFileErrors(path, () => rename(draft, path));
      const { graphs, files, warnings } = manifest;
      if (options.json) return printJson({ graphs, files, warnings });
      printLines([
        `Wrote ${counted(graphs.length, 'graph')} and ${counted(files.length, 'file')} to ${path}.`,
        ...warnings.map((text) => `Warning: ${text}`),
      ]);
    } finally {
      await rm(draft, { force: true });
    }
  });
}

function linesOf({ graphs, files, warnings, dryRun }: RestoreAnswer): string[] {
  const words = {
    new: dryRun ? 'would be restored' : 'restored',
    replaced: dryRun ? 'would be replaced' : 'replaced',
    same: 'the same as in the backup',
    refused: 'not restored',
  };
  const added = files.filter(({ outcome }) => outcome === 'new');
  const ofFiles = `Files: ${added.length} ${dryRun ? 'would be added' : 'added'}, ${files.length - added.length} there already.`;
  const renamed = added.filter(({ name, file }) => !file.endsWith(name));
  return [
    ...graphs.map(({ id, outcome, status, reason }) =>
      `${id}: ${words[outcome]}${status ? `, and ${status}` : ''}. ${reason ?? ''}`.trimEnd(),
    ),
    ...(files.length > 0 ? [ofFiles] : []),
    ...renamed.map(({ name, file }) => `Another upload is named ${name}, so the backup's is ${file}.`),
    ...warnings.map((text) => `Warning: ${text}`),
  ];
}

export async function restore(path: string, options: RestoreFlags): Promise<void> {
  // `openAsBlob` gives no cause, so the file is tried first.
  await explainingFileErrors(path, async () => {
    const file = await open(path);
    await file.read(Buffer.alloc(1), 0, 1, 0).finally(() => file.close());
  });
  await withService(options, async (client) => {
    const answer = await client.restore(await openAsBlob(path), options);
    if (options.json) printJson(answer);
    else printLines(linesOf(answer));
    if (answer.graphs.some(({ outcome }) => outcome === 'refused')) process.exitCode = 1;
  });
}
