// How long a card's buffer is, and when it is made longer.

import type { Ends } from '../device.ts';
import type { CardEnd } from './end-schema.ts';

/** What a graph with no `latencyMs` asks for: at first, and after each bout of dropouts. */
export const LATENCY_STEPS_MS = [20, 40, 80];

/** A card and the code are still settling for this long after the card is opened. */
const SETTLING_MS = 3000;
/** One stall can show as several dropouts, the last of them over a second later. */
const ONE_STALL_MS = 2000;
const BOUT = { dropouts: 3, withinMs: 300_000 };
/** A graph that takes more of real time than this drops out with any buffer. */
const MOST_LOAD = 0.9;

export interface Dropout {
  /** Since the card was opened. */
  atMs: number;
  /** The time that the graph's arithmetic had taken by then. */
  busyMs: number;
}

/** The longer of the two ends' `latencyMs`, if either has one. */
export function givenLatencyMs({ input, output }: Ends<CardEnd>): number | undefined {
  return Math.max(input?.latencyMs ?? 0, output?.latencyMs ?? 0) || undefined;
}

/** The audio library rounds a buffer up to a power of two of samples. */
export function bufferMsOf(latencyMs: number, sampleRate: number): number {
  const samples = Math.max(1, Math.floor((latencyMs / 1000) * sampleRate));
  return (1000 * 2 ** Math.ceil(Math.log2(samples))) / sampleRate;
}

/** The step at which to start cards that have needed these before. A value that is no step is passed over. */
export function firstLatencyMs(rememberedMs: readonly (number | undefined)[]): number {
  return LATENCY_STEPS_MS.findLast((step) => rememberedMs.includes(step)) ?? LATENCY_STEPS_MS[0];
}

/** Adds a dropout to those that count, and says whether they now show that the buffer is too short. */
export function judgeDropout(
  counted: readonly Dropout[],
  dropout: Dropout,
): { counted: readonly Dropout[]; isTooShort: boolean } {
  const { atMs, busyMs } = dropout;
  const last = counted.at(-1);
  if (atMs < (last ? last.atMs + ONE_STALL_MS : SETTLING_MS)) return { counted, isTooShort: false };
  const isOverloaded = last && busyMs - last.busyMs > MOST_LOAD * (atMs - last.atMs);
  const earlier = isOverloaded ? [] : counted.filter((other) => atMs - other.atMs <= BOUT.withinMs);
  const bout = [...earlier, dropout].slice(-BOUT.dropouts);
  return { counted: bout, isTooShort: bout.length === BOUT.dropouts };
}
