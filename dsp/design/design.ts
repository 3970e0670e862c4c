import Type from 'typebox';
import { own } from '../core/equal.ts';
import { mapAll, refuse, within } from '../core/errors.ts';
import { HUGE, LIMITS } from '../core/limits.ts';
import { fields, validate, validateVariant } from '../core/schema.ts';
import { fromDb } from '../math/decibels.ts';
import { designClassical } from './classical.ts';
import { designSections, designTransferFn } from './coefficients.ts';
import { designCookbook } from './cookbook.ts';
import { type Factored, inSeries } from './factors.ts';
import { designFir, FILE_FIELDS } from './fir.ts';
import { designFirstOrder } from './first-order.ts';
import { designGraphicEq } from './graphic-eq.ts';
import { designLinkwitzRiley, designLinkwitzTransform } from './linkwitz.ts';
import { designLaplace } from './models.ts';
import { designPid } from './pid.ts';
import type { ResponseReader } from './response-files.ts';
import { type DesignOf, type DesignSource, designSchemas } from './schema.ts';
import { designStateSpace } from './state-space.ts';
import { asTrueStereo, checkTrueStereoChain } from './true-stereo.ts';

/** What a stage of a chain may have beside its design. */
export const stageExtras = fields({
  bypass: Type.Boolean(),
  name: Type.Optional(Type.String({ maxLength: 200 })),
});

function designChain(
  { stages, gainDb }: DesignOf<'chain'>,
  sampleRate: number,
  read: ResponseReader | undefined,
  depth: number,
): Factored {
  if (depth >= LIMITS.chainDepth) {
    refuse({
      message: `Chains are nested more than ${LIMITS.chainDepth} deep.`,
      mend: 'List the stages in one chain.',
    });
  }
  const parts = mapAll(stages, ({ bypass = false, name, ...stage }, i) =>
    within({ field: `stages.${i}` }, () => {
      // A bypassed stage is checked too, so that it can always be brought back.
      const factored = designFilter(stage, sampleRate, read, depth + 1);
      return validate(stageExtras, { bypass, name }).bypass ? [] : [factored];
    }),
  ).flat();
  const chain = inSeries(parts, fromDb(gainDb));
  if (chain.factors.length > LIMITS.sections) {
    refuse({
      field: 'stages',
      message: `The chain has ${chain.factors.length} sections, and a filter holds ${LIMITS.sections}.`,
      mend: 'Split it over several Filter blocks.',
    });
  }
  checkTrueStereoChain(chain);
  return chain;
}

function designByClass(
  source: DesignSource,
  sampleRate: number,
  read: ResponseReader | undefined,
  depth: number,
): Factored {
  const design = validateVariant(designSchemas, 'class', source);
  switch (design.class) {
    case 'biquad':
      return designCookbook(design, sampleRate);
    case 'firstOrder':
      return designFirstOrder(design, sampleRate);
    case 'linkwitzRiley':
      return designLinkwitzRiley(design, sampleRate);
    case 'linkwitzTransform':
      return designLinkwitzTransform(design, sampleRate);
    case 'graphicEq':
      return designGraphicEq(design, sampleRate);
    case 'chain':
      return designChain(design, sampleRate, read, depth);
    case 'sections':
      return designSections(design);
    case 'transferFn':
      return designTransferFn(design);
    case 'fir': {
      const factored = designFir(design, sampleRate, read);
      return design.trueStereo ? asTrueStereo(factored) : factored;
    }
    case 'laplace':
      return designLaplace(design, sampleRate);
    case 'stateSpace':
      return designStateSpace(design, sampleRate);
    case 'pid':
      return designPid(design, sampleRate);
    default:
      return designClassical(design, sampleRate);
  }
}

/** Checks a design and computes its factors. An unstable one is refused; integrators are allowed. */
export function designFilter(
  source: DesignSource,
  sampleRate: number,
  read?: ResponseReader,
  depth = 0,
): Factored {
  const factored = designByClass(source, sampleRate, read, depth);
  if (!(Math.abs(factored.gain) <= HUGE)) {
    refuse({ message: "The filter's gain is too large to compute with.", mend: 'Scale it below 1e100.' });
  }
  return factored;
}

/** Fields that say the same thing in another way. */
const RIVALS: Record<string, readonly string[]> = {
  hz: ['w'],
  w: ['hz'],
  taps: [...FILE_FIELDS, 'trueStereo'],
  file: ['taps'],
  ki: ['ti'],
  ti: ['ki'],
  kd: ['td'],
  td: ['kd'],
};

/**
 * A design with `class` replaces the old one. One without is laid over it: a field displaces its
 * rivals, and `null` removes a field.
 */
export function mergeDesign(old: DesignSource, update: DesignSource): DesignSource {
  if ('class' in update) return update;
  const displaced = Object.keys(update).flatMap((field) =>
    update[field] === null ? [] : (own(RIVALS, field) ?? []),
  );
  const kept = Object.entries(old).filter(([field]) => !displaced.includes(field));
  const merged = Object.entries({ ...Object.fromEntries(kept), ...update });
  return Object.fromEntries(merged.filter(([, value]) => value !== null));
}
