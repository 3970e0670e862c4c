// What a block can do beyond computing samples. Other code asks for one of these, and never for a block's type.

import type { TObject } from 'typebox';
import type { LoopMargins } from '../analysis/closed-loop.ts';
import type { Change } from '../changes/change.ts';
import type { ChangeOptions } from '../changes/options.ts';
import type { DraftReport } from '../changes/report.ts';
import type { PlantModel } from '../control/plant-model.ts';
import type { NumericArray, Structure } from '../core/values.ts';
import type { Device } from '../kernels/device.ts';
import type { BlockWriter } from './arithmetic.ts';
import type { Phase, Ports } from './block.ts';
import type { Surroundings, Transfer } from './transfer.ts';

/** What checking a graph needs to know of a block, beyond its schema and `configure`. */
export interface Checks<Config> {
  /** Whether `configure` may take more than a millisecond. The parameters have not been checked yet. */
  isSlow?(parameters: Record<string, unknown>): boolean;
  /** Refuses what only the settled ports can show. */
  ports?(config: Config, ports: Ports): void;
  /** The bytes that it holds beside its ports, for the bound on a graph. Left out if they are always few. */
  footprint?(config: Config, ports: Ports): number;
  /** What it will warn of as soon as it runs, for a check that runs nothing. */
  warnings?(config: Config, ports: Pick<Ports, 'outputs'>): string[];
}

/** For a block with an output that does not need every input of the same sample, so that it can close a loop. */
export interface Feedback<Config> {
  phases(config: Config): Phase[];
  /**
   * The same block with an output that needs no input of the same sample, if it can run that way.
   * `constantAt` gives the array or structure that a Constant feeds to an input.
   */
  withoutDirectTerm?(
    config: Config,
    constantAt: (input: string) => Structure | NumericArray | null | undefined,
  ): Config | undefined;
}

/** How a running block takes new parameters and new wires. */
export interface Editing<Config> {
  /** The settings that `retune` cannot alter: a block is replaced when they differ. */
  fixedPart?(config: Config): unknown;
  /** Set if it takes over the state of the block that it replaces even when their outputs differ. */
  keepsStateByName?: true;
  /** The fields that are records, of which a change alters only the names that it gives. */
  merged?: readonly string[];
  /** Whether an edit of the whole graph fades to a new block, since `retune` would jump. */
  fades?(config: Config): boolean;
  /** The steps that it takes to forget its state by about 100 dB. Left out for a block that has none. */
  memory?(config: Config): number | 'unknown';
  /** Whether a copy started with `to` gives the ideal output, against which a change is then measured. */
  hasIdeal?(from: Config, to: Config): boolean;
}

/** For a block with a `design`, whose changes have heavy work in them and a choice of strategies. */
export interface Redesign<Config, Parameters = never> {
  options: TObject;
  /** Classes of design that have other fields here than in a Filter. */
  designs?: Record<string, TObject>;
  /** Lays a request over the block's parameters, and sets apart the options that say how to change. */
  merge(
    parameters: Record<string, unknown>,
    request: Record<string, unknown>,
  ): { parameters: Record<string, unknown>; options: ChangeOptions };
  /** `change` is left out if the running block has nothing to do. It may refuse the options. */
  describe(
    from: Config,
    to: Config,
    options: ChangeOptions,
    block: Pick<Ports, 'inputs'> & { isFedBack: boolean },
  ): { change?: Change } & Pick<DraftReport, 'strategy' | 'design' | 'onTrial' | 'warnings'>;
  /** Parameters that can be set by `retune`, without configuring the design again. */
  quick?: {
    names: string[];
    apply(config: Config, parameters: Parameters): Config;
    of(config: Config): unknown;
  };
}

/** A block as a linear system from the lines of `inputs`, in turn, to those of `outputs`. */
export interface BlockModel extends PlantModel {
  inputs: string[];
  /** Ports of one line each. Left out for the lines of `y`. */
  outputs?: string[];
  /** In words, the operating point at which a nonlinear block has this model. */
  point?: string;
}

