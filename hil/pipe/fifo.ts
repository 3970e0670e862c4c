// Making and opening a named pipe. It is opened without blocking, so no read or write can hold up a thread.

import { spawnSync } from 'node:child_process';
import { closeSync, constants, existsSync, fstatSync, openSync, type Stats, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { DeviceMissing } from '../../worklets/device-missing.ts';
import { explainFileError, refuseFile } from '../files/signal-file.ts';

/** The most that Linux lets a pipe hold, unless root raises it. */
export const LARGEST_PIPE_BYTES = 2 ** 20;

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** Undefined if nothing has that name. Anything but a pipe is refused. */
export function findFifo(path: string): Stats | undefined {
  let found: Stats | undefined;
  try {
    found = statSync(path);
  } catch (error) {
    return codeOf(error) === 'ENOENT' ? undefined : explainFileError(path, error);
  }
  if (found.isFIFO()) return found;
  if (found.isFile()) {
    refuseFile(
      path,
      'It is a plain file, not a named pipe.',
      'A player that started first may have made it: delete it, and a pipe is made in its place. For a file, give "type": "file".',
    );
  }
  const kind = found.isDirectory() ? 'a folder' : 'a device or a socket';
  return refuseFile(path, `It is ${kind}, not a named pipe.`, 'Give the pipe another name.');
}

function makeFifo(path: string): void {
  const folder = dirname(path);
  const hasFolder = existsSync(folder);
  // Node has no call for this.
  const { error, stderr } = spawnSync('mkfifo', [resolve(path)], { encoding: 'utf8' });
  if (existsSync(path)) return;
  const cause = hasFolder ? (error?.message ?? stderr.trim().split(': ').at(-1)) : 'no such folder';
  throw new DeviceMissing(
    `The pipe ${path} is missing, and cannot be made (${cause}). The graph waits for it.`,
    async () => existsSync(hasFolder ? path : folder),
  );
}

/** Makes the pipe if it is missing. Undefined for a pipe to write to that nobody reads. */
export function openFifo(path: string, mode: 'read'): number;
export function openFifo(path: string, mode: 'write'): number | undefined;
export function openFifo(path: string, mode: 'read' | 'write'): number | undefined {
  if (!findFifo(path)) makeFifo(path);
  let fd: number;
  try {
    fd = openSync(path, (mode === 'read' ? constants.O_RDONLY : constants.O_WRONLY) | constants.O_NONBLOCK);
  } catch (error) {
    return codeOf(error) === 'ENXIO' ? undefined : explainFileError(path, error);
  }
  if (fstatSync(fd).isFIFO()) return fd;
  closeSync(fd);
  return refuseFile(path, 'It is no longer a named pipe.');
}

export function isSameFile(a: Stats | undefined, b: Stats | undefined): boolean {
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

/** Whether `path` still leads to the pipe that is open. Some players delete theirs, and make it again. */
export function isStillAt(path: string, fd: number): boolean {
  return isSameFile(findFifo(path), fstatSync(fd));
}
