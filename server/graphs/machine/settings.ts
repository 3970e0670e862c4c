// What requests do to a graph's settings, taken one at a time. Nothing here compiles, or knows of an engine.

import { findBlockType } from '../../../dsp/blocks/registry.ts';
import type {
  BlockRequest,
  GraphRequest,
  Layout,
  Preset,
  ScheduledRequest,
} from '../../../dsp/compile/document.ts';
import { timingFields } from '../../../dsp/compile/document.ts';
import { patched, patchesOf, presentSettings, withoutParameters } from '../../../dsp/compile/patches.ts';
import type { ResolvedRequest } from '../../../dsp/compile/revise.ts';
import { isEqual, own } from '../../../dsp/core/equal.ts';
import { refuse, within } from '../../../dsp/core/errors.ts';
import { LIMITS } from '../../../dsp/core/limits.ts';
import { fields, isRecord, validate } from '../../../dsp/core/schema.ts';
import { quote, suggest } from '../../../dsp/core/wording.ts';
import type { GraphFile } from '../../../hil/files/graph-io.ts';
import { HttpError } from '../../problems.ts';
import type { Conditions } from '../conditions.ts';
import type { Replaced } from '../replaced.ts';

const timingSchema = fields(timingFields);

/** The graph file that a graph was last loaded from. Store formats 1 and 2 have only its hash. */
export type Origin = Readonly<{ hash: string; graph?: GraphFile }>;

export type Request = {
  conditions?: Conditions;
  dryRun?: boolean;
  /** False for a dry run that is not to be prepared. */
  prepare?: boolean;
  force?: boolean;
  /** The transaction that it is the undo of. */
  undoes?: number;
} & (
  | { type: 'change'; change: GraphRequest }
  | { type: 'patch'; block: string; body: unknown }
  /** `origin` is given for a graph file from the command line. Ids up to `lastId` are kept for a backup's history. */
  | { type: 'put'; graph: GraphFile; starts: boolean; origin?: Origin; lastId?: number }
  | { type: 'restore'; replaced: Replaced }
  /** With no preset it saves the present settings, and with null it deletes. */
  | { type: 'preset'; name: string; preset?: Preset | null }
  | { type: 'rate'; sampleRate: number }
  | { type: 'layout'; layout: Layout }
  | { type: 'cancel'; id: number }
  | { type: 'start' | 'stop' | 'delete' }
);

/** A change that waits for its sample. Only `id` and `change` are stored. */
export type Waiting = Readonly<{
  id: number;
  change: ScheduledRequest;
  /** Set for one that is near, once it has been resolved against the graph as it will be then. */
  resolved?: Readonly<{
    revision: ResolvedRequest;
    stage: 'resolved' | 'preparing' | 'prepared' | 'sent';
    job?: number;
    /** Why it cannot be made. Its revision then does nothing. */
    problem?: string;
  }>;
}>;

export type Settings = Readonly<{
  document: GraphFile;
  /** In order of `at`. */
  waiting: readonly Waiting[];
  /** A graph that has failed still should run, and the next service tries it again. */
  running: boolean;
}>;

export type Edit =
  | { type: 'set'; change: GraphRequest; patches: Record<string, BlockRequest> }
  | { type: 'schedule'; entry: Waiting }
  /** A waiting change is cancelled, or made. One that recalls a preset is made with `patches`. */
  | { type: 'cancel' | 'make'; id: number; change: ScheduledRequest; patches?: Record<string, BlockRequest> }
  | { type: 'assign'; settings: Partial<Settings> };

export function applyEdit(settings: Settings, edit: Edit): Settings {
  const { document, waiting, running } = settings;
  switch (edit.type) {
    case 'set': {
      const replacing = edit.change.preset === undefined ? edit.patches : {};
      const left = waiting.flatMap((entry) => {
        const change = withoutParameters(document, entry.change, replacing);
        return change === entry.change ? entry : change ? { id: entry.id, change } : [];
      });
      return { running, document: patched(document, edit.patches).document, waiting: left };
    }
    case 'schedule': {
      const index = waiting.findLastIndex(({ change }) => change.at <= edit.entry.change.at) + 1;
      return { running, document, waiting: waiting.toSpliced(index, 0, edit.entry) };
    }
    case 'assign':
      return { running, document, waiting, ...edit.settings };
    default: {
      // An earlier PUT may have listed the same change again, under another id.
      const gone =
        waiting.find(({ id }) => id === edit.id) ??
        waiting.find(({ change }) => isEqual(change, edit.change));
      if (!gone) return settings;
      const patches =
        edit.type === 'cancel' ? {} : gone.change.preset ? edit.patches : patchesOf(document, gone.change);
      return {
        running,
        document: patched(document, patches ?? {}).document,
        waiting: waiting.filter((entry) => entry !== gone),
      };
    }
  }
}

