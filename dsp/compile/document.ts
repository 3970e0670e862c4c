import Type, { type Static } from 'typebox';
import { changeOptionFields } from '../changes/options.ts';
import { refuse } from '../core/errors.ts';
import { LIMITS } from '../core/limits.ts';
import { fields, isRecord, validate } from '../core/schema.ts';
import { quote } from '../core/wording.ts';
import { viewSchemaWith } from './view.ts';

export const GRAPH_VERSION = 1;
export const DEFAULT_SAMPLE_RATE = 48_000;

export type BlockEntry = { type: string } & Record<string, unknown>;

export const sampleIndex = Type.Integer({
  minimum: 0,
  maximum: Number.MAX_SAFE_INTEGER,
  description: 'the first sample that the change computes, counted from 0.',
});

/** When a change is due. With neither field, a request is made as soon as possible. */
export const timingFields = {
  at: Type.Optional(sampleIndex),
  atSeconds: Type.Optional(
    Type.Number({
      minimum: 0,
      maximum: 1e10,
      description: `in place of "at": the seconds from the graph's start, rounded to the nearest sample.`,
    }),
  ),
};

/** A change to a `Filter`. */
export const changeRequestSchema = fields({
  design: Type.Unsafe<Record<string, unknown>>({
    type: 'object',
    additionalProperties: true,
    description: 'the new design, or without "class" the fields to alter in the old one.',
  }),
  ...timingFields,
  ...changeOptionFields,
});

/** The parameters to alter in one block, and for a `Filter` the options of the change. */
export type BlockRequest = Record<string, unknown>;

const blockPatches = Type.Unsafe<Record<string, BlockRequest>>({
  type: 'object',
  description: 'for each block by name, the fields to alter, and any options of the change.',
  minProperties: 1,
  maxProperties: LIMITS.blocks,
  additionalProperties: { type: 'object', additionalProperties: true },
});

/** A change to several blocks. */
export const graphPatchSchema = fields({ ...timingFields, blocks: blockPatches });

export const presetSchema = fields({ blocks: blockPatches });

/** One of `block`, `blocks` and `preset`. With `block`, the other fields are its `BlockRequest`. */
export interface GraphRequest {
  at?: number;
  atSeconds?: number;
  block?: string;
  blocks?: Record<string, BlockRequest>;
  preset?: string;
  [field: string]: unknown;
}

export type ScheduledRequest = GraphRequest & Partial<FilterRequest> & { at: number };

const listedChangeSchema = Type.Unsafe<GraphRequest & Partial<FilterRequest>>({
  type: 'object',
  additionalProperties: true,
  properties: {
    ...changeRequestSchema.properties,
    block: Type.String({
      description:
        'the name of a block; the other fields are those to alter in it, and any options of the change.',
    }),
    blocks: blockPatches,
    preset: Type.String({ description: 'the name of a preset to recall.' }),
  },
});

/** A view's event is counted in samples, and so are its changes. */
const replayedChangeSchema = Type.Unsafe<ScheduledRequest>({ ...listedChangeSchema, required: ['at'] });

/** What a graph is connected to is checked by whatever runs it. */
const ioEnd = Type.Unsafe<{ type: string }>({ type: 'object', additionalProperties: true });

/** A block's top left corner, in pixels. */
export type Layout = Record<string, [x: number, y: number]>;

export const layoutSchema = Type.Unsafe<Layout>({
  type: 'object',
  description: 'where the dashboard draws each block, as [x, y]. It alters no sample.',
  maxProperties: LIMITS.blocks,
  additionalProperties: {
    type: 'array',
    minItems: 2,
    maxItems: 2,
    items: { type: 'number', minimum: -1e6, maximum: 1e6 },
  },
});

export const sampleRateSchema = Type.Number({
  minimum: 0.001,
  maximum: 768_000,
  description: 'samples a second, up to 768000.',
});

export const graphSchema = fields({
  version: Type.Integer({ default: GRAPH_VERSION, description: 'the version of the file format.' }),
  description: Type.Optional(Type.String({ maxLength: 4000, description: 'what the graph is for.' })),
  sampleRate: Type.Optional(sampleRateSchema),
  blocks: Type.Unsafe<Record<string, BlockEntry>>({
    type: 'object',
    description: 'blocks by name, each with its "type" and parameters.',
    maxProperties: LIMITS.blocks,
    additionalProperties: {
      type: 'object',
      additionalProperties: true,
      required: ['type'],
      properties: { type: { type: 'string', description: 'a block type, such as "Filter".' } },
    },
  }),
  wires: Type.Array(Type.String(), {
    default: [],
    maxItems: LIMITS.wires,
    description: 'wires such as "in.y -> lp.u".',
  }),
  layout: Type.Optional(layoutSchema),
  io: Type.Optional(fields({ input: Type.Optional(ioEnd), output: Type.Optional(ioEnd) })),
  presets: Type.Optional(
    Type.Unsafe<Record<string, Preset>>({
      type: 'object',
      description: 'settings by name, to be recalled.',
      maxProperties: LIMITS.presets,
      additionalProperties: presetSchema,
    }),
  ),
  changes: Type.Optional(Type.Array(listedChangeSchema, { maxItems: LIMITS.changes })),
  view: Type.Optional(viewSchemaWith(replayedChangeSchema)),
});

export type GraphDocument = Static<typeof graphSchema>;
export type FilterRequest = Static<typeof changeRequestSchema>;
export type Preset = Static<typeof presetSchema>;

export const BLOCK_NAME = /^(?!__proto__$)[\p{L}\p{N}_][\p{L}\p{M}\p{N}_-]{0,63}$/u;

const PRESET_NAME = /^(?!__proto__$)[^\p{Cc}]{1,64}$/u;

export function checkPresetName(name: string): void {
  if (PRESET_NAME.test(name)) return;
  refuse({
    field: 'presets',
    message: `${quote(name)} cannot be a preset's name.`,
    mend: 'Use 1 to 64 printable characters.',
  });
}

/** For a new preset. Graph files and stored graphs may have these names, which earlier releases took. */
export function checkPresetIsReachable(name: string): void {
  if (name !== '.' && name !== '..') return;
  refuse({
    field: 'presets',
    message: `${quote(name)} cannot be a preset's name, since a URL cannot hold it.`,
    mend: 'Choose another.',
  });
}

/** Checks the outline of a graph. Its blocks, wires and designs are the compiler's to check. */
export function parseDocument(source: unknown): GraphDocument {
  if (isRecord(source) && source.version !== undefined && source.version !== GRAPH_VERSION) {
    refuse({
      field: 'version',
      message: `This release reads graph version ${GRAPH_VERSION}, not ${quote(source.version)}.`,
      mend: `Set it to ${GRAPH_VERSION}, or upgrade Bumpless if a later release wrote the file.`,
    });
  }
  const document = validate(graphSchema, source);
  for (const name of Object.keys(document.blocks)) {
    if (BLOCK_NAME.test(name)) continue;
    refuse({
      field: 'blocks',
      message: `${quote(name)} cannot be a block's name.`,
      mend: 'Use up to 64 letters, digits, "_" and "-".',
    });
  }
  for (const name of Object.keys(document.presets ?? {})) checkPresetName(name);
  return document;
}
