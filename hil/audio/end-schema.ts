import type { Static } from 'typebox';
import { maxGainDbSchema } from '../gain-bound.ts';

export const cardEndSchema = {
  type: 'object',
  required: ['type'],
  properties: {
    type: { type: 'string', enum: ['soundcard'] },
    device: { type: 'string', description: "the card's name; the system's default if left out." },
    latencyMs: {
      type: 'number',
      minimum: 1,
      maximum: 1000,
      description:
        'the buffer length to ask for, 1 to 1000 ms. If left out, it starts at 20 and grows after dropouts.',
    },
    maxGainDb: maxGainDbSchema,
  },
  additionalProperties: false,
} as const;

export type CardEnd = Static<typeof cardEndSchema>;
