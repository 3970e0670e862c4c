import Type, { type Static } from 'typebox';
import { analyseLoop } from '../../analysis/closed-loop.ts';
import type { ControllerChange } from '../../changes/change.ts';
import type { ChangeOptions } from '../../changes/options.ts';
import { changeOptionFields, splitOptions } from '../../changes/options.ts';
import { CONTROL_HISTORY, controlLaws, signatureOf, weightedPid } from '../../control/control-law.ts';
import { modelParameter } from '../../control/plant-model.ts';
import { isEqual } from '../../core/equal.ts';
import { refuse, within } from '../../core/errors.ts';
import { HUGE } from '../../core/limits.ts';
import { fields } from '../../core/schema.ts';
import type { DesignSource } from '../../design/schema.ts';
import { designSource } from '../../design/schema.ts';
import { identity, join, zeros } from '../../math/dense.ts';
import { defineBlock } from '../block.ts';
import type { Redesign } from '../capabilities.ts';
import { withDesign } from '../filters/filter-redesign.ts';
import { ControllerBlock } from './controller-block.ts';
import type { ControllerConfig, ControllerSettings } from './controller-config.ts';
import { fittedModel, outputsOf, SIGNAL_INPUTS, settingsFor } from './controller-config.ts';
import { configureSchedule, gainScheduleParameter } from './gain-schedule.ts';
import type { PerLine } from './per-line.ts';
import { perLine, perLineParameter } from './per-line.ts';

const parameters = fields({
  design: Type.Unsafe<DesignSource>({
    ...designSource,
    description:
      'a "pid", which here also takes the set-point weights "b" (1) and "c" (0), and runs on each line of a bus; any other design, on the error; or a "stateSpace" with twice the columns, on [setpoint; measured].',
  }),
  min: perLineParameter('the lowest output'),
  max: perLineParameter('the highest output'),
  plant: Type.Optional(modelParameter('a model of what lies between y and measured')),
  gainSchedule: gainScheduleParameter,
  manual: Type.Optional(
    Type.Unsafe<PerLine | boolean>({
      type: ['number', 'array', 'boolean'],
      items: { type: 'number' },
      description: 'a fixed output for manual mode; true holds the present output.',
    }),
  ),
  initial: perLineParameter('the output from which it starts, for a plant at a steady state'),
});

type Parameters = Static<typeof parameters>;

/** The lines that those settings are for. With a PID, the wires decide later whether that is right. */
function linesOf(config: Pick<ControllerConfig, 'laws'>, ...settings: unknown[]): number {
  return outputsOf(config, settings.find(Array.isArray)?.length || 1);
}

function withQuickSettings(
  config: Omit<ControllerConfig, 'limits' | 'manual'>,
  given: Parameters,
): ControllerConfig {
  const lines = linesOf(config, given.min, given.max);
  const pid = config.laws[1]?.pid;
  const min = perLine('min', given.min ?? -HUGE, lines).map((bound) => Math.max(bound, pid?.min ?? bound));
  const max = perLine('max', given.max ?? HUGE, lines).map((bound) => Math.min(bound, pid?.max ?? bound));
  const line = min.findIndex((bound, i) => bound >= max[i]);
  if (line >= 0)
    refuse({
      field: 'max',
      message: `${max[line]} is not above "min".`,
      mend: `Give more than ${min[line]}.`,
    });
  const { manual = false } = given;
  return {
    ...config,
    limits: { min, max },
    manual: typeof manual === 'boolean' ? manual : perLine('manual', manual, linesOf(config, manual)),
  };
}

function lawsAndModel(
  { design, plant, gainSchedule }: Parameters,
  laws: ControllerConfig['laws'],
  sampleRate: number,
): Pick<ControllerConfig, 'laws' | 'model' | 'margins'> {
  if (gainSchedule) {
    const { law, margins } = configureSchedule({ design, plant, gainSchedule }, sampleRate);
    return { laws: { 1: law }, margins };
  }
  if (!plant) return { laws };
  const fitted = within({ field: 'plant' }, () => fittedModel(plant, laws, sampleRate));
  const { margins, steering } = analyseLoop(fitted.law, fitted.plant, sampleRate);
  return { laws, model: { plant: fitted.plant, steering }, margins };
}

function strategyOf(
  options: ChangeOptions,
  { law, model }: ControllerSettings,
): ControllerChange['strategy'] {
  const { strategy = 'auto' } = options;
  for (const field of (['ms', 'n1', 'n2', 'weight'] as const).filter((name) => options[name] !== undefined))
    refuse({ field, message: "A Controller's change has no such option.", mend: 'Leave it out.' });
  if (strategy === 'auto') return model ? 'atsi' : 'taper';
  if (strategy === 'atsi' && !model)
    refuse({
      field: 'strategy',
      message: `"atsi" needs a model of the plant${law.schedule ? ' that holds at every operating point' : ''}.`,
      mend: law.schedule ? 'With a gain schedule, use "taper".' : 'Give the Controller a "plant".',
    });
  if (strategy !== 'warm' && strategy !== 'crossfade' && strategy !== 'blend') return strategy;
  return refuse({
    field: 'strategy',
    message: `"${strategy}" takes the input as given, but in a loop it depends on the controller.`,
    mend: 'Use "taper", "match" or "atsi".',
  });
}