/** The settings with the designs that those blocks have in `source`. */
export function withDesigns<Given extends Settings>(
  settings: Given,
  source: GraphFile,
  names: readonly string[],
): Given {
  if (names.length === 0) return settings;
  const blocks = { ...settings.document.blocks };
  for (const name of names)
    if (own(blocks, name)) blocks[name] = { ...blocks[name], design: source.blocks[name].design };
  return { ...settings, document: { ...settings.document, blocks } };
}

/** The graph file of some settings. */
export function graphOf({ document, waiting }: Settings): GraphFile {
  return waiting.length > 0 ? { ...document, changes: waiting.map(({ change }) => change) } : document;
}

export function missingPreset({ presets = {} }: GraphFile, name: string): HttpError {
  const mend = suggest(name, Object.keys(presets));
  return new HttpError(404, { message: `There is no preset ${quote(name)}.`, mend });
}

/** The body of a block's `PATCH` as a change. Its `at` is the sample, unless the block has a parameter of that name. */
export function changeOfBlock({ blocks }: GraphFile, block: string, body: unknown): GraphRequest {
  const entry = own(blocks, block);
  const mend = entry ? undefined : suggest(block, Object.keys(blocks));
  if (!entry) throw new HttpError(404, { block, message: 'There is no such block.', mend });
  if (!isRecord(body) || Object.keys(body).length === 0)
    refuse({
      block,
      message: `The body is ${quote(body)}.`,
      mend: 'Send an object with a "design", or with parameters.',
    });
  const { properties } = findBlockType(entry.type).parameters;
  const isTiming = ([field]: [string, unknown]): boolean =>
    Object.hasOwn(timingFields, field) && !(field in properties);
  const entries = Object.entries(body).filter(([, value]) => value !== undefined);
  const timing = within({ block }, () =>
    validate(timingSchema, Object.fromEntries(entries.filter(isTiming))),
  );
  const patch = Object.fromEntries(entries.filter((field) => !isTiming(field)));
  // Under "blocks", a field named like one of the other forms is refused as the unknown parameter that it is,
  // and a parameter "at" stays a parameter.
  const isAmbiguous = ['block', 'blocks', 'preset', ...Object.keys(timingFields)].some(
    (field) => field in patch,
  );
  return isAmbiguous ? { ...timing, blocks: { [block]: patch } } : { ...timing, block, ...patch };
}

export function editOfChange({ document, waiting }: Settings, id: number, change: GraphRequest): Edit {
  const { at, preset } = change;
  if (preset !== undefined && !own(document.presets, preset)) throw missingPreset(document, preset);
  if (at === undefined) return { type: 'set', change, patches: patchesOf(document, change) };
  if (waiting.length < LIMITS.changes)
    return { type: 'schedule', entry: { id, change: change as ScheduledRequest } };
  return refuse({
    field: 'at',
    message: `${LIMITS.changes} changes are waiting already.`,
    mend: 'Cancel some, or wait until they have been made.',
  });
}

/** An empty record is left out of the document. */
export function editOfField(document: GraphFile, field: 'layout' | 'presets', value: object): Edit {
  const { [field]: _, ...rest } = document;
  const next = Object.keys(value).length > 0 ? { ...rest, [field]: value } : rest;
  return { type: 'assign', settings: { document: next as GraphFile } };
}

export function editOfPreset({ document, waiting }: Settings, name: string, given?: Preset | null): Edit {
  const { [name]: _, ...others } = document.presets ?? {};
  if (given === null) {
    if (!own(document.presets, name)) throw missingPreset(document, name);
    const user = waiting.find(({ change }) => change.preset === name);
    if (!user) return editOfField(document, 'presets', others);
    throw new HttpError(409, {
      message: `Change ${user.id} is scheduled to recall it.`,
      mend: 'Cancel that first.',
    });
  }
  if (Object.keys(others).length >= LIMITS.presets)
    refuse({ message: `A graph holds ${LIMITS.presets} presets at most.`, mend: 'Delete one.' });
  return editOfField(document, 'presets', {
    ...document.presets,
    [name]: given ?? presentSettings(document),
  });
}
