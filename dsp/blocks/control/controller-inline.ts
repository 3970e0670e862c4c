import { AT_MAX, AT_MIN, MOVED } from '../../changes/divergence.ts';
import type { AntiWindup } from '../../control/anti-windup.ts';
import { clip, type RunningLaw } from '../../control/running-law.ts';
import { createLines } from '../../core/signal.ts';
import { expression } from '../../notation/tree/code.ts';
import { apply, element, type Table, termOf } from '../../notation/tree/terms.ts';
import type { BlockContext } from '../block.ts';
import {
  type Carried,
  type Inline,
  type LoopWriter,
  MOST_INLINE_NUMBERS,
  type Surrounding,
  type Term,
  writeGuard,
} from '../inline.ts';
import { SIGNAL_INPUTS } from './controller-config.ts';
import { coefficientsOf, type LawStep, type LawTerms, writeLaw, writePid } from './law-arithmetic.ts';
import type { RunningController } from './running-controller.ts';

const storeAll = (loop: LoopWriter, table: Table, values: Term[]): void => {
  for (const [i, value] of values.entries()) loop.store(table, i, value);
};

/** As `RunningController.noteStep`. `held` is each line's `heldSide`, if `applied` is wired. */
function writeNotes(
  loop: LoopWriter,
  { watch, lastSetpoints, running }: RunningController,
  { setpoints, measured, min, max }: LawTerms,
  u: Term[],
  held?: Term[],
): void {
  const { term } = loop;
  const markOf = (i: number): Term =>
    held
      ? term`${u[i]} == ${max[i]} || ${held[i]} < 0 ? ${AT_MAX} : ${u[i]} == ${min[i]} || ${held[i]} > 0 ? ${AT_MIN} : 0`
      : term`${u[i]} == ${max[i]} ? ${AT_MAX} : ${u[i]} == ${min[i]} ? ${AT_MIN} : 0`;
  let [error, mark] = [term`${setpoints[0]} - ${measured[0]}`, markOf(0)];
  for (let i = 1; i < setpoints.length; i++) {
    const other = term`${setpoints[i]} - ${measured[i]}`;
    const isWorse = term`abs(${other}) > abs(${error})`;
    error = term`${isWorse} ? ${other} : ${error}`;
    if (running.law.pid) mark = term`${isWorse} ? ${markOf(i)} : ${mark}`;
  }
  const last = loop.carry(() => lastSetpoints);
  const hasMoved = last
    .get()
    .map((before, i) => expression`${setpoints[i]} != ${before}`)
    .reduce((a, b) => apply('||', a, b));
  loop.write(watch.chunk.errors, error);
  loop.write(watch.chunk.marks, term`${hasMoved} ? ${mark} + ${MOVED} : ${mark}`);
  last.set(setpoints);
}

/**
 * A Controller as part of a loop's code, while no change, hand-over or manual mode is under way. A step in which
 * `applied` is not the command itself is ended by a call of the plain code.
 */
export class ControllerInline implements Inline, Surrounding {
  readonly phases: Inline['phases'];
  readonly surrounding: Surrounding = this;
  private readonly controller: RunningController;
  private readonly context: BlockContext;
  private readonly v: Float64Array;
  private readonly outputs: readonly Float64Array[];
  private readonly showsState: () => boolean;
  private readonly firstRow = new Float64Array(1);
  /** The anti-windup's `isPrompt` and each line's `heldSide`, where the code can read them. */
  private readonly isPrompt = new Float64Array(1);
  private readonly heldSides: Float64Array;
  /** By slot. The anti-windup is told of prompt steps in bulk, and has had those before `noted`. */
  private readonly integralSteps: Float64Array[];
  private noted = 0;
  private known: { running: RunningLaw; shape?: string; coefficients?: Float64Array } | undefined;

  /** `v` and `applied` hold the inputs' last good values. */
  constructor(controller: RunningController, context: BlockContext, v: Float64Array, applied?: Float64Array) {
    const xo = context.output('xo');
    this.controller = controller;
    this.context = context;
    this.v = v;
    this.outputs = context.output('y').re;
    this.showsState = () => xo.isRead;
    this.heldSides = new Float64Array(controller.u.length);
    this.integralSteps = createLines(applied?.length ?? 0);
    let advance: () => void;
    const output = (loop: LoopWriter): void => {
      advance = this.writeOutput(loop, applied);
    };
    this.phases = [() => undefined, output, () => advance()];
  }

  shape(): string | undefined {
    return this.showsState() ? undefined : this.law().shape;
  }

  steadyFor(): number {
    return this.controller.isSteady ? this.controller.history.rowsToEnd : 0;
  }

  before(from: number): void {
    this.noted = from;
    this.firstRow[0] = this.controller.history.nextRow;
    this.isPrompt[0] = this.controller.antiWindup?.isPrompt ? 1 : 0;
  }

  after(from: number, to: number): void {
    this.notePromptSteps(to);
    this.controller.catchUp(this.outputs, from, to);
  }

  private notePromptSteps(until: number): void {
    this.controller.antiWindup?.notePrompt(this.outputs, this.integralSteps, this.noted, until);
    this.noted = until + 1;
  }

