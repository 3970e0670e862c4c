// What the API sends. The OpenAPI document and the dashboard's types both come from here.

import Type, { type Static } from 'typebox';
import { CAPABILITIES } from '../dsp/blocks/capabilities.ts';
import type { DraftReport } from '../dsp/changes/report.ts';
import { STRATEGIES } from '../dsp/changes/strategies.ts';
import { graphSchema, presetSchema } from '../dsp/compile/document.ts';
import { choice } from '../dsp/core/schema.ts';
import type { DesignSource } from '../dsp/design/schema.ts';
import { designSource } from '../dsp/design/schema.ts';
import type { GraphFile } from '../hil/files/graph-io.ts';
import { SERIAL_COUNTERS, type SerialCounters } from '../hil/serial/counters.ts';

const text = (description: string): Type.TString => Type.String({ description });
const count = (description: string): Type.TInteger => Type.Integer({ description });
const strategyUsed = choice(STRATEGIES.filter((strategy) => strategy !== 'auto'));

const graphFile = Type.Unsafe<GraphFile>(graphSchema);

const place = {
  block: Type.Optional(Type.String()),
  port: Type.Optional(Type.String()),
  field: Type.Optional(Type.String()),
  mend: Type.Optional(text('What to do about it.')),
};

export const problemSchema = Type.Object({
  type: Type.String(),
  title: Type.String(),
  status: Type.Integer(),
  detail: text('Every problem in words, one a line.'),
  ...place,
  problems: Type.Array(Type.Object({ message: Type.String(), ...place })),
});

export const noteSchema = Type.Object({
  level: choice(['info', 'warning']),
  block: Type.Optional(Type.String()),
  text: Type.String(),
});

const serialCountersSchema = Type.Unsafe<SerialCounters>(
  Type.Object({
    ...Object.fromEntries(Object.entries(SERIAL_COUNTERS).map(([name, help]) => [name, count(`${help}.`)])),
    lastSkipped: Type.Optional(text('The last line of text that was not a sample, and why.')),
    jitterMs: Type.Optional(
      Type.Number({ description: "On the host's clock, the RMS of how late the frames have left." }),
    ),
    worstJitterMs: Type.Optional(Type.Number({ description: 'The latest that one has left.' })),
  }),
);

export const summarySchema = Type.Object({
  id: Type.String(),
  revision: count(
    'Goes up with every request that alters the graph, and every scheduled change that is made.',
  ),
  status: choice(['starting', 'running', 'waiting', 'stopped', 'failed']),
  reason: Type.Optional(text('Why the graph waits, has failed or has stopped by itself.')),
  pid: Type.Optional(count("The engine's process.")),
  sampleRate: Type.Number(),
  preset: Type.Optional(text('The preset whose settings the graph has now, if any.')),
  lastPreset: Type.Optional(
    text('The last to be recalled or saved, even if the settings have been altered since.'),
  ),
  stats: Type.Object({
    samples: count('Samples computed since the start.'),
    load: Type.Number({ description: 'The share of real time spent computing.' }),
    dropouts: count('Times that the graph fell behind its clock or ran out of input.'),
    faults: count('NaNs, infinities and runaway values that were stopped.'),
    clipped: count('Samples beyond full scale at a sound card, or beyond the limits of a serial output.'),
    restarts: count('Times that the engine was started again after a crash.'),
    latencyMs: Type.Optional(
      Type.Number({ description: 'From the input device to the output device, as far as it is known.' }),
    ),
    bufferMs: Type.Optional(
      Type.Number({
        description: "A sound card's buffer: a power of two of samples. With no `latencyMs`, it may grow.",
      }),
    ),
    serial: Type.Optional(serialCountersSchema),
  }),
  warnings: Type.Array(noteSchema),
});

const portTypes = Type.Record(Type.String(), Type.Object({ kind: Type.String(), width: Type.Integer() }));

export const detailSchema = Type.Object({
  ...summarySchema.properties,
  graph: graphFile,
  ports: Type.Record(Type.String(), Type.Object({ inputs: portTypes, outputs: portTypes })),
});

