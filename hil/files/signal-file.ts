import { refuse } from '../../dsp/core/errors.ts';
import { quote } from '../../dsp/core/wording.ts';

/** Some consecutive samples: one array for each channel, all of one length. */
export type Piece = Float64Array[];

/** A heading, or a number from 1. */
export type ColumnName = string | number;

/** Where to say what had to be decided, and what may be wrong. */
export interface Remarks {
  note(text: string): void;
  warn(text: string): void;
}

/** Where each sample of a table was found, for a caller that can use uneven times. */
export interface RowTimes {
  lines: number[];
  /** From the first sample. Empty if there is no time column. */
  seconds: number[];
  /** Whether the times agree with one rate. */
  areEven: boolean;
}

export interface ReadOptions {
  /** The columns of a table, or the channels of a WAV file, to read. */
  columns?: readonly ColumnName[];
  /** How many channels are wanted, which settles columns that may or may not be signals. */
  channels?: number;
  /** Filled as a table is read. Uneven times then get no warning, and a missing one is refused. */
  rowTimes?: RowTimes;
  remarks?: Remarks;
}

export interface SignalReader {
  channels: number;
  /** In a table, the channels' columns in words. */
  columns?: string;
  /** Undefined where the file does not show one. */
  sampleRate?: number;
  /** What in a table shows the rate. A graph may overrule that, unlike a WAV file's header. */
  rateSource?: string;
  /** The length, where the format states it. */
  frames?: number;
  mostFrames: number;
  /** Reads the file from its start. A piece's arrays may be reused for the next. */
  pieces(): AsyncGenerator<Piece>;
}

export interface SignalWriter {
  /** Takes the samples at once, so `piece` may be reused. Let it finish before the next call. */
  write(piece: Piece): Promise<void>;
  close(): Promise<void>;
}

/** Printed times and intervals are rounded, so their rates agree only so far. */
export function isSameRate(a: number, b: number, uncertainty = 0): boolean {
  return Math.abs(a / b - 1) <= 1e-3 + uncertainty;
}

export function refuseFile(path: string, message: string, mend?: string): never {
  return refuse({ message: `${path}: ${message}`, mend });
}

const FILE_ERRORS: Record<string, string> = {
  ENOENT: 'There is no such file or folder.',
  ENOTDIR: 'There is no such folder.',
  EEXIST: 'A file has that name already.',
  EISDIR: 'It is a folder, not a file.',
  EACCES: 'Permission is denied.',
  EPERM: 'Permission is denied.',
  ENAMETOOLONG: 'The name is too long.',
  ELOOP: 'Its links go round in a circle.',
  EROFS: 'The file system is read-only.',
  ENOSPC: 'The disk is full.',
  EDQUOT: 'The disk quota is used up.',
  EFBIG: 'It has reached the largest size that the system allows.',
};

const NO_ROOM = ['ENOSPC', 'EDQUOT', 'EFBIG'];

export function explainFileError(path: string, error: unknown): never {
  const { code = '' } = error as NodeJS.ErrnoException;
  const mend = NO_ROOM.includes(code) ? 'Make room or write to another disk, and start again.' : undefined;
  if (FILE_ERRORS[code]) refuseFile(path, FILE_ERRORS[code], mend);
  throw error;
}

/** Runs file work, and puts the system's complaints about `path` into plain words. */
export async function explainingFileErrors<T>(path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    return explainFileError(path, error);
  }
}

/** The indexes of a sound file's channels that `columns` names; all if it is left out. */
export function chosenChannels(path: string, channels: number, columns?: readonly ColumnName[]): number[] {
  return (columns ?? Array.from({ length: channels }, (_, index) => index + 1)).map((name) => {
    const number = Number(name);
    if (Number.isInteger(number) && number >= 1 && number <= channels) return number - 1;
    return refuseFile(path, `It has no channel ${quote(name)}.`, `Give a number from 1 to ${channels}.`);
  });
}
