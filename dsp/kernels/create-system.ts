import { LongTaps } from './convolver/long-taps.ts';
import { ResponseChain } from './convolver/response-chain.ts';
import { hasResponse, usesConvolver } from './convolver/stages.ts';
import type { Checkpoint, LinearSystem, Released } from './linear-system.ts';
import { RunningCascade } from './running-cascade.ts';
import type { Realisation } from './structures.ts';

/** What runs a realisation, from rest or from where another has left off. */
export function createSystem(
  realisation: Realisation,
  lines: number,
  from?: Partial<Released>,
): LinearSystem {
  if (hasResponse(realisation)) return ResponseChain.create(realisation, lines, from);
  if (usesConvolver(realisation)) return new LongTaps(realisation, lines, from);
  return new RunningCascade(realisation, lines, from?.state);
}

/** The system as it was at a checkpoint. `warmUp` runs one on that many samples of the input before it. */
export function systemAt(
  realisation: Realisation,
  lines: number,
  { state, warmFor }: Checkpoint,
  warmUp: (system: LinearSystem, samples: number) => void,
): LinearSystem {
  if (warmFor === undefined) return createSystem(realisation, lines, { state: state.slice() });
  const system = createSystem(realisation, lines);
  warmUp(system, warmFor);
  (system instanceof LongTaps ? system.series : system).state.set(state);
  return system;
}

/** The same system and state as a plain cascade, for a strategy that needs access to each stage. */
export function asCascade(system: LinearSystem): RunningCascade {
  if (system instanceof RunningCascade) return system;
  return new RunningCascade(system.realisation, system.lines, system.state);
}

/** The inverse of `asCascade`, for when that strategy is done. */
export function fastest(system: LinearSystem): LinearSystem {
  const isSlow = system instanceof RunningCascade && usesConvolver(system.realisation);
  return isSlow ? createSystem(system.realisation, system.lines, system.release()) : system;
}
