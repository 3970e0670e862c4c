import { messageOf } from '../dsp/core/errors.ts';
import { CHUNK } from '../dsp/core/signal.ts';
import { CardGraph } from './card-graph.ts';
import { SLACK_WITHOUT_DEVICE_MS } from './clock.ts';
import { LiveGraph } from './live-graph.ts';
import {
  type CardCommand,
  type CardEvent,
  type Command,
  PROCESSOR_NAME,
  type ProcessorEvent,
  type ProcessorOptions,
} from './messages.ts';
import { Bell, betweenPolls, Naps } from './naps.ts';
import { Relay } from './relay.ts';
import { AudioWorkletProcessor, contextRate, NO_CHANNELS, registerProcessor } from './scope.ts';

/** A relayed graph is woken for each quantum and command. This only lets V8 run its own tasks. */
const RELAYED_NAP_MS = 100;

/** What the processor runs: a graph with or without cards. */
interface Paced {
  handle(command: Command | CardCommand): void;
  render(input: readonly Float32Array[], output: readonly Float32Array[]): void;
}

/** With no card the context is slower than the graph, so that its threads wake less often. */
function withoutCard(graph: LiveGraph, chunksAQuantum: number): Paced {
  let chunksAhead = 0;
  return {
    handle(command: Command): void {
      graph.handle(command);
      // A change does not wait for the next quantum.
      if (command.type !== 'submit' || chunksAhead === chunksAQuantum) return;
      chunksAhead++;
      graph.process(CHUNK);
    },
    render(): void {
      for (let chunk = chunksAhead; chunk < chunksAQuantum; chunk++) graph.process(CHUNK);
      chunksAhead = 0;
    },
  };
}

/** The one AudioWorklet processor of a graph. */
class GraphProcessor extends AudioWorkletProcessor {
  private graph: Paced | undefined;
  private readonly naps: Naps;
  private readonly relay: Relay | undefined;

  constructor({ processorOptions: options }: { processorOptions: ProcessorOptions }) {
    super();
    const { cards, plan } = options;
    const post = (event: ProcessorEvent | CardEvent): void => this.port.postMessage(event);
    try {
      const slackMs = cards ? Number.POSITIVE_INFINITY : SLACK_WITHOUT_DEVICE_MS;
      const graph = new LiveGraph({ ...options, slackMs }, post);
      this.graph = cards
        ? new CardGraph(graph, plan.sampleRate, cards, post)
        : withoutCard(graph, Math.round(plan.sampleRate / contextRate));
    } catch (error) {
      this.crash(error);
    }
    this.port.onmessage = ({ data }: MessageEvent<Command | CardCommand>): void => {
      try {
        this.graph?.handle(data);
      } catch (error) {
        this.crash(error);
      }
    };
    this.naps = new Naps((1000 * CHUNK) / contextRate, cards !== undefined);
    this.relay = cards?.relay && new Relay(cards.relay);
    const bell = new Bell(options.bell);
    betweenPolls(() => {
      bell.nap(this.relay ? RELAYED_NAP_MS : this.naps.lengthAt(performance.now()));
      this.relay?.answer(this.render);
    });
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    this.naps.noteQuantum(performance.now());
    if (!this.relay) this.render(inputs[0] ?? NO_CHANNELS, outputs[0]);
    return true;
  }

  /** The library repeats a processor's last buffer after it throws, so this starts from silence and never throws. */
  private readonly render = (input: Float32Array[], output: Float32Array[]): void => {
    for (let channel = 0; channel < output.length; channel++) output[channel].fill(0);
    try {
      this.graph?.render(input, output);
    } catch (error) {
      this.crash(error);
    }
  };

  private crash(error: unknown): void {
    this.graph = undefined;
    this.port.postMessage({ type: 'crashed', message: messageOf(error) } satisfies ProcessorEvent);
  }
}

registerProcessor(PROCESSOR_NAME, GraphProcessor);
