import type { Bus } from '../../core/signal.ts';
import { Cascade } from '../cascade.ts';
import type { Stage } from '../kernels.ts';
import type { Checkpoint, LinearSystem, Released } from '../linear-system.ts';
import { RunningCascade } from '../running-cascade.ts';
import type { Realisation } from '../structures.ts';
import { Convolver } from './convolver.ts';
import { isConvolved } from './stages.ts';
import { TrueStereoConvolver } from './true-stereo.ts';

function channelsOf(stage: Stage): Float64Array[] | undefined {
  if (stage.kind === 'response') return stage.channels;
  return isConvolved(stage) ? [Float64Array.from(stage.b)] : undefined;
}

/** Stages in series, some of which are convolvers. `state` is that of the others, one cascade after another. */
export class ConvolvingSeries implements LinearSystem {
  readonly realisation: Realisation;
  readonly lines: number;
  readonly order: number;
  readonly state: Float64Array;
  readonly parts: (Convolver | RunningCascade)[] = [];
  readonly convolvers: Convolver[] = [];

  constructor(realisation: Realisation, lines: number, released?: Partial<Released>) {
    const { stages, gain } = realisation;
    this.realisation = realisation;
    this.lines = lines;
    this.order = new Cascade({ stages: stages.filter((stage) => !isConvolved(stage)), gain }).order;
    this.state = released?.state ?? new Float64Array(lines * this.order);
    let [first, taken] = [0, 0];
    const addCascade = (end: number, gain: number): void => {
      if (end === first && gain === 1) return;
      const part = { ...realisation, stages: stages.slice(first, end), gain };
      const size = lines * new Cascade(part).order;
      this.parts.push(new RunningCascade(part, lines, this.state.subarray(taken, taken + size)));
      taken += size;
    };
    for (const [index, stage] of stages.entries()) {
      const channels = channelsOf(stage);
      if (!channels) continue;
      addCascade(index, 1);
      const memory = released?.convolvers?.[this.convolvers.length].memory;
      const convolver =
        stage.kind === 'response' && stage.isTrueStereo
          ? new TrueStereoConvolver(channels, memory)
          : new Convolver(channels, lines, memory);
      this.convolvers.push(convolver);
      this.parts.push(convolver);
      first = index + 1;
    }
    addCascade(stages.length, gain);
  }

  runBus(bus: Bus, from: number, to: number): void {
    const { parts } = this;
    for (let k = 0; k < parts.length; k++) parts[k].runBus(bus, from, to);
  }

  release(): Released {
    return { state: this.state, convolvers: this.convolvers.map(({ memory, age }) => ({ memory, age })) };
  }

  checkpoint(): Checkpoint {
    const warmFor = Math.min(this.convolvers[0].age, this.realisation.memory.settling);
    return { state: this.state.slice(), warmFor };
  }

  /** A convolver's state means nothing to another filter, so any other leaves this one as it is. */
  adopt(other: LinearSystem): this {
    if (!(other instanceof ConvolvingSeries) || other.realisation.signature !== this.realisation.signature)
      return this;
    this.state.set(other.state);
    for (const [k, convolver] of this.convolvers.entries()) convolver.copy(other.convolvers[k]);
    return this;
  }

  /** A convolver needs none: whatever it takes in is gone after its length. */
  tidy(): boolean {
    let isSound = true;
    for (let k = 0; k < this.parts.length; k++) {
      const part = this.parts[k];
      if (part instanceof RunningCascade && !part.tidy()) isSound = false;
    }
    return isSound;
  }
}
