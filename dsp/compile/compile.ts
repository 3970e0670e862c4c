import Type from 'typebox';
import type { Ports, Wiring } from '../blocks/block.ts';
import { findBlockType } from '../blocks/registry.ts';
import { isEqual, own } from '../core/equal.ts';
import { mapAll, refuse, within } from '../core/errors.ts';
import { LIMITS } from '../core/limits.ts';
import { fields, validate } from '../core/schema.ts';
import { describeType } from '../core/values.ts';
import type { ResponseReader } from '../design/response-files.ts';
import type { BlockEntry, GraphDocument } from './document.ts';
import { DEFAULT_SAMPLE_RATE } from './document.ts';
import { between } from './paths.ts';
import type { Plan, PlannedBlock, Version } from './plan.ts';
import type { ConfiguredBlock } from './ports.ts';
import { resolvePorts } from './ports.ts';
import { withRates } from './rates.ts';
import { phasesOf, schedule } from './schedule.ts';
import type { PortRef } from './wires.ts';
import { parseWires, portName } from './wires.ts';

/** Parameters that every block has. */
export const commonParameters = fields({
  sampleTime: Type.Unsafe<number | 'inherit'>({
    type: ['integer', 'string'],
    pattern: '^inherit$',
    default: -1,
    minimum: -1,
    maximum: 2 ** 31 - 1,
    description: `the number of samples from one step to the next, with the outputs held in between; -1 is the graph's rate, and "inherit" that of the block's inputs.`,
  }),
  bypass: Type.Boolean({
    default: false,
    description:
      'pass u straight to y, which must have the same type. The block keeps running, so it is settled when it returns.',
  }),
  inPresets: Type.Boolean({
    default: true,
    description: 'whether presets save and recall it. Set it to false on a master volume.',
  }),
});

/** Gives a block's cached configuration, if there is one. It throws a cached refusal. */
export type KnownConfigs = (name: string, entry: BlockEntry) => unknown;

/** What configuring a block may draw on, beside its entry. */
export interface Sources {
  known?: KnownConfigs;
  /** Without it, a design that names a file is refused. */
  readResponse?: ResponseReader;
}

/** The configurations in a version's plan, with `others` as the fallback. */
export function configsOf({ document, plan }: Version, others?: KnownConfigs): KnownConfigs {
  const entries = withRates(document);
  return (name, entry) => {
    const before = own(entries, name);
    const unset = Object.fromEntries(
      ['bypass', 'inPresets', ...(findBlockType(entry.type).redesign?.quick?.names ?? [])].map((field) => [
        field,
        null,
      ]),
    );
    const isSame = before === entry || (before && isEqual({ ...before, ...unset }, { ...entry, ...unset }));
    return isSame ? plan.blocks.get(name)?.configured : others?.(name, entry);
  };
}

export function configure(
  name: string,
  entry: BlockEntry,
  sampleRate: number,
  { known, readResponse }: Sources = {},
): ConfiguredBlock {
  return within({ block: name }, () => {
    const { type, sampleTime, bypass, inPresets, ...given } = entry;
    const definition = findBlockType(type);
    const common = validate(commonParameters, { sampleTime, bypass, inPresets });
    const period = Math.abs(Number(common.sampleTime));
    if (period === 0) {
      refuse({ field: 'sampleTime', message: 'It cannot be 0.', mend: 'Give -1 or a number of samples.' });
    }
    const checked = (): Record<string, unknown> => validate(definition.parameters, given);
    const before = known?.(name, entry);
    const config =
      before === undefined
        ? definition.configure(checked(), sampleRate / period, readResponse)
        : (definition.redesign?.quick?.apply(before, checked()) ?? before);
    return { name, definition, config, period, bypass: common.bypass };
  });
}

function checkBypass(
  { definition, config }: ConfiguredBlock,
  { inputs: { u }, outputs: { y } }: Ports,
): void {
  const giveUp = (message: string): never => refuse({ field: 'bypass', message, mend: 'Leave it out.' });
  if (!u || !y) giveUp('Only a block with an input "u" and an output "y" can be bypassed.');
  if (u.kind !== y.kind || u.width !== y.width)
    giveUp(
      `Its "u" is ${describeType(u)} and its "y" is ${describeType(y)}, so one cannot stand for the other.`,
    );
  if (definition.deviceOf?.(config)) giveUp('A filter in a device cannot be bypassed from here.');
}

function planBlock(
  block: ConfiguredBlock,
  ports: Ports,
  sourceOf: (port: string) => PortRef | undefined,
): PlannedBlock {
  const { name, definition, config, period, bypass } = block;
  const { type, role } = definition;
  const { outputs } = ports;
  const inputs = Object.fromEntries(
    Object.entries(ports.inputs).map(([port, type]) => [port, { type, source: sourceOf(port) }]),
  );
  within({ block: name }, () => {
    definition.checks?.ports?.(config, ports);
    if (bypass) checkBypass(block, ports);
  });
  const phases = phasesOf(definition, { config, inputs, outputs });
  const settings = { config, configured: config, shape: '', bypass, period };
  return { name, type, role, ...settings, inLoop: false, isFedBack: false, inputs, outputs, phases };
}

function shapeOf({ type, period, inputs, outputs, phases, config }: PlannedBlock): string {
  const ports = Object.entries(inputs).map(([port, input]) => [port, input.type, input.source !== undefined]);
  return JSON.stringify([
    type,
    period,
    ports,
    outputs,
    phases,
    findBlockType(type).editing?.fixedPart?.(config),
  ]);
}

