import type { Static } from 'typebox';
import { maxGainDbSchema } from '../gain-bound.ts';

export const pipeEndSchema = {
  type: 'object',
  required: ['type', 'path', 'encoding'],
  properties: {
    type: { type: 'string', enum: ['pipe'] },
    path: { type: 'string', minLength: 1, description: 'a named pipe (FIFO). It is made if it is missing.' },
    encoding: {
      type: 'string',
      enum: ['int16', 'int24', 'int32', 'float32', 'float64', 'int8', 'wav'],
      description:
        'of raw, interleaved, little-endian samples; or on an input "wav", for writers that send a header.',
    },
    dither: { type: 'boolean', description: 'add triangular dither to an output of integers.' },
    maxGainDb: maxGainDbSchema,
  },
  additionalProperties: false,
} as const;

export type PipeEnd = Static<typeof pipeEndSchema>;
