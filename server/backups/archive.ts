// Reads a backup that may be damaged or forged. No name in it is ever used as a path.

import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { messageOf, Refusal, refuse } from '../../dsp/core/errors.ts';
import { checkNesting } from '../../dsp/core/nesting.ts';
import { validate } from '../../dsp/core/schema.ts';
import { quote } from '../../dsp/core/wording.ts';
import { type GraphFile, parseGraph } from '../../hil/files/graph-io.ts';
import { originOf } from '../graphs/restore.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import type { Manifest, Past } from './format.ts';
import { fileEntry, graphEntry, MANIFEST, parseManifest, pastEntry, pastSchema } from './format.ts';

/** Another program that packs the same files adds entries of its own. */
const MOST_ENTRIES = 4 * (2 * SERVICE_LIMITS.graphs + SERVICE_LIMITS.backupFiles);

function refuseDamaged(error: unknown): never {
  if (error instanceof Refusal) throw error;
  return refuse({
    message: `The backup is damaged, or is no zip archive: ${messageOf(error).slice(0, 300)}`,
  });
}

async function entriesOf(zip: ZipFile): Promise<Map<string, Entry>> {
  if (zip.entryCount > MOST_ENTRIES) refuse({ message: `The backup has more than ${MOST_ENTRIES} entries.` });
  const entries = new Map<string, Entry>();
  let bytes = 0;
  // yauzl refuses a name that is absolute or has "..", and contents of another size than is stated.
  for await (const entry of zip.eachEntry()) {
    if (entries.has(entry.fileName)) refuse({ message: `The backup has ${quote(entry.fileName)} twice.` });
    entries.set(entry.fileName, entry);
    bytes += entry.uncompressedSize;
  }
  if (bytes > SERVICE_LIMITS.backupBytes)
    refuse({ message: `Unpacked, the backup is larger than ${SERVICE_LIMITS.backupBytes} bytes.` });
  // One that was unpacked and packed again may have it all in a folder.
  const manifest = entries.has(MANIFEST)
    ? MANIFEST
    : [...entries.keys()].find((name) => name.endsWith(`/${MANIFEST}`));
  if (!manifest) refuse({ message: `The archive is no backup: it has no ${MANIFEST}.` });
  const folder = manifest.slice(0, -MANIFEST.length);
  const inside = [...entries].filter(([name]) => name.startsWith(folder));
  return new Map(inside.map(([name, entry]) => [name.slice(folder.length).normalize(), entry]));
}

export class Archive {
  private readonly zip: ZipFile;
  private readonly entries: ReadonlyMap<string, Entry>;

  private constructor(zip: ZipFile, entries: ReadonlyMap<string, Entry>) {
    this.zip = zip;
    this.entries = entries;
  }

  /** Gives `work` the archive only after all of it has been read and found sound. */
  static async read<T>(path: string, work: (archive: Archive, manifest: Manifest) => Promise<T>): Promise<T> {
    const zip = await openPromise(path, { lazyEntries: true, autoClose: false }).catch(refuseDamaged);
    try {
      const archive = new Archive(zip, await entriesOf(zip).catch(refuseDamaged));
      const manifest = await archive.json(MANIFEST, parseManifest);
      for (const { id } of manifest.graphs) await Promise.all([archive.graph(id), archive.past(id)]);
      for (const { name } of manifest.files) for await (const _ of archive.file(name));
      return await work(archive, manifest);
    } finally {
      zip.close();
    }
  }

  graph(id: string): Promise<GraphFile> {
    return this.json(graphEntry(id), parseGraph);
  }

  past(id: string): Promise<Past> {
    return this.json(pastEntry(id), (value) => {
      const past = validate(pastSchema, value);
      originOf(past);
      return past;
    });
  }

  file(name: string): AsyncGenerator<Buffer> {
    return this.contents(fileEntry(name), SERVICE_LIMITS.uploadBytes);
  }

  private async *contents(name: string, mostBytes: number): AsyncGenerator<Buffer> {
    const entry = this.entries.get(name.normalize());
    if (!entry) refuse({ message: `The backup is damaged: it lacks ${quote(name)}.` });
    if (entry.uncompressedSize > mostBytes)
      refuse({ message: `In the backup, ${quote(name)} is larger than ${mostBytes} bytes.` });
    if (entry.isEncrypted())
      refuse({ message: 'The backup is encrypted.', mend: 'Pack it again with no password.' });
    let checksum = 0;
    try {
      for await (const piece of await this.zip.openReadStreamPromise(entry)) {
        checksum = crc32(piece, checksum);
        yield piece;
      }
    } catch (error) {
      refuseDamaged(error);
    }
    if (checksum !== entry.crc32)
      refuse({ message: `The backup is damaged: ${quote(name)} fails its checksum.` });
  }

  private async json<T>(name: string, parse: (value: unknown) => T): Promise<T> {
    const bytes = await buffer(this.contents(name, SERVICE_LIMITS.backupJsonBytes));
    try {
      const value = JSON.parse(new TextDecoder().decode(bytes));
      checkNesting(value, 'It');
      return parse(value);
    } catch (error) {
      return refuse({
        message: `In the backup, ${quote(name)} cannot be read: ${messageOf(error).slice(0, 1000)}`,
      });
    }
  }
}
