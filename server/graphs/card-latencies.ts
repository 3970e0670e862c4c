import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Mutex } from 'async-mutex';
import { renamePatiently } from './own-files.ts';

const FILE_NAME = 'sound-card-latencies.json';

/** The `latencyMs` that each sound card has turned out to need, by its name. */
export class CardLatencies {
  private readonly path: string | undefined;
  /** What the file lacks: everything if there is no data folder, and otherwise what could not be written yet. */
  private readonly unwritten = new Map<string, number>();
  private readonly mutex = new Mutex();

  constructor(dataFolder?: string) {
    this.path = dataFolder && join(dataFolder, FILE_NAME);
  }

  /** The file is read each time, so deleting it makes a running service forget. A damaged one counts as empty. */
  read(): Map<string, number> {
    let stored: [string, number][] = [];
    try {
      if (this.path) stored = Object.entries(JSON.parse(readFileSync(this.path, 'utf8')));
    } catch {
      // The worst that follows is a few dropouts, after which the file is written anew.
    }
    return new Map([...stored.filter(([, latencyMs]) => Number.isFinite(latencyMs)), ...this.unwritten]);
  }

  async remember(cards: readonly string[], latencyMs: number): Promise<void> {
    const { path } = this;
    await this.mutex.runExclusive(async () => {
      const known = this.read();
      for (const card of cards) this.unwritten.set(card, Math.max(latencyMs, known.get(card) ?? 0));
      if (!path) return;
      await writeFile(`${path}.partial`, `${JSON.stringify(Object.fromEntries(this.read()), null, 2)}\n`);
      await renamePatiently(`${path}.partial`, path);
      this.unwritten.clear();
    });
  }
}