/** What the guard of loops needs of a block that controls one. */
export interface Control {
  /** Equal for two settings that control alike. */
  law: unknown;
  /** What the output is set to by hand, if it is. */
  manual?: unknown;
  /** By its own model of the plant. */
  margins?: LoopMargins;
}

export interface InLoop extends Pick<Surroundings, 'inputs' | 'outputs'> {
  /** The value at which a port is meant to come to rest, if the graph shows it. */
  steadyAt(port: string): number | undefined;
}

/** For a block with a state that can be part of a control loop. The loop's margins are derived from these. */
export interface Dynamics<Config> {
  /** Within its limits. Undefined if it has too many states. */
  model(config: Config, block: InLoop): BlockModel | undefined;
  /** Undefined if, with these settings, it is no controller. */
  control?(config: Config): Control | undefined;
  /** A loop through it is a control loop, even with no controller. */
  isPlant?: true;
}

/** For a block whose outputs never move by themselves, so that it has no rate for another block to inherit. */
export interface Constancy<Config> {
  /** The array or structure that it always gives. */
  value?(config: Config): Structure | NumericArray | null | undefined;
}

/** What a block is for. The service does not act on these; a client picks its tools by them. */
const TRAITS = {
  generator: 'makes a signal by itself',
  complex: 'gives a complex signal only',
  routing: 'selects, scales or delays lines, and keeps their spectra',
  sum: 'adds its inputs, with `signs`',
  filter: 'applies its `design` from `u` to `y`',
  controller: 'applies its `design` to `setpoint` and `measured`',
  plant: 'simulates a plant from `u` to `y`',
  limiter: 'keeps its output under a ceiling',
  volume: 'sets the level by `db` and `mute`',
  classical: 'takes only a `design` of a classical class, which has an `order`',
  display: 'shows its input to the user',
  harmonics: 'has the harmonics of its input as its state',
} as const;

export interface Capabilities<Parameters, Config> {
  /** Set if it stands for the graph's input or output. A graph has at most one of each. */
  role?: 'input' | 'output';
  traits?: readonly (keyof typeof TRAITS)[];
  checks?: Checks<Config>;
  feedback?: Feedback<Config>;
  editing?: Editing<Config>;
  redesign?: Redesign<Config, Parameters>;
  constant?: Constancy<Config>;
  /** Left out if its gain is not known. A change of level through it is then predicted as if that were 1. */
  transfer?: Transfer<Config>;
  dynamics?: Dynamics<Config>;
  /** Describes one step on scalars or buses as a tree, from which code is generated. See `arithmeticOf`. */
  arithmetic?(config: Config, block: BlockWriter): void;
  /** The name of the recording that it makes. */
  recordsAs?(config: Config): string;
  /** Set if it is the model of a filter in a device, which can be neither doubled nor bypassed. */
  deviceOf?(config: Config): Device | undefined;
}

/** The names under which the API lists capabilities, and what each says of a block. */
export const CAPABILITIES = {
  input: "stands for the graph's input",
  output: "stands for the graph's output",
  feedback: 'can close a loop, with some settings',
  redesign: 'changes its `design` by a choice of strategies',
  constant: 'has outputs that never move by themselves',
  recording: 'makes a recording',
  device: 'can be the model of a filter in a device',
  ...TRAITS,
} as const;

export type Capability = keyof typeof CAPABILITIES;

export function capabilitiesOf(block: Capabilities<never, unknown>): Capability[] {
  const { role, feedback, redesign, constant, recordsAs: recording, deviceOf: device, traits = [] } = block;
  const members = Object.entries({ feedback, redesign, constant, recording, device });
  const present = members.flatMap(([name, member]) => (member ? (name as Capability) : []));
  return [...(role ? [role] : []), ...present, ...traits];
}
