import { checkFinite } from '../../control/plant-model.ts';
import { isEqual } from '../../core/equal.ts';
import { Refusal, refuse } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { type BlockContext, defineBlock } from '../block.ts';
import type { BlockModel, InLoop } from '../capabilities.ts';
import { GeneratedBlock } from '../generated-block.ts';
import { describePoint, linearise, type PortValues } from './linearise.ts';
import { equationsSchema } from './schema.ts';
import { type Substeps, stagesOf } from './solver.ts';
import { type EquationsConfig, phasesOf, writeEquations } from './step.ts';
import { type System, systemOf } from './system.ts';

/** What a free count of substeps may spend on a second of the signal, so that the block keeps up when live. */
const WORK_PER_SECOND = 2e8;
/** At a jump the error never meets its aim, and further substeps gain little. */
const [MOST_FREE_SUBSTEPS, MOST_AT_JUMPS] = [1024, 64];
/** The solver's own operations on one state in one stage. */
const WORK_PER_STATE = 4;

function substepsOf(system: System, sampleRate: number, given?: number): Substeps {
  const { size, states, hasJumps } = system;
  const work = stagesOf(system) * (size + WORK_PER_STATE * states.length);
  const allowed = Math.floor(LIMITS.equationsWork / work);
  if (given === undefined) {
    const most = Math.min(
      allowed,
      WORK_PER_SECOND / (work * sampleRate),
      hasJumps ? MOST_AT_JUMPS : MOST_FREE_SUBSTEPS,
    );
    return { most: 2 ** Math.max(0, Math.floor(Math.log2(most))), isFixed: false };
  }
  if (given <= allowed) return { most: given, isFixed: true };
  return refuse({
    field: 'substeps',
    message: 'With these equations, that is too much work for one step.',
    mend: `Give at most ${allowed}, and raise the sample rate.`,
  });
}

/** A misspelt name in a change would else pass unnoticed. */
function warningsOf({ unusedParameters }: System): string[] {
  return unusedParameters.map((name) => `No equation uses the parameter "${name}".`);
}

const models = new WeakMap<EquationsConfig, Map<string, BlockModel | undefined>>();
/** For one config, each at other set-points. */
const MODELS_KEPT = 16;

function linearModel(config: EquationsConfig, atPorts: PortValues): BlockModel | undefined {
  try {
    const { sampled, point } = linearise(config, config.sampleRate, atPorts);
    checkFinite(sampled);
    const outputs = config.outputs.map(({ name }) => name);
    return { system: sampled, delay: 0, inputs: config.inputs, outputs, point: describePoint(point) };
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function modelOf(config: EquationsConfig, { inputs, outputs, steadyAt }: InLoop): BlockModel | undefined {
  const values = Object.keys({ ...inputs, ...outputs }).flatMap((port): [string, number][] => {
    const value = steadyAt(port);
    return value === undefined ? [] : [[port, value]];
  });
  const [known, key] = [models.get(config) ?? new Map(), values.join()];
  models.set(config, known);
  if (!known.has(key)) {
    if (known.size === MODELS_KEPT) known.clear();
    known.set(key, linearModel(config, new Map(values)));
  }
  return known.get(key);
}

class EquationsBlock extends GeneratedBlock<EquationsConfig> {
  private config: EquationsConfig;
  private readonly emit: BlockContext['emit'];

  constructor(config: EquationsConfig, context: BlockContext) {
    super(writeEquations, config, context);
    this.config = config;
    this.emit = context.emit;
    this.warnOf(config, []);
  }

  /** New values alone need no new description, which keeps a slider cheap for the audio thread. */
  override retune(config: EquationsConfig): void {
    const [old, next] = [this.config, config].map((one) => ({
      ...one,
      parameters: one.parameters.map(({ name }) => name),
    }));
    if (isEqual(old, next)) this.program.moveTo(config.parameters.map(({ value }) => value));
    else super.retune(config);
    this.warnOf(config, warningsOf(this.config));
    this.config = config;
  }

  private warnOf(config: EquationsConfig, given: string[]): void {
    for (const message of warningsOf(config))
      if (!given.includes(message)) this.emit({ type: 'warning', message });
  }
}

const realPorts = (names: string[]) =>
  Object.fromEntries(names.map((name) => [name, { kind: 'double' as const, width: 1 }]));

export const equations = defineBlock({
  type: 'Equations',
  description:
    'Simulates differential and difference equations, which may be nonlinear, by a Runge-Kutta method of fourth order. Its inputs are held over a step. When the equations change, a state of the same name keeps its value.',
  parameters: equationsSchema,
  portNotes: {
    inputs: { 'u…': 'A port of one real line for each name in "inputs".' },
    outputs: {
      'y…': 'A port of one real line for each name in "outputs". One that needs no input closes a loop with no Delay.',
    },
  },
  configure(source, sampleRate): EquationsConfig {
    const system = systemOf(source);
    return { ...system, substeps: substepsOf(system, sampleRate, source.substeps), sampleRate };
  },
  ports: ({ inputs, outputs }) => ({
    inputs: realPorts(inputs),
    outputs: realPorts(outputs.map(({ name }) => name)),
  }),
  checks: { warnings: (config) => warningsOf(config) },
  feedback: { phases: (config) => phasesOf(config) },
  editing: {
    memory: ({ states }) => (states.length > 0 ? 'unknown' : 0),
    merged: ['parameters'],
    keepsStateByName: true,
  },
  dynamics: { model: modelOf, isPlant: true },
  arithmetic: writeEquations,
  create: (config, context) => new EquationsBlock(config, context),
});
