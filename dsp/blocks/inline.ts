import { HUGE, TINY } from '../core/limits.ts';
import type { Signal } from '../core/signal.ts';
import { isComplexKind } from '../core/values.ts';
import { after, element, type Term } from '../notation/tree/terms.ts';
import { type ArithmeticPhase, arithmeticOf, type Describe, type Placement } from './arithmetic.ts';
import type { BlockContext } from './block.ts';
import type { Carried, LoopWriter } from './loop-writer.ts';
import type { Smoother } from './smoother.ts';

export type { Carried, LoopWriter, Term };

/** The numbers that one block may bring into a loop's code, as coefficients and states. */
export const MOST_INLINE_NUMBERS = 200;

/** A block's phases as arithmetic that a loop can inline, with the same results to the bit. */
export interface Inline {
  phases: ((loop: LoopWriter) => void)[];
  /**
   * For a block whose code depends on its settings: the loop is written again when this changes. While it is
   * undefined, the loop calls the block's own phases.
   */
  shape?(): string | undefined;
  surrounding?: Surrounding;
}

/** What a block with a state does around each stretch that runs inline. */
export interface Surrounding {
  /** The most samples that the next stretch may have. With 0, the loop calls the block's own phases. */
  steadyFor(): number;
  before?(from: number, to: number): void;
  after?(from: number, to: number): void;
}

/** A complex bus has its real parts, and then its imaginary ones. */
export function partOf({ re, im }: Signal, line: number): Float64Array {
  return re[line] ?? im[line - re.length];
}

export function placementOf({ sampleRate, input, isWired }: BlockContext): Placement {
  const linesOf = (port: string): number => {
    const { kind, width } = input(port).type;
    return isComplexKind(kind) ? 2 * width : width;
  };
  return { sampleRate, linesOf, isWired };
}

/**
 * A rewiring points an input at other arrays. A feedback loop's code is written again then, but a block's own code
 * lives on, so with `outlastsWires` it looks its inputs up for each stretch.
 */
export function writePhase(
  loop: LoopWriter,
  phase: ArithmeticPhase,
  { input, output }: BlockContext,
  outlastsWires = false,
): void {
  for (const { port, line, variable } of phase.inputs) {
    const signal = input(port);
    const value = outlastsWires
      ? element(
          loop.find(() => partOf(signal, line)),
          loop.slot,
        )
      : loop.read(partOf(signal, line));
    loop.statements.push({ do: 'define', variable, value });
  }
  for (const statement of phase.statements) loop.statements.push(statement);
  for (const { port, line, variable } of phase.outputs) loop.write(partOf(output(port), line), variable);
}

/** For a block with plain code of its own and no state. It has a smoother for each of its parameters. */
export function inlineOf<Config>(
  describe: Describe<Config>,
  config: Config,
  context: BlockContext,
  smoothers: readonly Smoother[] = [],
): Inline {
  const write = (loop: LoopWriter): void => {
    const { parameters, phases } = arithmeticOf(describe, config, placementOf(context));
    for (const [i, { symbol }] of parameters.entries()) loop.parameter(symbol, smoothers[i]);
    writePhase(loop, phases[0], context);
  };
  return { phases: [write] };
}

/** As `tidyState` for one value. */
export function writeTidy(loop: LoopWriter, value: Term, countFault: () => void): Term {
  const size = loop.term`abs(${value})`;
  return loop.term`${size} < ${TINY} ? 0 : ${size} <= ${HUGE} ? ${value} : ${after(loop.action(countFault), 0)}`;
}

/** As a `Guard` on each line, with `lastGood` as its memory. With `flushes` off, tiny values pass. */
export function writeGuard(
  loop: LoopWriter,
  values: Term[],
  lastGood: Float64Array,
  countFault: () => void,
  flushes = true,
): Term[] {
  const { term } = loop;
  const [fault, carried] = [loop.action(countFault), loop.carry(() => lastGood)];
  const good = carried.get().map((last, line) => {
    const [value, size] = [values[line], term`abs(${values[line]})`];
    return flushes
      ? term`${size} < ${TINY} ? 0 : ${size} <= ${HUGE} ? ${value} : ${after(fault, last)}`
      : term`${size} <= ${HUGE} ? ${value} : ${after(fault, last)}`;
  });
  carried.set(good);
  return good;
}
