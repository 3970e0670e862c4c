import type { Static, TObject } from 'typebox';
import type { ChangeEvent, PartRef } from '../changes/events.ts';
import type { Job } from '../changes/jobs.ts';
import type { PreparedChange } from '../changes/prepare.ts';
import type { Problem } from '../core/errors.ts';
import type { SharedRecording } from '../core/recording.ts';
import type { Signal } from '../core/signal.ts';
import type { NumericArray, PortType } from '../core/values.ts';
import type { ResponseReader } from '../design/response-files.ts';
import type { Realisation } from '../kernels/structures.ts';
import type { Capabilities } from './capabilities.ts';
import type { Inline } from './inline.ts';

export interface InputPort extends PortType {
  /** May be left unwired; it then reads as zeros or as empty. */
  optional?: boolean;
  /** Also takes a single line, repeated across the bus. */
  broadcast?: boolean;
  /** Has no meaning between two values, as an index has none. A new wire switches, and does not fade. */
  cannotFade?: boolean;
}

export interface Ports {
  inputs: Record<string, InputPort>;
  outputs: Record<string, PortType>;
}

/** What the compiler knows so far about a block's surroundings. In a loop, it takes several passes. */
export interface Wiring {
  isWired(input: string): boolean;
  /** The type that arrives at an input, if it is wired and known yet. */
  source(input: string): PortType | undefined;
  /** The widest bus that a reader of this output asks for, if known yet. */
  demand(output: string): number | undefined;
}

/** A part of a block's work within one sample. Each phase runs after the one before it. */
export interface Phase {
  reads: string[];
  writes: string[];
}

export type JobAnswer = { result: unknown } | { problems: Problem[] };

export type BlockEvent =
  | ChangeEvent
  /** `total[0]` is a live count of the points that it has recorded under that name, dropped ones included. */
  | { type: 'recordingOpened'; name: string; total: Float64Array }
  | { type: 'recordingComplete'; recording: SharedRecording }
  /** One that `isOfSettings` is among the block's `checks.warnings`, and holds as long as those settings do. */
  | { type: 'warning'; message: string; isOfSettings?: boolean }
  | { type: 'log'; text: string };

export interface BlockContext {
  /** The block's own rate: the graph's, divided by `period`. */
  readonly sampleRate: number;
  /** Graph samples between two steps of the block. */
  readonly period: number;
  /** `start` is the graph sample in slot 0 of the current chunk, and `now` the next one to be computed. */
  readonly clock: { readonly start: number; readonly now: number };
  /** A test signal that is being added in the graph: its peak, or 0, and the sample from which it only repeats. */
  readonly testSignal: { peak: number; steadyAt: number };
  /** Lines that the host fills before a chunk and reads after it. `output` is `ownOutput`, or a block's own lines, to save a copy. */
  readonly host: Readonly<Record<'input' | 'output' | 'ownOutput', Float64Array[]>>;
  /** The graph will never be changed, so a block need keep nothing for that. */
  readonly isFixed?: boolean;
  input(name: string): Signal;
  output(name: string): Signal;
  isWired(input: string): boolean;
  /** Whether its output comes back to its input, in the graph or through a serial device. An edit may alter it. */
  isFedBack(): boolean;
  isBypassed(): boolean;
  /** Allocates and crosses threads, so it is for events and never for every sample. */
  emit(event: BlockEvent): void;
  /** Counts a NaN, infinity or runaway value that the block has stopped. */
  countFault(): void;
  /** Has a job done on another thread. An offline run has none, and the block does the work itself. */
  runInWorker?(job: Job, onAnswer: (answer: JobAnswer) => void): void;
}

/** Hands a prepared change to one running block. Times are in graph samples, not the block's steps. */
export interface Handover {
  /** Gets ready, a little with each call, for a change at `at`. */
  approach(at: number): void;
  /** The first sample at which it would be ready to begin, for a change that is wanted as soon as possible. */
  readyAt(): number;
  /** The first sample at which the block can begin it. If that is in the future, it is asked again then. */
  freeAt(): number;
  begin(ref: PartRef, at: number): void;
  /** The change will not be made. */
  drop?(): void;
}

/** The model of a filter that runs in a device, as the link to that device sees it. */
export interface DeviceModel {
  /** The design that computed the last sample. */
  readonly inForce: Realisation;
  /** The design that runs once any change under way is complete. */
  readonly latest: Realisation;
  /** The design that the device should have ready to switch to. */
  readonly upcoming: Realisation | undefined;
  /** Whether the device could switch to a design now. With no device attached, the model runs alone. */
  isLoaded: (design: Realisation) => boolean;
  /** Follows a device whose filter starts from rest, with the latest design. */
  restart(): void;
}

/** A running block, on the audio thread. It has `process`, or `phases` to match its definition's, or both. */
export interface BlockInstance<Config = unknown> {
  /** Computes slots `from` to `to − 1`, with results that do not depend on how a run is cut up. */
  process?(from: number, to: number): void;
  phases?: ((slot: number) => void)[];
  /** Fills a slot between two steps of a `sampleTime`, for a block that writes elsewhere than to its ports. */
  hold?(slot: number): void;
  /** Lets a feedback loop do the block's arithmetic itself. It must stay valid across `retune`. */
  inline?: Inline;
  /** Takes new parameters that leave its ports, its phases and its `fixedPart` as they are. `ref` is the change's. */
  retune?(config: Config, ref?: PartRef): void;
  /** For a block whose definition has `redesign`. */
  expect?(change: PreparedChange): Handover;
  /** Its state, for the `takeOver` of a block that replaces it. */
  handOn?(): unknown;
  /** Copies the state from `handOn` before its first sample. The old block may keep running, so share nothing. */
  takeOver?(state: unknown): void;
  /** The block has computed its last sample. */
  finish?(): void;
  /** An edit has removed it, so another block may use its memory. */
  leave?(): void;
  /** What a bypass gives in the place of `u`, if the block keeps its delay. It is written with `y`. */
  bypassed?: Signal;
  deviceModel?: DeviceModel;
  /** The state between two samples, one row a line. The block may reuse the array. */
  state?(): NumericArray;
  /** What the block has recorded so far. It is not copied, since that would take several quanta. */
  recording?(): SharedRecording;
}

/**
 * Everything about one type of block. `create` runs on the audio thread, and all else off it. `Config` is
 * plain data, since it crosses between them.
 */
export interface BlockDefinition<Schema extends TObject = TObject, Config = unknown>
  extends Capabilities<Static<Schema>, Config> {
  type: string;
  /** Other names for it, such as the TransMan manual's. */
  aliases?: string[];
  description: string;
  parameters: Schema;
  /** One line on each port, for the reference and the dashboard. `u1…` stands for a numbered row. */
  portNotes: { inputs: Record<string, string>; outputs: Record<string, string> };
  /** Checks what the schema cannot, and does the heavy work. */
  configure(parameters: Static<Schema>, sampleRate: number, read?: ResponseReader): Config;
  /** Never refuses: the compiler reports each wire that does not fit the ports returned. */
  ports(config: Config, wiring: Wiring): Ports;
  create(config: Config, context: BlockContext): BlockInstance<Config>;
}

/** Gives a definition its types. */
export function defineBlock<Schema extends TObject, Config>(
  definition: BlockDefinition<Schema, Config>,
): BlockDefinition<Schema, Config> {
  return definition;
}

/** `u1`, `u2`, … */
export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}${index + 1}`);
}
