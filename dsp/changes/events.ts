import type { RingHandle } from '../core/ring.ts';
import type { DesignSource } from '../design/schema.ts';
import type { Checkpoint } from '../kernels/linear-system.ts';
import type { Realisation } from '../kernels/structures.ts';
import type { Deviation } from './deviation.ts';
import type { OutputFigures } from './level.ts';
import type { Strategy } from './strategies.ts';

/** What a filter records of its input and output, for warming and measuring on other threads. */
export interface Histories {
  /** Tells this filter from any other that has had its name. */
  serial: number;
  input: RingHandle;
  output: RingHandle;
  /** Given while it has long impulse responses. */
  convolved?: ConvolvedHistory;
}

/** What a filter's responses have given its tail. They were at rest before the ring's first sample. */
export interface ConvolvedHistory {
  digest: string;
  ring: RingHandle;
}

/** What a graph records of its Output, and of the sources that feed it by name. Indexes are the graph's samples. */
export interface OutputHistories {
  output: RingHandle | undefined;
  sources: Map<string, RingHandle>;
}

/** What the meter needs to replay a change. Indexes count the filter's own samples. */
export interface ChangeRecord {
  sampleRate: number;
  from: Realisation;
  to: Realisation;
  /** The old filter at `start`. */
  checkpoint: Checkpoint;
  /** Before `at` by the length of any early injection. */
  start: number;
  at: number;
  end: number;
  /** It has `convolved` only if the responses ran on through the change. */
  histories: Histories;
  /** What ATSI added to each stage of the first line, from `start` on. */
  injected: Float64Array[];
}

/** What the meter needs of a change that is no more than a way from one signal to another. */
export interface FadeRecord {
  sampleRate: number;
  samples: number;
  /** Sums over all lines: of the squared differences from the ideal, and of the ideal's squares. */
  energy: number;
  idealEnergy: number;
  /** The largest step at the change, and the same for a switch at once. */
  jump: number;
  switchJump: number;
  /** The first lines round the change, if they were watched early enough to look for a click. */
  traces?: { actual: Float64Array; old: Float64Array; always: Float64Array }[];
}

/** What a change did to a closed loop. The error is the set-point less the measurement. */
export interface LoopFigures {
  /** The actuator's step at the change, from what the old controller would have given. */
  jump: number;
  /** The step that a `taper` spread over the next few samples. */
  taper?: number;
  /** For how long the error has been watched. The figures say nothing of what comes later. */
  seconds?: number;
  /** Whether that goes on, so that later figures will replace these. */
  watching?: boolean;
  /** `undisturbed`: there was no error, so nothing has tested the loop. `swinging`: a limit cycle. */
  outcome?: 'settled' | 'unsettled' | 'undisturbed' | 'growing' | 'swinging';
  /** A regular swing of the error, from peak to peak. */
  swing?: { size: number; periodSeconds: number };
  peakError?: number;
  /** The largest size in the last eighth of the watch. */
  lastError?: number;
  /** Of the error's size, over seconds. */
  errorIntegral?: number;
  /** How far the error swings to the other side after its peak, as a share of that peak. */
  overshoot?: number | null;
  /** Until the error stays within 5% of its peak. */
  settlingSeconds?: number | null;
}

/** The figures of a change in a loop, over `samples` steps. */
export interface Judgement {
  samples: number;
  loop: LoopFigures;
  /** With a model: how far the plant's output strays from that of the ideal loop, and would under `keep`. */
  transient?: Deviation;
  keep?: Deviation;
}

/** One part of one transaction. */
export interface PartRef {
  id: number;
  part: number;
}

export type Outcome = PartRef &
  (
    | {
        type: 'applied';
        /** In graph samples. */
        at: number;
        /** False when the block was as the change wanted it. */
        altered: boolean;
        /** What remains of the input from before the history, if that was too short. */
        residueDb?: number;
        /** Given if the block chose it only now. */
        strategy?: Strategy;
      }
    | { type: 'skipped' }
  );

export type ChangeEvent =
  /** From here on the transaction cannot be withdrawn. These come in the order in which they build on each other. */
  | { type: 'committed'; id: number }
  | Outcome
  /** A rewiring is complete, and the graph runs its plain plan. */
  | { type: 'rewired'; id: number; blocks: string[]; renamed: [from: string, to: string][] }
  | { type: 'histories'; histories: Histories }
  | { type: 'outputHistories'; histories: OutputHistories }
  /** The change has been measured at the Output. Live, the engine does that from the histories. */
  | (PartRef & { type: 'heard'; output: OutputFigures })
  | (PartRef & { type: 'settled'; record: ChangeRecord })
  | (PartRef & { type: 'judged'; judgement: Judgement })
  /** The block has gone back to `design` by itself, from sample `at`. */
  | (PartRef & { type: 'rolledBack'; at: number; design: DesignSource })
  /** The watch of a `rollback` has run its time, and the design stays. */
  | (PartRef & { type: 'proven' })
  | (PartRef & { type: 'faded'; record: FadeRecord });