export const restoreAnswerSchema = Type.Object({
  graphs: Type.Array(
    Type.Object({
      id: Type.String(),
      outcome: choice(['new', 'same', 'replaced', 'refused']),
      status: Type.Optional(summarySchema.properties.status),
      reason: Type.Optional(text('Why it was refused, or has that status.')),
    }),
  ),
  files: Type.Array(
    Type.Object({
      name: text('In the backup.'),
      file: text('The path that the graphs now give for it.'),
      outcome: choice(['new', 'same']),
    }),
  ),
  warnings: Type.Array(Type.String()),
  dryRun: Type.Optional(Type.Boolean()),
});

export type RestoreAnswer = Static<typeof restoreAnswerSchema>;

const figure = (description: string): Type.TUnion<[Type.TNumber, Type.TNull]> =>
  Type.Union([Type.Number(), Type.Null()], { description });

const marginFields = {
  gainDb: figure('How far the gain may rise.'),
  lowerGainDb: figure('How far it may fall.'),
  phaseDegrees: figure('The phase margin.'),
  crossoverHz: figure("Where the loop's gain is 1."),
  delaySeconds: figure('How much more dead time would make the loop unstable.'),
  ms: figure('The peak of the sensitivity, |1/(1 + L)|.'),
  mt: figure('The peak of |L/(1 + L)|.'),
};

const marginsSchema = Type.Object(
  {
    stable: Type.Boolean({ description: 'Whether it is known that no pole lies outside the unit circle.' }),
    marginal: Type.Optional(Type.Boolean({ description: 'A pole lies on the circle.' })),
    undecided: Type.Optional(Type.Boolean({ description: 'The loop is too intricate to test.' })),
    linearisedAt: Type.Optional(
      Type.Record(Type.String(), Type.String(), {
        description: 'The operating point of each nonlinear block in that model.',
      }),
    ),
    derived: Type.Optional(Type.Boolean({ description: "The model is that of the graph's own blocks." })),
    operatingPoint: Type.Optional(
      Type.Number({
        description: 'With a gain schedule: the worst of its points, which the figures are for.',
      }),
    ),
    unstableInGraph: Type.Optional(
      Type.Boolean({ description: "By the graph's own blocks it is not stable." }),
    ),
    ...marginFields,
  },
  { description: 'Of the loop after the change, by a model of the plant.' },
);

const responsePoints = (description: string): Type.TArray =>
  Type.Array(
    Type.Object({
      hz: Type.Number(),
      gainDb: Type.Number(),
      degrees: Type.Number(),
      coherence: Type.Number(),
    }),
    { description },
  );

export const responseSchema = Type.Object({
  response: responsePoints('From "from" to "to".'),
  loop: Type.Optional(responsePoints('The gain around the loop, if "from" is in one.')),
  margins: Type.Optional(Type.Object(marginFields)),
  seconds: Type.Number({ description: 'The period of the test signal.' }),
  warnings: Type.Array(Type.String(), { description: 'Why the response may be wrong.' }),
});

const atFrequency = (description: string): Type.TObject<{ db: Type.TNumber; hz: Type.TNumber }> =>
  Type.Object({ db: Type.Number(), hz: Type.Number() }, { description });
const optionalNumber = (description: string): Type.TOptional<Type.TNumber> =>
  Type.Optional(Type.Number({ description }));

export const levelSchema = Type.Object(
  {
    beforeDb: Type.Number({ description: 'The largest gain to the Output; −300 stands for silence.' }),
    afterDb: Type.Number({ description: 'The same after the change.' }),
    changeDb: Type.Number({ description: 'By how much the Output gets louder.' }),
    rise: Type.Optional(atFrequency('The largest rise at any one frequency.')),
    dip: Type.Optional(atFrequency('How far the level falls on the way, below the old and the new one.')),
    swellDb: optionalNumber('How far the gain rises on the way, above the old and the new one.'),
    skewMs: optionalNumber('By how much it moves parallel ways apart in time.'),
    unknown: Type.Optional(Type.Array(Type.String(), { description: 'Blocks whose gain is taken as 1.' })),
  },
  { description: "What the change is predicted to do at the Output, from the blocks' responses." },
);

const outputSchema = Type.Object(
  {
    clickDb: optionalNumber("The energy outside the signal's band, in dB of all of it."),
    levelDb: optionalNumber('The new level in dB of the old, on the same input.'),
    dipDb: optionalNumber('How far the envelope fell below both the old and the new one.'),
    swellDb: optionalNumber('How far it rose above both.'),
    peak: optionalNumber('The largest sample from the change on; full scale is 1.'),
    peakBefore: optionalNumber('The same just before the change.'),
    peakAfter: optionalNumber('The same at the end of the measurement.'),
    unmeasured: Type.Optional(text('Why figures are missing.')),
  },
  { description: 'What the change was measured to do at the Output. Empty while that is still to come.' },
);

