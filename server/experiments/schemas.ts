import Type, { type Static } from 'typebox';
import { identificationSchema } from '../../dsp/analysis/identify.ts';
import { tuneOptionFields } from '../../dsp/analysis/tuning/options.ts';
import { choice, fields } from '../../dsp/core/schema.ts';
import { designSource } from '../../dsp/design/schema.ts';
import { responseSchema } from '../api-schemas.ts';

const LARGEST = 1e12;

const line = (port: string): Type.TInteger =>
  Type.Integer({ default: 1, minimum: 1, description: `the line of "${port}", from 1.` });
const positive = (description: string, more: { default?: number } = {}): Type.TNumber =>
  Type.Number({ exclusiveMinimum: 0, maximum: LARGEST, description, ...more });
const signed = (description: string): Type.TNumber =>
  Type.Number({ minimum: -LARGEST, maximum: LARGEST, description });

const common = {
  from: Type.String({ description: 'the port at which the test signal is added, such as "pid.y".' }),
  to: Type.String({ description: 'the port at which the response is taken.' }),
  amplitude: positive("the test signal's peak."),
  maxError: Type.Optional(positive('how far "to" may get from "reference" before the signal ends.')),
  reference: Type.Optional(
    Type.String({
      description: 'the port that "to" should follow; its own level before the signal if left out.',
    }),
  ),
  fromLine: line('from'),
  toLine: line('to'),
  referenceLine: line('reference'),
};

const multisineFields = {
  ...common,
  seconds: Type.Optional(positive('the shortest period; chosen by measuring if left out.')),
  periods: Type.Integer({
    default: 4,
    minimum: 2,
    maximum: 16,
    description: 'how many to average, 2 to 16.',
  }),
  settleSeconds: Type.Optional(
    positive("how long the graph takes to settle; what its blocks' settings show, or a period, if left out."),
  ),
};

export const responseRequestSchema = fields(multisineFields);

export const experimentRequestSchemas = {
  step: fields({
    kind: choice(['step']),
    ...common,
    amplitude: signed("the step's size, of either sign."),
    seconds: positive('how long the step lasts.'),
  }),
  prbs: fields({
    kind: choice(['prbs']),
    ...common,
    seconds: positive('how long the sequence lasts.'),
    bitSeconds: Type.Optional(positive('its shortest pulse; a 127th of "seconds" if left out.')),
  }),
  relay: fields({
    kind: choice(['relay']),
    ...common,
    amplitude: signed('what is added while "to" is too low; negative for a path that inverts.'),
    seconds: positive('the longest that it may take.'),
    cycles: Type.Integer({
      default: 4,
      minimum: 1,
      maximum: 100,
      description: 'how many to measure, after the first.',
    }),
    hysteresis: Type.Optional(
      Type.Number({
        minimum: 0,
        maximum: LARGEST,
        description: 'the error at which it switches; the span of the noise if left out.',
      }),
    ),
  }),
  multisine: fields({ kind: choice(['multisine']), ...multisineFields }),
  sweep: fields({
    kind: choice(['sweep']),
    ...common,
    seconds: positive('how long the sweep lasts.', { default: 5 }),
    range: Type.Optional(
      Type.Array(positive('in hertz.'), {
        minItems: 2,
        maxItems: 2,
        description:
          'its lowest and its highest frequency; from 10 Hz, or lower at a low rate, to half the rate if left out.',
      }),
    ),
    responseSeconds: positive('how much of the response to keep after its peak.', { default: 1 }),
  }),
  tune: fields({
    kind: choice(['tune']),
    block: Type.String({ description: 'a Controller with a "pid" design.' }),
    amplitude: positive('the most that is added to the actuator.'),
    maxError: positive('the largest error that is allowed.'),
    ...tuneOptionFields,
    waitSeconds: Type.Optional(
      positive('how long to wait for the plant to rest, and to answer; 30 s or 2000 steps if left out.'),
    ),
    dryRun: Type.Boolean({ default: false, description: 'measure and design, but alter nothing.' }),
  }),
};

type Schemas = typeof experimentRequestSchemas;
export type RequestOf<Kind extends keyof Schemas> = Static<Schemas[Kind]>;
export type CheckedRequest = { [Kind in keyof Schemas]: RequestOf<Kind> }[keyof Schemas];

const numbers = Type.Array(Type.Number());
const described = (description: string): Type.TNumber => Type.Number({ description });

