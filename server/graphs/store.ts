import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import Type, { type Static } from 'typebox';
import { messageOf, refuse } from '../../dsp/core/errors.ts';
import { fields, isRecord, validate } from '../../dsp/core/schema.ts';
import { quote } from '../../dsp/core/wording.ts';
import { explainingFileErrors } from '../../hil/files/signal-file.ts';
import { HttpError } from '../problems.ts';
import { CardLatencies } from './card-latencies.ts';
import { DataPaths } from './data-paths.ts';
import { DeletedGraphs } from './deleted-graphs.ts';
import { lockFolder } from './folder-lock.ts';
import { Journal, type JournalFormat } from './journal.ts';
import { followMovedFolder } from './moved-folder.ts';
import { OwnFiles } from './own-files.ts';

/** Format 2 adds `ended` and the ids of changes. In format 3, paths inside the data folder are relative to it. */
const FORMAT = 3;

/** A graph's file holds these fields, and its `format`. */
const storedSchema = fields({
  revision: Type.Integer({ minimum: 1 }),
  /** Whether it should run. */
  running: Type.Boolean(),
  /** Why it has stopped by itself, if it has. */
  ended: Type.Optional(Type.String()),
  /** The rate that it ran at, which may have come from its input file. */
  sampleRate: Type.Number(),
  /** A hash of the graph file that it was last loaded from, if any, and the graph in that file. */
  origin: Type.Optional(Type.String()),
  originGraph: Type.Optional(Type.Unknown()),
  /** The preset that was last recalled or saved. */
  lastPreset: Type.Optional(Type.String()),
  graph: Type.Unknown(),
  /** The id of each of the graph's `changes`, and the highest that it has ever given. */
  changeIds: Type.Optional(Type.Array(Type.Integer())),
  lastChangeId: Type.Optional(Type.Integer()),
  /** The reports of the designs that were on trial, and that `graph` therefore lacks. */
  trials: Type.Optional(Type.Array(fields({ id: Type.Integer(), part: Type.Integer() }))),
});

export type StoredGraph = Static<typeof storedSchema>;

export interface Store {
  cardLatencies: CardLatencies;
  /** Resolves once the graph is safe on disk. On failure the earlier version stays. */
  save(id: string, stored: StoredGraph): Promise<void>;
  remove(id: string, lastRevision: number): Promise<void>;
  /** Writes a graph that is about to be replaced as a graph file, and returns its path, if there is a data folder. */
  keepCopy(id: string, revision: number, graph: unknown): Promise<string | undefined>;
  /** The revision at which a new graph of that id begins. */
  firstRevision(id: string): number;
  /**
   * Passes each stored graph to `restore`, and returns warnings: of each file that cannot be read or restored, which
   * is left alone, and of each old one whose paths had to be guessed.
   */
  load(restore: (id: string, stored: StoredGraph) => void): Promise<string[]>;
  /** Where a graph's history is kept, if anywhere. */
  journalOf<Entry>(id: string, format: JournalFormat): Journal<Entry> | undefined;
  close(): Promise<void>;
}

/** For a service with no data folder. */
export function noStore(): Store {
  const deleted = new DeletedGraphs();
  return {
    cardLatencies: new CardLatencies(),
    save: () => Promise.resolve(),
    remove: (id, lastRevision) => deleted.add(id, lastRevision),
    keepCopy: () => Promise.resolve(undefined),
    firstRevision: (id) => deleted.lastRevision(id) + 1,
    load: () => Promise.resolve([]),
    journalOf: () => undefined,
    close: () => Promise.resolve(),
  };
}

function parseStored(value: unknown, paths: DataPaths): { format: number; stored: StoredGraph } {
  if (!isRecord(value) || !('format' in value && 'revision' in value))
    refuse({ message: 'Bumpless did not write it.' });
  const { format, ...stored } = value;
  if (format === FORMAT) return { format, stored: validate(storedSchema, paths.fromStored(stored)) };
  if (format === 1 || format === 2) return { format, stored: validate(storedSchema, stored) };
  return refuse({
    message: `This release reads formats 1 to ${FORMAT}, not ${quote(format)}.`,
    mend: 'Upgrade Bumpless if a later release wrote it.',
  });
}

function refuseUnwritten(error: unknown): never {
  throw new HttpError(507, {
    message: `The data folder cannot be written: ${messageOf(error)}.`,
    mend: 'Free some space or fix its permissions, and try again.',
  });
}

/** One JSON file for each graph. */
export async function openStore(dataFolder: string): Promise<Store> {
  const folder = join(dataFolder, 'graphs');
  await explainingFileErrors(folder, async () => {
    await mkdir(folder, { recursive: true }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EEXIST') throw error;
      refuse({ message: `${folder}: It is not a folder.`, mend: 'Choose another --data-dir.' });
    });
  });
  const close = await explainingFileErrors(dataFolder, () => lockFolder(dataFolder));
  const paths = new DataPaths(dataFolder);
  const files = new OwnFiles(folder, (value) => parseStored(value, paths));
  const deleted = new DeletedGraphs(dataFolder);
  await deleted.load();
  return {
    close,
    cardLatencies: new CardLatencies(dataFolder),
    journalOf: (id, format) => new Journal(paths, id, format),
    save: (id, stored) =>
      files.write(id, paths.toStored({ format: FORMAT, ...stored })).catch(refuseUnwritten),
    async remove(id, lastRevision) {
      // A full disk must not keep the user from making room on it.
      await deleted.add(id, lastRevision).catch(() => undefined);
      await files.remove(id).catch(refuseUnwritten);
    },
    async keepCopy(id, revision, graph) {
      const path = join(paths.folder, 'replaced', `${revision}-${id}.json`);
      await mkdir(dirname(path), { recursive: true })
        .then(() => writeFile(path, `${JSON.stringify(graph, null, 2)}\n`, { flush: true }))
        .catch(refuseUnwritten);
      return path;
    },
    firstRevision: (id) => deleted.lastRevision(id) + 1,
    async load(restore) {
      const guesses: string[] = [];
      const complaints = await files.load((id, { format, stored }) => {
        if (format === FORMAT) return restore(id, stored);
        const { graph, formerFolders } = followMovedFolder(stored.graph, paths);
        restore(id, { ...stored, graph });
        for (const former of formerFolders)
          guesses.push(
            `The data folder seems to have come from ${former}, so the graph ${quote(id)} now takes its files from ${paths.folder}.`,
          );
      });
      return [...complaints, ...guesses];
    },
  };
}
