// Turns the words of `bumpless set`, such as `lp hz=300 level db=-6`, into the body of a PATCH.

import { readFile } from 'node:fs/promises';
import type { TObject } from 'typebox';
import { findBlockType } from '../../../dsp/blocks/registry.ts';
import { commonParameters } from '../../../dsp/compile/compile.ts';
import type { BlockEntry, BlockRequest } from '../../../dsp/compile/document.ts';
import { combined, mergedFieldsOf } from '../../../dsp/compile/merging.ts';
import { own } from '../../../dsp/core/equal.ts';
import { refuse } from '../../../dsp/core/errors.ts';
import { isRecord } from '../../../dsp/core/schema.ts';
import { quote, suggest } from '../../../dsp/core/wording.ts';
import { designSchemas } from '../../../dsp/design/schema.ts';
import { parseGraphText } from '../../../hil/files/graph-text.ts';
import { explainingFileErrors } from '../../../hil/files/signal-file.ts';
import { aboutFile } from '../about-file.ts';

export interface Assignment {
  block: string;
  path: string[];
  text: string;
  /** 1 for `FIELD+=VALUE`, and −1 for `FIELD-=VALUE`. */
  direction?: number;
}

const USAGE = 'Give a block and its new values, as in: bumpless set lp hz=300';

export function parseWords(words: readonly string[]): { graph?: string; assignments: Assignment[] } {
  const isName = (word: string | undefined): boolean => word !== undefined && !word.includes('=');
  const graph = isName(words[0]) && isName(words[1]) ? words[0] : undefined;
  const rest = words.slice(graph === undefined ? 0 : 1);
  const assignments: Assignment[] = [];
  let block: string | undefined;
  for (const [i, word] of rest.entries()) {
    if (isName(word)) {
      if (!rest[i + 1]?.includes('='))
        refuse({ message: `No FIELD=VALUE follows ${quote(word)}.`, mend: USAGE });
      block = word;
      continue;
    }
    if (block === undefined) refuse({ message: `No block comes before ${quote(word)}.`, mend: USAGE });
    const [, field, sign, text] = /^(.*?)([+-]?)=(.*)$/s.exec(word) as RegExpExecArray;
    assignments.push({ block, path: field.split('.'), text, ...(sign && { direction: Number(`${sign}1`) }) });
  }
  return { graph, assignments };
}

/** An item of a list goes by its number from 1, or by its `name`. */
function indexIn(list: readonly unknown[], step: string): number {
  const names = list.map((item) => (isRecord(item) && typeof item.name === 'string' ? item.name : undefined));
  const index = /^\d+$/.test(step) ? Number(step) - 1 : names.indexOf(step);
  if (index >= 0 && index < list.length) return index;
  const named = names.filter((name) => name !== undefined);
  return refuse({
    message: `The list has no item ${quote(step)}.`,
    mend: `Count from 1 to ${list.length}.${named.length > 0 ? ` Or name it. ${suggest(step, named)}` : ''}`,
  });
}

function partOf(value: unknown, step: string): unknown {
  if (Array.isArray(value)) return value[indexIn(value, step)];
  const fields = isRecord(value) ? value : {};
  if (Object.hasOwn(fields, step)) return fields[step];
  return refuse({ message: `It has no ${quote(step)}.`, mend: suggest(step, Object.keys(fields)) });
}

/** A copy of `whole` with `value` at `path`. Below the top, where the service would see to it, null removes a field. */
function withPart(whole: unknown, [step, ...rest]: string[], value: unknown): unknown {
  if (step === undefined) return value;
  if (Array.isArray(whole)) {
    const index = indexIn(whole, step);
    return whole.with(index, withPart(whole[index], rest, value));
  }
  const fields = isRecord(whole) ? whole : {};
  const entries = Object.entries({ ...fields, [step]: withPart(own(fields, step), rest, value) });
  return Object.fromEntries(entries.filter(([, part]) => part !== null));
}

/** JSON or a number; `@FILE` or `@FILE#PATH` for what a file holds; anything else is text. */
async function readValue(text: string): Promise<unknown> {
  if (text.startsWith('@')) {
    const [, file, path] = /^@(.*?)(?:#([^#/\\]*))?$/s.exec(text) as RegExpExecArray;
    const bytes = await explainingFileErrors(file, () => readFile(file));
    return aboutFile(file, async () => (path ? path.split('.') : []).reduce(partOf, parseGraphText(bytes)));
  }
  // A number too large for JSON stays text, and is refused as such. As a number it would be sent as null.
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text))
    return Number.isFinite(Number(text)) ? Number(text) : text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A field that is neither a parameter of the block nor an option of its changes belongs to its design. */
