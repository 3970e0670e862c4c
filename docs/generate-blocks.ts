import { writeFileSync } from 'node:fs';
import type { TObject } from 'typebox';
import type { BlockDefinition } from '../dsp/blocks/block.ts';
import { BLOCK_GROUPS } from '../dsp/blocks/registry.ts';
import { commonParameters } from '../dsp/compile/compile.ts';
import { designSchemas } from '../dsp/design/schema.ts';

export const BLOCK_REFERENCE_FILE: URL = new URL('blocks.md', import.meta.url);

/** The part of JSON Schema that the reference shows. */
interface Field {
  type?: string | string[];
  enum?: unknown[];
  default?: unknown;
  description?: string;
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
}

const TYPE_WORDS: Record<string, string> = { string: 'text', array: 'list' };

const INTRODUCTION = `<!-- Generated from the block definitions by \`npm run docs\`. Edit those, not this file. -->

# Block reference

A graph lists its blocks by name, each with a \`type\` and the parameters below, and wires their ports as \`"from.y -> to.u"\`.
A **line** is one channel, and a **bus** is several lines on one wire.
[Values and notation](notation.md) has the types that ports carry, and [Recordings](recordings.md) has the files of \`ToWorkspace\`.`;

function code(value: unknown): string {
  return `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;
}

/** Descriptions are plain text, since errors and the dashboard show them too. */
function prose(text = ''): string {
  return text.replace(/[\\*_<|]/g, '\\$&');
}

function table(header: string[], rows: string[][]): string {
  if (rows.length === 0) return '';
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function describeValues({ type = [], enum: choices, minimum, exclusiveMinimum, maximum }: Field): string {
  if (choices) return choices.map(code).join(', ');
  const types = [type].flat().map((name) => TYPE_WORDS[name] ?? name);
  const bounds = Object.entries({ '≥': minimum, '>': exclusiveMinimum, '≤': maximum })
    .filter(([, bound]) => bound !== undefined)
    .map(([relation, bound]) => `${relation} ${bound}`);
  return `${types.join(' or ')} ${bounds.join(', ')}`.trim();
}

function fieldTable(title: string, schema: TObject, leftOut?: string): string {
  const required: readonly string[] = schema.required ?? [];
  const rows = Object.entries(schema.properties as Record<string, Field>)
    .filter(([name]) => name !== leftOut)
    .map(([name, field]) => {
      const need = required.includes(name) ? 'required' : 'optional';
      return [
        code(name),
        describeValues(field),
        'default' in field ? code(field.default) : need,
        prose(field.description),
      ];
    });
  return table([title, 'Values', 'Default', 'Meaning'], rows);
}

function blockSection({ type, aliases, description, parameters, portNotes }: BlockDefinition): string[] {
  const ports = (notes: Record<string, string>, direction: string): string[][] =>
    Object.entries(notes).map(([port, note]) => [code(port), direction, prose(note)]);
  return [
    `### ${type}`,
    prose(description),
    aliases ? `Also called ${aliases.map((name) => `\`${name}\``).join(' or ')}.` : '',
    fieldTable('Parameter', parameters),
    table(
      ['Port', 'Direction', 'Carries'],
      [...ports(portNotes.inputs, 'in'), ...ports(portNotes.outputs, 'out')],
    ),
  ];
}

/** Classes with the same fields share a section. */
function designSections(): string[] {
  const classes = Object.entries(designSchemas).map(([name, schema]) => ({
    name,
    about: prose((schema as Field).description),
    fields: fieldTable('Field', schema, 'class'),
  }));
  return [...Map.groupBy(classes, ({ fields }) => fields)].flatMap(([fields, alike]) => [
    `### ${alike.map(({ name }) => name).join(', ')}`,
    `${alike.map(({ about }) => about).join('; ')}.`,
    fields,
  ]);
}

/** The text of `docs/blocks.md`. */
export function blockReference(): string {
  const groups = Object.entries(BLOCK_GROUPS);
  const link = (heading: string): string => `[${heading}](#${heading.toLowerCase()})`;
  const parts = [
    INTRODUCTION,
    table(
      ['Group', 'Blocks'],
      groups.map(([group, blocks]) => [link(group), blocks.map(({ type }) => link(type)).join(', ')]),
    ),
    `A \`design\` parameter takes one of the ${link('Designs')}. Every block also takes:`,
    fieldTable('Parameter', commonParameters),
    ...groups.flatMap(([group, blocks]) => [`## ${group}`, ...blocks.flatMap(blockSection)]),
    '## Designs',
    'A design is an object with one of these names as its `class`, and the fields listed under it.',
    ...designSections(),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

if (import.meta.main) writeFileSync(BLOCK_REFERENCE_FILE, blockReference());
