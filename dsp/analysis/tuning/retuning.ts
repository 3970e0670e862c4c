// The arithmetic of tuning a running loop: a design for its model, and the figures of any PID on that model.

import { controlLaws } from '../../control/control-law.ts';
import { discretePlant } from '../../control/plant-model.ts';
import { Refusal } from '../../core/errors.ts';
import { parallelGains } from '../../design/pid.ts';
import type { DesignSource } from '../../design/schema.ts';
import { rounded, toPlaces } from '../../math/rounding.ts';
import { loopMargins } from '../closed-loop.ts';
import { frequencyResponse } from '../frequency-response.ts';
import { type Gains, noiseGainOf, sampledPid } from './gains.ts';
import { FINE, overshootOf } from './load-step.ts';
import { preparePlant } from './plant.ts';
import { type TuneOptions, type Tuning, tunePid } from './tune.ts';

export interface LoopFigures {
  design: DesignSource;
  ms: number | null;
  mt: number | null;
  iae: number | null;
  overshoot: number | null;
  noiseGain: number;
}

/** The share of more IAE that a quieter actuator is worth. */
const PRICE_OF_QUIET = 0.08;
const MOST_HALVINGS = 6;
/** In crossovers: about where the gain margin is decided. */
const RELIED_ON = 4;
const COARSE_SENSOR =
  'The sensor\'s rounding hides what the plant does at higher frequencies, which limits these gains. A larger "amplitude" allows higher ones.';

/** Of a `pid` design in either form. */
export function gainsOf(design: DesignSource): Gains & { b: number } {
  const { derivativeHz, b = 1 } = design as { derivativeHz?: number; b?: number };
  return { ...parallelGains(design), derivativeHz, b };
}

/** What a measurement of the plant and its noise allows of a design. */
export interface DesignBounds {
  maxGain: number;
  /** Down to this, the noise gain is halved for as long as that costs little. */
  quietGain: number;
  /** The least gain of the plant that the sensor can show. The loop must not rely on frequencies with less. */
  visibleGain: number;
  /** What the distance of `ms` from 1 is divided by, for a plant that is not quite like its model. */
  caution: number;
}

interface Wishes extends DesignBounds, Pick<TuneOptions, 'sampleRate' | 'pi'> {
  model: DesignSource;
  ms: number;
}

/** A tuning, or why there is none. */
export function designFor({ model, quietGain, visibleGain, caution, ...wishes }: Wishes): Tuning | string {
  const options = { ...wishes, ms: Math.max(1.05, 1 + (wishes.ms - 1) / caution) };
  const { sampleRate } = options;
  let best = tuningOrReason(model, options);
  if (typeof best === 'string') return best;
  const responseAt = frequencyResponse(discretePlant(model, sampleRate).system);
  const isVisible = ({ margins }: Tuning): boolean => {
    const omega = (2 * Math.PI * RELIED_ON * (margins.crossoverHz ?? 0)) / sampleRate;
    return responseAt(Math.min(omega, Math.PI)).gain[0][0].abs() >= visibleGain;
  };
  let chosen = best;
  const warnings = isVisible(best) ? [] : [COARSE_SENSOR];
  for (let i = 0; i < MOST_HALVINGS && (chosen.noiseGain > quietGain || !isVisible(chosen)); i++) {
    const quieter = tuningOrReason(model, { ...options, maxGain: chosen.noiseGain / 2 });
    if (typeof quieter === 'string') break;
    if (!isVisible(chosen)) best = quieter;
    if (quieter.iae > (1 + PRICE_OF_QUIET) * best.iae) break;
    chosen = quieter;
  }
  return { ...chosen, warnings: [...chosen.warnings, ...warnings] };
}

function tuningOrReason(model: DesignSource, options: TuneOptions): Tuning | string {
  try {
    return tunePid(model, options);
  } catch (error) {
    if (error instanceof Refusal) return [error.problems[0].message, error.problems[0].mend].join(' ');
    throw error;
  }
}

export function figuresOf(given: {
  model: DesignSource;
  design: DesignSource;
  sampleRate: number;
}): LoopFigures {
  const { model, design, sampleRate } = given;
  const { plant, search } = preparePlant(model, sampleRate);
  const { b, ...gains } = gainsOf(design);
  const { ms, mt, stable } = loopMargins(controlLaws(design, sampleRate)[1], plant, sampleRate);
  const step = stable && gains.ki !== 0 ? search.loadStep(gains, FINE) : undefined;
  const settles = step && Number.isFinite(step.iae);
  return {
    design,
    ms: ms && rounded(ms, 4),
    mt: mt && rounded(mt, 4),
    iae: settles ? rounded(step.iae, 4) : null,
    overshoot: settles && !design.c ? toPlaces(overshootOf(step, gains, b), 3) : null,
    noiseGain: rounded(noiseGainOf(sampledPid(gains, sampleRate)), 4),
  };
}