export const changeAnswerSchema = Type.Object({
  dryRun: Type.Optional(Type.Boolean({ description: 'Given if nothing has been altered.' })),
  parts: Type.Optional(
    Type.Array(Type.Unsafe<DraftReport>({ type: 'object' }), {
      description: 'Of a dry run: what its reports would say before it is made.',
    }),
  ),
  level: Type.Optional(levelSchema),
  warnings: Type.Optional(Type.Array(text('What to know of this change.'))),
  revision: Type.Integer(),
  at: count('The first sample that the change computes, unless a later change overtakes it.'),
  change: Type.Optional(count('Its id in the list of changes.')),
  margins: Type.Optional(marginsSchema),
  warning: Type.Optional(
    text('Given if it took effect but could not be stored, or was a trial with nothing to watch it.'),
  ),
});

export const patchAnswerSchema = Type.Object({
  ...changeAnswerSchema.properties,
  strategy: Type.Union([strategyUsed, Type.Null()], { description: 'Null for new parameters.' }),
});

export const presetAnswerSchema = Type.Object({ revision: Type.Integer(), ...presetSchema.properties });

const deviationFields = {
  energy: Type.Number({ description: 'The sum of the squared differences from the ideal output.' }),
  db: Type.Union([Type.Number(), Type.Null()], {
    description: "The same in dB of the ideal output's energy.",
  }),
  clickDb: Type.Union([Type.Number(), Type.Null()], {
    description: "The energy outside the signal's band, in dB of all of it.",
  }),
  jump: Type.Number({ description: 'The step at the change, from what the old filter would have given.' }),
};
const deviation = (description: string): Type.TObject<typeof deviationFields> =>
  Type.Object(deviationFields, { description });

export const changeReportSchema = Type.Object({
  id: Type.Integer(),
  transaction: count('The same for blocks that change together: the id of the first.'),
  kind: choice(['design', 'parameters', 'wires']),
  block: text('For wires, one of the blocks concerned.'),
  at: Type.Integer(),
  strategy: strategyUsed,
  design: Type.Unsafe<DesignSource>({ ...designSource, description: "A Filter's whole design; else empty." }),
  parameters: Type.Optional(
    Type.Object({}, { additionalProperties: true, description: 'Those that it alters.' }),
  ),
  wires: Type.Optional(Type.Object({ added: Type.Array(Type.String()), removed: Type.Array(Type.String()) })),
  preset: Type.Optional(text('The preset that it recalls.')),
  level: Type.Optional(levelSchema),
  output: Type.Optional(outputSchema),
  warnings: Type.Optional(Type.Array(Type.String(), { description: 'What to know before making it.' })),
  status: choice(['scheduled', 'applied', 'skipped', 'unchanged', 'cancelled', 'rolledBack']),
  inLoop: Type.Optional(Type.Boolean({ description: 'Whether the block is in a closed loop.' })),
  onTrial: Type.Optional(Type.Boolean({ description: 'Whether it was made with a "rollback".' })),
  rolledBackAt: Type.Optional(count('The sample from which the previous design ran again.')),
  margins: Type.Optional(marginsSchema),
  loop: Type.Optional(
    Type.Object(
      {
        jump: Type.Number({ description: "The actuator's step at the change." }),
        taper: Type.Optional(Type.Number({ description: 'The step that was spread over the next samples.' })),
        seconds: Type.Optional(Type.Number({ description: 'For how long the error has been watched.' })),
        watching: Type.Optional(Type.Boolean({ description: 'Whether later figures will replace these.' })),
        outcome: Type.Optional(choice(['settled', 'unsettled', 'undisturbed', 'growing', 'swinging'])),
        swing: Type.Optional(
          Type.Object(
            { size: Type.Number(), periodSeconds: Type.Number() },
            { description: 'A regular swing of the error, from peak to peak.' },
          ),
        ),
        peakError: Type.Optional(Type.Number()),
        lastError: Type.Optional(
          Type.Number({ description: 'The largest in the last eighth of the watch.' }),
        ),
        errorIntegral: Type.Optional(Type.Number({ description: "Of the error's size, over seconds." })),
        overshoot: Type.Optional(figure("The error's swing to the other side, as a share of its peak.")),
        settlingSeconds: Type.Optional(figure('Until the error stays within 5% of its peak.')),
      },
      { description: 'What it did to a closed loop.' },
    ),
  ),
  reason: Type.Optional(text('Why it cannot be made.')),
  time: Type.Optional(
    Type.String({ format: 'date-time', description: 'When it was made or ended, or else asked for.' }),
  ),
  replaced: Type.Optional(
    Type.Object(
      {},
      { additionalProperties: true, description: 'The values that it replaced, which an undo puts back.' },
    ),
  ),
  stored: Type.Optional(Type.Boolean({ description: 'The graph was not running, so it was only stored.' })),
  undoes: Type.Optional(count('The transaction that it is the undo of.')),
  residueDb: Type.Optional(Type.Number({ description: 'Given when the input history was too short.' })),
  captured: Type.Optional(Type.Boolean({ description: 'Whether its capture can still be fetched.' })),
  samples: Type.Optional(count('The length of the measured stretch.')),
  transient: Type.Optional(deviation('What the change caused.')),
  keep: Type.Optional(deviation('What "keep" would have caused.')),
});

