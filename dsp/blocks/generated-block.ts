import type { TObject } from 'typebox';
import { CHUNK } from '../core/signal.ts';
import { expression } from '../notation/tree/code.ts';
import { convert, element, sizeOf, type Variable } from '../notation/tree/terms.ts';
import { type Arithmetic, arithmeticOf, type Declared, type Describe, shapeOf } from './arithmetic.ts';
import type { BlockContext, BlockDefinition, BlockInstance } from './block.ts';
import { type Inline, placementOf, writePhase } from './inline.ts';
import { LoopWriter, type Stretch } from './loop-writer.ts';
import { Smoother } from './smoother.ts';

/** The most operations that one block may bring into a loop's code. */
const MOST_INLINE_OPERATIONS = 1500;

const keyOf = ({ name, index }: Declared<unknown, unknown>): string => `${index} ${name}`;

/** What outlasts a change, by `keyOf`. */
interface Kept {
  states: Map<string, number>;
  memories: Map<string, Float64Array>;
  smoothers: Map<string, Smoother>;
}

/** A description with its numbers, and the functions that have been generated from it so far. */
class Program {
  readonly shape: string;
  readonly fitsInLoop: boolean;
  readonly smoothers: Smoother[];
  /** The parameters as they are at this step, and then the constants. */
  readonly numbers: Float64Array;
  readonly states: Float64Array;
  readonly memories: Float64Array[];
  private tables: Float64Array[] = [];
  private readonly warned = new Set<string>();
  private readonly arithmetic: Arithmetic;
  private readonly context: BlockContext;
  /** What the phases but the last define, which has to wait in memory when they run one by one. */
  private readonly passed: Variable[][];
  private readonly waiting: Float64Array[];
  private readonly chunkStart = new Float64Array(1);
  private readonly runs: (Stretch | undefined)[] = [];
  private whole: Stretch | undefined;

  constructor(arithmetic: Arithmetic, context: BlockContext) {
    const { parameters, constants, states, memories, phases } = arithmetic;
    this.arithmetic = arithmetic;
    this.context = context;
    this.shape = shapeOf(arithmetic);
    this.fitsInLoop = sizeOf(phases.flatMap(({ statements }) => statements)) <= MOST_INLINE_OPERATIONS;
    this.smoothers = parameters.map(({ value }) => new Smoother(value, context.sampleRate));
    this.numbers = Float64Array.from([...parameters, ...constants], ({ value }) => value);
    this.states = Float64Array.from(states, ({ value }) => value);
    this.memories = memories.map(({ value }) => new Float64Array(value));
    this.passed = phases
      .slice(0, -1)
      .map(({ inputs, statements }) => [
        ...inputs.map(({ variable }) => variable),
        ...statements.flatMap((made) => (made.do === 'define' || made.do === 'declare' ? made.variable : [])),
      ]);
    this.waiting = this.passed.map(({ length }) => new Float64Array(length));
    this.take(arithmetic);
  }

  /** Takes the values of a description of the same shape. */
  take({ parameters, constants, tables }: Arithmetic): void {
    for (const [i, { value }] of constants.entries()) this.numbers[parameters.length + i] = value;
    this.tables = tables.map(({ value }) => value);
    this.moveTo(parameters.map(({ value }) => value));
  }

  moveTo(values: readonly number[]): void {
    for (const [i, smoother] of this.smoothers.entries()) {
      smoother.moveTo(values[i]);
      this.numbers[i] = smoother.current();
    }
  }

  kept(): Kept {
    const { states, memories, parameters } = this.arithmetic;
    return {
      states: new Map(states.map((state, i) => [keyOf(state), this.states[i]])),
      memories: new Map(memories.map((memory, i) => [keyOf(memory), this.memories[i]])),
      smoothers: new Map(parameters.map((parameter, i) => [keyOf(parameter), this.smoothers[i]])),
    };
  }

  takeOver(kept: Kept): void {
    const { states, memories, parameters } = this.arithmetic;
    for (const [i, state] of states.entries()) this.states[i] = kept.states.get(keyOf(state)) ?? state.value;
    for (const [i, memory] of memories.entries())
      this.memories[i].set(kept.memories.get(keyOf(memory))?.subarray(0, memory.value) ?? []);
    for (const [i, parameter] of parameters.entries()) {
      const old = kept.smoothers.get(keyOf(parameter));
      if (!old) continue;
      this.smoothers[i].jumpTo(old.resting[0]);
      this.smoothers[i].takeOver(old);
    }
    this.moveTo(parameters.map(({ value }) => value));
  }

  /** All phases, for some slots. */
  get run(): Stretch {
    this.whole ??= this.generate((loop) => {
      this.bind(loop);
      for (const phase of this.arithmetic.phases) writePhase(loop, phase, this.context, true);
    });
    return this.whole;
  }

  runOf(phase: number): Stretch {
    this.runs[phase] ??= this.generatePhase(phase);
    return this.runs[phase];
  }

