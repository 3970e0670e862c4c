// Brings a backup into a running service. Each graph goes in by the same request, and past the same guards, as a PUT.

import { createWriteStream } from 'node:fs';
import { extname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ChangeReport } from '../../dsp/changes/report.ts';
import { isEqual } from '../../dsp/core/equal.ts';
import { messageOf, Refusal } from '../../dsp/core/errors.ts';
import { quote } from '../../dsp/core/wording.ts';
import type { GraphFile } from '../../hil/files/graph-io.ts';
import { checkResponsePaths, checkSignalPaths } from '../access/allowed-folders.ts';
import type { RestoreAnswer } from '../api-schemas.ts';
import type { Experiment } from '../experiments/schemas.ts';
import { graphOf } from '../graphs/machine/settings.ts';
import type { ManagedGraph } from '../graphs/managed-graph.ts';
import { originOf } from '../graphs/restore.ts';
import type { GraphService } from '../graphs/service.ts';
import { digestOf, receiveFile, type Uploads } from '../graphs/uploads.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { HttpError } from '../problems.ts';
import { Archive } from './archive.ts';
import { archivedPath, type Manifest, type Past, withPaths } from './format.ts';

export interface RestoreOptions {
  service: GraphService;
  uploads: Uploads;
  allowedFolders: readonly string[];
  overwrite: boolean;
  starts: boolean;
  dryRun: boolean;
  force: boolean;
}

/** A file of the backup: where it has been unpacked, and where the graphs will find it. */
type Placed = RestoreAnswer['files'][number] & { unpacked: string };
type Outcome = RestoreAnswer['graphs'][number]['outcome'];

const holds = (check: Promise<unknown>): Promise<boolean> =>
  check.then(
    (result) => result !== false,
    () => false,
  );

function pathsTo(files: readonly Placed[], pathOf: (file: Placed) => string): Map<string, string> {
  return new Map(files.map((file) => [archivedPath(file.name), pathOf(file)]));
}

function outcomeOf(service: GraphService, id: string, graph: GraphFile): Outcome {
  const ours = service.list().find((other) => other.id === id);
  if (!ours) return 'new';
  return isEqual(graphOf(ours.current), graph) ? 'same' : 'replaced';
}

/** A response that still lies where it came from is used there. */
async function place(
  { name, from }: Manifest['files'][number],
  unpacked: string,
  { uploads, allowedFolders }: RestoreOptions,
): Promise<Placed> {
  const isStillThere = async (file: string): Promise<boolean> => {
    await checkResponsePaths({ design: { file } }, allowedFolders);
    return (await digestOf(file)) === (await digestOf(unpacked));
  };
  if (from && (await holds(isStillThere(from)))) return { name, file: from, outcome: 'same', unpacked };
  const { file, isThere } = await uploads.placeBeside(name, unpacked);
  return { name, file, outcome: isThere ? 'same' : 'new', unpacked };
}

async function checkPaths(graph: Partial<GraphFile>, folders: readonly string[]): Promise<void> {
  await checkResponsePaths(graph, folders);
  await checkSignalPaths(graph as GraphFile, folders);
}

/** An undo is not vetted for the files that it brings back, so a change that names a forbidden one loses its undo. */
async function vetted(transaction: ChangeReport[], folders: readonly string[]): Promise<ChangeReport[]> {
  const checks = transaction.map(({ replaced }) => checkPaths({ ...replaced }, folders));
  return (await holds(Promise.all(checks)))
    ? transaction
    : transaction.map(({ replaced: _, ...report }) => report);
}

/** Returns how many changes were left out. */
async function adoptPast(graph: ManagedGraph, past: Past, folders: readonly string[]): Promise<number> {
  graph.dispatch({ type: 'remember', facts: { origin: originOf(past), lastPreset: past.lastPreset } });
  const changes = await Promise.all(
    (past.changes as ChangeReport[][]).map((reports) => vetted(reports, folders)),
  );
  const leftOut = graph.history.adopt(changes);
  await graph.experiments.adopt(past.experiments as Experiment[]);
  await graph.stored();
  return leftOut;
}

