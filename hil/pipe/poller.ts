/** Between two looks at a pipe: just after it has moved, while its other end is open, and with nobody there. */
export const POLL_MS = { busy: 1, open: 10, unused: 100 };

/** Calls `look` again and again, each time after the pause that it returns. */
export class Poller {
  /** Rejects with what `look` throws, which ends the polling. */
  readonly failure: Promise<never>;
  private readonly look: () => number;
  private readonly fail: (error: unknown) => void;
  private timer: NodeJS.Timeout | undefined;
  private immediate: NodeJS.Immediate | undefined;
  private isStopped = false;

  constructor(look: () => number) {
    const { promise, reject } = Promise.withResolvers<never>();
    this.failure = promise;
    this.fail = reject;
    this.look = look;
    this.wake();
  }

  /** Cuts the pause short. */
  wake(): void {
    this.schedule(0);
  }

  stop(): void {
    this.isStopped = true;
    this.wake();
  }

  private schedule(pauseMs: number): void {
    clearTimeout(this.timer);
    clearImmediate(this.immediate);
    if (this.isStopped) return;
    if (pauseMs > 0) this.timer = setTimeout(() => this.run(), pauseMs);
    else this.immediate = setImmediate(() => this.run());
  }

  private run(): void {
    try {
      this.schedule(this.look());
    } catch (error) {
      this.stop();
      this.fail(error);
    }
  }
}
