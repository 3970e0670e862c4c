// How a response is cut into partitions, and where everything lies in a convolver's memory. Addresses are in bytes.
import { COMPLEX_BYTES, HEAD, SAMPLE_BYTES } from './routines.ts';
import { firstNode, TWIDDLE_BYTES } from './twiddles.ts';

/** Equal partitions of `block` taps, from tap `start` on. */
export interface Partitions {
  /** `block` is 4 to this power. */
  passes: number;
  block: number;
  start: number;
  count: number;
}

export interface LevelLayout extends Partitions {
  /** Room for one transform. */
  work: number;
  /** The first pair's spectra. The others' follow, `spectraBytes` apart. */
  responses: number;
  pasts: number;
  spectraBytes: number;
}

export interface Layout {
  /** Pairs of lines, and how many of those differ in their responses. */
  pairs: number;
  responsePairs: number;
  twiddles: number;
  heads: number;
  /** Each pair has a ring of inputs, after a copy of its last `HEAD` samples, and a ring of outputs to come. */
  inputs: number;
  inputLength: number;
  inputBytes: number;
  outputs: number;
  outputLength: number;
  /** The rings end here. */
  ringsEnd: number;
  levels: LevelLayout[];
  bytes: number;
}

const [FEWEST_PASSES, MOST_PASSES] = [3, 8];
/** The count of samples taken in and some flags come first, on a cache line of its own. */
const HEADER_BYTES = 64;

/** The time that a pass takes, with that of one partition's products as the unit. */
export const PASS_COST = 0.6;

function costOf(levels: readonly Partitions[]): number {
  return levels.reduce((sum, { passes, count }) => sum + 2 * passes * PASS_COST + count, 0);
}

/**
 * The cheapest levels for the taps from `start` on. A level starts at twice its block, which leaves it a whole
 * block's time for its work. Only the first has none to spare.
 */
function cheapestLevels(taps: number, passes = FEWEST_PASSES, start = HEAD): Partitions[] {
  const block = 1 << (2 * passes);
  const upTo = (end: number): Partitions => ({
    passes,
    block,
    start,
    count: Math.ceil((end - start) / block),
  });
  let best = [upTo(taps)];
  for (let next = passes + 1; next <= MOST_PASSES && 2 * 4 ** next < taps; next++) {
    const levels = [upTo(2 * 4 ** next), ...cheapestLevels(taps, next, 2 * 4 ** next)];
    if (costOf(levels) < costOf(best)) best = levels;
  }
  return best;
}

/** For `lines` lines that take turns at `channels` responses of `taps` taps. */
export function layoutFor(taps: number, channels: number, lines: number): Layout {
  const pairs = Math.ceil(lines / 2);
  const responsePairs = Math.min(pairs, channels % 2 === 0 ? channels / 2 : channels);
  const partitions = cheapestLevels(Math.max(taps, HEAD + 1));
  const { block, passes } = partitions[partitions.length - 1];
  let bytes = HEADER_BYTES;
  const take = (size: number): number => {
    const at = bytes;
    bytes += 64 * Math.ceil(size / 64);
    return at;
  };
  const [inputLength, outputLength] = [4 * block, 2 * block];
  const inputBytes = (HEAD + inputLength) * SAMPLE_BYTES;
  const fixed = {
    twiddles: take(firstNode(passes) * TWIDDLE_BYTES),
    heads: take(responsePairs * HEAD * SAMPLE_BYTES),
    inputs: take(pairs * inputBytes) + HEAD * SAMPLE_BYTES,
    outputs: take(pairs * outputLength * SAMPLE_BYTES),
    ringsEnd: bytes,
  };
  const levels = partitions.map((level) => {
    const spectraBytes = level.count * level.block * COMPLEX_BYTES;
    const work = take(level.block * COMPLEX_BYTES);
    return {
      ...level,
      spectraBytes,
      work,
      responses: take(responsePairs * spectraBytes),
      pasts: take(pairs * spectraBytes),
    };
  });
  return { pairs, responsePairs, inputLength, inputBytes, outputLength, ...fixed, levels, bytes };
}
