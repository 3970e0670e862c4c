// A filter with long impulse responses runs those first. Its other stages and its gain are its tail:
//
//     input → responses → convolved signal → tail → output
//
// The convolved signal is recorded, so a new tail can be warmed and measured while the responses run on.

import type { SampleRing } from '../../core/ring.ts';
import type { Bus } from '../../core/signal.ts';
import type { Checkpoint, LinearSystem, Released } from '../linear-system.ts';
import { RunningCascade } from '../running-cascade.ts';
import type { Realisation } from '../structures.ts';
import { ConvolvingSeries } from './series.ts';
import { responsesOf } from './stages.ts';

export function tailOf(realisation: Realisation): Realisation {
  const responses = responsesOf(realisation);
  const { stages, memory } = realisation;
  const reach = responses.reduce((sum, { channels }) => sum + channels[0].length + 1, 0);
  return {
    ...realisation,
    stages: stages.slice(responses.length),
    memory: {
      ...memory,
      length: memory.length - reach,
      settling: memory.settling - reach,
      halfSettling: memory.halfSettling - reach,
    },
  };
}

/** Its `state` is that of the tail. */
export class ResponseChain implements LinearSystem {
  readonly realisation: Realisation;
  readonly lines: number;
  readonly order: number;
  readonly state: Float64Array;
  readonly responses: ConvolvingSeries;
  readonly tail: LinearSystem;
  /** Where the convolved signal is recorded, if anywhere. */
  convolved: SampleRing | undefined;

  static create(realisation: Realisation, lines: number, from?: Partial<Released>): ResponseChain {
    const responses = { ...realisation, stages: responsesOf(realisation), gain: 1 };
    return new ResponseChain(
      realisation,
      new ConvolvingSeries(responses, lines, from),
      new RunningCascade(tailOf(realisation), lines, from?.state),
    );
  }

  private constructor(realisation: Realisation, responses: ConvolvingSeries, tail: LinearSystem) {
    this.realisation = realisation;
    this.responses = responses;
    this.tail = tail;
    this.lines = tail.lines;
    this.order = tail.order;
    this.state = tail.state;
  }

  /** The two share their responses, so only one of them may convolve from here on. */
  withTail(realisation: Realisation, tail: LinearSystem): ResponseChain {
    const chain = new ResponseChain(realisation, this.responses, tail);
    chain.convolved = this.convolved;
    return chain;
  }

  convolve(bus: Bus, from: number, to: number): void {
    this.responses.runBus(bus, from, to);
    this.convolved?.append(bus, from, to);
  }

  runBus(bus: Bus, from: number, to: number): void {
    this.convolve(bus, from, to);
    this.tail.runBus(bus, from, to);
  }

  /** `next` has taken its place. Unless that has the same responses, their memory may serve another. */
  retire(next?: LinearSystem): void {
    if (next instanceof ResponseChain && next.responses === this.responses) return;
    for (const convolver of this.responses.convolvers) convolver.retire();
  }

  release(): Released {
    return { ...this.responses.release(), state: this.state };
  }

  checkpoint(): Checkpoint {
    return { ...this.responses.checkpoint(), state: this.state.slice() };
  }

  /** A convolver's state means nothing to another filter, so any other leaves this one as it is. */
  adopt(other: LinearSystem): this {
    if (!(other instanceof ResponseChain) || other.realisation.signature !== this.realisation.signature)
      return this;
    this.responses.adopt(other.responses);
    this.tail.adopt(other.tail);
    return this;
  }

  tidy(): boolean {
    return this.tail.tidy();
  }
}
