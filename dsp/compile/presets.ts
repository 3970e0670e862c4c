// Which preset a graph's settings are those of.

import { findBlockType } from '../blocks/registry.ts';
import { isEqual, own } from '../core/equal.ts';
import { Refusal } from '../core/errors.ts';
import { commonParameters } from './compile.ts';
import type { BlockEntry, GraphDocument } from './document.ts';
import { patched, patchesOf } from './patches.ts';

/** A parameter that is left out equals its default. */
function hasSameSettings(a: BlockEntry, b: BlockEntry): boolean {
  const schemas = { ...findBlockType(a.type).parameters.properties, ...commonParameters.properties };
  return Object.entries(schemas).every(([field, schema]) => {
    const usual = (schema as { default?: unknown }).default;
    return isEqual(a[field] ?? usual, b[field] ?? usual);
  });
}

/** Whether recalling the preset would alter nothing. */
export function isInForce(document: GraphDocument, name: string): boolean {
  if (!own(document.presets, name)) return false;
  try {
    return Object.entries(patchesOf(document, { preset: name })).every(([block, patch]) =>
      hasSameSettings(patched(document, { [block]: patch }).document.blocks[block], document.blocks[block]),
    );
  } catch (error) {
    // It no longer fits the blocks, so it cannot be what they run.
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** Documents are never altered in place, and a status is asked for many times a second. */
const inForce = new WeakMap<GraphDocument, string[]>();

/** `last` is the preset that was last recalled or saved. It is the one in use of several that are alike. */
export function presetsInUse(
  document: GraphDocument,
  last: string | undefined,
): { preset?: string; lastPreset?: string } {
  const all = Object.keys(document.presets ?? {});
  const names = inForce.get(document) ?? all.filter((name) => isInForce(document, name));
  inForce.set(document, names);
  const isLast = (name: string): boolean => name === last;
  return { preset: names.find(isLast) ?? names[0], lastPreset: all.find(isLast) };
}
