import type { Taps } from '../../design/factors.ts';
import type { Response } from '../../design/response.ts';
import type { Stages } from '../cascade.ts';
import type { Stage } from '../kernels.ts';
import { layoutFor } from './layout.ts';
import { CAN_CONVOLVE, HEAD } from './routines.ts';

/** Whether a stage is a list of taps that a convolver runs faster than the direct form does. */
export function isConvolved(stage: Stage): stage is Taps {
  return CAN_CONVOLVE && stage.kind === 'taps' && stage.b.length > HEAD;
}

export function responsesOf(of: Stages): Response[] {
  return of.table ? [] : of.stages.filter((stage) => stage.kind === 'response');
}

/** Whether part of a filter's state is only its past input, which no strategy can write. */
export function hasResponse(of: Stages): boolean {
  return !of.table && of.stages[0]?.kind === 'response';
}

/** Equal for two filters with the same responses, and empty for one with none. */
export function responsesDigest(of: Stages): string {
  return responsesOf(of)
    .map(({ digest }) => digest)
    .join();
}

/** Whether each line of its output depends on both lines of its input. */
export function isTrueStereo(of: Stages): boolean {
  return responsesOf(of).some((response) => response.isTrueStereo);
}

export function usesConvolver(stages: Stages): boolean {
  return !stages.table && (hasResponse(stages) || stages.stages.some(isConvolved));
}

export function convolverBytes(stages: Stages, lines: number): number {
  return responsesOf(stages).reduce(
    (sum, { channels, isTrueStereo }) =>
      sum + layoutFor(channels[0].length, channels.length, isTrueStereo ? channels.length : lines).bytes,
    0,
  );
}
