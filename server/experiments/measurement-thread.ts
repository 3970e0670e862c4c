// The thread on which the service reads a measurement's file, with the readers of `bumpless fit`.

import { writeFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { type Levels, logGrid, onGrid } from '../../dsp/analysis/correction/levels.ts';
import { FINE_POINTS_AN_OCTAVE } from '../../dsp/analysis/correction/replacement.ts';
import { Refusal } from '../../dsp/core/errors.ts';
import { explainingFileErrors } from '../../hil/files/signal-file.ts';
import { readCurve, readLevels } from '../commands/measurement-files.ts';
import { serveJobs } from '../engine/serve-jobs.ts';
import type { MeasurementAnswer, MeasurementQuery } from './measurement-schemas.ts';

export interface MeasurementJob extends MeasurementQuery {
  bytes: Uint8Array;
  /** An empty one, since the readers take a path. */
  folder: string;
}

/** An impulse response has 65,536 points or more, and a fit uses a few hundred. */
function thinned(levels: Levels): MeasurementAnswer['measurements'][number] {
  const grid = logGrid(levels.hz[0], levels.hz[levels.hz.length - 1], FINE_POINTS_AN_OCTAVE);
  const { hz, db } = grid.length < levels.hz.length ? { hz: grid, db: onGrid(levels, grid) } : levels;
  return { hz: Array.from(hz), db: Array.from(db) };
}

serveJobs(async ({ bytes, folder, name, as, sampleRate }: MeasurementJob): Promise<MeasurementAnswer> => {
  const path = join(folder, `measurement${/^\.\w{1,8}$/.exec(extname(name))?.[0] ?? ''}`);
  const named = (text: string): string => text.replaceAll(path, () => name);
  const warnings: string[] = [];
  const tell = (text: string): void => void warnings.push(named(text));
  const options = { remarks: { note: tell, warn: tell }, sampleRate, isTarget: as === 'target' };
  try {
    await explainingFileErrors(path, () => writeFile(path, bytes));
    const read =
      as === 'measurement'
        ? (await readLevels(path, options)).map(({ levels }) => levels)
        : [await readCurve(path, options)];
    return { measurements: read.map(thinned), warnings };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(
      error.problems.map(({ message }) => ({
        message: named(message).replace('--sample-rate', '"sampleRate"'),
      })),
    );
  }
});
