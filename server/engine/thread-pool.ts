import { Worker } from 'node:worker_threads';
import type { JobAnswer } from '../../dsp/blocks/block.ts';
import { messageOf, Refusal } from '../../dsp/core/errors.ts';
import { modulePath } from '../../hil/files/module-path.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import type { NumericsJob } from './numerics-thread.ts';

/** A job that finds every thread at work waits this long before another is started. */
const PATIENCE_MS = 100;
const RETIREMENT_MS = 30_000;
/** An owner that has no thread gets one beyond `mostThreads`, until a pool has this many. */
const MOST_THREADS_FOR_OWNERS = 12;

interface Task {
  job: unknown;
  owner: string | undefined;
  resolve(result: never): void;
  reject(error: unknown): void;
}

interface Thread {
  worker: Worker;
  isReady: boolean;
  task?: Task;
  /** When it was given its task. */
  since?: number;
  /** For the time limit while it works, and for its retirement while it does not. */
  timer?: NodeJS.Timeout;
}

export interface PoolSettings {
  /** The module, from the package's root. It calls `serveJobs`. */
  module: string;
  /** What the work is called in a message, such as "Planning". */
  name: string;
  /** For one owner, and for all of them as long as each has one. */
  mostThreads: number;
  limitSeconds?: number;
  /** Its last thread does not retire, since a change would have to wait for the next. */
  keepsOne?: boolean;
}

/**
 * Threads for work that would hold up its caller. One that fails, overruns or is cancelled is replaced. The owners
 * of jobs take turns, so that one's backlog does not delay another.
 */
export class ThreadPool<Job> {
  private readonly settings: PoolSettings;
  private readonly threads = new Set<Thread>();
  /** The waiting tasks of each owner. The owner that was served last comes last. */
  private readonly queues = new Map<string | undefined, Task[]>();
  private growth: NodeJS.Timeout | undefined;

  constructor(settings: PoolSettings) {
    this.settings = settings;
  }

  /** Starts the first thread ahead of the first job. */
  warmUp(): this {
    if (this.threads.size === 0) this.spawn();
    return this;
  }

  /** Rejects with a `Refusal`, or with the reason of `signal`. Jobs with no `owner` count as one owner's. */
  run<Result>(job: Job, signal?: AbortSignal, owner?: string): Promise<Result> {
    if (signal?.aborted) return Promise.reject(signal.reason);
    const { promise, resolve, reject } = Promise.withResolvers<Result>();
    const task = { job, owner, resolve, reject };
    const cancel = (): void => {
      const thread = [...this.threads].find((candidate) => candidate.task === task);
      if (thread) this.discard(thread, signal?.reason);
      else this.unqueue(task);
      reject(signal?.reason);
    };
    signal?.addEventListener('abort', cancel);
    if (!this.queues.get(owner)?.push(task)) this.queues.set(owner, [task]);
    this.dispatch();
    return promise.finally(() => signal?.removeEventListener('abort', cancel));
  }

  async close(): Promise<void> {
    const closed = this.refusal('was cut short, since the service is stopping');
    for (const task of [...this.queues.values()].flat()) task.reject(closed);
    this.queues.clear();
    await Promise.all([...this.threads].map((thread) => this.discard(thread, closed)));
  }

  private refusal(what: string, mend?: string): Refusal {
    return new Refusal([{ message: `${this.settings.name} ${what}.`, mend }]);
  }

  private internalError(cause: string): Refusal {
    return this.refusal(`failed on an internal error: ${cause}`, 'Try again.');
  }

  private threadsOf(owner: string | undefined): number {
    return [...this.threads].filter(({ task }) => task && task.owner === owner).length;
  }

  private unqueue(task: Task): void {
    const left = this.queues.get(task.owner)?.filter((other) => other !== task) ?? [];
    if (left.length > 0) this.queues.set(task.owner, left);
    else this.queues.delete(task.owner);
  }

  /** The oldest task of the owner that has the fewest threads, and among those has waited longest for its turn. */
  private takeNext(): Task | undefined {
    let [next, fewest]: [Task[] | undefined, number] = [undefined, this.settings.mostThreads];
    for (const [owner, queue] of this.queues) {
      const count = this.threadsOf(owner);
      if (count < fewest) [next, fewest] = [queue, count];
    }
    const task = next?.shift();
    if (task) this.sendToBack(task.owner);
    return task;
  }

