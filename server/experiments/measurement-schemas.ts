import Type, { type Static } from 'typebox';
import { choice, fields } from '../../dsp/core/schema.ts';

export const measurementQuerySchema = fields({
  name: Type.String({
    minLength: 1,
    maxLength: 255,
    description: "the file's name, whose ending tells its format.",
  }),
  as: choice(['measurement', 'target', 'calibration'], { default: 'measurement' }),
  sampleRate: Type.Optional(
    Type.Number({
      minimum: 1,
      maximum: 1e9,
      description: 'of an impulse response that states none, in hertz.',
    }),
  ),
});

export const measurementAnswerSchema = Type.Object({
  measurements: Type.Array(Type.Object({ hz: Type.Array(Type.Number()), db: Type.Array(Type.Number()) }), {
    description: 'One for each channel that is not silent.',
  }),
  warnings: Type.Array(Type.String()),
});

export type MeasurementQuery = Static<typeof measurementQuerySchema>;
export type MeasurementAnswer = Static<typeof measurementAnswerSchema>;
