// A graph's history on disk: a line of JSON for each transaction or experiment, appended whenever that has changed.
// An entry's last line holds. Appending keeps a change's write small, however long the history is.

import { createHash } from 'node:crypto';
import { appendFile, constants, mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Mutex } from 'async-mutex';
import type { DataPaths } from './data-paths.ts';

/** Measurements that come after a change's answer are written within this long. */
const DELAY_MS = 250;
/** The file is written afresh when it has grown by this much, or doubled if that is more. */
const SLACK_BYTES = 2 ** 20;

export interface JournalFormat {
  extension: string;
  header: string;
  /** Undefined for what is no entry. */
  keyOf(entry: unknown): number | undefined;
}

export class Journal<Entry> {
  private readonly path: string;
  private readonly paths: DataPaths;
  private readonly format: JournalFormat;
  private all: () => Entry[] = () => [];
  private readonly changed = new Set<Entry>();
  /** Below 0 the file is written afresh: at first, and after a write that may have been cut short. */
  private room = -1;
  private readonly mutex = new Mutex();
  private timer: NodeJS.Timeout | undefined;

  constructor(paths: DataPaths, id: string, format: JournalFormat) {
    // Some file systems ignore case, and Windows keeps some names for devices.
    const digest = createHash('sha256').update(id).digest('hex').slice(0, 8);
    this.path = join(paths.folder, 'history', `${digest}-${id}${format.extension}`);
    this.format = format;
    this.paths = paths;
  }

  /** `all` gives every entry that is to be kept. */
  follow(all: () => Entry[]): void {
    this.all = all;
  }

  /** Oldest first. A line that a kill or a full disk has cut short is passed over. */
  async load(): Promise<Entry[]> {
    const entries = new Map<number, Entry>();
    for (const line of (await this.read().catch(() => '')).split('\n')) {
      try {
        const entry = this.paths.fromStored(JSON.parse(line));
        const key = this.format.keyOf(entry);
        if (key !== undefined) entries.set(key, entry as Entry);
      } catch {}
    }
    return [...entries.values()];
  }

  note(entry: Entry): void {
    this.changed.add(entry);
    this.timer ??= setTimeout(() => this.flush().catch(() => undefined), DELAY_MS).unref();
  }

  /** For when the entries have a new order. */
  rewriteNext(): void {
    void this.mutex.runExclusive(() => {
      this.room = -1;
    });
  }

  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    return this.mutex.runExclusive(async () => {
      const changed = [...this.changed];
      if (changed.length === 0) return;
      this.changed.clear();
      try {
        await (this.room < 0 ? this.rewrite() : this.append(changed));
      } catch (error) {
        this.room = -1;
        this.changed.add(changed[0]);
        throw error;
      }
    });
  }

  remove(): Promise<void> {
    this.changed.clear();
    return this.mutex.runExclusive(async () => {
      this.room = -1;
      if (await this.read()) await rm(this.path);
    });
  }

  /** Empty if there is no such file. It rejects for one that is not ours, which is then left alone. */
  private async read(): Promise<string> {
    const text = await readFile(this.path, 'utf8').catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw error;
    });
    if (text === undefined || text.startsWith(this.format.header)) return text ?? '';
    throw new Error(`Bumpless did not write ${this.path}`);
  }

  private linesOf(entries: readonly Entry[]): string {
    return entries.map((entry) => `${JSON.stringify(this.paths.toStored(entry))}\n`).join('');
  }

  private async append(entries: readonly Entry[]): Promise<void> {
    const text = this.linesOf(entries);
    this.room -= text.length;
    // Without "create", a file that someone has removed is written afresh, with its header.
    await appendFile(this.path, text, { flag: constants.O_WRONLY | constants.O_APPEND }).catch(() =>
      this.rewrite(),
    );
  }

  private async rewrite(): Promise<void> {
    await this.read();
    const [text, draft] = [this.format.header + this.linesOf(this.all()), `${this.path}.partial`];
    await mkdir(dirname(this.path), { recursive: true });
    try {
      await writeFile(draft, text, { flush: true });
      await rename(draft, this.path);
    } finally {
      await rm(draft, { force: true });
    }
    this.room = Math.max(SLACK_BYTES, text.length);
  }
}
