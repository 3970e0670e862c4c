// Measures a frequency response. It waits for as long as the graph's blocks are known to need. A plant or a loop
// does not say, so it measures again with longer periods until they agree.

import { binsOf, type responseOf, SETTLED } from '../../dsp/analysis/experiments/multisine.ts';
import { marginsOf } from '../../dsp/analysis/margins.ts';
import { refuse } from '../../dsp/core/errors.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { checkEnding, fits, type Path, type Procedure, type Rig, short } from './procedure.ts';
import type { MultisineResult, RequestOf } from './schemas.ts';

type Request = RequestOf<'multisine'>;
type Measured = ReturnType<typeof responseOf>;

/** In steps. */
const PERIOD = { shortest: 64, usual: 1024, longestAtFirst: 2 ** 16, longest: 2 ** 18 };
const GROWTH = 4;
/** The signal fades in and out over this share of a period. */
const FADE_SHARE = 1 / 8;
/** The longest that it takes unasked: to wait for blocks, and for one more try against noise or against a transient. */
const PATIENCE_SECONDS = { blocks: 60, noise: 30, transient: 300 };
/** About 1 dB. */
const DOUBTFUL_ERROR = 0.12;
/** Noise alone can make this many points look certain. */
const CERTAIN_BY_CHANCE = 3;

function powerOfTwo(least: number): number {
  return 2 ** Math.ceil(Math.log2(least));
}

/** A loop whose gain still rises towards the lowest line, and is under 1 there, crosses over below it. */
function crossesLower({ loop: [lowest, next] }: Measured): boolean {
  return lowest.gainDb < 0 && lowest.gainDb > next.gainDb + 3 && lowest.coherence > 0.9;
}

function doubtsOf(measured: Measured, path: Path, times: { period: number; wait: number }): string[] {
  const { errors, isSettling, isSilent, response } = measured;
  const longer = `Give more "seconds" than ${short(times.period)}`;
  if (isSilent)
    return [
      `Nothing reached "to" within ${short(times.wait)} s. If the path is that slow, give more "seconds" or "settleSeconds".`,
    ];
  const doubtful = response.filter((_, k) => errors[k] > DOUBTFUL_ERROR);
  return [
    isSettling &&
      `The graph had not settled after ${short(times.wait)} s, so the response may be wrong. ${longer}, or "settleSeconds".`,
    doubtful.length > 0 &&
      `${doubtful.length} of ${response.length} points, the lowest at ${short(doubtful[0].hz)} Hz, are uncertain by over 1 dB. ${longer}, or a larger "amplitude".`,
    path.isFedBack &&
      crossesLower(measured) &&
      `The loop crosses over below ${short(response[0].hz)} Hz, so its phase margin is not measured. ${longer}.`,
  ].filter((text) => text !== false);
}

export function multisineTest(request: Request, path: Path): Procedure<MultisineResult> {
  const { amplitude, seconds, periods, settleSeconds } = request;
  const { sampleRate } = path;
  const settling = settleSeconds
    ? settleSeconds * sampleRate
    : Math.min(path.settling, PATIENCE_SECONDS.blocks * sampleRate);
  /** In whole periods. */
  const waitFor = (length: number): number => length * Math.ceil(settling / length + FADE_SHARE);
  const stepsFor = (length: number): number => waitFor(length) + periods * length;
  const isPossible = (length: number): boolean =>
    length <= PERIOD.longest && fits(path, stepsFor(length), periods * length);
  const first = seconds
    ? powerOfTwo(Math.max(PERIOD.shortest, seconds * sampleRate))
    : powerOfTwo(Math.max(PERIOD.usual, Math.min(PERIOD.longestAtFirst, settling / GROWTH)));
  if (!isPossible(first)) {
    refuse({
      field: settling > periods * first ? 'settleSeconds' : 'seconds',
      message: `A period has ${PERIOD.longest} steps at most, and a measurement takes ${SERVICE_LIMITS.experimentSeconds} s at most.`,
      mend: 'Give a shorter one.',
    });
  }

  async function measure({ play, compute }: Rig, length: number): Promise<Measured> {
    const bins = binsOf(length, seconds ? length : PERIOD.usual);
    const period = await compute('multisine', { length, bins, amplitude });
    const [fade, from] = [FADE_SHARE * length, 1 + waitFor(length)];
    const played = await play({
      shape: { values: period, dwell: 1, fade },
      peak: amplitude,
      lead: 1,
      length: stepsFor(length) + fade,
      tail: 0,
      recorded: { from, count: periods * length },
      steadyFrom: from,
    });
    checkEnding(played, path);
    return compute('responseOf', { period, bins, input: played.input, output: played.output, sampleRate });
  }

  function isWorthAnotherTry(measured: Measured, length: number): boolean {
    const { errors, isSettling, isSilent } = measured;
    const isTooShort = isSettling || (path.isFedBack && crossesLower(measured));
    if (!isTooShort && !isSilent && errors.every((error) => error < 3 * SETTLED)) return false;
    return (
      isPossible(length) &&
      stepsFor(length) / sampleRate <= PATIENCE_SECONDS[isTooShort ? 'transient' : 'noise']
    );
  }

  return async (rig) => {
    let length = first;
    let measured = await measure(rig, length);
    while (!seconds && isWorthAnotherTry(measured, GROWTH * length)) {
      length *= GROWTH;
      measured = await measure(rig, length);
    }
    const { response, loop, errors } = measured;
    const certain = errors.filter((error) => error <= DOUBTFUL_ERROR).length;
    const margins = certain > CERTAIN_BY_CHANCE ? measured.margins : marginsOf([]);
    const wait = waitFor(length) / sampleRate;
    const warnings = doubtsOf(measured, path, { period: length / sampleRate, wait });
    if (!settleSeconds && path.settling > waitFor(length))
      warnings.push(
        `The blocks on the way take ${short(path.settling / sampleRate)} s to settle, and were given ${short(wait)} s. "settleSeconds" sets that.`,
      );
    return { response, ...(path.isFedBack && { loop, margins }), seconds: length / sampleRate, warnings };
  };
}
