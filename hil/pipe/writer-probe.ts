import { closeSync, constants, open, openSync } from 'node:fs';

/**
 * Tells whether a pipe has a writer, without reading from it. Node cannot poll for a hang-up, but a blocking
 * `open` returns only once there is a writer. It takes one thread of the pool, so there is one at a time.
 */
export class WriterProbe {
  private readonly path: string;
  private readonly onWriter: () => void;
  private state: 'idle' | 'asked' | 'overdue' = 'idle';

  constructor(path: string, onWriter: () => void) {
    this.path = path;
    this.onWriter = onWriter;
  }

  /** Call it some milliseconds apart. It is true once for each time that the pipe is found without a writer. */
  findsNone(): boolean {
    const { state } = this;
    this.state = state === 'idle' ? 'asked' : 'overdue';
    if (state !== 'idle') return state === 'asked';
    open(this.path, 'r', (error, fd) => {
      this.state = 'idle';
      if (error) return;
      closeSync(fd);
      this.onWriter();
    });
    return false;
  }

  /** Frees the thread from the pipe that `fd` reads, even if that has lost its name. */
  cancel(fd: number): void {
    try {
      if (this.state !== 'idle')
        closeSync(openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK));
    } catch {
      // The thread then stays taken, and writers are found by reading alone.
    }
  }
}
