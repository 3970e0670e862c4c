// The same graph for another sample rate. What is given in hertz and seconds needs only to be compiled again.

import { findBlockType } from '../blocks/registry.ts';
import { own } from '../core/equal.ts';
import type { Problem } from '../core/errors.ts';
import { isRecord } from '../core/schema.ts';
import { quote } from '../core/wording.ts';
import type { GraphDocument, GraphRequest } from './document.ts';

type Fields = Record<string, unknown>;

const COUNTED_IN_SAMPLES: Record<string, string[]> = {
  Delay: ['samples'],
  Step: ['at'],
  Ramp: ['at', 'slope'],
  Pulse: ['at', 'period', 'width'],
  Prbs: ['samplesPerBit'],
};
const TAKES_COEFFICIENTS = /^(Discrete|Lattice|Quadratic)|Resonator(s|Bank)$/;
const DESIGN_FIELDS = ['design', 'model', 'plant'];
/** These always state their rate. */
const SOUND_FILE = /\.(wav|flac|irs)$/i;

function isDiscrete(design: Fields): boolean {
  const { sos, den, num, A, continuous } = design;
  if (design.class === 'sections' || sos) return true;
  if (design.class === 'stateSpace') return Boolean(A) && !continuous;
  return design.class === 'transferFn' && [num, den].some((list) => Array.isArray(list) && list.length > 1);
}

function mayLackRate({ taps, file, format, sampleRate, defaultSampleRate }: Fields): boolean {
  if ((sampleRate ?? defaultSampleRate ?? undefined) !== undefined) return false;
  return Array.isArray(taps) || (typeof file === 'string' && (Boolean(format) || !SOUND_FILE.test(file)));
}

class Conversion {
  /** By block and message, so that what presets repeat is said once. */
  readonly warnings = new Map<string, Problem>();
  private readonly document: GraphDocument;
  private readonly fromRate: number;
  private readonly toRate: number;

  constructor(document: GraphDocument, fromRate: number, toRate: number) {
    this.document = document;
    this.fromRate = fromRate;
    this.toRate = toRate;
  }

  /** The entries of blocks, or with a `source` such as a preset, its patches. */
  blocks<Entry extends Fields>(blocks: Record<string, Entry>, source?: string): Record<string, Entry> {
    return Object.fromEntries(
      Object.entries(blocks).map(([name, entry]) => [name, this.block(name, entry, source)]),
    );
  }

  change({ at, ...change }: GraphRequest): GraphRequest {
    const source = 'a waiting change';
    return {
      ...(at !== undefined && { at: Math.round((at * this.toRate) / this.fromRate) }),
      ...(change.block === undefined ? change : this.block(change.block, change, source)),
      ...(change.blocks && { blocks: this.blocks(change.blocks, source) }),
    };
  }

  private block<Entry extends Fields>(block: string, entry: Entry, source?: string): Entry {
    const whole = own(this.document.blocks, block);
    if (!whole) return entry;
    const { type } = findBlockType(whole.type);
    const warn = (message: string): void => {
      const key = `${block} ${message}`;
      if (!this.warnings.has(key))
        this.warnings.set(key, { block, message: source ? `In ${source}: ${message}` : message });
    };
    const stretch = `${(this.fromRate / this.toRate).toPrecision(3)} times as long`;
    const isSlow = ![-1, 1, undefined].includes(whole.sampleTime as number);
    if (isSlow) warn(`Its "sampleTime" counts samples, so a step is now ${stretch}.`);
    const counted = (own(COUNTED_IN_SAMPLES, type) ?? []).filter((field) => entry[field]);
    if (counted.length > 0) {
      const mend = type === 'Delay' ? ' Give "delayMs" to keep its time.' : '';
      warn(
        `It counts samples in ${counted.map((field) => quote(field)).join(' and ')}, so it now takes ${stretch}.${mend}`,
      );
    }
    if (TAKES_COEFFICIENTS.test(type)) warn(`Its coefficients stay as they are, so ${this.shift}.`);
    const designs = DESIGN_FIELDS.filter((field) => isRecord(entry[field])).map((field) => [
      field,
      // A slow block's rate is not the graph's, and it has had its warning.
      isSlow ? entry[field] : this.design(entry[field] as Fields, warn),
    ]);
    return { ...entry, ...Object.fromEntries(designs) };
  }

  private design(design: Fields, warn: (message: string) => void): Fields {
    if (isDiscrete(design))
      warn(
        `Its design has raw coefficients, which stay as they are, so ${this.shift}. Give a design in hertz.`,
      );
    if (design.w)
      warn(`Its design gives "w", a share of the rate, so ${this.shift}. Give "hz" to keep them.`);
    if (mayLackRate(design)) return { ...design, defaultSampleRate: Math.max(1, Math.round(this.fromRate)) };
    if (!Array.isArray(design.stages)) return design;
    return {
      ...design,
      stages: design.stages.map((stage) => (isRecord(stage) ? this.design(stage, warn) : stage)),
    };
  }

  private get shift(): string {
    return `its frequencies are now ${(this.toRate / this.fromRate).toPrecision(3)} times as high`;
  }
}

/**
 * A graph that has run at `fromRate`, for `toRate`. A response that states no rate is marked with the old one, so
 * that it is resampled, and changes keep their times. There is a warning for each thing that cannot follow.
 */
export function withSampleRate<Document extends GraphDocument>(
  document: Document,
  fromRate: number,
  toRate: number,
): { document: Document; warnings: Problem[] } {
  if (fromRate === toRate) return { document: { ...document, sampleRate: toRate }, warnings: [] };
  const conversion = new Conversion(document, fromRate, toRate);
  const blocks = conversion.blocks(document.blocks);
  const presets = Object.entries(document.presets ?? {}).map(([name, preset]) => [
    name,
    { blocks: conversion.blocks(preset.blocks, `the preset ${quote(name)}`) },
  ]);
  const changes = document.changes?.map((change) => conversion.change(change));
  return {
    document: {
      ...document,
      sampleRate: toRate,
      blocks,
      ...(document.presets && { presets: Object.fromEntries(presets) }),
      ...(changes && { changes }),
    },
    warnings: [...conversion.warnings.values()],
  };
}
