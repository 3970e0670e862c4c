import { readFileSync, writeFileSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

const { PRIORITY_HIGH } = constants.priority;
const AUTOGROUP = '/proc/self/autogroup';

/**
 * Most Linux desktops share the processor out among sessions first, and a thread's priority counts only within its
 * own. An engine is a session of its own.
 */
function raiseSession(): void {
  try {
    if (readFileSync(AUTOGROUP, 'utf8') !== '') writeFileSync(AUTOGROUP, String(PRIORITY_HIGH));
  } catch {
    // Other systems have no such file.
  }
}

/** On Linux a thread inherits the priority of the one that starts it, so only those of `start` keep the high one. */
export function withHighPriority<T>(start: () => Promise<T>): Promise<T> {
  const before = getPriority();
  try {
    setPriority(Math.min(before, PRIORITY_HIGH));
  } catch {
    // It takes a privilege, and without it the graph still runs.
    return start();
  }
  raiseSession();
  return start().finally(() => setPriority(before));
}
