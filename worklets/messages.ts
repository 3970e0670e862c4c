import type { BlockEvent, JobAnswer } from '../dsp/blocks/block.ts';
import type { Job } from '../dsp/changes/jobs.ts';
import type { Plan } from '../dsp/compile/plan.ts';
import type { Excited, TestSignal } from '../dsp/compile/test-signal.ts';
import type { Transaction } from '../dsp/compile/transaction.ts';
import type { SharedRecording } from '../dsp/core/recording.ts';
import type { RingHandle } from '../dsp/core/ring.ts';
import type { PortType } from '../dsp/core/values.ts';
import type { Tolerance } from './dropout-detector.ts';
import type { LiveInput } from './jitter-buffer.ts';

/** A port to watch, or with no `port` a block's state. */
export interface TapRequest {
  key: string;
  block: string;
  port?: string;
  /** Its samples are wanted as float64. A page's are float32. */
  isExact?: boolean;
}

/** Alters the agenda in one step. If any of `withdraw` has been committed meanwhile, nothing is added. */
export interface SubmitCommand<T = Transaction> {
  type: 'submit';
  id: number;
  withdraw: number[];
  transactions: T[];
  /** Do nothing if the first one's `at` has passed, in place of making it at once. */
  isPunctual?: boolean;
}

/** Commands to the audio thread. Each one with an `id` gets one reply. */
export type Command =
  | SubmitCommand
  /** It is answered when the measurement ends. */
  | { type: 'excite'; id: number; signal: TestSignal }
  | { type: 'stopExciting' }
  | { type: 'jobDone'; job: number; answer: JobAnswer }
  | { type: 'tap'; taps: TapRequest[] }
  | { type: 'recordings'; id: number; name: string }
  | { type: 'finish' };

export interface Reply {
  type: 'reply';
  id: number;
  /** The sample at which the command takes effect, or for a late one the next sample. */
  at: number;
  /** `stale`: something that was to be withdrawn has happened. */
  refusal?: 'late' | 'stale';
  recordings?: SharedRecording[];
  excited?: Excited;
}

/** A ring that a tap has started to fill. */
export interface TapOpened {
  type: 'tapOpened';
  key: string;
  ring: RingHandle;
  /** The first index written. */
  first: number;
  /** Undefined for a state. */
  portType?: PortType;
}

export type ProcessorEvent =
  | Reply
  | TapOpened
  | { type: 'block'; block: string; event: BlockEvent }
  | { type: 'job'; job: number; work: Job }
  | { type: 'warning'; message: string }
  | { type: 'finished'; recordings: SharedRecording[] }
  | { type: 'crashed'; message: string };

/** Indexes into the counters that the audio thread shares. All only grow. */
export const COUNTERS = { samples: 0, busyMs: 1, dropouts: 2, faults: 3, clipped: 4 } as const;

export interface LiveOptions extends Tolerance {
  plan: Plan;
  firstSample: number;
  /** The graph finishes in place of computing this sample. */
  endSample?: number;
  transactions: Transaction[];
  /** Those that are wanted from the very first sample. */
  taps?: TapRequest[];
  /** A `Float64Array` indexed by `COUNTERS`. */
  counters: SharedArrayBuffer;
  /** Rings that are indexed from `firstSample`. A file's end is in `length[0]` once it is known. */
  fileInput?: { ring: RingHandle; length: SharedArrayBuffer };
  fileOutput?: RingHandle;
  /** A `Float64Array` with how much of `fileOutput` is saved, for a clock that can wait for the disk. */
  fileOutputSaved?: SharedArrayBuffer;
  liveInput?: LiveInput;
}

export const PROCESSOR_NAME = 'bumpless-graph';

export interface CardSettings {
  bufferMs: number;
  hasOutput: boolean;
  /** The quanta come through this `Relay`, and not from the processor's own context. */
  relay?: SharedArrayBuffer;
}

/** A paused graph fades out, and then computes nothing. `cutOff` silences it with no fade. */
export type CardCommand = { type: 'pause' } | { type: 'cutOff' } | { type: 'resume'; bufferMs: number };

export type CardEvent =
  | { type: 'dropout' }
  /** The input has begun or ceased to be exact zeros. */
  | { type: 'captureSilence'; isSilent: boolean }
  | Extract<ProcessorEvent, { type: 'warning' }>;

export interface ProcessorOptions extends Omit<LiveOptions, keyof Tolerance> {
  /** A `Bell`, which is rung after each command. */
  bell: SharedArrayBuffer;
  cards?: CardSettings;
}
