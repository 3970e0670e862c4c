import Type, { type Static, type TUnsafe } from 'typebox';
import { type CLASSICAL_CLASSES, CLASSICAL_TYPES } from '../core/classical.ts';
import { LIMITS } from '../core/limits.ts';
import { choice, fields } from '../core/schema.ts';

export const RESPONSE_FORMATS = [
  'text',
  's16',
  's24',
  's24in32low',
  's24in32high',
  's32',
  'f32',
  'f64',
] as const;

/** A design as the user wrote it, not yet checked. */
export type DesignSource = Record<string, unknown>;

export const designSource: TUnsafe<DesignSource> = Type.Unsafe<DesignSource>({
  type: 'object',
  additionalProperties: true,
  description: 'a design, such as {"class": "butter", "type": "lowpass", "order": 4, "hz": 1000}.',
});

function edges(description: string): TUnsafe<number | number[]> {
  return Type.Unsafe<number | number[]>({
    type: ['number', 'array'],
    items: { type: 'number' },
    maxItems: 2,
    description,
  });
}

const classicalFields = {
  type: choice(CLASSICAL_TYPES),
  order: Type.Integer({
    minimum: 1,
    maximum: LIMITS.classicalOrder,
    description: `the prototype's order, 1 to ${LIMITS.classicalOrder}; a band filter has twice as many poles.`,
  }),
  hz: Type.Optional(edges('the edge in hertz, or a pair of them for a band.')),
  w: Type.Optional(edges('the same as a share of half the sample rate.')),
  rp: Type.Number({
    default: 0.2,
    minimum: 1e-9,
    maximum: 100,
    description: 'the pass-band ripple in dB, above 0 (cheby1, ellip).',
  }),
  rs: Type.Number({
    default: 20,
    minimum: 0.01,
    maximum: 300,
    description: 'the stop-band attenuation in dB, above 0 (cheby2, ellip).',
  }),
};

const gainDb = Type.Number({ default: 0, minimum: -200, maximum: 200, description: 'the gain in dB.' });

function frequency(description: string): Record<'hz' | 'w', Type.TOptional<Type.TNumber>> {
  return {
    hz: Type.Optional(Type.Number({ description })),
    w: Type.Optional(Type.Number({ description: 'the same as a share of half the sample rate.' })),
  };
}

function quality(description: string): Type.TNumber {
  return Type.Number({ default: Math.SQRT1_2, exclusiveMinimum: 0, description });
}

export const deadTime = Type.Optional(Type.Number({ minimum: 0, description: 'the dead time in seconds.' }));

function inS(what: string): Type.TArray<Type.TNumber> {
  const maxItems = LIMITS.modelStates + 1;
  return Type.Array(Type.Number(), {
    minItems: 1,
    maxItems,
    description: `the ${what} in falling powers of s, as in MATLAB.`,
  });
}

function matrix(description: string): Type.TArray<Type.TArray<Type.TNumber>> {
  const maxItems = LIMITS.modelStates;
  return Type.Array(Type.Array(Type.Number(), { maxItems }), {
    maxItems,
    description: `a list of rows: ${description}.`,
  });
}

