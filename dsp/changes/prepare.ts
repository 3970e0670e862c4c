import type { RingHandle } from '../core/ring.ts';
import type { Released } from '../kernels/linear-system.ts';
import type { Dense } from '../math/dense.ts';
import type { AtsiGains } from './atsi-gains.ts';
import { atsiGains } from './atsi-gains.ts';
import type { ControllerChange, FilterChange } from './change.ts';
import { conversionBetween } from './conversion.ts';
import { matchCorrection } from './match.ts';
import type { CarriedDesign, Room } from './packing.ts';
import type { Lasting } from './taper.ts';
import { lastingShares } from './taper.ts';

/** A change with its heavy work done, so that the audio thread only has to apply it. */
export interface PreparedFilterChange extends Omit<FilterChange, 'from' | 'design'> {
  design?: CarriedDesign;
  room?: Room;
  gains?: AtsiGains;
  correction?: Dense;
  /** It holds only for the realisation with that signature, and a skipped change may have left another. */
  conversion?: { signature: string; matrix: Dense };
  lasting?: Lasting;
  headStart?: HeadStart;
}

export type PreparedChange = PreparedFilterChange | ControllerChange;

/** How far another thread has followed a filter's history. */
export interface HeadStart extends Released {
  /** The `serial` of that history. */
  serial: number;
  /** The first sample that it has not taken in. */
  cursor: number;
  newHistory?: RingHandle;
  /** What the new filter's responses have given. With neither this nor `convolvers`, only its tail was warmed. */
  convolved?: RingHandle;
}

export function prepareChange(change: FilterChange): PreparedFilterChange {
  const { from, ...needed } = change;
  const { strategy, to, converts } = change;
  const [before, after] = strategy === 'taper' ? [from, to].map(lastingShares) : [];
  return {
    ...needed,
    ...(before && after && { lasting: { signature: from.signature, from: before, to: after } }),
    ...(strategy === 'atsi' && { gains: atsiGains(change) }),
    ...((strategy === 'match' || strategy === 'taper') && { correction: matchCorrection(to) }),
    ...(converts && { conversion: { signature: from.signature, matrix: conversionBetween(from, to) } }),
  };
}