function onlyBlock(
  blocks: Map<string, PlannedBlock>,
  role: PlannedBlock['role'],
  mend: string,
): PlannedBlock | undefined {
  const [first, second] = [...blocks.values()].filter((block) => block.role === role);
  if (second)
    refuse({ block: second.name, message: `"${first.name}" is already the graph's ${first.type}.`, mend });
  return first;
}

/** A recording's name becomes a file's, and some file systems ignore case. */
function checkRecordingNames(blocks: readonly ConfiguredBlock[]): void {
  const owners = new Map<string, string>();
  for (const { name: block, definition, config } of blocks) {
    const name = definition.recordsAs?.(config).toLowerCase();
    if (name === undefined) continue;
    const owner = owners.get(name);
    if (owner)
      refuse({
        block,
        field: 'name',
        message: `"${owner}" records under that name.`,
        mend: 'Choose another.',
      });
    owners.set(name, block);
    if (owners.size > LIMITS.recordings) {
      refuse({
        block,
        message: `A graph makes ${LIMITS.recordings} recordings at most.`,
        mend: 'Join signals with a Mux.',
      });
    }
  }
}

/** Checks a graph's blocks and wires, designs its filters and orders its work. */
export function compile(
  document: GraphDocument,
  fallbackRate: number = DEFAULT_SAMPLE_RATE,
  { closesOutside, ...sources }: Sources & Pick<Plan, 'closesOutside'> = {},
): Plan {
  const sampleRate = document.sampleRate ?? fallbackRate;
  const configured = mapAll(Object.entries(withRates(document)), ([name, entry]) =>
    configure(name, entry, sampleRate, sources),
  );
  checkRecordingNames(configured);
  const wires = parseWires(document.wires, Object.keys(document.blocks));
  const ports = resolvePorts(configured, wires);
  const feeds = new Map(wires.map(({ from, to }) => [portName(to), from]));
  const blocks = new Map(
    configured.map((block) => [
      block.name,
      planBlock(block, ports.get(block.name) as Ports, (port) =>
        feeds.get(portName({ block: block.name, port })),
      ),
    ]),
  );

  const input = onlyBlock(blocks, 'input', 'Give one Input more channels, and split them with a DeMux.');
  const output = onlyBlock(blocks, 'output', 'Join the signals with a Mux into one Output.');
  const steps = schedule(blocks);
  const throughDevice =
    closesOutside && input && output ? between(blocks, [input.name], [output.name]) : new Set();
  for (const block of blocks.values()) {
    block.shape = shapeOf(block);
    block.isFedBack = block.inLoop || throughDevice.has(block.name);
  }
  return {
    sampleRate,
    inputChannels: input?.outputs.y.width ?? 0,
    outputChannels: output?.inputs.u.type.width ?? 0,
    closesOutside,
    blocks,
    steps,
  };
}

function wiringIn({ blocks }: Plan, { name, inputs }: PlannedBlock): Wiring {
  return {
    isWired: (input) => own(inputs, input)?.source !== undefined,
    source: (input) => {
      const source = own(inputs, input)?.source;
      return source && blocks.get(source.block)?.outputs[source.port];
    },
    demand: (output) => {
      const widths = [...blocks.values()]
        .flatMap((reader) => Object.values(reader.inputs))
        .flatMap(({ source, type }) => (source?.block === name && source.port === output ? type.width : []));
      return widths.length > 0 ? Math.max(...widths) : undefined;
    },
  };
}

/** The block with other parameters, if they alter nothing around it. */
function replanned(plan: Plan, block: ConfiguredBlock): PlannedBlock | undefined {
  const { definition, config, name, bypass } = block;
  const old = plan.blocks.get(name) as PlannedBlock;
  const mattersToOthers =
    definition.recordsAs ||
    definition.constant?.value?.(config) !== undefined ||
    (old.inLoop && (bypass || old.bypass || old.config !== old.configured));
  if (mattersToOthers) return undefined;
  const ports = definition.ports(config, wiringIn(plan, old));
  const inputs = Object.fromEntries(Object.entries(old.inputs).map(([port, { type }]) => [port, type]));
  if (!isEqual(ports, { inputs, outputs: old.outputs })) return undefined;
  const planned = planBlock(block, ports, (port) => old.inputs[port].source);
  return shapeOf(planned) === old.shape
    ? { ...planned, inLoop: old.inLoop, isFedBack: old.isFedBack, shape: old.shape }
    : undefined;
}

/** As `compile`, for a document that differs from `version`'s only in the parameters of the blocks named. */
export function recompile(
  version: Version,
  document: GraphDocument,
  names: readonly string[],
  given: Sources = {},
): Plan {
  const { plan } = version;
  const sources = { readResponse: given.readResponse, known: configsOf(version, given.known) };
  const entries = withRates(document);
  const configured = mapAll(names, (name) => configure(name, entries[name], plan.sampleRate, sources));
  const blocks = new Map(plan.blocks);
  for (const block of configured) {
    const planned = replanned(plan, block);
    if (!planned)
      return compile(document, plan.sampleRate, { ...sources, closesOutside: plan.closesOutside });
    blocks.set(block.name, planned);
  }
  return { ...plan, blocks };
}