function fullPath(entry: BlockEntry, path: string[]): string[] {
  const { parameters, redesign } = findBlockType(entry.type);
  const known = { ...parameters.properties, ...commonParameters.properties, ...redesign?.options.properties };
  // A change cannot alter a block's type, so that word means the design's.
  const isOwn = Object.hasOwn(known, path[0]) && path[0] !== 'type';
  return redesign && !isOwn ? ['design', ...path] : path;
}

function assigned(
  entry: BlockEntry,
  patch: BlockRequest,
  [field, ...rest]: string[],
  value: unknown,
): BlockRequest {
  if (rest.length === 1 && mergedFieldsOf(entry.type).includes(field))
    return combined(entry.type, patch, { [field]: { [rest[0]]: value } });
  const current = own(patch, field) ?? own(entry, field);
  if (field !== 'design' || rest.length === 0 || !findBlockType(entry.type).redesign) {
    return { ...patch, [field]: withPart(current, rest, value) };
  }
  // The service lays a design with no class over the running one, so only the field that alters is sent.
  const [name, ...deeper] = rest;
  const given = isRecord(patch.design) ? patch.design : {};
  const part = own(given, name) ?? own(entry.design as BlockRequest, name);
  return { ...patch, design: { ...given, [name]: withPart(part, deeper, value) } };
}

/** The number at `path`, or the default that stands for it. */
function numberAt(entry: BlockEntry, path: string[]): number {
  const owner = path.slice(0, -1).reduce(partOf, entry);
  const field = path[path.length - 1];
  const design = isRecord(owner) ? own<TObject>(designSchemas, String(owner.class)) : undefined;
  const { properties } = (path.length === 1 ? findBlockType(entry.type).parameters : design) ?? {};
  const usual = (own(properties, field) as { default?: unknown } | undefined)?.default;
  const value = isRecord(owner) && usual !== undefined ? (own(owner, field) ?? usual) : partOf(owner, field);
  if (typeof value === 'number') return value;
  return refuse({
    message: `${quote(field)} is no number, so it cannot be stepped.`,
    mend: 'Set it with "=".',
  });
}

function stepped(entry: BlockEntry, path: string[], step: unknown, direction: number): number {
  if (typeof step !== 'number')
    refuse({
      message: `The step ${quote(step)} is no number.`,
      mend: 'Give one, as in: bumpless set volume db+=2',
    });
  // Steps of 0.1 should not pile up rounding errors.
  return Number((numberAt(entry, path) + direction * step).toPrecision(14));
}

function entryOf(blocks: Record<string, BlockEntry>, block: string): BlockEntry {
  return (
    own(blocks, block) ??
    refuse({ message: `There is no block ${quote(block)}.`, mend: suggest(block, Object.keys(blocks)) })
  );
}

/** A block's `patch`, with one more value at a path as `set` takes it. */
export function patchAt(
  blocks: Record<string, BlockEntry>,
  block: string,
  path: string[],
  value: unknown,
  patch: BlockRequest = {},
): BlockRequest {
  const entry = entryOf(blocks, block);
  return assigned(entry, patch, fullPath(entry, path), value);
}

/** `isRelative` says that a patch repeats values that were read from `blocks`, which must not have altered since. */
export async function patchesFor(
  assignments: readonly Assignment[],
  blocks: Record<string, BlockEntry>,
): Promise<{ patches: Record<string, BlockRequest>; isRelative: boolean }> {
  const patches = new Map<string, BlockRequest>();
  let isRelative = false;
  for (const { block, path, text, direction } of assignments) {
    const entry = entryOf(blocks, block);
    const full = fullPath(entry, path);
    isRelative ||= direction !== undefined || full.length > (full[0] === 'design' ? 2 : 1);
    const given = await readValue(text);
    const value = direction ? stepped(entry, full, given, direction) : given;
    patches.set(block, assigned(entry, patches.get(block) ?? {}, full, value));
  }
  return { patches: Object.fromEntries(patches), isRelative };
}