  private sendToBack(owner: string | undefined): void {
    const queue = this.queues.get(owner);
    this.queues.delete(owner);
    if (queue?.length) this.queues.set(owner, queue);
  }

  private dispatch(): void {
    for (const thread of this.threads) {
      while (thread.isReady && !thread.task) {
        const task = this.takeNext();
        if (!task) break;
        this.assign(thread, task);
      }
      // An idle thread does not keep the process alive.
      if (thread.task || this.queues.size > 0) thread.worker.ref();
      else thread.worker.unref();
    }
    if (this.queues.size === 0) {
      clearTimeout(this.growth);
      this.growth = undefined;
      return;
    }
    this.warmUp();
    this.growth ??= setTimeout(() => {
      this.growth = undefined;
      for (let count = this.threadsLacking(); count > 0; count--) this.spawn();
      this.dispatch();
    }, PATIENCE_MS);
  }

  private threadsLacking(): number {
    const threads = [...this.threads];
    const starting = threads.filter(({ isReady }) => !isReady).length;
    if (threads.length < this.settings.mostThreads && starting === 0) return 1;
    // While jobs are quick, the turns alone are fair enough.
    const now = performance.now();
    if (threads.some(({ isReady, task, since = now }) => isReady && (!task || now - since < PATIENCE_MS)))
      return 0;
    if (starting === threads.length) return 0;
    const unserved = [...this.queues.keys()].filter((owner) => this.threadsOf(owner) === 0).length;
    return Math.min(unserved - starting, MOST_THREADS_FOR_OWNERS - threads.length);
  }

  private assign(thread: Thread, task: Task): void {
    const { limitSeconds = SERVICE_LIMITS.planningSeconds } = this.settings;
    try {
      thread.worker.postMessage(task.job);
    } catch (error) {
      task.reject(this.internalError(messageOf(error)));
      return;
    }
    clearTimeout(thread.timer);
    thread.task = task;
    thread.since = performance.now();
    thread.timer = setTimeout(() => {
      this.discard(
        thread,
        this.refusal(`took more than ${limitSeconds} s`, 'Ask for less, such as a shorter horizon.'),
      );
    }, 1000 * limitSeconds);
  }

  private spawn(): void {
    let thread: Thread;
    try {
      thread = { worker: new Worker(modulePath(this.settings.module)), isReady: false };
    } catch (error) {
      if (this.threads.size === 0) this.takeNext()?.reject(this.internalError(messageOf(error)));
      return;
    }
    this.threads.add(thread);
    const fail = (cause: string): void => {
      if (!this.threads.has(thread)) return;
      // A thread that cannot even start takes a job with it, or it would be started again for ever.
      if (!thread.isReady) thread.task = this.takeNext();
      this.discard(thread, this.internalError(cause));
    };
    thread.worker.on('error', (error) => fail(messageOf(error)));
    thread.worker.on('messageerror', (error) => fail(messageOf(error)));
    thread.worker.on('exit', (code) => fail(`its thread ended with code ${code}`));
    thread.worker.on('message', (answer: JobAnswer | 'ready') => {
      const { task } = thread;
      if (!this.threads.has(thread)) return;
      clearTimeout(thread.timer);
      if (task) this.sendToBack(task.owner);
      Object.assign(thread, { isReady: true, task: undefined });
      if (answer !== 'ready' && 'problems' in answer) task?.reject(new Refusal(answer.problems));
      else if (answer !== 'ready') task?.resolve(answer.result as never);
      const kept = this.settings.keepsOne ? 1 : 0;
      thread.timer = setTimeout(
        () => this.threads.size > kept && this.discard(thread),
        RETIREMENT_MS,
      ).unref();
      this.dispatch();
    });
  }

  private discard(thread: Thread, reason?: unknown): Promise<unknown> {
    clearTimeout(thread.timer);
    this.threads.delete(thread);
    thread.task?.reject(reason);
    this.dispatch();
    return thread.worker.terminate();
  }
}

export function numericsPool(name: string, settings?: Partial<PoolSettings>): ThreadPool<NumericsJob> {
  return new ThreadPool({ module: 'server/engine/numerics-thread', name, mostThreads: 1, ...settings });
}
