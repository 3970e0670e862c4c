import { constants, getPriority, setPriority } from 'node:os';

/** On Linux a thread inherits the priority of the one that starts it, so only those of `start` keep the high one. */
export function withHighPriority<T>(start: () => Promise<T>): Promise<T> {
  const before = getPriority();
  try {
    setPriority(Math.min(before, constants.priority.PRIORITY_HIGH));
  } catch {
    // It takes a privilege, and without it the graph still runs.
    return start();
  }
  return start().finally(() => setPriority(before));
}