const plantTestSchema = Type.Object(
  {
    log: Type.Object(
      { sampleRate: Type.Number(), input: numbers, output: numbers },
      { description: '"from" and "to", in at most 4096 points.' },
    ),
    identified: Type.Optional(identificationSchema),
    relay: Type.Optional(
      Type.Object({
        periodSeconds: Type.Number(),
        swing: described('Half of the swing of "to".'),
        ultimateGain: described("The inverse of the path's gain at that period."),
        hysteresis: Type.Number(),
      }),
    ),
    warnings: Type.Array(Type.String()),
  },
  { description: 'Of a step, a PRBS or a relay.' },
);

const sweepSchema = Type.Object(
  {
    impulseResponse: numbers,
    sampleRate: Type.Number(),
    startSeconds: described('The time of the first tap: 0, or less if the response rings before that.'),
    delaySeconds: described('The time of the largest tap.'),
    snrDb: described("The response's energy against that of the noise in it."),
    distortionDb: Type.Union([Type.Number(), Type.Null()], {
      description: "The harmonics' energy against the response's; null if they are lost in the noise.",
    }),
    clipped: Type.Integer({
      description: 'Samples that were clipped, at "to" or at a sound card\'s output.',
    }),
    warnings: Type.Array(Type.String()),
  },
  { description: 'Of a sweep.' },
);

const orNull = (description: string): Type.TUnion<[Type.TNumber, Type.TNull]> =>
  Type.Union([Type.Number(), Type.Null()], { description });

const loopFiguresSchema = Type.Object(
  {
    design: designSource,
    ms: orNull('The peak of the sensitivity; null if the loop is unstable.'),
    mt: orNull('The peak of the complementary sensitivity.'),
    iae: orNull('The integral of the absolute error after a unit step of load; null if an error remains.'),
    overshoot: orNull('After a step of the set-point, as a share of it.'),
    noiseGain: described("The controller's gain at high frequencies."),
  },
  { description: 'A design, and its loop by the model.' },
);

const tuneSchema = Type.Object(
  {
    outcome: choice(['kept', 'proposed', 'unchanged', 'takenBack']),
    before: loopFiguresSchema,
    after: loopFiguresSchema,
    model: identificationSchema.properties.model,
    fit: identificationSchema.properties.fit,
    sampleRate: described("The controller's steps a second."),
    measuredMs: Type.Optional(described('Of the new design, from the second measurement and not the model.')),
    bounds: Type.Optional(
      Type.Object(
        {
          maxGain: described('The highest noise gain that was allowed.'),
          quietGain: described('The noise gain down to which it was halved, while that cost little.'),
          visibleGain: described("The least gain of the plant that the sensor's rounding shows."),
          caution: described(
            'What the distance of "ms" from 1 was divided by, for a plant unlike its model.',
          ),
        },
        { description: 'What the measurement allowed of the design. They hold for any other "ms" too.' },
      ),
    ),
    noise: described("The sensor's, as a standard deviation."),
    peakError: described('The largest error while it was measured.'),
    isManual: Type.Boolean({ description: 'Whether the Controller was, and still is, in manual mode.' }),
    warnings: Type.Array(Type.String()),
  },
  { description: 'Of a tuning.' },
);

export type TuneResult = Static<typeof tuneSchema>;
export type PlantTestResult = Static<typeof plantTestSchema>;
export type SweepResult = Static<typeof sweepSchema>;
export type MultisineResult = Static<typeof responseSchema>;
export type ExperimentResult = PlantTestResult | SweepResult | MultisineResult | TuneResult;

export const experimentRequestSchema = Type.Unsafe<CheckedRequest>({
  oneOf: Object.values(experimentRequestSchemas),
});

export const experimentSummarySchema = Type.Object({
  id: Type.Integer(),
  kind: choice(Object.keys(experimentRequestSchemas) as (keyof Schemas)[]),
  time: Type.String({ format: 'date-time', description: 'When it started.' }),
  request: experimentRequestSchema,
  status: choice(['running', 'done', 'failed', 'cancelled']),
  progress: described('From 0 to 1.'),
  stage: Type.Optional(Type.String({ description: 'What a tuning is doing.' })),
  reason: Type.Optional(Type.String({ description: 'Why it failed.' })),
});

export const experimentSchema = Type.Object({
  ...experimentSummarySchema.properties,
  result: Type.Optional(Type.Union([plantTestSchema, sweepSchema, responseSchema, tuneSchema])),
});

export type Experiment = Static<typeof experimentSchema>;
