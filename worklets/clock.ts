import type { Command, LiveOptions, ProcessorEvent } from './messages.ts';

/** Whatever paces a graph, and carries commands to it. */
export interface Clock<Counters = never> {
  send(command: Command): void;
  /** Before the graph finishes: resolves when it has had the input that was sent for it. */
  playOut?(): Promise<void>;
  /** Resolves when what the graph has computed has left the device. */
  drain(): Promise<void>;
  /** From the input device to the output device, as far as it is known. */
  latencyMs?: number;
  /** The length of the device's buffer now, if that can change. */
  bufferMs?: number;
  /** Set while a clock is at work although no sample may come: its input may be silent, or is being reopened. */
  isListening?: boolean;
  serial?: Counters;
  /** Why no sample comes, although the device is there. */
  silence?: string;
  /** Rejects when the clock cannot go on. */
  failure?: Promise<never>;
}

export interface ClockOptions extends Omit<LiveOptions, 'slackMs'> {
  /** The `latencyMs` that sound cards have needed before, by their names. */
  cardLatencies?: ReadonlyMap<string, number>;
}

export type ClockEvent =
  | ProcessorEvent
  /** These sound cards have been given a longer buffer, and should start with it from now on. */
  | { type: 'lengthened'; cards: string[]; latencyMs: number; message: string }
  | { type: 'remembered'; message: string };

export type Listener = (event: ClockEvent) => void;

/** With no device nothing is lost by running late, so only a long stall counts as a dropout. */
export const SLACK_WITHOUT_DEVICE_MS = 250;
