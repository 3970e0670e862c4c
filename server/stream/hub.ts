import type { EventEmitter } from 'node:events';
import type { WebSocket } from 'ws';
import { Refusal } from '../../dsp/core/errors.ts';
import type { GraphEvents, ManagedGraph } from '../graphs/managed-graph.ts';
import { problemDocument } from '../problems.ts';
import { checkBudget, describeExcess, keysBeyondBudget } from './budget.ts';
import { newsSince, wholeGraph } from './graph-news.ts';
import { KeptSamples } from './kept-samples.ts';
import { encodeTap, type GraphMessage, type StreamMessage } from './messages.ts';
import { parseRequest, tapsOf } from './requests.ts';

/** A client with this much unsent loses messages until it has caught up. */
const BACKLOG_BYTES = 2 ** 21;

const INTERNAL_ERROR = 1011;

interface Client {
  socket: WebSocket;
  /** "block.port" for a port, and a block's name for its state. */
  keys: Set<string>;
  dropped: number;
  /** Set if it follows the graph itself. `known` is what it has been sent. */
  following?: { known?: GraphMessage };
}

/** The WebSocket clients of one graph. Each tap is read and encoded once, however many watch it. */
class Hub {
  private readonly graph: ManagedGraph;
  private readonly clients = new Set<Client>();
  private kept = new KeptSamples({}, 1);
  /** What `kept` was made for, or undefined if the graph is to start afresh. */
  private keptFor: string | undefined;
  /** The keys that are wanted, oldest first, and those among them for which there is no room. */
  private wanted: string[] = [];
  private leftOut: string[] = [];
  private readonly logFault: (error: unknown) => void;

  constructor(graph: ManagedGraph, logFault: (error: unknown) => void) {
    this.graph = graph;
    this.logFault = logFault;
    this.followView();
    this.listen('status', () => {
      this.followView();
      this.broadcast({ type: 'status', ...graph.summary() });
      this.tellFollowers();
    });
    this.listen('change', (change) => this.broadcast({ type: 'change', change }));
    this.listen('note', (note) => this.broadcast({ type: 'note', ...note }));
    this.listen('rebuilt', (isFresh) => {
      if (isFresh) this.keptFor = undefined;
      if (!this.followView()) this.updateTaps();
    });
    this.listen('tap', (data) => {
      if (this.kept.add(data)) this.updateTaps();
      this.tellWatchers(data.key, () => encodeTap(data));
    });
    this.listen('removed', () => {
      for (const { socket } of this.clients) socket.close(1000, 'The graph was deleted.');
    });
  }

  join(socket: WebSocket): void {
    const client: Client = { socket, keys: new Set(), dropped: 0 };
    const answer = (message: StreamMessage): void => this.deliver(client, JSON.stringify(message));
    this.clients.add(client);
    socket.on('message', (data) =>
      this.guarded([client], () => {
        try {
          this.subscribe(client, String(data));
        } catch (error) {
          if (!(error instanceof Refusal)) throw error;
          answer({ type: 'error', problem: problemDocument(400, error.problems) });
        }
      }),
    );
    socket.on('close', () => {
      this.clients.delete(client);
      this.guarded([], () => this.updateTaps());
    });
    answer({ type: 'status', ...this.graph.summary() });
  }

  private listen<Name extends keyof GraphEvents>(
    name: Name,
    listener: (...given: GraphEvents[Name]) => void,
  ): void {
    const events: EventEmitter = this.graph;
    events.on(name, (...given) =>
      this.guarded(this.clients, () => listener(...(given as GraphEvents[Name]))),
    );
  }

