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
  /** Set by a clock that is at work even while no sample comes, since its input may be silent for any time. */
  isListening?: boolean;
  serial?: Counters;
  /** Why no sample comes, although the device is there. */
  silence?: string;
  /** Rejects when the clock cannot go on. */
  failure?: Promise<never>;
}

export type ClockOptions = Omit<LiveOptions, 'slackMs'>;
export type Listener = (event: ProcessorEvent) => void;

/** With no device nothing is lost by running late, so only a long stall counts as a dropout. */
export const SLACK_WITHOUT_DEVICE_MS = 250;
