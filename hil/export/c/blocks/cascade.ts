// A Filter's stages with fixed coefficients. Short ones are their kernel's own formula, and long ones are loops.

import { refuse } from '../../../../dsp/core/errors.ts';
import { HUGE, LIMITS } from '../../../../dsp/core/limits.ts';
import type { Biquad } from '../../../../dsp/design/factors.ts';
import type { Stages } from '../../../../dsp/kernels/cascade.ts';
import type { Formula } from '../../../../dsp/kernels/formula.ts';
import { createKernel, DirectKernel, type Stage } from '../../../../dsp/kernels/kernels.ts';
import { TIDY_INTERVAL } from '../../../../dsp/kernels/linear-system.ts';
import { expression } from '../../../../dsp/notation/tree/code.ts';
import { apply, element, type Operand, type Table, type Term } from '../../../../dsp/notation/tree/terms.ts';
import { type ExportWriter, flag } from '../writer.ts';
import { flushed } from './linear.ts';

export const BIQUAD_NAMES = ['b0', 'b1', 'b2', 'a1', 'a2'] as const;
export const PID_NAMES = ['kp', 'ki', 'kd', 'pace', 'leak', 'min', 'max'];
export const THROUGH: Biquad = { kind: 'biquad', b0: 1, b1: 0, b2: 0, a1: 0, a2: 0 };
const LONGEST_UNROLLED = 4;

/** One line's state. */
export interface LineState {
  x: Table;
  length: number;
}

export function lineState<Config>(block: ExportWriter<Config>, name: string, length: number): LineState {
  return { x: block.memory(name, length), length };
}

export function offsetBy(start: number, index: Term): Term {
  return start === 0 ? index : apply('+', index, start);
}

/** One step of a formula on the states from `at(0)` on. */
export function runFormula<Config>(
  block: ExportWriter<Config>,
  { order, write }: Formula,
  c: Term[],
  x: Table,
  at: (k: number) => Operand,
  u: Term,
): Term {
  const states = Array.from({ length: order }, (_, k) => element(x, at(k)));
  const { y, next } = write(block.term, c, states, u);
  if (y.op === 'variable' && y !== u) y.name ??= 'y';
  for (const [k, value] of next.entries()) block.store(x, at(k), value);
  return y;
}

/** `coefficient(k, j)` is the `j`th of section `k`, in the order of `BIQUAD_NAMES`. */
export function runSections<Config>(
  block: ExportWriter<Config>,
  count: number,
  coefficient: (k: Term, j: number) => Term,
  x: Table,
  start: number,
  u: Term,
): Term {
  const formula = createKernel(THROUGH).formula?.() as Formula;
  const signal = block.local('signal', u);
  block.repeat(count, (k) => {
    const c = BIQUAD_NAMES.map((name, j) => block.define(coefficient(k, j), name));
    block.set(
      signal,
      runFormula(block, formula, c, x, (i) => offsetBy(start + i, apply('*', 2, k)), signal),
    );
  });
  return signal;
}

function runLongDirect<Config>(
  block: ExportWriter<Config>,
  { b, a, order }: DirectKernel,
  x: Table,
  start: number,
  u: Term,
): Term {
  const numerator = block.list('b', () => b);
  const denominator = a.some((value, k) => k > 0 && value !== 0) ? block.list('a', () => a) : undefined;
  const y = block.named('y')`${numerator(0)} * ${u} + ${element(x, start)}`;
  const lessFeedback = (sum: Term, k: Operand): Term =>
    denominator ? expression`${sum} - ${denominator(k)} * ${y}` : sum;
  block.repeat(order - 1, (k) => {
    const next = offsetBy(1, k);
    const sum = expression`${element(x, offsetBy(start + 1, k))} + ${numerator(next)} * ${u}`;
    block.store(x, offsetBy(start, k), lessFeedback(sum, next));
  });
  block.store(x, start + order - 1, lessFeedback(expression`${numerator(order)} * ${u}`, order));
  return y;
}

