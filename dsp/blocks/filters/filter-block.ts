import { BumplessFilter } from '../../changes/bumpless-filter.ts';
import { statesGiving } from '../../changes/conversion.ts';
import { revive } from '../../changes/packing.ts';
import type { PreparedFilterChange } from '../../changes/prepare.ts';
import { CHUNK, type Signal } from '../../core/signal.ts';
import { createArray, EMPTY_ARRAY, type NumericArray } from '../../core/values.ts';
import { hasResponse } from '../../kernels/convolver/stages.ts';
import { asCascade } from '../../kernels/create-system.ts';
import type { Realisation } from '../../kernels/structures.ts';
import type { BlockContext, BlockInstance, Handover } from '../block.ts';
import type { Inline } from '../inline.ts';
import { Steps } from '../steps.ts';
import type { FilterConfig } from './filter-config.ts';
import { warningsOf } from './filter-config.ts';
import { FilterHandover, type FilterHost } from './filter-handover.ts';
import { FilterInLoop } from './filter-in-loop.ts';
import { FilterInline } from './filter-inline.ts';

/** The largest state that is fitted to a replaced filter's, since that is done on the audio thread. */
const [MOST_FITTED_STATES, FITTED_SAMPLES] = [16, 64];

/** A running Filter block: it connects a `BumplessFilter` to the graph's ports and sample count. */
export class FilterBlock implements BlockInstance<FilterConfig>, FilterHost {
  readonly phases: ((slot: number) => void)[];
  readonly filter: BumplessFilter;
  private readonly u: Signal;
  private readonly y: Signal;
  private readonly xo: Signal;
  readonly steps: Steps;
  private readonly isDelayFirst: boolean;
  readonly clock: BlockContext['clock'];
  /** The input of the last step, which a filter that runs its delay first has yet to take. */
  private readonly previous: Float64Array;
  private readonly loop: FilterInLoop | undefined;
  private readonly isFedBack: () => boolean;
  readonly warnOf: (design: Realisation) => void;
  protected readonly context: BlockContext;
  private delayed: Float64Array[] | undefined;
  private inlined: Inline | undefined;
  private snapshot: NumericArray = EMPTY_ARRAY;

  constructor(
    { design, device, realisation, historyLength, isDelayFirst }: FilterConfig,
    context: BlockContext,
  ) {
    const { sampleRate, countFault } = context;
    this.u = context.input('u');
    this.y = context.output('y');
    this.y.isGuarded = true;
    this.xo = context.output('xo');
    this.xo.peek = (slot) => this.writeState(slot);
    this.context = context;
    this.clock = context.clock;
    this.previous = new Float64Array(this.y.type.width);
    this.steps = new Steps(context);
    this.isDelayFirst = isDelayFirst;
    this.filter = new BumplessFilter(realisation, {
      lines: this.y.type.width,
      sampleRate,
      historyLength,
      isFixed: context.isFixed,
      countFault,
      emit: (event) =>
        context.emit(event.type === 'applied' ? { ...event, at: this.steps.sampleOf(event.at) } : event),
    });
    this.isFedBack = context.isFedBack;
    this.warnOf = (next) => {
      for (const message of warningsOf(next, this.filter.system.lines))
        context.emit({ type: 'warning', message, isOfSettings: true });
    };
    this.warnOf(realisation);
    this.loop = device ? undefined : new FilterInLoop(this.filter, design, context);
    this.phases = isDelayFirst
      ? this.delayFirstPhases()
      : [(slot) => this.xo.isRead && this.writeState(slot), (slot) => this.step(this.u.re, slot)];
  }

  get inline(): Inline | undefined {
    const { filter, loop, context, previous, delayed } = this;
    this.inlined ??= loop && new FilterInline(filter, loop, context, delayed && { previous, delayed });
    return this.inlined;
  }

  process(from: number, to: number): void {
    if (this.xo.isRead || this.isDelayFirst || this.isFedBack()) this.processInPhases(from, to);
    else this.filter.process(this.u.re, this.y.bus, from, to);
  }

  expect(prepared: PreparedFilterChange): Handover {
    const isOwn = !prepared.headStart || prepared.headStart.serial === this.filter.histories.serial;
    const change = isOwn ? prepared : { ...prepared, headStart: undefined };
    return new FilterHandover(this, revive(change, this.y.type.width));
  }

  handOn(): this {
    return this;
  }

  /** With another design, only a state that would never settle by itself is carried over. */
  takeOver(other: this): void {
    const [old, { system }] = [other.filter.system, this.filter];
    const { signature, memory } = system.realisation;
    const canFit = !hasResponse(old.realisation) && !hasResponse(system.realisation);
    if (signature === old.realisation.signature && this.isDelayFirst === other.isDelayFirst) {
      system.adopt(old);
      this.previous.set(other.previous);
      if (other.loop) this.loop?.takeOver(other.loop);
    } else if (memory.persistentPoles > 0 && system.order <= MOST_FITTED_STATES && canFit) {
      const free = asCascade(old).clone();
      const responses = Array.from(other.previous, (input, line) => {
        const response = new Float64Array(FITTED_SAMPLES).fill(input, 0, 1);
        free.run(line, response, 0, FITTED_SAMPLES);
        return response;
      });
      const { data } = statesGiving(system.realisation, responses);
      for (let i = 0; i < data.length; i++)
        system.state[(i % system.lines) * system.order + Math.floor(i / system.lines)] = data[i];
    }
  }

  finish(): void {
    this.filter.finish();
    this.loop?.close();
  }

  leave(): void {
    this.filter.leave();
  }

  state(): NumericArray {
    const { lines, order, state } = this.filter.system;
    if (this.snapshot.rows !== lines || this.snapshot.cols !== order)
      this.snapshot = createArray(lines, order);
    this.snapshot.re.set(state);
    return this.snapshot;
  }

  protected processInPhases(from: number, to: number): void {
    for (let slot = from; slot < to; slot++) {
      this.phases[0](slot);
      this.phases[1](slot);
    }
  }

  private step(inputs: readonly Float64Array[], slot: number): void {
    this.filter.process(inputs, this.y.bus, slot, slot + 1);
    if (this.isFedBack()) this.loop?.observe(inputs, this.y.re, slot);
  }

  private writeState(slot: number): void {
    const { lines, order, state } = this.filter.system;
    for (let line = 0; line < lines; line++) {
      const { re } = this.xo.writeArray(order, 1, slot, line);
      // A probe calls this too seldom for V8 to optimise it, and until then the loop allocates.
      if (lines === 1) re.set(state);
      else for (let i = 0; i < order; i++) re[i] = state[line * order + i];
    }
  }

  private delayFirstPhases(): ((slot: number) => void)[] {
    const { previous } = this;
    const delayed = Array.from(previous, () => new Float64Array(CHUNK));
    this.delayed = delayed;
    return [
      (slot) => {
        if (this.xo.isRead) this.writeState(slot);
        for (let line = 0; line < delayed.length; line++) delayed[line][slot] = previous[line];
        this.step(delayed, slot);
      },
      (slot) => {
        for (let line = 0; line < previous.length; line++) previous[line] = this.u.re[line][slot];
      },
    ];
  }
}