export const designSchemas = {
  butter: fields({ class: choice(['butter']), ...classicalFields }, 'Butterworth'),
  bessel: fields({ class: choice(['bessel']), ...classicalFields }, 'Bessel, phase-normalised'),
  cheby1: fields({ class: choice(['cheby1']), ...classicalFields }, 'Chebyshev I'),
  cheby2: fields({ class: choice(['cheby2']), ...classicalFields }, 'Chebyshev II'),
  ellip: fields({ class: choice(['ellip']), ...classicalFields }, 'Elliptic'),
  biquad: fields(
    {
      class: choice(['biquad']),
      type: choice([
        'peaking',
        'lowshelf',
        'highshelf',
        'lowpass',
        'highpass',
        'bandpass',
        'notch',
        'allpass',
      ]),
      ...frequency('the centre or corner in hertz.'),
      q: quality('the quality factor, above 0.'),
      gainDb,
    },
    'A biquad of the Audio EQ Cookbook',
  ),
  firstOrder: fields(
    {
      class: choice(['firstOrder']),
      type: choice(['lowpass', 'highpass', 'lowshelf', 'highshelf', 'allpass']),
      ...frequency("the corner, or the middle of a shelf's slope, in hertz."),
      gainDb: Type.Number({ ...gainDb, description: "a shelf's gain in dB." }),
    },
    'A first-order filter, shelf or all-pass',
  ),
  linkwitzRiley: fields(
    {
      class: choice(['linkwitzRiley']),
      type: choice(['lowpass', 'highpass', 'allpass']),
      order: Type.Integer({
        minimum: 2,
        maximum: LIMITS.classicalOrder,
        multipleOf: 2,
        description: `an even number, 2 to ${LIMITS.classicalOrder}; 4 is 24 dB an octave.`,
      }),
      ...frequency('the crossover frequency in hertz, where each side is 6 dB down.'),
    },
    'One side of a Linkwitz-Riley crossover, or the all-pass that both add up to',
  ),
  linkwitzTransform: fields(
    {
      class: choice(['linkwitzTransform']),
      fromHz: Type.Number({ description: 'the resonance that the loudspeaker has, in hertz.' }),
      fromQ: quality('the quality factor that it has, above 0.'),
      toHz: Type.Number({ description: 'the resonance that it should have, in hertz.' }),
      toQ: quality('the quality factor that it should have, above 0.'),
    },
    "The Linkwitz transform, which moves a closed box's bass roll-off",
  ),
  graphicEq: fields(
    {
      class: choice(['graphicEq']),
      points: Type.Array(
        Type.Array(Type.Number(), { minItems: 2, maxItems: 2, description: 'hertz and dB.' }),
        {
          minItems: 1,
          maxItems: LIMITS.curvePoints,
          description: 'pairs of hertz and dB, such as [[100, 3], [1000, 0]].',
        },
      ),
    },
    "A minimum-phase FIR filter that follows a curve of gains, as Equalizer APO's GraphicEQ",
  ),
  chain: fields(
    {
      class: choice(['chain']),
      stages: Type.Array(designSource, {
        maxItems: LIMITS.sections,
        description: 'a list of designs; each may have a "name", and one with "bypass": true is left out.',
      }),
      gainDb,
    },
    'Designs in series',
  ),
  sections: fields(
    {
      class: choice(['sections']),
      sos: Type.Array(
        Type.Array(Type.Number(), { minItems: 6, maxItems: 6, description: 'b0 b1 b2 a0 a1 a2.' }),
        {
          minItems: 1,
          maxItems: LIMITS.sections,
          description: 'rows of six, as SciPy gives them.',
        },
      ),
    },
    'Second-order sections',
  ),
  transferFn: fields(
    {
      class: choice(['transferFn']),
      num: Type.Array(Type.Number(), {
        minItems: 1,
        maxItems: LIMITS.taps,
        description: `1 to ${LIMITS.taps} coefficients in rising powers of 1/z.`,
      }),
      den: Type.Array(Type.Number(), {
        default: [1],
        minItems: 1,
        maxItems: LIMITS.denominatorOrder + 1,
        description: `1 to ${LIMITS.denominatorOrder + 1} coefficients in rising powers of 1/z.`,
      }),
    },
    'A transfer function in z. For one in s, use "laplace"',
  ),
  fir: fields(
    {
      class: choice(['fir']),
      taps: Type.Optional(
        Type.Array(Type.Number(), {
          minItems: 1,
          maxItems: LIMITS.responseTaps,
          description: `the impulse response, 1 to ${LIMITS.responseTaps} numbers.`,
        }),
      ),
      file: Type.Optional(
        Type.String({ minLength: 1, description: 'a WAV, FLAC, text or raw file that holds it.' }),
      ),
      channel: Type.Optional(
        Type.Integer({
          minimum: 1,
          description:
            "the file's channel for every line, counted from 1. If left out, each line has its own.",
        }),
      ),
      trueStereo: Type.Optional(
        Type.Boolean({
          description:
            "whether the file's four channels lead from each of two lines to each: LL, LR, RL and RR.",
        }),
      ),
      format: Type.Optional(
        choice(RESPONSE_FORMATS, { description: 'how a text or raw file holds its numbers.' }),
      ),
      skip: Type.Optional(
        Type.Integer({
          minimum: 0,
          description: 'the lines of a text file, or bytes of a raw one, to pass over.',
        }),
      ),
      count: Type.Optional(
        Type.Integer({ minimum: 1, description: 'the lines or bytes to read after those; all if left out.' }),
      ),
      sampleRate: Type.Optional(
        Type.Integer({
          minimum: 1,
          maximum: LIMITS.historyRate,
          description: "the response's rate in hertz. If left out, it is the file's, or else the filter's.",
        }),
      ),
      defaultSampleRate: Type.Optional(
        Type.Integer({
          minimum: 1,
          maximum: LIMITS.historyRate,
          description:
            "its rate if neither the design nor the file states one. A change of the graph's rate sets it.",
        }),
      ),
      gainDb,
    },
    'An impulse response, such as a room correction',
  ),
  laplace: fields(
    { class: choice(['laplace']), num: inS('numerator'), den: inS('denominator'), delay: deadTime },
    'A transfer function in s',
  ),
  stateSpace: fields(
    {
      class: choice(['stateSpace']),
      A: matrix('a row and a column for each state'),
      B: matrix('a row for each state, a column for each input'),
      C: matrix('a row for each output, a column for each state'),
      D: matrix('a row for each output, a column for each input'),
      continuous: Type.Optional(
        Type.Boolean({ description: 'whether Ax + Bu is the derivative of x, and not its next value.' }),
      ),
      delay: deadTime,
    },
    'A system in state space',
  ),
  pid: fields(
    {
      class: choice(['pid']),
      kp: Type.Number({ default: 0, description: 'the proportional gain.' }),
      ki: Type.Number({ default: 0, description: 'the integral gain, per second.' }),
      kd: Type.Number({ default: 0, description: 'the derivative gain, in seconds.' }),
      ti: Type.Optional(
        Type.Number({
          exclusiveMinimum: 0,
          description: 'the integral time in seconds, in place of "ki", which is then kp/ti.',
        }),
      ),
      td: Type.Optional(
        Type.Number({
          minimum: 0,
          description: 'the derivative time in seconds, in place of "kd", which is then kp·td.',
        }),
      ),
      derivativeHz: Type.Optional(
        Type.Number({
          exclusiveMinimum: 0,
          description: "the corner of the derivative's low-pass; a tenth of the sample rate if left out.",
        }),
      ),
      min: Type.Optional(Type.Number({ description: 'the lowest output.' })),
      max: Type.Optional(Type.Number({ description: 'the highest output.' })),
    },
    'A PID controller with anti-windup',
  ),
};

export type DesignOf<Class extends keyof typeof designSchemas> = Static<(typeof designSchemas)[Class]>;
export type ClassicalDesign = DesignOf<(typeof CLASSICAL_CLASSES)[number]>;