function runStage<Config>(block: ExportWriter<Config>, stage: Stage, x: Table, start: number, u: Term): Term {
  const kernel = createKernel(stage);
  if (kernel instanceof DirectKernel && kernel.order > LONGEST_UNROLLED)
    return runLongDirect(block, kernel, x, start, u);
  const formula =
    kernel.formula?.() ??
    refuse({ field: 'structure', message: 'The C export does not cover it.', mend: 'Use "sections".' });
  const { order, shape, coefficients } = formula;
  const nameOf = (i: number): string | undefined => {
    if (shape === 'pid') return PID_NAMES[i];
    return shape.startsWith('direct') ? (i <= order ? `b${i}` : `a${i - order}`) : undefined;
  };
  const c = Array.from(coefficients, (value, i) => block.define(value, nameOf(i)));
  return runFormula(block, formula, c, x, (k) => start + k, u);
}

/** An impulse response that is short enough runs as the taps of its channel for that line. */
function forLine(stage: Stage, line: number): Stage {
  if (stage.kind !== 'response') return stage;
  if (stage.isTrueStereo)
    refuse({
      field: 'design',
      message: 'The C export does not cover a true-stereo response.',
      mend: 'Copy the lines to L, L, R, R with a Mixer, filter those without "trueStereo", and add them up with another.',
    });
  const taps = stage.channels[line % stage.channels.length];
  if (taps.length > LIMITS.taps)
    refuse({
      field: 'design',
      message: `The response has ${taps.length} taps, and the C code convolves directly, with at most ${LIMITS.taps}.`,
      mend: 'Shorten it.',
    });
  return { kind: 'taps', b: Array.from(taps) };
}

export function runCascade<Config>(
  block: ExportWriter<Config>,
  { stages: given, gain }: Stages,
  name: string,
  line: number,
  u: Term,
): { y: Term; state: LineState } {
  const stages = given.map((stage) => forLine(stage, line));
  const orders = stages.map((stage) => createKernel(stage).order);
  const state = lineState(
    block,
    name,
    orders.reduce((sum, order) => sum + order, 0),
  );
  let y = u;
  for (let k = 0, start = 0; k < stages.length; ) {
    const others = stages.findIndex(({ kind }, i) => i >= k && kind !== 'biquad');
    const sections = stages.slice(k, others < 0 ? undefined : others) as Biquad[];
    if (sections.length > 1) {
      const table = block.list(
        'sections',
        () => sections.flatMap((section) => BIQUAD_NAMES.map((c) => section[c])),
        5,
      );
      y = runSections(
        block,
        sections.length,
        (i, j) => table(offsetBy(j, apply('*', 5, i))),
        state.x,
        start,
        y,
      );
      [k, start] = [k + sections.length, start + 2 * sections.length];
    } else {
      y = runStage(block, stages[k], state.x, start, y);
      start += orders[k++];
    }
  }
  return { y: apply('*', y, gain), state };
}

/** As a `BumplessFilter` does, it tests its states only now and then. */
export function tidyNowAndThen<Config>(block: ExportWriter<Config>, states: LineState[]): void {
  const tested = states.filter(({ length }) => length > 0);
  if (tested.length === 0) return;
  const left = block.state('until test', TIDY_INTERVAL, 'integer');
  block.set(left, expression`${left} - 1`);
  block.when(expression`${left} == 0`, () => {
    block.set(left, TIDY_INTERVAL);
    for (const { x, length } of tested) {
      const hasRunAway = block.local('has run away', flag(false));
      block.repeat(length, (k) => {
        block.when(expression`!(abs(${element(x, k)}) <= ${HUGE})`, () => block.set(hasRunAway, flag(true)));
        block.store(x, k, flushed(element(x, k)));
      });
      block.when(hasRunAway, () => {
        block.repeat(length, (k) => block.store(x, k, 0));
        block.call(block.fault);
      });
    }
  });
}
