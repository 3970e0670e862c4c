// The audio library can give a card another buffer only in a new context, and ends a context's worklet with it. So
// a graph whose buffer may change stays in a context of its own, and the card's worklet relays each quantum to it.

import { CHUNK } from '../dsp/core/signal.ts';
import type { Bell } from './naps.ts';

export const RELAY_NAME = 'bumpless-relay';

/** The most that the audio library has. */
const CHANNELS = 32;
const [IS_ASKED, INPUT_WIDTH, OUTPUT_WIDTH] = [0, 1, 2];
const HEADER_BYTES = 16;
const CHANNEL_BYTES = CHUNK * Float32Array.BYTES_PER_ELEMENT;

export interface RelayOptions {
  relay: SharedArrayBuffer;
  /** That of the graph's thread. */
  bell: SharedArrayBuffer;
}

type Render = (input: Float32Array[], output: Float32Array[]) => void;

/** One quantum in shared memory. The card's thread waits for the graph's, so the relay adds no delay to the signal. */
export class Relay {
  readonly buffer: SharedArrayBuffer;
  private readonly header: Int32Array;
  /** By width, the first so many channels. */
  private readonly inputs: Float32Array[][];
  private readonly outputs: Float32Array[][];

  constructor(buffer = new SharedArrayBuffer(HEADER_BYTES + 2 * CHANNELS * CHANNEL_BYTES)) {
    this.buffer = buffer;
    this.header = new Int32Array(buffer, 0, 3);
    [this.inputs, this.outputs] = [0, CHANNELS].map((first) => {
      const channels = Array.from(
        { length: CHANNELS },
        (_, i) => new Float32Array(buffer, HEADER_BYTES + (first + i) * CHANNEL_BYTES, CHUNK),
      );
      return Array.from({ length: CHANNELS + 1 }, (_, width) => channels.slice(0, width));
    });
  }

  /** On the card's thread. It returns when `output` is filled. */
  ask(input: readonly Float32Array[], output: readonly Float32Array[], bell: Bell): void {
    const { header } = this;
    for (let i = 0; i < input.length; i++) this.inputs[CHANNELS][i].set(input[i]);
    header[INPUT_WIDTH] = input.length;
    header[OUTPUT_WIDTH] = output.length;
    Atomics.store(header, IS_ASKED, 1);
    bell.ring();
    while (Atomics.load(header, IS_ASKED)) Atomics.wait(header, IS_ASKED, 1);
    for (let i = 0; i < output.length; i++) output[i].set(this.outputs[CHANNELS][i]);
  }

  /** On the graph's thread. It does nothing unless a quantum is asked for. */
  answer(render: Render): void {
    const { header } = this;
    if (!Atomics.load(header, IS_ASKED)) return;
    render(this.inputs[header[INPUT_WIDTH]], this.outputs[header[OUTPUT_WIDTH]]);
    Atomics.store(header, IS_ASKED, 0);
    Atomics.notify(header, IS_ASKED);
  }
}
