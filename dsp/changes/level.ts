// What a change does at the graph's Output: predicted before it is made, and measured afterwards.

/** From the blocks' frequency responses, for a small signal. Levels are in dB, and −300 stands for silence. */
export interface LevelChange {
  /** The largest gain to the Output, over its channels and all frequencies, before and after the change. */
  beforeDb: number;
  afterDb: number;
  /** By how much the Output gets louder: on the channel that rises most, at its loudest frequency or on pink noise. */
  changeDb: number;
  /** The largest rise at any one frequency that is then within 20 dB of the loudest, if that is more. */
  rise?: AtFrequency;
  /** On the way: how far the level falls below both the old and the new one. */
  dip?: AtFrequency;
  /** On the way: how far the largest gain passes both the old and the new one. */
  swellDb?: number;
  /** By how much it moves parallel ways apart in time. */
  skewMs?: number;
  /** Blocks whose gain is not known. The figures take each to pass its inputs on as they are. */
  unknown?: string[];
}

/**
 * The levels that `changeDb` is the largest change of, in the same order before and after. Their changes add up over
 * several steps, which those of `changeDb` do not.
 */
export interface ComparedLevels {
  beforeDb: number[];
  afterDb: number[];
}

export interface AtFrequency {
  db: number;
  hz: number;
}

/** Of the samples that left the graph, against the old and the new graph on the same input. */
export interface OutputFigures {
  /** As a Deviation's. Each figure is left out if it could not be measured. */
  clickDb?: number;
  /** The new level in dB of the old, on the channel that rises most, or else falls most. */
  levelDb?: number;
  /** How far the envelope fell below both the old and the new one, and how far it rose above both. */
  dipDb?: number;
  swellDb?: number;
  /** The largest sample from the change on. Full scale is 1. */
  peak?: number;
  /** The same just before the change, and at the end of the measurement. */
  peakBefore?: number;
  peakAfter?: number;
  /** Why figures are missing. */
  unmeasured?: string;
}

/** Splashed energy below this share of the signal is not heard; up to the second it is faint. */
export const [NO_CLICK_DB, FAINT_CLICK_DB] = [-60, -40];
/** A rise that gets a warning. */
export const LARGE_RISE_DB = 6;
/** A smaller dip, swell or change of level is not named. */
export const NOTABLE_DB = 1;

/** The lowest rate of a sound card. Below it a signal is no sound: it has no click, dip or full scale. */
export function isAudioRate(sampleRate: number): boolean {
  return sampleRate >= 3000;
}

/** Whether a measurement at the Output has been asked for, and has not come. */
export function isAwaited(output: OutputFigures | undefined): boolean {
  return output !== undefined && Object.keys(output).length === 0;
}

/** Of the channels' changes of level, the one to name: the largest rise if it is notable, or else the largest change. */
export function mainChange(changesDb: readonly number[]): number {
  const [most, least] = [Math.max(...changesDb), Math.min(...changesDb)];
  return most >= NOTABLE_DB || most > -least ? most : least;
}