const redesign: Omit<Redesign<ControllerConfig>, 'quick'> = {
  options: fields(changeOptionFields),

  merge(entry, request) {
    const { options, given } = splitOptions(request);
    return { parameters: withDesign(entry, given), options };
  },

  describe(from, to, options, { inputs }) {
    const [{ law: before }, settings] = [from, to].map((config) =>
      settingsFor(config, inputs.measured.width),
    );
    const { law, limits } = settings;
    const asked = strategyOf(options, settings);
    if (options.rollback && (before.schedule || law.schedule))
      refuse({
        field: 'rollback',
        message: 'It brings back a design, but not a gain schedule.',
        mend: 'Leave it out.',
      });
    // An unstable loop has no path to steer onto, or to be measured against.
    const model = to.margins?.stable ? settings.model : undefined;
    const strategy = asked === 'atsi' && !model ? 'taper' : asked;
    const isNew = !isEqual(signatureOf(before), signatureOf(law));
    const isAuto = (options.strategy ?? 'auto') === 'auto';
    const change: ControllerChange = {
      kind: 'controller',
      lead: 0,
      design: to.design,
      law,
      limits,
      model,
      strategy,
      injectsOnlyIfNearer: isAuto && law.pid !== undefined,
      limit: options.limit ?? HUGE,
      rollback: options.rollback,
    };
    return {
      change: isNew || !isAuto ? change : undefined,
      strategy,
      design: to.design,
      ...(law.schedule &&
        !isNew &&
        !isEqual(from.design, to.design) && {
          warnings: ['The gain schedule gives those gains, so the new design alters nothing.'],
        }),
      ...(isNew && options.rollback && { onTrial: true }),
    };
  },
};

export const controller = defineBlock<typeof parameters, ControllerConfig>({
  type: 'Controller',
  traits: ['controller'],
  description:
    'Closes a loop, with limits and anti-windup for any design. It changes its design, and goes between manual and automatic, with no jump. With a model of the plant it also refuses an unstable design, and steers the plant onto the new path. Designs in s are discretised by the Tustin rule.',
  parameters,
  portNotes: {
    inputs: {
      setpoint: 'A line for each measurement, or one for all; 0 if unwired.',
      measured: 'A real bus.',
      feedforward: 'Added to y, before the limits.',
      operatingPoint: 'Chooses the gains from "gainSchedule": a line for each measurement, or one for all.',
      applied:
        'What the actuator really got, if a limit or a switch outside may alter y. It may be late or rounded.',
    },
    outputs: { y: 'A line for each actuator.', xo: 'The state at the start of the sample.' },
  },
  configure(given, sampleRate, read): ControllerConfig {
    const { design } = given;
    const laws = within({ field: 'design' }, () => controlLaws(design, sampleRate, read));
    const initial =
      given.initial === undefined
        ? undefined
        : perLine('initial', given.initial, linesOf({ laws }, given.initial));
    return withQuickSettings({ design, ...lawsAndModel(given, laws, sampleRate), initial }, given);
  },
  ports(config, wiring) {
    const measured = { kind: 'double', width: wiring.source('measured')?.width ?? 1 } as const;
    const y = { kind: 'double', width: outputsOf(config, measured.width) } as const;
    const lacksPoint = config.laws[1]?.schedule !== undefined && !wiring.isWired('operatingPoint');
    return {
      inputs: {
        setpoint: { ...measured, optional: true, broadcast: true },
        measured,
        applied: { ...y, optional: true },
        feedforward: { ...y, optional: true, broadcast: true },
        operatingPoint: { ...y, optional: !lacksPoint, broadcast: true },
      },
      outputs: { y, xo: { kind: 'Vector', width: 1 } },
    };
  },
  redesign: {
    ...redesign,
    designs: { pid: weightedPid },
    quick: {
      names: ['min', 'max', 'manual'],
      apply: withQuickSettings,
      of: ({ limits, manual }) => [limits, manual],
    },
  },
  checks: {
    isSlow: () => true,
    ports: (config, { inputs }) => void settingsFor(config, inputs.measured.width),
    footprint: (_, { inputs, outputs }) =>
      CONTROL_HISTORY *
      (2 * inputs.measured.width + 3 * outputs.y.width + 1) *
      Float64Array.BYTES_PER_ELEMENT,
  },
  feedback: {
    phases: () => [
      { reads: [], writes: ['xo'] },
      { reads: SIGNAL_INPUTS, writes: ['y'] },
      { reads: ['applied'], writes: [] },
    ],
  },
  dynamics: {
    model(config, { inputs }) {
      const { system, schedule } = settingsFor(config, inputs.measured.type.width).law;
      if (schedule) return undefined;
      const { rows } = system.D;
      const B = join([[system.B, zeros(system.B.rows, rows)]]);
      const D = join([[system.D, identity(rows)]]);
      return { inputs: ['setpoint', 'measured', 'feedforward'], system: { ...system, B, D }, delay: 0 };
    },
    control: ({ laws, manual, margins }) => ({
      law: signatureOf(Object.values(laws)[0]),
      manual: manual || undefined,
      margins,
    }),
  },
  create: (config, context) => new ControllerBlock(config, context),
});
