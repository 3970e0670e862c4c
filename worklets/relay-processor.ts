import { CHUNK } from '../dsp/core/signal.ts';
import { Bell, betweenPolls, Naps } from './naps.ts';
import { RELAY_NAME, Relay, type RelayOptions } from './relay.ts';
import { AudioWorkletProcessor, contextRate, NO_CHANNELS, registerProcessor } from './scope.ts';

/** Stands in for the graph in a card's context. */
class RelayProcessor extends AudioWorkletProcessor {
  private readonly relay: Relay;
  private readonly graphBell: Bell;

  constructor({ processorOptions }: { processorOptions: RelayOptions }) {
    super();
    this.relay = new Relay(processorOptions.relay);
    this.graphBell = new Bell(processorOptions.bell);
    const [bell, naps] = [new Bell(), new Naps((1000 * CHUNK) / contextRate, true)];
    betweenPolls(() => bell.nap(naps.lengthAt(performance.now())));
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    this.relay.ask(inputs[0] ?? NO_CHANNELS, outputs[0], this.graphBell);
    return true;
  }
}

registerProcessor(RELAY_NAME, RelayProcessor);
