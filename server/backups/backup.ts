// Writes all that a service keeps as one zip archive, while its graphs run on.

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, join, parse, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { ZipFile } from 'yazl';
import { quote } from '../../dsp/core/wording.ts';
import { responseFilesIn } from '../../dsp/design/response-files.ts';
import { fileEndsOf } from '../../hil/devices.ts';
import type { GraphFile } from '../../hil/files/graph-io.ts';
import { RESPONSE_EXTENSIONS } from '../../hil/files/responses/reader.ts';
import { trueLocation } from '../access/allowed-folders.ts';
import { storedOf } from '../graphs/machine/storage.ts';
import type { ManagedGraph } from '../graphs/managed-graph.ts';
import type { GraphService } from '../graphs/service.ts';
import { isUploadName, type Uploads } from '../graphs/uploads.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { VERSION } from '../package-root.ts';
import type { Manifest, Past } from './format.ts';
import {
  archivedPath,
  FORMAT,
  fileEntry,
  graphEntry,
  MANIFEST,
  pastEntry,
  pathsIn,
  withPaths,
} from './format.ts';

type Saved = { id: string; running: boolean; graph: GraphFile; past: Past };
/** By where each file truly is. */
type Files = Map<string, Manifest['files'][number]>;

const locate = async (path: string): Promise<string> => (await trueLocation(path)) ?? resolve(path);

/** As a restart would find it: a design that is on trial is left out. */
async function savedOf(managed: ManagedGraph): Promise<Saved> {
  const { running, graph, origin, originGraph, lastPreset } = storedOf(managed.state);
  const changes = managed.history.madeSoFar();
  const experiments = (await managed.experiments.list()).filter(({ status }) => status !== 'running');
  const past = { origin, originGraph, lastPreset, changes, experiments };
  return { id: managed.id, running, graph: graph as GraphFile, past };
}

/** A name that an upload may have, and that no other file has in any case of its letters. */
function freeName(path: string, files: Files): string {
  const { name, ext } = parse(path);
  const extension = RESPONSE_EXTENSIONS.includes(ext.toLowerCase()) ? ext : '.raw';
  const stem = isUploadName(`${name}-0000${extension}`) ? name : 'response';
  const taken = new Set([...files.values()].map((file) => file.name.toLowerCase()));
  for (let rank = 1; ; rank++) {
    const candidate = `${stem}${rank > 1 ? `-${rank}` : ''}${extension}`;
    if (!taken.has(candidate.toLowerCase())) return candidate;
  }
}

async function obstacleTo(path: string, files: Files): Promise<string | undefined> {
  const entry = await stat(path).catch(() => undefined);
  if (!entry?.isFile()) return 'there is no such file';
  if (entry.size > SERVICE_LIMITS.uploadBytes) return 'it is too large';
  return files.size < SERVICE_LIMITS.backupFiles ? undefined : 'there are too many files';
}

/** The uploads, and the responses that graphs take from elsewhere: without those they would not sound the same. */
async function filesOf(
  graphs: readonly Saved[],
  uploads: Uploads,
): Promise<{ files: Files; warnings: string[] }> {
  const files: Files = new Map();
  const warnings: string[] = [];
  const add = async (path: string, from?: string): Promise<void> => {
    const location = await locate(path);
    if (files.has(location)) return;
    const obstacle = await obstacleTo(location, files);
    if (obstacle) warnings.push(`The backup lacks ${path}: ${obstacle}.`);
    else files.set(location, { name: from ? freeName(path, files) : basename(path), from });
  };
  for (const { name } of await uploads.list()) await add(join(uploads.folder, name));
  for (const { id, graph } of graphs) {
    for (const path of new Set(responseFilesIn(graph).map(({ design }) => design.file)))
      await add(path, resolve(path));
    const input = Object.fromEntries(fileEndsOf(graph.io)).input?.path;
    if (input && !files.has(await locate(input)) && (await stat(input).catch(() => undefined))?.isFile())
      warnings.push(`The backup lacks ${input}, the input of the graph ${quote(id)}: it is no upload.`);
  }
  return { files, warnings };
}

export async function backUp(service: GraphService, uploads: Uploads): Promise<Readable> {
  const graphs = await Promise.all(service.list().map(savedOf));
  const { files, warnings } = await filesOf(graphs, uploads);
  const moved = new Map<string, string>();
  for (const path of pathsIn(graphs)) {
    const file = files.get(await locate(path));
    if (file) moved.set(path, archivedPath(file.name));
  }

  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): void => void output.destroy(error);
  zip.on('error', fail);
  const addJson = (entry: string, value: unknown, indent = 0): void =>
    zip.addBuffer(Buffer.from(`${JSON.stringify(value, null, indent)}\n`), entry);
  const manifest: Manifest = {
    bumplessBackup: FORMAT,
    version: VERSION,
    time: new Date().toISOString(),
    graphs: graphs.map(({ id, running }) => ({ id, running })),
    files: [...files.values()],
    warnings,
  };
  addJson(MANIFEST, manifest, 2);
  for (const { id, graph, past } of graphs) {
    addJson(graphEntry(id), withPaths(graph, moved), 2);
    addJson(pastEntry(id), { ...past, changes: withPaths(past.changes, moved) });
  }
  // One file is open at a time, and none stays open after the client has gone.
  let reading: Readable | undefined;
  output.once('close', () => reading?.destroy());
  for (const [location, { name }] of files)
    zip.addReadStreamLazy(fileEntry(name), { compressionLevel: 1 }, (give) => {
      if (output.destroyed) return;
      reading = createReadStream(location).on('error', fail);
      give(null, reading);
    });
  zip.end();
  return output;
}
