import type { Bus } from '../core/signal.ts';
import type { LinearSystem } from '../kernels/linear-system.ts';

/** The stretch of samples in which a change is under way. */
export interface Transition {
  readonly length: number;
  /** The filter whose state to show. After the last sample it is the one that goes on. */
  readonly system: LinearSystem;
  /** Filters slots `from` to `to − 1` of every line in place; `from` is sample `elapsed` of the stretch. */
  run(bus: Bus, from: number, to: number, elapsed: number): void;
  /** As `LinearSystem.tidy`, for every state in use. */
  tidy(): boolean;
}

export function tidyAll(first: LinearSystem, second: LinearSystem, third?: LinearSystem): boolean {
  const isFirstSound = first.tidy();
  const isSecondSound = second.tidy();
  return third?.tidy() !== false && isFirstSound && isSecondSound;
}
