import type { ControlLaw } from '../control/control-law.ts';
import type { PlantModel } from '../control/plant-model.ts';
import type { Limits } from '../control/running-law.ts';
import { refuse } from '../core/errors.ts';
import { LIMITS } from '../core/limits.ts';
import type { DesignSource } from '../design/schema.ts';
import { Cascade } from '../kernels/cascade.ts';
import { hasResponse, responsesDigest } from '../kernels/convolver/stages.ts';
import type { Realisation } from '../kernels/structures.ts';
import type { Dense } from '../math/dense.ts';
import type { Alignment } from './aligned-fade.ts';
import { canConvert } from './conversion.ts';
import { endsInPid, isController } from './match.ts';
import type { ChangeOptions } from './options.ts';
import type { Strategy } from './strategies.ts';

/** A checked change, as plain data. Lengths are in the filter's own samples. */
export interface FilterChange {
  kind: 'filter';
  /** Set in a closed loop, where the filter's input depends on the change and so has no ideal. */
  loop?: { rollback: ChangeOptions['rollback'] };
  /** As the user wrote it. A rollback of the next change names it. */
  design?: DesignSource;
  /** The design that is expected to be running. */
  from: Realisation;
  to: Realisation;
  strategy: Strategy;
  /** Samples of injection before the change. */
  lead: number;
  /** Samples that the fade, glide or injection lasts from the change on. */
  length: number;
  /** Samples of input history that the new filter is run on. */
  warmLength: number;
  weight: number;
  limit: number;
  /** Set if only the structure differs, so that the state can be put into the new coordinates. */
  converts: boolean;
  /** Set if both designs have the same long impulse responses, which may then run on. */
  keepsResponses?: boolean;
  /** For a crossfade that would otherwise cancel. */
  alignment?: Alignment;
  /**
   * The signature of `from`, for a crossfade that is to glide if another design is running by then. A fast drag
   * overtakes its own small steps, and the larger step that is left could cancel.
   */
  glidesUnless?: string;
  /** Set if the history gets another length: the samples that its ring is to hold, and how many to keep. */
  newHistory?: { capacity: number; kept: number };
}

/** A change to a Controller. All its heavy work was done when the block was configured. */
export interface ControllerChange {
  kind: 'controller';
  lead: 0;
  design: DesignSource;
  law: ControlLaw;
  limits: Limits;
  model?: { plant: PlantModel; steering: Dense };
  strategy: 'taper' | 'match' | 'atsi' | 'keep' | 'reset';
  /** `atsi` becomes `taper` unless the ideal loop is nearer to the set-point than the plant is. */
  injectsOnlyIfNearer: boolean;
  limit: number;
  rollback: ChangeOptions['rollback'];
}

export type Change = FilterChange | ControllerChange;

/** What a change needs to know of the filter that it alters. */
export interface ChangeSetting {
  sampleRate: number;
  historyLength: number;
  inLoop: boolean;
}

const HORIZON = { n1: 0, n2: 2048 };
/** One input is slow to move a state, so it has to start before the change. */
const DEVICE_HORIZON = { n1: 32, n2: 64 };

/** Numbers in the ATSI gains of one change: 128 MiB. */
const MAX_GAIN_ENTRIES = 2 ** 24;

function checkAtsiSize({ from, to, lead, length }: FilterChange): void {
  const [old, next] = [new Cascade(from), new Cascade(to)];
  const states = next.order + (lead > 0 ? old.order : 0);
  if (states > LIMITS.atsiStates) {
    refuse({
      field: 'strategy',
      message: `ATSI plans for up to ${LIMITS.atsiStates} states, and this change has ${states}.`,
      mend: 'Use "warm" or "crossfade".',
    });
  }
  if (length * next.order * next.kernels.length + lead * states * old.kernels.length > MAX_GAIN_ENTRIES) {
    refuse({
      field: 'n2',
      message: 'The horizon is too long for a filter of this order.',
      mend: 'Shorten it.',
    });
  }
}

/** A convolver's state is its past input. Another convolver can keep that, and no other filter has it. */
export function meaningOfKeep(from: Realisation, to: Realisation): 'keep' | 'warm' | 'reset' {
  if (hasResponse(from) !== hasResponse(to)) return 'reset';
  return hasResponse(to) ? 'warm' : 'keep';
}

function strategyWithResponse(strategy: Strategy | 'auto', from: Realisation, to: Realisation): Strategy {
  // To blend the taps of two responses is to cross-fade their outputs.
  if (strategy === 'auto' || strategy === 'blend') return 'crossfade';
  if (strategy === 'keep') return meaningOfKeep(from, to);
  if (['crossfade', 'warm', 'reset'].includes(strategy)) return strategy;
  return refuse({
    field: 'strategy',
    message: `"${strategy}" works on a filter's state, and a long impulse response has none but its past input.`,
    mend: 'Use "crossfade" or "warm".',
  });
}

function chooseStrategy(
  { strategy = 'auto' }: ChangeOptions,
  from: Realisation,
  to: Realisation,
  inLoop: boolean,
): Strategy {
  if (hasResponse(from) || hasResponse(to)) return strategyWithResponse(strategy, from, to);
  if (strategy === 'auto') {
    if (to.actuator) return 'atsi';
    const hasNoState = new Cascade(to).order === 0;
    if (inLoop && (isController(from) || isController(to) || hasNoState)) return 'taper';
    return inLoop || to.memory.persistentPoles > 0 ? 'match' : 'crossfade';
  }
  if (to.actuator && strategy !== 'atsi' && strategy !== 'keep') {
    refuse({
      field: 'strategy',
      message: `"${strategy}" needs more than a switch of coefficients, and the state of a filter in a device cannot be written.`,
      mend: 'Use "atsi", or "keep" to see the transient.',
    });
  }
  return strategy;
}

export function describeChange(
  from: Realisation,
  to: Realisation,
  options: ChangeOptions,
  { sampleRate, historyLength, inLoop }: ChangeSetting,
): FilterChange {
  const horizon = to.actuator ? DEVICE_HORIZON : HORIZON;
  const { ms = 30, n1 = horizon.n1, n2 = horizon.n2, weight = 1e-6 } = options;
  const strategy = chooseStrategy(options, from, to, inLoop);
  const fading = Math.round((ms * sampleRate) / 1000);
  const needs: Record<Strategy, { length: number; history: number }> = {
    keep: { length: 0, history: 0 },
    reset: { length: 0, history: 0 },
    blend: { length: fading, history: 0 },
    warm: { length: 0, history: to.memory.length },
    crossfade: { length: fading, history: to.memory.length },
    match: { length: 0, history: to.memory.settling },
    taper: {
      length: 0,
      history: endsInPid(to) && to.stages.length === 1 && endsInPid(from) ? 0 : to.memory.settling,
    },
    atsi: { length: n2, history: to.memory.length },
  };
  const change: FilterChange = {
    kind: 'filter',
    from,
    to,
    strategy,
    lead: strategy === 'atsi' ? n1 : 0,
    length: needs[strategy].length,
    warmLength: Math.min(needs[strategy].history, historyLength),
    weight,
    limit: options.limit ?? Number.POSITIVE_INFINITY,
    converts: (options.strategy ?? 'auto') === 'auto' && canConvert(from, to),
    ...(hasResponse(to) && { keepsResponses: responsesDigest(from) === responsesDigest(to) }),
  };
  if (strategy === 'atsi') checkAtsiSize(change);
  return change;
}
