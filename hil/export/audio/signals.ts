// Follows each line of the Output back to the Input. Blocks that only route and add leave no trace but a mix.

import { pathsOf } from '../../../dsp/compile/graph-response.ts';
import type { PlannedBlock } from '../../../dsp/compile/plan.ts';
import { refuse, within } from '../../../dsp/core/errors.ts';
import { range } from '../../formats/setup/circuit.ts';
import { type Branch, branchesOf } from './branches.ts';
import { type Context, delayOperations, latencyOf, OPERATIONS } from './operations.ts';
import { hasSideChain, type Named } from './pipeline.ts';

/** A line of the Input, or a branch of a block with operations. */
export interface Signal {
  line: number;
  input: Mix;
}

/** A weighted sum, with no weight of 0. */
export type Mix = Map<Signal, number>;

export interface Processor {
  block: string;
  operations: Named[];
  branches: Branch[];
  /** Those of its branches that are needed, by their number. */
  signals: Map<number, Signal>;
}

const ROUTING = ['Mixer', 'Mux', 'DeMux', 'Sum', 'Selector'];

function checkBlock(block: PlannedBlock, port: string): void {
  const { type, bypass, inLoop, period, outputs, inputs } = block;
  if (inLoop) refuse({ message: 'It is in a feedback loop, which no audio format can hold.' });
  if (!bypass && !ROUTING.includes(type) && !Object.hasOwn(OPERATIONS, type)) {
    refuse({
      message: `No audio format has a ${type} block.`,
      mend: Object.keys(inputs).length > 0 ? 'Bypass it or remove it.' : 'Put an Input in its place.',
    });
  }
  if (period > 1 && !bypass)
    refuse({ field: 'sampleTime', message: 'An audio format runs every block at one rate.' });
  if (
    outputs[port].kind !== 'double' ||
    !(ROUTING.includes(type) || branchesOf(block).some(({ to }) => to[0] === port))
  )
    refuse({ port, message: 'It carries no sound, so it cannot be exported.' });
}

export class Tracer {
  readonly inputs: Signal[];
  readonly processors = new Map<string, Processor>();
  /** The blocks on the way to the Output. */
  readonly visited = new Set<string>();
  private readonly context: Context;
  private readonly known = new Map<string, Mix>();

  constructor(context: Context) {
    this.context = context;
    this.inputs = range(context.plan.inputChannels).map((line) => ({ line, input: new Map() }));
  }

  /** What arrives at a line of a block's input. A single line goes to every line of a bus. */
  mixAt({ inputs }: PlannedBlock, input: string, line: number): Mix {
    const { source } = inputs[input];
    const block = source && this.context.plan.blocks.get(source.block);
    if (!source || !block) return new Map();
    const from = line % block.outputs[source.port].width;
    const key = `${block.name}.${source.port}.${from}`;
    const mix =
      this.known.get(key) ?? within({ block: block.name }, () => this.mixFrom(block, source.port, from));
    this.known.set(key, mix);
    return mix;
  }

  private mixFrom(block: PlannedBlock, port: string, line: number): Mix {
    this.visited.add(block.name);
    if (block.role === 'input') return new Map([[this.inputs[line], 1]]);
    checkBlock(block, port);
    const isRouting = block.bypass ? latencyOf(block, this.context) === 0 : ROUTING.includes(block.type);
    return isRouting ? this.routed(block, port, line) : this.processed(block, port, line);
  }

  private routed(block: PlannedBlock, port: string, line: number): Mix {
    const paths =
      pathsOf(block, this.context.plan) ??
      refuse({
        message: 'No audio format can switch while it plays.',
        mend: 'Feed "index" from a Constant.',
      });
    const mix: Mix = new Map();
    for (const { from, to, gain = 1 } of paths) {
      if (!from || to[0] !== port || to[1] !== line || gain === 0) continue;
      for (const [signal, weight] of this.mixAt(block, ...from))
        mix.set(signal, (mix.get(signal) ?? 0) + gain * weight);
    }
    return new Map([...mix].filter(([, weight]) => weight !== 0));
  }

  private processed(block: PlannedBlock, port: string, line: number): Mix {
    const { name, type, bypass } = block;
    const processor = this.processors.get(name) ?? {
      block: name,
      operations: (bypass ? delayOperations : OPERATIONS[type])(block, this.context),
      branches: branchesOf(block),
      signals: new Map(),
    };
    this.processors.set(name, processor);
    const { operations, branches, signals } = processor;
    // A side chain hears every line, even one that goes no further.
    const needsAll = operations.some(({ operation }) => hasSideChain(operation));
    const mix: Mix = new Map();
    for (const [each, { from, to }] of branches.entries()) {
      const isWanted = to[0] === port && to[1] === line;
      if (!isWanted && !needsAll) continue;
      const signal = signals.get(each) ?? { line: each, input: this.mixAt(block, 'u', from) };
      signals.set(each, signal);
      if (isWanted) mix.set(signal, 1);
    }
    return mix;
  }
}
