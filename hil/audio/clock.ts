import { setTimeout as sleep } from 'node:timers/promises';
import type { Plan } from '../../dsp/compile/plan.ts';
import type { Clock, ClockOptions, Listener } from '../../worklets/clock.ts';
import { type CardEvent, COUNTERS, type Command, type ProcessorEvent } from '../../worklets/messages.ts';
import { RELAY_NAME, Relay, type RelayOptions } from '../../worklets/relay.ts';
import type { Ends } from '../device.ts';
import {
  bufferMsOf,
  type Dropout,
  firstLatencyMs,
  givenLatencyMs,
  judgeDropout,
  LATENCY_STEPS_MS,
} from './buffer-size.ts';
import { watchCard } from './card-watch.ts';
import type { CardEnd } from './end-schema.ts';
import { addProcessor, contextWithoutCard, GraphNode } from './graph-node.ts';
import { type Attach, type Cards, chooseCards, closeCards, type OpenCards, openCards } from './open-cards.ts';
import { withHighPriority } from './priority.ts';
import { type AudioLibrary, LOWEST_AUDIO_RATE, loadAudioLibrary } from './sound-cards.ts';

/** The watchdog's patience while the cards are opened again. A sound server may pause after its first buffer. */
const REOPENING_MS = 6000;

/** The cards from one opening to the next. */
interface Session extends OpenCards {
  sinceMs: number;
  /** Those that count towards a longer buffer. */
  dropouts: readonly Dropout[];
  hasDroppedOut?: boolean;
}

const namesOf = ({ input, output }: Cards): string[] => [input, output].flatMap((card) => card?.name ?? []);

/** Runs a graph on sound cards. If it was given no `latencyMs`, it lengthens their buffer after dropouts. */
class CardClock implements Clock {
  private readonly failed = Promise.withResolvers<never>();
  readonly failure = this.failed.promise;
  private readonly library: AudioLibrary;
  private readonly cards: Cards;
  private readonly plan: Plan;
  private readonly listener: Listener;
  private readonly counters: Float64Array;
  private readonly graph: GraphNode<ProcessorEvent | CardEvent>;
  /** Only if the buffer may change. Otherwise the graph runs in the cards' own context. */
  private readonly relay: Relay | undefined;
  /** A pipe's samples wait in a buffer of their own, for a time that its writer decides. */
  private readonly hasLiveInput: boolean;
  private askedMs: number;
  private open: Session | undefined;
  private reopenedAtMs = Number.NEGATIVE_INFINITY;
  private isSilent = true;
  private hasWarned = false;
  private isFinishing = false;

  constructor(
    library: AudioLibrary,
    cards: Cards,
    givenMs: number | undefined,
    options: ClockOptions,
    listener: Listener,
  ) {
    this.library = library;
    this.cards = cards;
    this.plan = options.plan;
    this.listener = listener;
    this.counters = new Float64Array(options.counters);
    this.hasLiveInput = options.liveInput !== undefined;
    this.askedMs = givenMs ?? firstLatencyMs(namesOf(cards).map((name) => options.cardLatencies?.get(name)));
    if (givenMs === undefined && this.longerMs) this.relay = new Relay();
    const settings = { bufferMs: this.bufferMs, hasOutput: Boolean(cards.output), relay: this.relay?.buffer };
    this.graph = new GraphNode(library, { ...options, cards: settings }, (event) => this.onEvent(event));
    if (givenMs === undefined && this.askedMs > LATENCY_STEPS_MS[0])
      listener({
        type: 'remembered',
        message: `The sound card starts with a buffer of ${this.bufferMs.toFixed(0)} ms, since it has dropped out with a shorter one.`,
      });
  }

  get bufferMs(): number {
    return bufferMsOf(this.askedMs, this.plan.sampleRate);
  }

  /** A dropout leaves capture's queue at another length, which the library does not tell. */
  get latencyMs(): number | undefined {
    const { open, cards } = this;
    if (!open || !cards.output || this.hasLiveInput || (cards.input && open.hasDroppedOut)) return undefined;
    const playbackMs = 1000 * (open.context.playbackStats?.averageLatency ?? 0);
    return playbackMs > 0 ? (open.reserveMs ?? 0) + playbackMs : undefined;
  }

  get isListening(): boolean {
    return performance.now() < this.reopenedAtMs + REOPENING_MS;
  }

