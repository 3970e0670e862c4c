import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { type FileHandle, lstat, mkdir, open, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { extname, join, parse, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Mutex } from 'async-mutex';
import Type, { type Static } from 'typebox';
import { messageOf, Refusal, refuse } from '../../dsp/core/errors.ts';
import { quote } from '../../dsp/core/wording.ts';
import { openSignal, SOUND_EXTENSIONS, TABLE_EXTENSIONS } from '../../hil/files/open.ts';
import { RESPONSE_EXTENSIONS } from '../../hil/files/responses/reader.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { HttpError } from '../problems.ts';
import { UPLOADS_FOLDER } from './data-paths.ts';
import { flushFolder, renamePatiently } from './own-files.ts';

export const uploadSchema = Type.Object({
  name: Type.String(),
  file: Type.String({ description: 'The path to give in a "fir" design, or in a file end.' }),
  bytes: Type.Integer(),
  channels: Type.Optional(Type.Integer({ description: 'These three are given for WAV and FLAC.' })),
  frames: Type.Optional(Type.Integer()),
  sampleRate: Type.Optional(Type.Number()),
});

export type Upload = Static<typeof uploadSchema>;

const EXTENSIONS = [...new Set([...RESPONSE_EXTENSIONS, ...TABLE_EXTENSIONS])];
/** What every system takes, and takes for a plain file. */
const PORTABLE_NAME = /^(?!(con|prn|aux|nul|com\d|lpt\d)\.|[. ])[^\p{C}\\/:*?"<>|]+$/iu;
const LONGEST_NAME_BYTES = 200;
const DRAFT_NAME = /^\.bumpless-[0-9a-f-]{36}\./;

export function isUploadName(name: string): boolean {
  const isKnown = EXTENSIONS.includes(extname(name).toLowerCase());
  return isKnown && PORTABLE_NAME.test(name) && Buffer.byteLength(name) <= LONGEST_NAME_BYTES;
}

async function describe(file: string, name: string): Promise<Upload> {
  const { size: bytes } = await lstat(file);
  if (!SOUND_EXTENSIONS.includes(extname(name).toLowerCase())) return { name, file, bytes };
  const { channels, frames, sampleRate } = await openSignal(file);
  return { name, file, bytes, channels, frames, sampleRate };
}

export async function digestOf(file: string): Promise<string> {
  // A FIFO would never end.
  if (!(await stat(file)).isFile()) refuse({ message: `${file} is no plain file.` });
  const hash = createHash('sha256');
  await pipeline(createReadStream(file), hash);
  return hash.digest('hex');
}

/** Writes a request's body to a new file. */
export async function receiveFile(body: Readable, path: string, mostBytes: number): Promise<void> {
  async function* bounded(): AsyncGenerator<Buffer> {
    let bytes = 0;
    // The request has to outlive a refusal, which is sent on its socket.
    for await (const piece of body.iterator({ destroyOnReturn: false })) {
      bytes += piece.length;
      if (bytes > mostBytes)
        throw new HttpError(413, { message: `The file is larger than ${mostBytes} bytes.` });
      yield piece;
    }
  }
  await pipeline(bounded, createWriteStream(path, { flags: 'wx', flush: true }));
}

/** Responses and sound files that clients have sent. One that a graph names is neither replaced nor deleted. */
export class Uploads {
  readonly folder: string;
  /** For each file whose name was last sent with other contents, the path that those got. */
  readonly successors = new Map<string, string>();
  private readonly isTemporary: boolean;
  private readonly userOf: (file: string) => Promise<string | undefined>;
  private readonly mutex = new Mutex();
  private alteration: Promise<unknown> = Promise.resolve();
  /** By name, so that an upload need not look at every other. */
  private sizes = new Map<string, number>();

  /** `userOf` gives the id of a graph that names a file, or whose request to do so has come by the time of the call. */
  constructor(dataFolder: string | undefined, userOf: (file: string) => Promise<string | undefined>) {
    this.isTemporary = !dataFolder;
    this.folder = dataFolder
      ? resolve(dataFolder, UPLOADS_FOLDER)
      : join(tmpdir(), `bumpless-uploads-${randomUUID()}`);
    this.userOf = userOf;
  }

  /**
   * Resolves once any file that is being replaced or deleted has been. A request that names a file waits for this
   * before it reads it: it may have come too late for `userOf` to count it.
   */
  async settled(): Promise<void> {
    await Promise.allSettled([this.alteration]);
  }

  async list(): Promise<Upload[]> {
    const uploads: Upload[] = [];
    for (const name of (await this.names()).filter(isUploadName).sort()) {
      const upload = await describe(join(this.folder, name), name).catch(() => undefined);
      if (upload) uploads.push(upload);
    }
    return uploads;
  }

  /** Where a graph names another file of that name, this one gets a number. */
  async put(name: string, body: Readable): Promise<Upload> {
    if (!isUploadName(name)) {
      refuse({
        message: `${quote(name)} cannot be the name of an upload.`,
        mend: `Give a plain file name that ends in one of ${EXTENSIONS.join(', ')}.`,
      });
    }
    const draft = join(this.folder, `.bumpless-${randomUUID()}${extname(name)}`);
    try {
      await mkdir(this.folder, { recursive: true });
      await receiveFile(body, draft, SERVICE_LIMITS.uploadBytes);
      const upload = await describe(draft, name);
      if (upload.bytes === 0) refuse({ message: `${name} is empty.`, mend: 'Send the file as the body.' });
      return await this.alter(async () => {
        const given = await this.freeName(name, draft, true);
        await this.keep(draft, given);
        if (given === name) this.successors.delete(join(this.folder, name));
        else this.successors.set(join(this.folder, name), join(this.folder, given));
        return { ...upload, name: given, file: join(this.folder, given) };
      });
    } catch (error) {
      await rm(draft, { force: true }).catch(() => undefined);
      if (error instanceof HttpError) throw error;
      if (!(error instanceof Refusal))
        throw new HttpError(507, { message: `The file was not stored: ${messageOf(error)}.` });
      throw new Refusal(
        error.problems.map((problem) => ({
          ...problem,
          message: problem.message.replaceAll(draft, () => name),
        })),
      );
    }
  }

  /** Where `moveIn` would put a file, and whether the same bytes are there already. */
  async placeBeside(name: string, source: string): Promise<{ file: string; isThere: boolean }> {
    const given = await this.freeName(name, source, false);
    return { file: join(this.folder, given), isThere: (await this.names()).includes(given) };
  }

  /** Takes a file from a scratch folder, and returns its path. It gets a number sooner than replace another. */
  moveIn(name: string, source: string): Promise<string> {
    return this.alter(async () => {
      const given = await this.freeName(name, source, false);
      await this.keep(source, given);
      return join(this.folder, given);
    });
  }

  async checkRoomFor(sources: readonly string[]): Promise<void> {
    const sizes = await Promise.all(sources.map(async (source) => (await lstat(source)).size));
    if (sizes.length > 0) await this.checkRoom(sizes);
  }

  /** The folder is on the same disk as the uploads, and goes when the work ends. */
  async withScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
    const folder = join(this.folder, `.bumpless-${randomUUID()}.scratch`);
    try {
      await mkdir(folder, { recursive: true });
      return await work(folder);
    } catch (error) {
      if (error instanceof Refusal || !(error as NodeJS.ErrnoException).syscall) throw error;
      throw new HttpError(507, { message: `The files were not stored: ${messageOf(error)}.` });
    } finally {
      await rm(folder, { recursive: true, force: true }).catch(() => undefined);
    }
  }

  open(name: string): Promise<FileHandle> {
    return this.mutex.runExclusive(async () => {
      await this.checkExists(name);
      return open(join(this.folder, name));
    });
  }

  remove(name: string): Promise<void> {
    return this.alter(async () => {
      await this.checkExists(name);
      const user = await this.userOf(join(this.folder, name));
      if (user)
        throw new HttpError(409, {
          message: `The graph ${quote(user)} names that file.`,
          mend: 'Change or delete it first.',
        });
      await rm(join(this.folder, name));
    });
  }

  /** Removes what a killed service was receiving. */
  async tidy(): Promise<void> {
    for (const name of await readdir(this.folder).catch(() => []))
      if (DRAFT_NAME.test(name))
        await rm(join(this.folder, name), { recursive: true }).catch(() => undefined);
  }

  async close(): Promise<void> {
    if (this.isTemporary) await rm(this.folder, { recursive: true, force: true });
  }

  private alter<T>(work: () => Promise<T>): Promise<T> {
    return this.mutex.runExclusive(() => {
      const done = work();
      this.alteration = done;
      return done;
    });
  }

  private async checkExists(name: string): Promise<void> {
    if (!isUploadName(name) || !(await this.names()).includes(name))
      throw new HttpError(404, { message: `There is no upload ${quote(name)}.` });
  }

  private async names(): Promise<string[]> {
    const entries = await readdir(this.folder, { withFileTypes: true }).catch(() => []);
    return entries.flatMap((entry) => (entry.isFile() ? entry.name : []));
  }

  private async keep(draft: string, name: string): Promise<void> {
    const { size } = await lstat(draft);
    await this.checkRoom([size], name);
    await renamePatiently(draft, join(this.folder, name));
    this.sizes.set(name, size);
    await flushFolder(this.folder);
  }

  private async freeName(wanted: string, draft: string, mayReplace: boolean): Promise<string> {
    const { name: stem, ext } = parse(wanted);
    for (let rank = 1; ; rank++) {
      const name = rank === 1 ? wanted : `${stem}-${rank}${ext}`;
      const file = join(this.folder, name);
      const entry = await lstat(file).catch(() => undefined);
      if (!entry) return name;
      if (!entry.isFile()) continue;
      if (mayReplace && rank === 1 && !(await this.userOf(file))) return name;
      if ((await digestOf(file)) === (await digestOf(draft))) return name;
    }
  }

  /** The size of each upload. Those that are `known` are taken on trust. */
  private async measure(known: ReadonlyMap<string, number>): Promise<Map<string, number>> {
    const sizes = new Map<string, number>();
    const names = (await this.names()).filter((name) => known.has(name) || isUploadName(name));
    await Promise.all(
      names.map(async (name) => {
        const size = known.get(name) ?? (await lstat(join(this.folder, name)).catch(() => undefined))?.size;
        if (size !== undefined) sizes.set(name, size);
      }),
    );
    return sizes;
  }

  private async checkRoom(added: readonly number[], replaced?: string): Promise<void> {
    const { uploads, allUploadBytes } = SERVICE_LIMITS;
    // Someone may have altered the files by hand, so they are measured again before a refusal.
    for (const known of [this.sizes, new Map<string, number>()]) {
      this.sizes = await this.measure(known);
      const sizes = [...added, ...[...this.sizes].flatMap(([name, size]) => (name === replaced ? [] : size))];
      if (sizes.length <= uploads && sizes.reduce((sum, size) => sum + size, 0) <= allUploadBytes) return;
    }
    throw new HttpError(409, {
      message: `The service keeps ${uploads} uploads and ${allUploadBytes / 2 ** 30} GiB at most.`,
      mend: 'Delete some.',
    });
  }
}
