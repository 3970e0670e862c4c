import { decodeFrame, type SampleFrame } from '../../server/library/sample-frame.ts';
import type { StreamMessage } from '../../server/stream/messages.ts';
import { pause } from '../pause.ts';
import { graphPath } from './client.ts';

export type Reading = SampleFrame | Extract<StreamMessage, { type: 'state' | 'value' }>;
export type GraphEvent = Exclude<StreamMessage, Reading> | { type: 'connected' | 'disconnected' };
type Listener = (reading: Reading) => void;

const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 3000;

/** A graph's WebSocket. It reconnects by itself, and subscribes to whatever has a listener. */
export class Stream {
  private readonly url: string;
  private readonly onEvent: (event: GraphEvent) => void;
  private readonly onLost: () => Promise<void>;
  private readonly listeners = new Map<string, Set<Listener>>();
  private socket: WebSocket;
  private retryMs = FIRST_RETRY_MS;
  private isClosed = false;

  /** A reconnection waits for `onLost`, which can find that the graph has gone and close the stream. */
  constructor(id: string, onEvent: (event: GraphEvent) => void, onLost: () => Promise<void>) {
    this.url = `${location.origin.replace(/^http/, 'ws')}${graphPath(id, 'stream')}`;
    this.onEvent = onEvent;
    this.onLost = onLost;
    this.socket = this.connect();
  }

  /** `key` is "block.port", or a block's name for its state. Returns the function that stops watching. */
  watch(key: string, listener: Listener): () => void {
    const listeners = this.listeners.get(key) ?? new Set();
    if (listeners.size === 0) this.request('subscribe', key);
    this.listeners.set(key, listeners.add(listener));
    return () => {
      if (!listeners.delete(listener) || listeners.size > 0) return;
      this.listeners.delete(key);
      this.request('unsubscribe', key);
    };
  }

  close(): void {
    this.isClosed = true;
    const { socket } = this;
    socket.onclose = socket.onmessage = null;
    // Browsers log an error for a socket that is closed before it has opened.
    if (socket.readyState === WebSocket.CONNECTING) socket.onopen = () => socket.close();
    else socket.close();
  }

  private connect(): WebSocket {
    const socket = new WebSocket(this.url);
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => {
      this.retryMs = FIRST_RETRY_MS;
      socket.send(JSON.stringify({ type: 'subscribe', graph: true }));
      for (const key of this.listeners.keys()) this.request('subscribe', key);
      this.onEvent({ type: 'connected' });
    };
    socket.onmessage = ({ data }) =>
      this.receive(typeof data === 'string' ? JSON.parse(data) : decodeFrame(data));
    socket.onclose = () => this.reconnect();
    return socket;
  }

  private async reconnect(): Promise<void> {
    this.onEvent({ type: 'disconnected' });
    await Promise.all([this.onLost(), pause(this.retryMs)]);
    this.retryMs = Math.min(LAST_RETRY_MS, 2 * this.retryMs);
    if (!this.isClosed) this.socket = this.connect();
  }

  /** One key a request, because the service refuses a whole request for one key that an edit has removed. */
  private request(type: 'subscribe' | 'unsubscribe', key: string): void {
    if (this.socket.readyState !== WebSocket.OPEN) return;
    this.socket.send(JSON.stringify({ type, [key.includes('.') ? 'ports' : 'states']: [key], kept: true }));
  }

  private receive(message: StreamMessage | SampleFrame): void {
    if (message.type === 'samples' || message.type === 'value' || message.type === 'state') {
      const key = message.type === 'state' ? message.block : message.port;
      for (const listener of this.listeners.get(key) ?? []) listener(message);
    } else {
      this.onEvent(message);
    }
  }
}
