import { DISTORTED_DB } from '../../dsp/analysis/correction/noise.ts';
import type { ImpulseResponse } from '../../dsp/analysis/experiments/sweep.ts';
import { refuse } from '../../dsp/core/errors.ts';
import {
  checkEnding,
  checkFits,
  ExperimentFailure,
  type Path,
  type Procedure,
  short,
  stepsOf,
} from './procedure.ts';
import type { RequestOf, SweepResult } from './schemas.ts';

const LOWEST_HZ = 10;
/** At a low rate the sweep starts lower: at this share of the rate, but with one cycle at least. */
const LOWEST_SHARE = 1 / 800;
const FEWEST_STEPS = 256;
/** The silence before the sweep, in which the noise is heard, as a share of it. */
const LEAD_SHARE = 0.1;
/** Allowed for the delay of a sound card and the air, and at most for that of the graph's blocks. */
const DELAY_SECONDS = { outside: 1, blocks: 10 };
const SNR_DB = { least: 6, good: 30 };

function doubtsOf({ snrDb, distortionDb, isCutShort }: ImpulseResponse, clipped: number): string[] {
  return [
    clipped > 0 &&
      `${clipped} samples were clipped, so the response is wrong. Lower the amplitude, or the gain of the input.`,
    clipped === 0 &&
      (distortionDb ?? DISTORTED_DB) > DISTORTED_DB &&
      `The harmonics are at ${distortionDb?.toFixed(0)} dB, so something on the way clips or distorts. Lower the amplitude.`,
    snrDb < SNR_DB.good &&
      `The noise is only ${snrDb.toFixed(0)} dB below the response. Sweep louder or for longer.`,
    isCutShort &&
      'The response has not died away at its end, or a noise came during the sweep. Keep more of it, or try again.',
  ].filter((text) => text !== false);
}

export function sweepTest(request: RequestOf<'sweep'>, path: Path): Procedure<SweepResult> {
  const { amplitude, seconds } = request;
  const { sampleRate } = path;
  if (request.from === request.to && request.fromLine === request.toLine)
    refuse({ field: 'to', message: 'It is where the sweep is added.', mend: 'Give another port or line.' });
  const length = stepsOf(path, seconds, FEWEST_STEPS);
  const lowest = Math.max(Math.min(LOWEST_HZ, LOWEST_SHARE * sampleRate), 1 / seconds);
  const [low, high] = request.range ?? [lowest, sampleRate / 2];
  if (!(low < high && high <= sampleRate / 2)) {
    refuse({
      field: 'range',
      message: `A sweep cannot go from ${low} to ${high} Hz.`,
      mend: `Give a lower and then a higher frequency, up to ${sampleRate / 2} Hz.`,
    });
  }
  const sweep = { amplitude, length, low: low / sampleRate, high: high / sampleRate };
  const kept = stepsOf(path, request.responseSeconds, 1, 'responseSeconds');
  const delay =
    DELAY_SECONDS.outside * sampleRate + Math.min(path.settling, DELAY_SECONDS.blocks * sampleRate);
  const [lead, tail] = [Math.ceil(LEAD_SHARE * length), Math.ceil(kept + delay)];
  checkFits(path, lead + length + tail, kept > length ? 'responseSeconds' : 'seconds');

  return async ({ play, compute }) => {
    const shape = { values: await compute('exponentialSweep', sweep), dwell: 1, fade: 0 };
    const played = await play({ shape, peak: amplitude, lead, length, tail });
    checkEnding(played, path);
    const { input, output } = played;
    const mend = 'Check the ports, and that any loudspeaker and microphone are on.';
    if (output.every((value) => value === output[0]))
      throw new ExperimentFailure(409, { message: `${request.to} was silent.`, mend });
    const response = await compute('impulseResponseOf', { sweep, input, output, lead, kept });
    if (response.isLate) {
      const message = `The sweep took over ${short(tail / sampleRate)} s to reach ${request.to}, or a loud noise came meanwhile.`;
      throw new ExperimentFailure(409, { message, mend: 'Keep more of the response, or try again.' });
    }
    if (!(response.snrDb >= SNR_DB.least))
      throw new ExperimentFailure(409, {
        message: `The sweep did not reach ${request.to} above its noise.`,
        mend: `${mend} Music counts as noise, so pause it.`,
      });
    const clipped = response.clipped + played.clipped;
    return {
      // As many digits as a WAV file of floats holds.
      impulseResponse: Array.from(response.taps, (tap) => Number(tap.toPrecision(8))),
      sampleRate,
      startSeconds: response.start / sampleRate,
      delaySeconds: response.delay / sampleRate,
      snrDb: response.snrDb,
      distortionDb: response.distortionDb,
      clipped,
      warnings: doubtsOf(response, clipped),
    };
  };
}