  /** One phase as part of a feedback loop's code. */
  write(loop: LoopWriter, phase: number): void {
    if (phase === 0) this.bind(loop);
    writePhase(loop, this.arithmetic.phases[phase], this.context);
  }

  private generatePhase(phase: number): Stretch {
    return this.generate((loop) => {
      this.bind(loop);
      for (const [earlier, variables] of this.passed.slice(0, phase).entries())
        for (const [i, variable] of variables.entries())
          loop.keep(variable, loop.table(this.waiting[earlier]), i);
      writePhase(loop, this.arithmetic.phases[phase], this.context, true);
      for (const [i, variable] of (this.passed[phase] ?? []).entries())
        loop.store(loop.table(this.waiting[phase]), i, variable);
    });
  }

  private generate(write: (loop: LoopWriter) => void): Stretch {
    const loop = new LoopWriter();
    write(loop);
    return loop.compile();
  }

  private bind(loop: LoopWriter): void {
    const { parameters, constants, states, tables, memories, warnings, fault, time } = this.arithmetic;
    const { context, chunkStart } = this;
    for (const [i, { symbol }] of [...parameters, ...constants].entries())
      loop.hoist(element(loop.table(this.numbers), i), symbol);
    for (const [i, { symbol }] of states.entries()) loop.keep(symbol, loop.table(this.states), i);
    for (const [i, { symbol }] of tables.entries()) loop.find(() => this.tables[i], symbol);
    for (const [i, { symbol }] of memories.entries()) loop.find(() => this.memories[i], symbol);
    loop.provide(fault, context.countFault);
    for (const { symbol, value } of warnings) loop.provide(symbol, (seconds) => this.warn(value, seconds));
    if (!time) return;
    const [start] = loop.constants(() => {
      chunkStart[0] = context.clock.start;
      return chunkStart;
    });
    const value = expression`(${start} + ${convert(loop.slot, 'real')}) / ${context.sampleRate * context.period}`;
    loop.statements.push({ do: 'define', variable: time, value });
  }

  private warn(message: string, seconds: number): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    this.context.emit({ type: 'warning', message: `At ${Number(seconds.toPrecision(6))} s: ${message}` });
  }
}

/** A running block whose only implementation is its `arithmetic`. */
export class GeneratedBlock<Config> implements BlockInstance<Config> {
  readonly phases: ((slot: number) => void)[];
  readonly inline: Inline;
  protected program: Program;
  private readonly describe: Describe<Config>;
  private readonly context: BlockContext;
  /** Counts the programs, since a loop's code is tied to the arrays of one. */
  private version = '0';

  constructor(describe: Describe<Config>, config: Config, context: BlockContext) {
    this.describe = describe;
    this.context = context;
    const arithmetic = arithmeticOf(describe, config, placementOf(context));
    this.program = new Program(arithmetic, context);
    this.phases = arithmetic.phases.map((_, phase) => (slot) => {
      if (phase === 0 && !this.isResting()) this.ramp();
      this.program.runOf(phase)(slot, slot + 1);
    });
    this.inline = {
      phases: arithmetic.phases.map((_, phase) => (loop) => this.program.write(loop, phase)),
      shape: () => (this.program.fitsInLoop ? this.version : undefined),
      surrounding: { steadyFor: () => (this.isResting() ? CHUNK : 0) },
    };
  }

  process(from: number, to: number): void {
    const { run } = this.program;
    let slot = from;
    for (; slot < to && !this.isResting(); slot++) {
      this.ramp();
      run(slot, slot + 1);
    }
    if (slot < to) run(slot, to);
  }

  retune(config: Config): void {
    const arithmetic = arithmeticOf(this.describe, config, placementOf(this.context));
    if (shapeOf(arithmetic) === this.program.shape) {
      this.program.take(arithmetic);
      return;
    }
    const kept = this.program.kept();
    this.program = new Program(arithmetic, this.context);
    this.program.takeOver(kept);
    this.version = String(Number(this.version) + 1);
  }

  handOn(): unknown {
    return this.program.kept();
  }

  /** The parameters are this block's own from its first step, since the graph fades from the other to it. */
  takeOver(kept: Kept): void {
    this.program.takeOver({ ...kept, smoothers: new Map() });
  }

  private isResting(): boolean {
    const { smoothers } = this.program;
    for (let i = 0; i < smoothers.length; i++) if (!smoothers[i].isResting()) return false;
    return true;
  }

  private ramp(): void {
    const { smoothers, numbers } = this.program;
    for (let i = 0; i < smoothers.length; i++) smoothers[i].fill(numbers, i, i + 1);
  }
}

/** Defines a block of real scalars or buses by its `arithmetic` alone. */
export function defineByArithmetic<Schema extends TObject, Config>(
  definition: Omit<BlockDefinition<Schema, Config>, 'create'> & { arithmetic: Describe<Config> },
): BlockDefinition<Schema, Config> {
  return {
    ...definition,
    create: (config, context) => new GeneratedBlock(definition.arithmetic, config, context),
  };
}
