import { CHUNK } from '../../dsp/core/signal.ts';
import { IS_BRIEF } from './choice.ts';

/**
 * One way of doing some work. Every contender is fed the same chunk over and over, so each settles on
 * the same chunk of output, however long it has run.
 */
export interface Contender {
  name: string;
  /** The error, relative to the output's peak, that its arithmetic allows. */
  tolerance?: number;
  /** Set for one that is slow, and far from the best. It then sits out most rounds. */
  isSlow?: boolean;
  /** Runs `BURSTS` times for `chunks` chunks. */
  trial(chunks: number): Trial | Promise<Trial>;
}

export interface Trial {
  /** Of the fastest burst. */
  seconds: number;
  /** The last chunk of each channel. */
  output: ArrayLike<number>[];
}

export const BURSTS = 40;
const [ROUNDS, SLOW_ROUNDS] = [IS_BRIEF ? 3 : 8, 2];
/** A burst of a graph of one channel. */
const CHUNKS = 100;
export const FLOAT32_TOLERANCE = 1e-3;

export function fastestBurst(burst: () => void): number {
  let best = Number.POSITIVE_INFINITY;
  for (let i = 0; i < BURSTS; i++) {
    const start = performance.now();
    burst();
    best = Math.min(best, performance.now() - start);
  }
  return best / 1000;
}

function checkAgreement({ name, tolerance = 1e-9 }: Contender, got: Trial, wanted: Trial): void {
  const values = wanted.output.flatMap((line) => Array.from(line));
  const errors = values.map((value, i) => Math.abs(got.output[Math.floor(i / CHUNK)][i % CHUNK] - value));
  const error = Math.max(...errors) / Math.max(...values.map(Math.abs));
  if (!(error <= tolerance))
    throw new Error(`The output of ${name} differs from ours by ${error} of its peak.`);
}

/** Contenders for the same work, and the chunks in a burst of it. */
export interface Heat {
  contenders: Contender[];
  chunks: number;
}

/**
 * The best time of each contender in each heat, in nanoseconds a frame. All take turns, since a neighbour can
 * slow a machine for seconds. Throws if the output of one differs from that of the first in its heat.
 */
export async function race(heats: Heat[]): Promise<number[][]> {
  const best = heats.map(({ contenders }) => contenders.map(() => Number.POSITIVE_INFINITY));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [heat, { contenders, chunks }] of heats.entries()) {
      const trials: Trial[] = [];
      for (const [i, contender] of contenders.entries()) {
        if (contender.isSlow && round >= SLOW_ROUNDS) continue;
        trials[i] = await contender.trial(chunks);
        checkAgreement(contender, trials[i], trials[0]);
        best[heat][i] = Math.min(best[heat][i], (1e9 * trials[i].seconds) / (chunks * CHUNK));
      }
    }
  }
  return best;
}

/** As `race`, for contenders that each do other work. */
export async function timeEach(contenders: Contender[]): Promise<number[]> {
  return (await race(contenders.map((contender) => ({ contenders: [contender], chunks: CHUNKS })))).flat();
}
