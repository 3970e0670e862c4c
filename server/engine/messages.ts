import type { Change } from '../../dsp/changes/change.ts';
import type { ChangeEvent, Judgement, PartRef } from '../../dsp/changes/events.ts';
import type { OutputFigures } from '../../dsp/changes/level.ts';
import type { Capture, Measurement } from '../../dsp/changes/meter.ts';
import type { Plan } from '../../dsp/compile/plan.ts';
import type { Transaction } from '../../dsp/compile/transaction.ts';
import type { Problem } from '../../dsp/core/errors.ts';
import type { RecordingHeader } from '../../dsp/core/recording.ts';
import type { PortType } from '../../dsp/core/values.ts';
import type { Io } from '../../hil/devices.ts';
import type { SerialCounters } from '../../hil/serial/counters.ts';
import type { ClockEvent, ClockOptions } from '../../worklets/clock.ts';
import type { Command, Reply as ProcessorReply, SubmitCommand, TapRequest } from '../../worklets/messages.ts';
import type { Snapshot } from '../../worklets/snapshots.ts';

/** `unprepared`: a transaction is not the one that was prepared, and nothing has been done. */
export type Reply = Omit<ProcessorReply, 'refusal' | 'recordings'> & {
  refusal?: ProcessorReply['refusal'] | 'unprepared';
  /** Why a transaction could not be prepared. */
  problems?: Problem[];
};

export interface StartOrder {
  type: 'start';
  plan: Plan;
  io: Io | undefined;
  /** They have been prepared. */
  transactions: Transaction<Change>[];
  taps?: TapRequest[];
  firstSample: number;
  endSample?: number;
  cardLatencies?: ClockOptions['cardLatencies'];
}

/** From the server to an engine process. Only `prepare`, `discard` and `finish` may come before `start`. */
export type Order =
  | StartOrder
  | { type: 'prepare'; id: number; transaction: Transaction<Change> }
  | { type: 'discard'; transaction: number }
  | SubmitCommand<Transaction<Change>>
  | { type: 'stats'; id: number }
  | { type: 'finish'; isRestart?: boolean }
  | Exclude<Command, { type: 'submit' | 'jobDone' | 'finish' }>;

export interface EngineStats {
  samples: number;
  /** The share of real time that the graph's arithmetic takes. */
  load: number;
  dropouts: number;
  faults: number;
  clipped: number;
  latencyMs?: number;
  bufferMs?: number;
  serial?: SerialCounters;
}

export type TapData =
  | {
      type: 'samples';
      key: string;
      portType: PortType;
      start: number;
      count: number;
      /** Line after line. */
      data: Float32Array | Float64Array;
    }
  | ({ type: 'snapshot'; key: string; portType?: PortType } & Snapshot);

/** One copy of a recording is under way at a time: its pieces, and then `copied`. */
export type RecordingNotice = { type: 'recorded' } & (
  | { step: 'started'; firstSample: number }
  | { step: 'totals'; totals: { name: string; serial: number; points: number }[] }
  | { step: 'piece'; length: number; offset: number; data: Float64Array }
  /** The numbers before `from` were overwritten while it was being sent. */
  | { step: 'copied'; serial: number; header: RecordingHeader; total: number; from: number }
);

/** Why an engine ends. `waiting` is worth another try; `failed` is not. */
export interface Ending {
  type: 'ending';
  status: 'stopped' | 'waiting' | 'failed';
  reason?: string;
}

export type EngineEvent =
  | Reply
  | TapData
  | Ending
  | RecordingNotice
  | Extract<ClockEvent, { type: 'lengthened' }>
  | { type: 'stats'; stats: EngineStats; isListening?: boolean; silence?: string }
  | Extract<ChangeEvent, { type: 'committed' | 'applied' | 'skipped' | 'rewired' }>
  | {
      type: 'measured';
      ref: PartRef;
      measurement: Measurement | Judgement | { output: OutputFigures };
      capture?: Capture;
    }
  | (Extract<ChangeEvent, { type: 'rolledBack' | 'proven' }> & { block: string })
  | { type: 'note'; level: 'info' | 'warning'; block?: string; text: string; isOfSettings?: boolean };
