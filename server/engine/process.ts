import { type ChildProcess, fork } from 'node:child_process';
import type { Readable } from 'node:stream';
import type { Change } from '../../dsp/changes/change.ts';
import type { Transaction } from '../../dsp/compile/transaction.ts';
import { Refusal } from '../../dsp/core/errors.ts';
import { modulePath } from '../../hil/files/module-path.ts';
import { HEARTBEAT_FD } from './heartbeat.ts';
import type { Ending, EngineEvent, Order, Reply, StartOrder } from './messages.ts';
import { ResponseReceiver, ResponseSender } from './share-taps.ts';
import { type StatsEvent, Watchdog } from './watchdog.ts';

export type { StatsEvent };

/** How long an engine may take to end by itself. */
const FINISH_MS = 5000;
/** A small young generation keeps each collection short, and four heaps from growing by tens of MiB each. */
export const SEMI_SPACE_MIB = 2;
/**
 * Left to itself, glibc raises this threshold to the size of a freed history. It then keeps such memory, and
 * clears each new history on the audio thread.
 */
const MALLOC_SETTINGS = { MALLOC_MMAP_THRESHOLD_: String(2 ** 17) };

export type EngineNotice = Exclude<EngineEvent, Reply | Ending | { type: 'stats' }> | StatsEvent;
type WithoutId<T> = T extends { id: number } ? Omit<T, 'id'> : never;
export type Request = WithoutId<Order>;

/** With `crashed`, the process has died without saying why, or has been killed for a stall. */
export interface Outcome {
  status: Ending['status'] | 'crashed';
  reason?: string;
}

/** One life of an engine process. It kills an engine that stalls. */
export class EngineProcess {
  readonly ended: Promise<Outcome>;
  /** An engine that has ended for want of a device stays until the device is back. */
  readonly gone: Promise<void>;
  private readonly child: ChildProcess;
  private readonly onEvent: (event: EngineNotice) => void;
  private readonly replies = new Map<number, (reply: Reply | undefined) => void>();
  private readonly responseSender = new ResponseSender();
  private readonly responseReceiver = new ResponseReceiver();
  private lastRequest = 0;
  /** It is there from the start of the graph. */
  private watchdog: Watchdog | undefined;
  hasEnded = false;

  constructor(onEvent: (event: EngineNotice) => void) {
    this.onEvent = onEvent;
    this.child = fork(modulePath('server/engine/main'), {
      // Only a collection closes a capture card.
      execArgv: [`--max-semi-space-size=${SEMI_SPACE_MIB}`, '--expose-gc'],
      env: { ...MALLOC_SETTINGS, ...process.env },
      // What ends the service's terminal, process group or Windows job must leave an engine time to make its board safe.
      detached: true,
      windowsHide: true,
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc', 'pipe'],
    });
    // ALSA complains at length on every start, so its words are kept only to explain a crash.
    let lastWords = '';
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      lastWords = (lastWords + text).slice(-400);
    });
    let released: Promise<void> | undefined;
    const { promise, resolve } = Promise.withResolvers<Outcome>();
    this.ended = promise;
    const end = (outcome: Outcome, hasDied = false): void => {
      this.hasEnded = true;
      released = this.watchdog?.end(hasDied);
      for (const answer of this.replies.values()) answer(undefined);
      this.replies.clear();
      resolve(outcome);
    };
    this.child.on('message', (event: EngineEvent) => {
      if (this.hasEnded) return;
      if (event.type === 'recorded' && event.step === 'piece') this.watchdog?.noteRecordingPiece();
      if (event.type === 'stats') this.watchdog?.noteStats(event);
      else if (event.type === 'ending') end({ status: event.status, reason: event.reason });
      else if (event.type !== 'reply') onEvent(this.responseReceiver.restore(event));
      else {
        this.replies.get(event.id)?.(event);
        this.replies.delete(event.id);
      }
    });
    this.gone = new Promise<string>((onGone) => {
      this.child.on('close', (code, signal) => onGone(signal ?? `exit code ${code}`));
      this.child.on('error', (error) => onGone(error.message));
    }).then(async (cause) => {
      const reason = `The engine process ended (${cause}). ${lastWords}`.trim();
      if (!this.hasEnded) end(this.watchdog?.outcomeOf(reason) ?? { status: 'crashed', reason }, true);
      await released;
    });
  }

  /** Whether it has a graph to run. Until then it only prepares transactions. */
  get isRunning(): boolean {
    return this.watchdog !== undefined && !this.hasEnded;
  }

  start(order: StartOrder): void {
    if (this.hasEnded) return;
    this.watchdog = new Watchdog(order, {
      heartbeats: this.child.stdio[HEARTBEAT_FD] as Readable,
      kill: () => this.kill(),
      onStats: this.onEvent,
    });
    this.send(order);
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  send(order: Order): void {
    // A failure to send means that the process is going, and `ended` reports that.
    if (this.child.connected) this.child.send(this.responseSender.strip(order), () => undefined);
  }

  /** The reply is undefined if the process ends first. `onReply` has it before any event that follows it. */
  request(order: Request, onReply?: (reply: Reply | undefined) => void): Promise<Reply | undefined> {
    return new Promise((resolve) => {
      const answer = (reply: Reply | undefined): void => {
        onReply?.(reply);
        resolve(reply);
      };
      if (this.hasEnded) return answer(undefined);
      this.replies.set(++this.lastRequest, answer);
      this.send({ ...order, id: this.lastRequest });
    });
  }

  /** Does the heavy work of a transaction, if it has any, so that it can be submitted. */
  async prepare(transaction: Transaction<Change>): Promise<void> {
    const parts = transaction.parts.filter(({ kind }) => kind === 'design');
    if (parts.length === 0) return;
    const reply = await this.request({ type: 'prepare', transaction: { ...transaction, parts } });
    if (reply?.problems) throw new Refusal(reply.problems);
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }

  async finish(isRestart = false): Promise<void> {
    if (this.isRunning) {
      // Orders are taken in turn, so the answer to this one shows that the engine is reading them.
      this.watchdog?.noteStop(this.request({ type: 'stats' }));
      this.send({ type: 'finish', isRestart });
      // A suspended engine can then still save what it has recorded.
      if (process.platform !== 'win32') this.child.kill('SIGCONT');
    } else this.kill();
    const deadline = setTimeout(() => this.kill(), FINISH_MS);
    await this.ended;
    clearTimeout(deadline);
    this.kill();
    await this.gone;
  }
}
