import { CHUNK } from '../../dsp/core/signal.ts';
import type { Clock, ClockOptions, Listener } from '../../worklets/clock.ts';
import {
  type CardCommand,
  type CardSettings,
  type Command,
  PROCESSOR_NAME,
  type ProcessorOptions,
} from '../../worklets/messages.ts';
import { Bell } from '../../worklets/naps.ts';
import { moduleUrl } from '../files/module-path.ts';
import { type AudioLibrary, LOWEST_AUDIO_RATE } from './sound-cards.ts';

/** With no card, waking the library's threads costs several times a small graph's arithmetic. */
const LONGEST_QUANTUM_MS = 25;

export const NO_SINK = { type: 'none' };

/** The library's types lack `playbackStats`. Its latency is in seconds. */
export type Context = InstanceType<AudioLibrary['AudioContext']> & {
  playbackStats?: { averageLatency: number };
};

/** Makes a node of the processor in that module, and connects it to the context's destination. */
export async function addProcessor(
  library: AudioLibrary,
  context: Context,
  [module, name]: [module: string, name: string],
  options: AudioWorkletNodeOptions,
): Promise<AudioWorkletNode> {
  // The library imports what it is given, and a path is not a URL on Windows, or if it holds a "#".
  await context.audioWorklet.addModule(moduleUrl(module).href);
  const node = new library.AudioWorkletNode(context, name, { numberOfInputs: 0, ...options });
  node.connect(context.destination);
  return node;
}

/** A graph in an AudioWorklet, as the engine's main thread sees it. */
export class GraphNode<Event> {
  readonly bell = new Bell();
  private readonly library: AudioLibrary;
  private readonly options: ProcessorOptions;
  private readonly listener: (event: Event) => void;
  private node: AudioWorkletNode | undefined;

  constructor(
    library: AudioLibrary,
    options: ClockOptions & { cards?: CardSettings },
    listener: (event: Event) => void,
  ) {
    this.library = library;
    this.options = { ...options, bell: this.bell.buffer };
    this.listener = listener;
  }

  async startIn(context: Context, ports?: AudioWorkletNodeOptions): Promise<AudioWorkletNode> {
    const options = { ...ports, processorOptions: this.options };
    this.node = await addProcessor(this.library, context, ['worklets/processor', PROCESSOR_NAME], options);
    this.node.port.onmessage = ({ data }: MessageEvent<Event>): void => this.listener(data);
    return this.node;
  }

  send(command: Command | CardCommand): void {
    this.node?.port.postMessage(command);
    this.bell.ring();
  }
}

export function contextWithoutCard(library: AudioLibrary, sampleRate: number): Context {
  return new library.AudioContext({ sampleRate, sinkId: NO_SINK } as AudioContextOptions);
}

/** Runs a graph in an AudioWorklet at the pace of the wall clock. */
export async function startWithoutCard(
  library: AudioLibrary,
  options: ClockOptions,
  listener: Listener,
): Promise<Clock> {
  const lowestRate = Math.max(LOWEST_AUDIO_RATE, (1000 * CHUNK) / LONGEST_QUANTUM_MS);
  let contextRate = options.plan.sampleRate;
  while (contextRate / 2 >= lowestRate) contextRate /= 2;
  const graph = new GraphNode(library, options, listener);
  await graph.startIn(contextWithoutCard(library, contextRate));
  return { send: (command) => graph.send(command), drain: () => Promise.resolve() };
}