  private read(loop: LoopWriter, port: string, lastGood: Float64Array): Term[] {
    const { context } = this;
    if (!context.isWired(port)) return Array.from(lastGood, () => termOf(0));
    const values = context.input(port).re.map((line) => loop.read(line));
    return writeGuard(loop, values, lastGood, context.countFault, false);
  }

  /** Returns what writes the rest of the step. */
  private writeOutput(loop: LoopWriter, applied?: Float64Array): () => void {
    const { controller, context, v } = this;
    const { antiWindup } = controller;
    const state = loop.carry(() => controller.running.x);
    let end = 0;
    const inputs = SIGNAL_INPUTS.map((port) => {
      const start = end;
      end += context.input(port).re.length;
      return this.read(loop, port, v.subarray(start, end));
    });
    const c = loop.constants(() => this.law().coefficients as Float64Array);
    const [min, max] = (['min', 'max'] as const).map((side) => loop.constants(() => controller.limits[side]));
    const [setpoints, measured, added] = inputs;
    const feedforward = context.isWired('feedforward') ? added : undefined;
    const terms = { c, x: state.get(), setpoints, measured, feedforward, min, max };
    const step = (controller.running.law.pid ? writePid : writeLaw)(loop, terms);
    const u = antiWindup ? this.writeProbes(loop, antiWindup, step.u) : step.u;
    for (const [line, value] of u.entries()) loop.write(this.outputs[line], value);
    return () => {
      const { actual, held } =
        antiWindup && applied
          ? this.writeEcho(loop, antiWindup, applied, { ...step, u }, state, inputs.flat())
          : { actual: this.writeAdvance(step, state), held: undefined };
      writeNotes(loop, controller, terms, u, held);
      loop.writeRow(controller.history.rows, this.firstRow, [...inputs.flat(), ...actual, termOf(0)]);
    };
  }

  private writeAdvance(step: LawStep, state: Carried): Term[] {
    state.set(step.next());
    state.tidy(this.context.countFault);
    return step.u;
  }

  private writeProbes(loop: LoopWriter, antiWindup: AntiWindup, proposed: Term[]): Term[] {
    const { controller } = this;
    const commands = loop.table(controller.u);
    const u = proposed.map((value) => loop.local('u', value));
    const addProbes = (): void => {
      antiWindup.addProbes(controller.u);
      clip(controller.u, controller.limits);
    };
    loop.when(expression`${element(loop.table(this.isPrompt), 0)} == 0`, () => {
      storeAll(loop, commands, u);
      loop.call(loop.action(addProbes));
      for (const [i, variable] of u.entries()) loop.set(variable, element(commands, i));
    });
    return u;
  }

  /** As `RunningController.advance` with `applied`. */
  private writeEcho(
    loop: LoopWriter,
    antiWindup: AntiWindup,
    applied: Float64Array,
    step: LawStep,
    state: Carried,
    inputs: Term[],
  ): { actual: Term[]; held: Term[] } {
    const { controller, context, v, isPrompt, heldSides } = this;
    const { u } = controller;
    const reports = this.read(loop, 'applied', applied);
    const actual = step.u.map((value) => loop.local('actual', value));
    const held = step.u.map(() => loop.local('held', 0));
    const holdBack = (slot: number): void => {
      const { running, limits } = controller;
      this.notePromptSteps(slot);
      running.propose(v, limits);
      antiWindup.observe(u, applied);
      if (!antiWindup.advance(running, v, u, limits)) context.countFault();
      for (let i = 0; i < u.length; i++) heldSides[i] = antiWindup.heldSide(i);
      isPrompt[0] = antiWindup.isPrompt ? 1 : 0;
    };
    const follows = reports.reduce(
      (all, report, i) => expression`${all} && ${report} == ${step.u[i]}`,
      expression`${element(loop.table(isPrompt), 0)} == 1`,
    );
    loop.when(
      follows,
      () => {
        this.writeAdvance(step, state);
        for (const [i, line] of this.integralSteps.entries())
          loop.store(loop.table(line), loop.slot, step.integralSteps[i] ?? termOf(0));
      },
      () => {
        const x = loop.find(() => controller.running.x);
        const before = state.get();
        storeAll(loop, x, before);
        storeAll(loop, loop.table(u), step.u);
        storeAll(loop, loop.table(v), inputs);
        storeAll(loop, loop.table(applied), reports);
        loop.call(loop.action(holdBack), loop.slot);
        state.set(before.map((_, i) => element(x, i)));
        for (const i of u.keys()) {
          loop.set(actual[i], element(loop.table(antiWindup.actual), i));
          loop.set(held[i], element(loop.table(heldSides), i));
        }
      },
    );
    return { actual, held };
  }

  private law(): NonNullable<ControllerInline['known']> {
    const { running } = this.controller;
    if (running === this.known?.running) return this.known;
    const { pid, schedule } = running.law;
    const numbers = running.outputMap.data.length + running.stateMap.data.length;
    const fits = pid ? !schedule : numbers <= MOST_INLINE_NUMBERS;
    const shape = pid ? 'pid' : `${running.x.length} states`;
    this.known = { running, ...(fits && { shape, coefficients: coefficientsOf(running) }) };
    return this.known;
  }
}
