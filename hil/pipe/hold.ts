import { closeSync, constants, openSync, statSync } from 'node:fs';

/** A writer is killed when its pipe has no reader. This is one that reads nothing; it returns its release. */
export function holdOpen(path: string): (() => void) | undefined {
  try {
    if (!statSync(path).isFIFO()) return undefined;
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return () => closeSync(fd);
  } catch {
    // The engine makes the pipe, or says what is wrong with it.
    return undefined;
  }
}