const trace = (description: string): Type.TArray<Type.TNumber> => Type.Array(Type.Number(), { description });
const injected = Type.Array(trace('What ATSI added to one stage.'));

export const captureSchema = Type.Object({
  sampleRate: Type.Number({ description: "The filter's own rate." }),
  at: count('The graph sample of the change.'),
  lead: count('How many samples of each trace come before the change.'),
  input: trace("The filter's first line."),
  actual: trace('Its output.'),
  ideal: trace('The old filter, then the new one had it always run.'),
  keep: trace('What "keep" would have given.'),
  injected,
});

export const replaySchema = Type.Union([
  Type.Object({
    strategy: strategyUsed,
    output: trace('On the time axis of the capture.'),
    injected,
    transient: deviation('What it causes.'),
  }),
  Type.Object({ strategy: strategyUsed, refused: text('Why it cannot make this change.') }),
]);

export const aboutSchema = Type.Object({
  version: Type.String(),
  keepsGraphs: Type.Boolean({ description: 'Whether it has a data folder, so that graphs outlast it.' }),
});

export const exampleSchema = Type.Object({
  name: Type.String(),
  description: Type.String(),
  graph: graphFile,
});

const anyObject = Type.Object({}, { additionalProperties: true });

export const blockTypeSchema = Type.Object({
  type: Type.String(),
  aliases: Type.Optional(Type.Array(Type.String(), { description: 'Other names for it.' })),
  group: Type.String(),
  description: Type.String(),
  capabilities: Type.Array(Type.String(), {
    description: Object.entries(CAPABILITIES)
      .map(([name, meaning]) => `\`${name}\`: it ${meaning}.`)
      .join(' '),
  }),
  parameters: Type.Object({}, { additionalProperties: true, description: 'A JSON Schema.' }),
  inputs: anyObject,
  outputs: anyObject,
});

export const designClassSchema = Type.Object({ class: Type.String(), schema: anyObject });

export const ioTypeSchema = Type.Object({ type: Type.String(), schema: anyObject });

export const devicesSchema = Type.Object({
  soundcards: Type.Array(Type.Object({ name: Type.String(), direction: choice(['input', 'output']) })),
  serialPorts: Type.Array(Type.Object({ path: Type.String(), manufacturer: Type.Optional(Type.String()) })),
  warnings: Type.Array(Type.String()),
});

export type ProblemDocument = Static<typeof problemSchema>;
export type About = Static<typeof aboutSchema>;
export type Note = Static<typeof noteSchema>;
export type GraphSummary = Static<typeof summarySchema>;
export type GraphDetail = Static<typeof detailSchema>;
export type CaptureAnswer = Static<typeof captureSchema>;
export type ReplayAnswer = Static<typeof replaySchema>;
export type Example = Static<typeof exampleSchema>;
export type ChangeAnswer = Static<typeof changeAnswerSchema>;
export type PatchAnswer = Static<typeof patchAnswerSchema>;
