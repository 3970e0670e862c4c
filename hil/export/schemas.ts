import Type, { type Static } from 'typebox';
import { choice, fields } from '../../dsp/core/schema.ts';
import { describeFormats, EXPORT_FORMATS, type ExportFormat, PRECISIONS } from './options.ts';

export const exportOptionsSchema = fields({
  to: choice(Object.keys(EXPORT_FORMATS) as ExportFormat[], { description: `${describeFormats()}.` }),
  name: Type.Optional(Type.String({ description: 'what the files are called.' })),
  precision: Type.Optional(choice(PRECISIONS, { description: "of the C code's numbers." })),
});

export const exportAnswerSchema = Type.Object({
  files: Type.Array(
    Type.Object({
      name: Type.String(),
      text: Type.Optional(Type.String()),
      base64: Type.Optional(Type.String({ description: 'in place of "text", for a binary file.' })),
    }),
  ),
  warnings: Type.Array(Type.String(), { description: 'what the files leave out, or do otherwise.' }),
  notes: Type.Array(Type.String()),
});

export type ExportAnswer = Static<typeof exportAnswerSchema>;
