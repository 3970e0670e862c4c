import type { Static } from 'typebox';
import { LIMITS } from '../../dsp/core/limits.ts';
import { WAV_ENCODINGS, type WavEncodingName } from './wav-encodings.ts';

export const fileEndSchema = {
  type: 'object',
  required: ['type', 'path'],
  properties: {
    type: { type: 'string', enum: ['file'] },
    path: { type: 'string', minLength: 1, description: 'a WAV or CSV file, or as an input a FLAC file.' },
    loop: { type: 'boolean', description: 'start an input file again at its end.' },
    resample: { type: 'boolean', description: "convert an input file at another rate to the graph's." },
    encoding: {
      type: 'string',
      enum: Object.keys(WAV_ENCODINGS) as WavEncodingName[],
      description: 'of the samples in a WAV output; float32 by default.',
    },
    dither: { type: 'boolean', description: 'add triangular dither to an output of integers.' },
    columns: {
      type: 'array',
      items: { type: ['string', 'integer'] },
      minItems: 1,
      maxItems: LIMITS.busWidth,
      description: 'the columns of an input file to read: headings, or numbers from 1.',
    },
  },
  additionalProperties: false,
} as const;

export type FileEnd = Static<typeof fileEndSchema>;
