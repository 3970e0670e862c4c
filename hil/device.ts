// What a type of `io` end has to provide. Each type has a folder, and is listed in devices.ts.

import type { Plan } from '../dsp/compile/plan.ts';
import type { Clock, ClockOptions, Listener } from '../worklets/clock.ts';
import type { Remarks } from './files/signal-file.ts';
import type { SerialCounters } from './serial/counters.ts';

export const SIDES = ['input', 'output'] as const;
export type Side = (typeof SIDES)[number];

/** A device is given only the ends of a graph that are of its own type. */
export type Ends<End> = Partial<Record<Side, End>>;

export type DeviceClock = Clock<SerialCounters>;

/** How a device clocks a graph. */
export interface Pace {
  /** The length of the device's buffer, if it has one; the longest, if it may change. */
  bufferMs?: number;
  /** For a device whose loss shows only as a sample count that stands still: for how long, and what to say. */
  loss?: { afterMs: number; reason: string };
  /** What a crash may mean on this device, from the last that the engine printed. */
  explainCrash?(lastWords: string): string | undefined;
  /** For a clock that calls `beat` while it serves the device: the longest gap that is no stall. */
  heartbeatMs?: number;
  /** Opens the device, and runs the graph on it. */
  start(options: ClockOptions, listener: Listener, beat: () => void): Promise<DeviceClock>;
}

/** Makes a device safe from the service, for one engine that may stall or die. No method rejects. */
export interface Failsafe {
  /** The engine has opened the device. */
  arm(): void;
  /** The engine still holds the device, and may go on. Resolves to whether the device could be made safe. */
  coverStall(counters?: SerialCounters): Promise<boolean>;
  coverDeath(counters?: SerialCounters): Promise<void>;
  release(): Promise<void>;
}

export interface StreamContext {
  plan: Plan;
  firstSample: number;
  /** How many samples the graph has computed since `firstSample`. */
  consumed(): number;
  remarks: Remarks;
  /** Whether this device clocks the graph, and the buffer of the one that does. */
  setsPace: boolean;
  bufferMs?: number;
}

/** An end that fills or drains a ring, at the pace of whatever clocks the graph. */
export interface Stream {
  rings: Pick<ClockOptions, 'fileInput' | 'fileOutput' | 'fileOutputSaved' | 'liveInput'>;
  /** Rejects if the stream cannot go on. */
  done: Promise<void>;
  /** Before a restart: resolves when the graph has had all that was sent for it as it is. */
  playOut?(): Promise<void>;
  /** Resolves when all that the graph has computed is saved. */
  close?(): Promise<void>;
}

/** An input that has been looked at before the graph is compiled. */
export interface InspectedInput {
  /** The rate for a graph that states none. */
  sampleRate?: number;
  /** Refuses a graph that would misread it. */
  check(plan: Plan): void;
}

/**
 * Every engine loads every definition. So its schema is plain JSON Schema, and it imports the rest of its
 * folder only when a method is called.
 */
export interface Device<End extends { type: string }> {
  type: End['type'];
  /** What messages call it. */
  noun: string;
  schema: object;
  /** It has a clock of its own, so it cannot share a graph with hardware of another type. */
  isHardware?: boolean;
  /** At both ends of a graph, it is taken to act on what it measures. */
  closesLoop?: boolean;
  /** Its `path` counts from the graph's folder, and must be in a folder that the service may use. */
  isInFolder?: boolean;
  /** What is read from it is gone, so two graphs cannot share it as an input, but one may feed another. */
  isConsumed?: boolean;
  /** `channels` is the width of the graph's Input. */
  inspect?(input: End, channels: number, remarks?: Remarks): Promise<InspectedInput>;
  /** Refuses what cannot work. A device that is merely absent is no mistake: the graph waits for it. */
  check(ends: Ends<End>, plan: Plan, remarks?: Remarks): Promise<void>;
  /** Opens the ends that do not set the pace. */
  open?(ends: Ends<End>, context: StreamContext): Promise<Stream[]>;
  /** Of a graph's devices, the first in the list that has a pace clocks it. */
  pace?(ends: Ends<End>, plan: Plan): Pace;
  /** Whether it runs the graph as fast as it can. No change is then far enough off to be prepared later. */
  outrunsTime?(ends: Ends<End>): boolean;
  /** Keeps the device open from the service, so that it outlasts an engine. Returns how to let go. */
  hold?(ends: Ends<End>): (() => void) | undefined;
  /** For an output that would otherwise stay at its last value. */
  failsafe?(ends: Ends<End>, plan: Plan): Promise<Failsafe | undefined>;
}
