import { type Bus, CHUNK, spareBus } from '../core/signal.ts';
import type { ResponseChain } from '../kernels/convolver/response-chain.ts';
import type { LinearSystem } from '../kernels/linear-system.ts';
import { fade } from '../math/fade.ts';
import { type Transition, tidyAll } from './transition.ts';

const shares = new Float64Array(CHUNK);

/** Runs the old filter beside the warmed new one, and fades from one output to the other. */
export class Crossfade implements Transition {
  readonly length: number;
  readonly system: LinearSystem;
  private readonly old: LinearSystem;

  constructor(old: LinearSystem, warmed: LinearSystem, length: number) {
    this.old = old;
    this.system = warmed;
    this.length = length;
  }

  run(bus: Bus, from: number, to: number, elapsed: number): void {
    for (let i = from; i < to; i++) shares[i] = fade(elapsed + i - from, this.length);
    const olds = spareBus(bus.lines.length);
    olds.samples.set(bus.samples);
    this.old.runBus(olds, from, to);
    this.system.runBus(bus, from, to);
    for (let line = 0; line < bus.lines.length; line++) {
      const buffer = bus.lines[line];
      const fading = olds.lines[line];
      for (let i = from; i < to; i++) buffer[i] = fading[i] + shares[i] * (buffer[i] - fading[i]);
    }
  }

  tidy(): boolean {
    return tidyAll(this.old, this.system);
  }
}

/** A crossfade between two chains that share their responses, which run once for both. */
export class TailFade implements Transition {
  readonly length: number;
  readonly system: ResponseChain;
  private readonly tails: Crossfade;

  constructor(old: ResponseChain, next: ResponseChain, length: number) {
    this.system = next;
    this.length = length;
    this.tails = new Crossfade(old.tail, next.tail, length);
  }

  run(bus: Bus, from: number, to: number, elapsed: number): void {
    this.system.convolve(bus, from, to);
    this.tails.run(bus, from, to, elapsed);
  }

  tidy(): boolean {
    return this.tails.tidy();
  }
}
