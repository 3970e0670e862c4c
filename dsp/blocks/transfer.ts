// How a block passes a signal on, as data. From this the level at the Output is predicted before a change is made.

import type { Curve, Grid } from '../analysis/frequency-grid.ts';
import type { PortType } from '../core/values.ts';

/** One way through a block, from a line of an input to a line of an output. What is left out does nothing. */
export interface Path {
  /** Left out for a signal that the block makes itself. `gain` is then its amplitude. */
  from?: [port: string, line: number];
  to: [port: string, line: number];
  gain?: number;
  /** In samples. */
  delay?: number;
  filter?(grid: Grid): Curve;
  /** If `filter` has a ripple finer than the base grid: its largest gain near each of those frequencies. */
  envelope?: Float64Array;
  /** Samples by which it is late as a side effect, whether through `delay` or through `filter`. */
  latency?: number;
  /** The further gain that a signal with this peak gets, after a small one's. */
  compression?(peak: number): number;
  /** Set if `gain` only bounds the level, and so is no model from which a loop's margins may be derived. */
  isNonlinear?: true;
}

export interface Surroundings {
  inputs: Record<string, { type: PortType & { optional?: boolean } }>;
  outputs: Record<string, PortType>;
  /** The value at an input, if a constant or another block's `setting` feeds it. */
  constantAt(input: string): number | undefined;
}

export interface Transfer<Config> {
  /** For a small signal. Undefined if, with these settings, they are not known. */
  paths(config: Config, block: Surroundings): Path[] | undefined;
  /** For an output that gives one of the block's settings, and no signal: the value at which it rests. */
  setting?(config: Config, output: string, isBypassed: boolean): number | undefined;
  /** For a source of one real line that comes to rest. */
  finalValue?(config: Config): number | undefined;
  /** The frequencies of peaks that the base grid could miss. */
  resonances?(config: Config): readonly number[];
  /** For a block that does not fade to new parameters in the usual 30 ms. */
  ramp?: {
    length(from: Config, to: Config, sampleRate: number): number;
    /** The settings that give its paths some samples into the change. */
    during(from: Config, to: Config, elapsed: number, sampleRate: number): Config;
    /** For a block with a `setting`: those that act as a fade to its bypass does, when that has got so far. */
    partlyBypassed?(config: Config, share: number): Config;
  };
  /** The samples by which it delays its input even when it is bypassed. */
  bypassDelay?(config: Config): number;
}

/** The same for each line, from an input to `y`. */
export function lineByLine(
  { outputs }: Pick<Surroundings, 'outputs'>,
  path: Omit<Path, 'from' | 'to'>,
  input = 'u',
): Path[] {
  return Array.from({ length: outputs.y.width }, (_, line) => ({
    from: [input, line],
    to: ['y', line],
    ...path,
  }));
}

/** For a source of one line. */
export function generated(amplitude: number | undefined): Path[] | undefined {
  return amplitude === undefined ? undefined : [{ to: ['y', 0], gain: amplitude }];
}

/** For a block that keeps its output under `ceiling`. */
export function limitedTo(ceiling: number): (peak: number) => number {
  return (peak) => Math.min(1, ceiling / peak);
}
