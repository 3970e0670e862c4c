// A transaction is every kind of change there is, as plain data. `diff` makes it, `prepare` does its heavy
// work, and the runtime's agenda carries it out.

import type { Change } from '../changes/change.ts';
import { runJob } from '../changes/jobs.ts';
import type { PreparedChange } from '../changes/prepare.ts';
import type { Plan } from './plan.ts';

/** The transition between two plans whose blocks or wires differ. */
export interface Rewiring {
  /** Runs the old and the new version of the affected part side by side, and fades from one to the other. */
  bridge: Plan;
  plan: Plan;
  /** For each block of the bridge that is running already, its name until then. */
  running: Map<string, string>;
  /** The new name of each block that runs on under another. */
  renamed: Map<string, string>;
  /** The blocks of the bridge that start from the state of the one that had their name. */
  successors: Set<string>;
  fades: string[];
  /** Samples that the bridge runs before the change, and after it. */
  lead: number;
  length: number;
}

/** How to measure a transaction at the Output. Lengths are in samples. */
export interface OutputWatch {
  /** The parts that reach the Output. */
  parts: number[];
  /** The input that it takes to bring the graph from rest into its present state. */
  warmUp: number;
  /** How long before its sample it starts, how long after that it is complete, and how much later the Output is. */
  lead: number;
  length: number;
  settling: number;
  /** Set if its replay would have to convolve long responses that the change itself leaves running. */
  isCostly?: boolean;
}

/** One block's share of a transaction. It fits a running block of that `shape`. One part has the whole transaction's `watch`. */
export type Part<Move = PreparedChange> = { block: string; shape: string; watch?: OutputWatch } & (
  | { kind: 'design'; change: Move; period: number }
  /** `before` is given if the change can be measured. */
  | { kind: 'parameters'; config: unknown; before?: unknown }
  | { kind: 'bypass'; bypass: boolean }
  | { kind: 'wires'; rewiring: Rewiring }
  /** A request that alters nothing still has its sample and its report. */
  | { kind: 'none' }
);

export interface Transaction<Move = PreparedChange> {
  id: number;
  /** Left out for "as soon as possible". */
  at?: number;
  parts: Part<Move>[];
}

/** The name that the outgoing copy of a block has in a bridge. */
export function oldName(name: string): string {
  return `${name} (old)`;
}

export function rewiringOf(parts: readonly Part<unknown>[]): Rewiring | undefined {
  return parts.find((part) => part.kind === 'wires')?.rewiring;
}

/** Does all the heavy work on this thread. */
export function prepare(parts: readonly Part<Change>[]): Part[] {
  return parts.map((part) => (part.kind === 'design' ? { ...part, change: runJob(part.change) } : part));
}
