// A true-stereo response has a channel for the way from each input to each output: LL, LR, RL and RR, where the
// first letter is the input's.

import { refuse } from '../core/errors.ts';
import type { Factor, Factored } from './factors.ts';

/** For each channel, the line that it reads and the line that it adds to. */
export const TRUE_STEREO_WAYS = [
  { from: 0, to: 0 },
  { from: 0, to: 1 },
  { from: 1, to: 0 },
  { from: 1, to: 1 },
] as const;

const channelsIn = (factor: Factor): number => (factor.kind === 'response' ? factor.channels.length : 1);

/** For the design of one impulse response. */
export function asTrueStereo(design: Factored): Factored {
  const [factor] = design.factors;
  if (factor.kind !== 'response' || channelsIn(factor) !== TRUE_STEREO_WAYS.length) {
    refuse({
      field: 'trueStereo',
      message: `It takes four channels, LL, LR, RL and RR, and this response has ${channelsIn(factor)}.`,
      mend: 'Give a "file" of four with no "channel", or leave it out. "sox -M left.wav right.wav four.wav" joins two stereo files.',
    });
  }
  return { ...design, factors: [{ ...factor, isTrueStereo: true, digest: `${factor.digest} true stereo` }] };
}

/** A stage that treats the lines differently would make the order of a chain's stages matter. */
export function checkTrueStereoChain({ factors }: Factored): void {
  const perLine = factors.filter((factor) => channelsIn(factor) > 1);
  if (perLine.length < 2 || !perLine.some((factor) => factor.kind === 'response' && factor.isTrueStereo))
    return;
  refuse({
    field: 'stages',
    message: 'A true-stereo response cannot share a chain with another of several channels.',
    mend: 'Give each its own Filter.',
  });
}