  /** An error here must end neither the service nor the graph. The clients that may have missed something are closed. */
  private guarded(affected: Iterable<Client>, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.logFault(error);
      for (const { socket } of affected)
        socket.close(INTERNAL_ERROR, "The stream failed. The service's log has the details.");
    }
  }

  private subscribe(client: Client, text: string): void {
    const { plan } = this.graph.current;
    const taps = tapsOf(plan);
    const { type, ports, states, kept, graph } = parseRequest(text, taps);
    if (type === 'subscribe') checkBudget(this.wanted, ports, taps, plan.sampleRate);
    for (const key of [...ports, ...states]) client.keys[type === 'subscribe' ? 'add' : 'delete'](key);
    this.updateTaps();
    const watched = [...client.keys].flatMap((key) => taps.get(key) ?? []);
    const answer: StreamMessage = {
      type: 'subscribed',
      ports: Object.fromEntries(watched.flatMap(({ key, portType }) => (portType ? [[key, portType]] : []))),
      states: watched.filter(({ portType }) => !portType).map(({ key }) => key),
    };
    this.deliver(client, JSON.stringify(answer));
    if (graph) client.following = type === 'subscribe' ? {} : undefined;
    this.tellFollowers();
    if (type === 'subscribe' && kept)
      for (const frame of ports.flatMap((port) => this.kept.of(port) ?? []))
        this.deliver(client, encodeTap(frame));
  }

  /** Returns true if it has begun to keep other samples. */
  private followView(): boolean {
    const { document, plan } = this.graph.current;
    const { view = {} } = document;
    const subject = JSON.stringify([view.probes, view.seconds, view.event?.from, view.event?.samples]);
    if (subject === this.keptFor) return false;
    this.keptFor = subject;
    this.kept = new KeptSamples(view, plan.sampleRate);
    this.updateTaps();
    return true;
  }

  /** A subscription outlives an edit that removes its port or makes it too wide, and resumes when it can. */
  private updateTaps(): void {
    const { plan } = this.graph.current;
    const taps = tapsOf(plan);
    const keys = new Set([...this.kept.wanted, ...[...this.clients].flatMap((client) => [...client.keys])]);
    this.wanted = [...new Set([...this.wanted.filter((key) => keys.has(key)), ...keys])];
    const known = this.leftOut;
    this.leftOut = keysBeyondBudget(this.wanted, taps, plan.sampleRate);
    this.graph.watch(this.wanted.flatMap((key) => (this.leftOut.includes(key) ? [] : (taps.get(key) ?? []))));
    for (const key of this.leftOut.filter((left) => !known.includes(left))) {
      const note: StreamMessage = {
        type: 'note',
        level: 'warning',
        text: describeExcess(key, plan.sampleRate),
      };
      this.tellWatchers(key, () => JSON.stringify(note));
    }
  }

  private tellWatchers(key: string, encode: () => string | Buffer): void {
    let encoded: string | Buffer | undefined;
    for (const client of this.clients) {
      if (!client.keys.has(key)) continue;
      encoded ??= encode();
      this.deliver(client, encoded);
    }
  }

  /** A client that is behind is told later, and all at once. */
  private tellFollowers(): void {
    const { state } = this.graph;
    const texts = new Map<GraphMessage | undefined, string>();
    let next: GraphMessage | undefined;
    for (const client of this.clients) {
      const { following, socket } = client;
      if (!following || following.known?.revision === state.revision || !state.exists) continue;
      if (socket.bufferedAmount > BACKLOG_BYTES) continue;
      next ??= wholeGraph(state);
      const text = texts.get(following.known) ?? JSON.stringify(newsSince(following.known, next));
      texts.set(following.known, text);
      following.known = next;
      this.deliver(client, text);
    }
  }

  private broadcast(message: StreamMessage): void {
    if (this.clients.size === 0) return;
    const text = JSON.stringify(message);
    for (const client of this.clients) this.deliver(client, text);
  }

  private deliver(client: Client, data: string | Buffer): void {
    const { socket } = client;
    if (socket.bufferedAmount > BACKLOG_BYTES) {
      client.dropped++;
      return;
    }
    if (client.dropped > 0)
      socket.send(JSON.stringify({ type: 'dropped', messages: client.dropped } satisfies StreamMessage));
    client.dropped = 0;
    socket.send(data);
  }
}

const hubs = new WeakMap<ManagedGraph, Hub>();

/** A graph has its hub before it starts, so that its first samples can be kept. */
export function openHub(graph: ManagedGraph, logFault: (error: unknown) => void): void {
  hubs.set(graph, new Hub(graph, logFault));
}

export function joinHub(graph: ManagedGraph, socket: WebSocket): void {
  hubs.get(graph)?.join(socket);
}