async function restoreArchive(
  archive: Archive,
  manifest: Manifest,
  scratch: string,
  options: RestoreOptions,
): Promise<RestoreAnswer> {
  const { service, uploads, allowedFolders, overwrite, starts, dryRun, force } = options;
  const files: Placed[] = [];
  for (const [index, file] of manifest.files.entries()) {
    const unpacked = join(scratch, `${index}${extname(file.name)}`);
    await pipeline(archive.file(file.name), createWriteStream(unpacked, { flags: 'wx', flush: true }));
    files.push(await place(file, unpacked, options));
  }

  const foreseen = pathsTo(files, ({ file }) => file);
  const outcomes = new Map<string, Outcome>();
  for (const { id } of manifest.graphs)
    outcomes.set(id, outcomeOf(service, id, withPaths(await archive.graph(id), foreseen)));
  const inTheWay = [...outcomes.keys()].filter((id) => outcomes.get(id) === 'replaced');
  if (inTheWay.length > 0 && !overwrite)
    throw new HttpError(409, {
      message: `Nothing was restored, since the service has another version of ${inTheWay.map(quote).join(', ')}.`,
      mend: 'Give --overwrite, or "overwrite=true", to replace it.',
    });

  const fresh = files.filter(({ outcome }) => outcome === 'new');
  await uploads.checkRoomFor(fresh.map(({ unpacked }) => unpacked));
  if (!dryRun) for (const file of fresh) file.file = await uploads.moveIn(file.name, file.unpacked);
  const paths = pathsTo(files, ({ outcome, file, unpacked }) =>
    dryRun && outcome === 'new' ? unpacked : file,
  );

  const graphs: RestoreAnswer['graphs'] = [];
  const warnings = [...manifest.warnings];
  for (const { id, running } of manifest.graphs) {
    const [graph, past] = [withPaths(await archive.graph(id), paths), await archive.past(id)];
    const outcome = outcomes.get(id) as Outcome;
    const lastId = Math.max(0, ...past.changes.flat().flatMap((report) => [report.id, report.transaction]));
    // Another client may have made or edited it meanwhile.
    const vet = async (): Promise<void> => {
      const now = outcomeOf(service, id, graph);
      if (now === 'replaced' && !overwrite)
        throw new HttpError(409, { message: 'It was edited during the restore.' });
      if (now !== 'same') await checkPaths(graph, allowedFolders);
    };
    try {
      const request = { type: 'put', graph, starts: starts && running, lastId, dryRun, force } as const;
      const { of, summaries } = await service.request(id, request, vet);
      for (const warning of summaries.flatMap((summary) => summary.warnings ?? []))
        warnings.push(`${id}: ${warning}`);
      const changes = withPaths(past.changes, paths);
      const leftOut = dryRun ? 0 : await adoptPast(of, { ...past, changes }, allowedFolders);
      if (leftOut > 0)
        warnings.push(
          `The history of ${quote(id)} lacks ${leftOut} of the backup's changes: others have their numbers.`,
        );
      const { status, reason } = of.state.lifecycle;
      graphs.push({ id, outcome, ...(!dryRun && { status, reason }) });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      graphs.push({ id, outcome: 'refused', reason: messageOf(error) });
    }
  }
  return {
    graphs,
    files: files.map(({ unpacked: _, ...file }) => file),
    warnings,
    ...(dryRun && { dryRun }),
  };
}

/** A damaged archive, or a graph that is in the way, refuses all of it. A graph that cannot run here is refused alone. */
export function restoreBackup(body: Readable, options: RestoreOptions): Promise<RestoreAnswer> {
  return options.uploads.withScratchFolder(async (scratch) => {
    const path = join(scratch, 'backup.zip');
    await receiveFile(body, path, SERVICE_LIMITS.backupBytes);
    return Archive.read(path, (archive, manifest) => restoreArchive(archive, manifest, scratch, options));
  });
}
