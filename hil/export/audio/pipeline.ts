// The form that every audio format is written from: stages in series, each a mixer and then steps on its channels.

import type { Static } from 'typebox';
import type { compressor } from '../../../dsp/blocks/audio/compressor.ts';
import type { gate } from '../../../dsp/blocks/audio/gate.ts';
import type { Biquad } from '../../../dsp/design/factors.ts';
import type { DesignOf, designSchemas } from '../../../dsp/design/schema.ts';

export type Design = DesignOf<keyof typeof designSchemas>;

/** A design that some tool may have a name for. One with a `type` has a single frequency, in hertz. */
export type Shape = DesignOf<'linkwitzTransform'> | (Extract<Design, { type: string }> & { hz: number });

export type SideChained =
  | ({ kind: 'compressor' } & Static<typeof compressor.parameters>)
  | ({ kind: 'gate' } & Static<typeof gate.parameters>);

export type Operation =
  /** `sign` is −1 to invert, and 0 to mute. */
  | { kind: 'gain'; db: number; sign: number }
  | { kind: 'delay'; samples: number }
  /** The sections are the whole filter, with its gain. */
  | { kind: 'iir'; sections: Biquad[]; shape?: Shape }
  /** `curve` is that of a `graphicEq`. */
  | { kind: 'fir'; taps: Float64Array; curve?: number[][] }
  | { kind: 'clip'; limitDb: number; soft: boolean }
  | { kind: 'limiter'; limitDb: number }
  | { kind: 'dither'; bits: number }
  | SideChained;

export function hasSideChain(operation: Operation): operation is SideChained {
  return operation.kind === 'compressor' || operation.kind === 'gate';
}

export interface Named {
  /** From the block and the stage, so it may be any text. */
  name: string;
  operation: Operation;
  /** Left out if it is on every line of its block. It counts the block's branches. */
  isOnLine?(line: number): boolean;
}

export interface Step extends Pick<Named, 'name' | 'operation'> {
  block: string;
  /** Counted from 0, in the order of the block's lines. */
  channels: number[];
}

export interface Stage {
  /** A row for each of its channels, and a column for each of the stage before. The first stage has none. */
  mixer?: number[][];
  width: number;
  steps: Step[];
}

export interface Pipeline {
  sampleRate: number;
  inputs: number;
  outputs: number;
  /** The first has the Input's channels, and the last the Output's. */
  stages: Stage[];
  /** What no audio format holds. */
  warnings: string[];
}
