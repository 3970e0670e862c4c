// The state of an FIR in transposed direct form is what it would give if its input stopped. So a convolver yields
// that state by running on silence, and takes it on by starting from rest with that tail added to its output.
import type { Bus } from '../../core/signal.ts';
import type { Checkpoint, LinearSystem, Released } from '../linear-system.ts';
import { RunningCascade } from '../running-cascade.ts';
import type { Realisation } from '../structures.ts';
import { Convolver } from './convolver.ts';
import { ConvolvingSeries } from './series.ts';

/**
 * A filter with a long numerator: convolved, but with the state of its direct form for whoever asks. It runs in
 * that form for one sample after each look, so a state that is read in every sample is not converted each time.
 */
export class LongTaps implements LinearSystem {
  readonly realisation: Realisation;
  readonly lines: number;
  readonly order: number;
  readonly series: ConvolvingSeries;
  private readonly direct: RunningCascade;
  private form: 'convolved' | 'lookedAt' | 'direct';
  /** The samples for which the state is not yet a result of the input alone. */
  private unsettled = 0;

  constructor(realisation: Realisation, lines: number, released?: Partial<Released>) {
    const isDirect = released?.state !== undefined && !released.convolvers;
    this.realisation = realisation;
    this.lines = lines;
    this.series = new ConvolvingSeries(realisation, lines, isDirect ? undefined : released);
    this.direct = new RunningCascade(realisation, lines, isDirect ? released.state : undefined);
    this.order = this.direct.order;
    this.form = isDirect ? 'direct' : 'convolved';
  }

  /** It may be written, until the next run. */
  get state(): Float64Array {
    if (this.form === 'convolved') this.convert('toDirect');
    this.form = 'lookedAt';
    return this.direct.state;
  }

  runBus(bus: Bus, from: number, to: number): void {
    let slot = from;
    if (this.form === 'lookedAt' && slot < to) {
      this.direct.runBus(bus, slot, ++slot);
      this.form = 'direct';
    }
    if (slot === to) return;
    if (this.form === 'direct') this.convert('toConvolved');
    this.form = 'convolved';
    this.series.runBus(bus, slot, to);
    this.unsettled = Math.max(0, this.unsettled - (to - slot));
  }

  release(): Released {
    return this.isOfInputAlone ? this.series.release() : { state: this.state };
  }

  checkpoint(): Checkpoint {
    return this.isOfInputAlone ? this.series.checkpoint() : { state: this.state.slice() };
  }

  adopt(other: LinearSystem): this {
    this.form = 'lookedAt';
    this.direct.adopt(other);
    return this;
  }

  tidy(): boolean {
    return (this.form === 'convolved' ? this.series : this.direct).tidy();
  }

  private get isOfInputAlone(): boolean {
    return this.form === 'convolved' && this.unsettled === 0;
  }

  private convert(way: 'toDirect' | 'toConvolved'): void {
    const { lines, order, direct } = this;
    let offset = 0;
    for (const part of this.series.parts) {
      const states = Array.from({ length: lines }, (_, line) =>
        direct.state.subarray(line * order + offset, line * order + offset + part.order),
      );
      offset += part.order;
      if (part instanceof Convolver) {
        if (way === 'toDirect') part.drain(states);
        else part.restart(states);
        continue;
      }
      for (const [line, state] of states.entries()) {
        const own = part.state.subarray(line * part.order, (line + 1) * part.order);
        if (way === 'toDirect') state.set(own);
        else own.set(state);
      }
    }
    this.unsettled = Math.min(2 ** 30, this.realisation.memory.settling);
  }
}
