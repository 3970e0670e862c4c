import { type Bus, copySlots, createBus } from '../../core/signal.ts';
import { TRUE_STEREO_WAYS } from '../../design/true-stereo.ts';
import { Convolver } from './convolver.ts';

/** Convolves two lines with four channels, each on a line of its own, and adds those up. */
export class TrueStereoConvolver extends Convolver {
  private readonly ways = createBus(TRUE_STEREO_WAYS.length);

  constructor(channels: readonly Float64Array[], memory?: WebAssembly.Memory) {
    super(channels, TRUE_STEREO_WAYS.length, memory);
  }

  override runBus({ lines }: Bus, from: number, to: number): void {
    const ways = this.ways.lines;
    for (let k = 0; k < ways.length; k++) copySlots(lines[TRUE_STEREO_WAYS[k].from], ways[k], from, to);
    super.runBus(this.ways, from, to);
    for (let line = 0; line < lines.length; line++) {
      const target = lines[line];
      const fromLeft = ways[line];
      const fromRight = ways[2 + line];
      for (let i = from; i < to; i++) target[i] = fromLeft[i] + fromRight[i];
    }
  }
}
