import type { Readable } from 'node:stream';
import type { Failsafe, Pace } from '../../hil/device.ts';
import { failsafeOf, paceOf } from '../../hil/devices.ts';
import { HeartbeatWatch } from './heartbeat.ts';
import type { EngineEvent, EngineStats, StartOrder } from './messages.ts';
import { StallWatch } from './stall-watch.ts';

const WATCH_MS = 250;
/** How long an engine may take to show that it has the order to stop: as a rule, and if its heartbeat has stopped. */
const ANSWER_MS = { usual: 1000, stalled: 500 };
const STALLED = 'The engine does not answer: it is suspended or stuck, or the machine is too busy.';

type Report = Extract<EngineEvent, { type: 'stats' }>;

/** The counts are this engine's own, except `samples`, which goes on from `firstSample`. */
export interface StatsEvent {
  type: 'stats';
  stats: EngineStats;
  /** Whether the engine is running the graph, if only by listening to a silent board. */
  isAtWork: boolean;
  /** Why no sample is being computed, although the engine stays. */
  silence?: string;
}

interface Watched {
  heartbeats: Readable;
  kill(): void;
  onStats(event: StatsEvent): void;
}

/**
 * Watches a running engine from the service, in two stages. A short stall may be a busy machine's, so it only
 * makes the device safe, and the engine goes on if it can. A long one kills the engine.
 */
export class Watchdog {
  private readonly progress: StallWatch;
  private readonly engine: Watched;
  private readonly pace: Pace | undefined;
  private readonly heartbeat: HeartbeatWatch | undefined;
  private readonly failsafe: Promise<Failsafe | undefined>;
  private readonly timer: NodeJS.Timeout;
  private last: StatsEvent | undefined;
  private stallReason = STALLED;
  private isStopping = false;
  /** For how long an order to stop has gone unanswered. */
  private unansweredMs: number | undefined;
  private hasEnded = false;

  constructor(order: StartOrder, engine: Watched) {
    this.pace = paceOf(order.io, order.plan);
    const heartbeatMs = this.pace?.heartbeatMs;
    this.engine = engine;
    this.progress = new StallWatch(order, this.pace);
    // Settings that cannot work fail the engine too, which says why.
    this.failsafe = failsafeOf(order.io, order.plan).catch(() => undefined);
    if (heartbeatMs)
      this.heartbeat = new HeartbeatWatch(engine.heartbeats, heartbeatMs, () => this.coverStall());
    // Time is counted in ticks of the timer, so that a pause of the service itself is not taken for a stall.
    this.timer = setInterval(() => this.tick(), WATCH_MS);
  }

  /** How an engine has ended that has died without saying why. */
  outcomeOf(death: string): NonNullable<StallWatch['stall']> {
    const explanation = this.pace?.explainCrash?.(death);
    return this.progress.stall ?? { status: 'crashed', reason: explanation ?? death };
  }

  noteRecordingPiece(): void {
    this.progress.noteRecordingPiece();
  }

  noteStats({ stats, isListening, silence }: Report): void {
    const isAtWork = this.progress.noteStats(stats.samples, isListening);
    if (isAtWork && !this.last?.isAtWork && !this.isStopping)
      void this.failsafe.then((failsafe) => failsafe?.arm());
    const bufferMs = stats.bufferMs ?? this.pace?.bufferMs;
    this.last = { type: 'stats', stats: { ...stats, bufferMs }, isAtWork, silence };
    this.report();
  }

  /** Kills the engine unless `answer` comes soon. */
  noteStop(answer: Promise<unknown>): void {
    this.isStopping = true;
    this.unansweredMs ??= 0;
    void answer.then(() => {
      this.unansweredMs = undefined;
      // The engine makes its device safe itself, and may then be busy with its recordings.
      this.heartbeat?.stop();
    });
  }

  /** Resolves when the device is safe and free for another engine. */
  async end(hasDied: boolean): Promise<void> {
    this.hasEnded = true;
    clearInterval(this.timer);
    this.heartbeat?.stop();
    const failsafe = await this.failsafe;
    if (hasDied) await failsafe?.coverDeath(this.last?.stats.serial);
    await failsafe?.release();
  }

  private tick(): void {
    this.progress.advance(WATCH_MS);
    if (this.unansweredMs !== undefined) this.unansweredMs += WATCH_MS;
    const allowedMs = this.heartbeat?.isStalled ? ANSWER_MS.stalled : ANSWER_MS.usual;
    if (this.progress.stall || (this.unansweredMs ?? 0) >= allowedMs) this.engine.kill();
  }

  private async coverStall(): Promise<void> {
    const isSafe = await (await this.failsafe)?.coverStall(this.last?.stats.serial);
    const outcome = isSafe ? 'has been sent its safe values' : 'gets its safe values only if that lasts';
    this.stallReason = isSafe === undefined ? STALLED : `${STALLED} The device ${outcome}.`;
    this.report();
  }

  private report(): void {
    const { last } = this;
    if (!last || this.hasEnded) return;
    this.engine.onStats(this.heartbeat?.isStalled ? { ...last, silence: this.stallReason } : last);
  }
}