  async start(): Promise<this> {
    const { library, graph, cards } = this;
    if (this.relay) {
      // Even a suspended context wakes for each quantum.
      const home = contextWithoutCard(library, LOWEST_AUDIO_RATE);
      await home.suspend();
      await graph.startIn(home);
    }
    await this.openCards();
    const onGone = (error: unknown): void => {
      this.failed.reject(error);
      this.open = undefined;
    };
    if (cards.input) watchCard(library, 'input', cards.input.id, () => this.isSilent).catch(onGone);
    if (cards.output) watchCard(library, 'output', cards.output.id, this.standstill()).catch(onGone);
    return this;
  }

  send(command: Command): void {
    this.isFinishing ||= command.type === 'finish';
    // With no card to play to, a fade would never end.
    if (command.type === 'finish' && !this.open) this.graph.send({ type: 'cutOff' });
    this.graph.send(command);
  }

  drain(): Promise<void> {
    return sleep(this.open && this.cards.output ? 3 * this.bufferMs : 0);
  }

  private get longerMs(): number | undefined {
    return LATENCY_STEPS_MS.find((step) => step > this.askedMs);
  }

  /** Gives a test of whether playback has taken no sample for two buffers. */
  private standstill(): () => boolean {
    let last = { played: -1, atMs: 0 };
    return () => {
      const [played, atMs] = [this.open?.context.currentTime, performance.now()];
      if (played === last.played) return atMs - last.atMs > 2 * this.bufferMs;
      last = { played: played ?? -1, atMs };
      return false;
    };
  }

  private async openCards(): Promise<void> {
    const { library, graph, relay } = this;
    const attach: Attach = (context, ports) => {
      if (!relay) return graph.startIn(context, ports);
      const processorOptions: RelayOptions = { relay: relay.buffer, bell: graph.bell.buffer };
      return addProcessor(library, context, ['worklets/relay-processor', RELAY_NAME], {
        ...ports,
        processorOptions,
      });
    };
    const open = await openCards(library, this.cards, this.plan, this.askedMs, attach);
    this.open = { ...open, sinceMs: performance.now(), dropouts: [] };
  }

  private onEvent(event: ProcessorEvent | CardEvent): void {
    if (event.type === 'captureSilence') this.isSilent = event.isSilent;
    else if (event.type === 'dropout') this.onDropout();
    else this.listener(event);
  }

  private onDropout(): void {
    const { open, longerMs } = this;
    if (!open || this.isFinishing) return;
    const dropout = { atMs: performance.now() - open.sinceMs, busyMs: this.counters[COUNTERS.busyMs] };
    const { counted, isTooShort } = judgeDropout(open.dropouts, dropout);
    Object.assign(open, { dropouts: counted, hasDroppedOut: true });
    if (!isTooShort || this.hasWarned) return;
    if (this.relay && longerMs) {
      this.lengthen(open, longerMs).catch(this.failed.reject);
      return;
    }
    this.hasWarned = true;
    this.listener({
      type: 'warning',
      message: `The sound keeps dropping out with a buffer of ${this.bufferMs.toFixed(0)} ms. Set a longer "latencyMs"; and if input and output are two cards, their clocks may be slipping.`,
    });
  }

  /** The graph fades out and waits, with all its state, until the cards are open again. */
  private async lengthen(open: OpenCards, latencyMs: number): Promise<void> {
    const [from, to] = [this.bufferMs, bufferMsOf(latencyMs, this.plan.sampleRate)];
    const drained = this.drain();
    this.open = undefined;
    this.reopenedAtMs = performance.now();
    this.graph.send({ type: 'pause' });
    this.listener({
      type: 'lengthened',
      cards: namesOf(this.cards),
      latencyMs,
      message: `The sound kept dropping out, so the card's buffer was lengthened from ${from.toFixed(0)} to ${to.toFixed(0)} ms. Set "latencyMs" to choose it yourself.`,
    });
    await drained;
    await closeCards(open);
    this.askedMs = latencyMs;
    await withHighPriority(() => this.openCards());
    this.graph.send({ type: 'resume', bufferMs: to });
  }
}

export async function startOnCards(
  ends: Ends<CardEnd>,
  options: ClockOptions,
  listener: Listener,
): Promise<Clock> {
  const library = await loadAudioLibrary();
  const cards = await chooseCards(library, ends, options.plan);
  if (ends.input?.device && ends.output?.device && cards.input?.name !== cards.output?.name) {
    listener({
      type: 'warning',
      message: 'Input and output name two cards. Unless they share a clock, samples will slip.',
    });
  }
  return withHighPriority(() =>
    new CardClock(library, cards, givenLatencyMs(ends), options, listener).start(),
  );
}
