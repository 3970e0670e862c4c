import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ChangeReport } from '../../dsp/changes/report.ts';
import { checkFootprint } from '../../dsp/compile/footprint.ts';
import { gainWarnings } from '../../dsp/compile/level-check.ts';
import { loopWarnings } from '../../dsp/compile/loop-check.ts';
import type { Plan } from '../../dsp/compile/plan.ts';
import { presetsInUse } from '../../dsp/compile/presets.ts';
import { settingWarnings } from '../../dsp/compile/setting-warnings.ts';
import { isEqual } from '../../dsp/core/equal.ts';
import { messageOf, type Problem } from '../../dsp/core/errors.ts';
import { holdDevices } from '../../hil/devices.ts';
import type { TapRequest } from '../../worklets/messages.ts';
import type { GraphSummary, Note } from '../api-schemas.ts';
import type { TapData } from '../engine/messages.ts';
import { type EngineNotice, EngineProcess, type Outcome } from '../engine/process.ts';
import { EXPERIMENT_JOURNAL, Experiments } from '../experiments/experiments.ts';
import { Recordings } from '../recordings/recordings.ts';
import type { Checker } from './checker-thread.ts';
import { Counters } from './counters.ts';
import { HISTORY_JOURNAL, History } from './history.ts';
import type { Journal } from './journal.ts';
import type { Request } from './machine/settings.ts';
import type { Answer, Effect, Event, Graph, State, Work } from './machine/state.ts';
import { isActive, now } from './machine/state.ts';
import { diskWarnings } from './machine/storage.ts';
import { replacedBy } from './replaced.ts';
import { Runner } from './runner.ts';
import type { Store, StoredGraph } from './store.ts';

export interface GraphEvents {
  /** The status, the revision or the counters have moved. */
  status: [];
  /** It has new blocks, or is about to start afresh. */
  rebuilt: [isFresh: boolean];
  change: [ChangeReport];
  note: [Note];
  tap: [TapData];
  removed: [];
  /** The state machine has taken a step. */
  step: [];
}

/** What a graph needs of its service. */
export interface Surroundings {
  store: Store;
  checker: Checker;
  /** Refuses a graph that does not fit its files and devices, or for which the service has no room. */
  admit(graph: ManagedGraph, work: Extract<Work, { type: 'admit' }>): Promise<void>;
}

const WARNINGS_KEPT = 20;

const asNote = ({ block, message }: Problem): Note => ({ level: 'warning', block, text: message });

/** They follow from the plan, so each goes when its cause does. */
function loopNotes(plan: Plan): Note[] {
  return loopWarnings(plan).map(asNote);
}

/** How long a reader waits for the disk, and for the engine's latest counts. */
const PATIENCE_MS = { disk: 200, engine: 100 };

/** One graph in the service. It runs the state machine against an engine process, the checker and the store. */
export class ManagedGraph extends EventEmitter<GraphEvents> {
  readonly id: string;
  readonly history: History;
  readonly journal: Journal<readonly ChangeReport[]> | undefined;
  readonly experiments: Experiments;
  readonly recordings = new Recordings(
    () => this.current.plan,
    (text) => this.note({ level: 'warning', text }),
  );
  /** For a scripted run: where each engine stops by itself, and what is watched beside the stream's taps. */
  script: { endSample: number; taps: TapRequest[] } | undefined;
  private readonly runner: Runner;
  private readonly surroundings: Surroundings;
  private readonly requests = new Map<number, PromiseWithResolvers<Answer> & { vet?(): Promise<void> }>();
  private readonly jobs = new Map<number, AbortController>();
  private readonly counters = new Counters();
  private lastRequest = 0;
  private process: EngineProcess | undefined;
  private releaseDevices: (() => void) | undefined;
  private taps: TapRequest[] = [];
  private warnings: Note[] = [];
  private lastWritten: { stored?: StoredGraph } | undefined;

  constructor(id: string, first: State, surroundings: Surroundings) {
    super();
    this.setMaxListeners(0);
    this.id = id;
    this.surroundings = surroundings;
    this.journal = surroundings.store.journalOf(id, HISTORY_JOURNAL);
    this.experiments = new Experiments(this, surroundings.store.journalOf(id, EXPERIMENT_JOURNAL));
    this.history = new History(this.journal, (report) => this.guarded(() => this.emit('change', report)));
    this.runner = new Runner(
      first,
      this.history,
      (effect) => this.guarded(() => this.perform(effect)),
      (before) => this.afterStep(before),
    );
  }

  get state(): Readonly<State> {
    return this.runner.state;
  }

  /** Its document, plan and waiting changes. */
  get current(): Graph {
    return this.state.graph;
  }

  /** Given while one is running the graph, if only by listening to a silent board. */
  get engine(): EngineProcess | undefined {
    return this.state.lifecycle.phase === 'live' ? this.process : undefined;
  }

  /** A dry run asks for it with another plan. */
  summary(plan = this.current.plan): GraphSummary {
    const { revision, lifecycle } = this.state;
    const { status, reason, restarts } = lifecycle;
    const stats = { ...this.counters.stats, ...(status !== 'running' && { load: 0 }), restarts };
    const warnings = [
      ...loopNotes(plan),
      ...settingWarnings(plan).map(asNote),
      ...(plan === this.current.plan ? gainWarnings(this.current) : []).map(
        (text): Note => ({ level: 'warning', text }),
      ),
      ...this.warnings,
      ...diskWarnings(this.state).map((text): Note => ({ level: 'warning', text })),
    ];
    const { sampleRate } = plan;
    const presets = presetsInUse(this.current.document, this.state.lastPreset);
    const { id, engine } = this;
    return { id, revision, status, reason, pid: engine?.pid, sampleRate, ...presets, stats, warnings };
  }

  dispatch(event: Event): void {
    this.runner.dispatch(event);
  }

  /** The request has its place in the order at once, and keeps it while `vet` decides whether it is allowed. */
  request(request: Request | { type: 'close' }, vet?: () => Promise<void>): Promise<Answer> {
    const [number, answer] = [++this.lastRequest, Promise.withResolvers<Answer>()];
    this.requests.set(number, { ...answer, vet });
    this.dispatch(
      request.type === 'close' ? { type: 'close', number } : { type: 'request', number, request },
    );
    return answer.promise;
  }

  /** Resolves once `test` holds. */
  async until(test: (state: State) => boolean): Promise<void> {
    while (!test(this.state)) await new Promise<void>((resolve) => this.once('step', resolve));
  }

  /** Lets what has happened reach the disk before anyone is told of it, unless the disk is slow. */
  async stored(): Promise<void> {
    const { edits } = this.state.disk;
    const writes = Promise.allSettled([this.until(({ disk }) => disk.tried >= edits), this.journal?.flush()]);
    await Promise.race([writes, sleep(PATIENCE_MS.disk)]);
  }

  /** Brings `stats` up to date, so that a client can pick an `at` from them. */
  async refresh(): Promise<void> {
    if (this.engine) await Promise.race([this.engine.request({ type: 'stats' }), sleep(PATIENCE_MS.engine)]);
  }

  /** Sets what is watched, in this engine and from the first sample of the next. */
  watch(taps: TapRequest[]): void {
    this.taps = [...taps, ...(this.script?.taps ?? [])];
    if (this.process?.isRunning) this.process.send({ type: 'tap', taps: this.taps });
  }

  note(note: Note): void {
    if (note.level === 'warning') this.warnings = [...this.warnings, note].slice(-WARNINGS_KEPT);
    this.emit('note', note);
  }

  /** An error here must end neither the service nor another graph. */
  private guarded(work: () => unknown): void {
    const fail = (error: unknown): void => {
      if (this.state.lifecycle.status !== 'failed') this.dispatch({ type: 'fault', error });
    };
    try {
      const result = work();
      if (result instanceof Promise) result.catch(fail);
    } catch (error) {
      fail(error);
    }
  }

  private afterStep({ revision, lifecycle }: State): void {
    this.emit('step');
    if (lifecycle !== this.state.lifecycle) this.renewHold();
    if (revision !== this.state.revision || lifecycle !== this.state.lifecycle)
      this.guarded(() => this.emit('status'));
  }

  /** The new hold comes first, so that a player never finds its pipe without a reader. */
  private renewHold(): void {
    const release = this.releaseDevices;
    const isInUse = isActive(this.state) || this.state.lifecycle.isFresh;
    this.releaseDevices = isInUse ? holdDevices(this.current.document.io) : undefined;
    release?.();
  }

  private perform(effect: Effect): unknown {
    const { process } = this;
    switch (effect.type) {
      case 'work':
        return this.startJob(effect.job, effect.work);
      case 'abort':
        return this.jobs.get(effect.job)?.abort();
      case 'write':
        return this.write(effect).then(
          () => this.dispatch({ type: 'written' }),
          (error) => this.dispatch({ type: 'written', error }),
        );
      case 'timer':
        return setTimeout(() => this.dispatch({ type: effect.event }), effect.ms).unref();
      case 'answer': {
        const { number, result } = effect;
        const request = this.requests.get(number);
        this.requests.delete(number);
        return 'answer' in result ? request?.resolve(result.answer) : request?.reject(result.error);
      }
      case 'note':
        return effect.isPassing ? this.emit('note', effect.note) : this.note(effect.note);
      case 'launch':
        return this.launch(effect.isFresh);
      case 'start': {
        const { graph, transactions, firstSample } = effect;
        const { plan, document } = graph;
        return process?.start({
          type: 'start',
          plan,
          io: document.io,
          transactions,
          taps: this.taps,
          firstSample,
          endSample: this.script?.endSample,
          cardLatencies: this.surroundings.store.cardLatencies.read(),
        });
      }
      case 'submit':
        return process?.request(effect, (reply) => this.dispatch({ type: 'submitted', reply }));
      case 'discard':
        return process?.send({ type: 'discard', transaction: effect.id });
      case 'finish':
        return process?.finish(this.state.lifecycle.isFresh);
      case 'made':
        return this.history.made(effect.id, replacedBy(effect.before, effect.after), effect.undoes);
      case 'removed':
        this.history.clear();
        this.journal?.remove().catch(() => undefined);
        return this.emit('removed');
      default:
        return undefined;
    }
  }

  private async startJob(job: number, work: Work): Promise<void> {
    const cancellation = new AbortController();
    this.jobs.set(job, cancellation);
    const outcome = await this.work(work, cancellation.signal).then(
      (result) => ({ result }),
      (error) => ({ error }),
    );
    this.jobs.delete(job);
    this.dispatch({ type: 'done', job, ...outcome });
  }

  private async work(work: Work, signal: AbortSignal): Promise<unknown> {
    if (work.type === 'vet') return this.requests.get(work.number)?.vet?.();
    if (work.type === 'admit') return this.surroundings.admit(this, work);
    if (work.type === 'prepare') return this.process?.prepare(work.transaction);
    return this.surroundings.checker.run(work, signal, this.id);
  }

  /** A graph that was stored ahead of its request is not written again. A history that cannot be written refuses nothing. */
  private async write({ stored, revision }: Extract<Effect, { type: 'write' }>): Promise<void> {
    const { store } = this.surroundings;
    const noting = this.journal?.flush().catch((error) => {
      const text = `The history is not stored: ${messageOf(error)}`;
      if (this.warnings.at(-1)?.text !== text && !this.state.disk.problem)
        this.note({ level: 'warning', text });
    });
    if (!isEqual({ stored }, this.lastWritten)) {
      this.lastWritten = undefined;
      await (stored ? store.save(this.id, stored) : store.remove(this.id, Math.max(1, revision)));
      this.lastWritten = { stored };
    }
    await noting;
  }

  private async launch(isFresh: boolean): Promise<void> {
    let outcome: Outcome;
    try {
      this.counters.begin(isFresh);
      if (isFresh) this.warnings = [];
      if (isFresh) for (const note of loopNotes(this.current.plan)) this.emit('note', note);
      if (isFresh) this.emit('rebuilt', true);
      // A stored graph has not been checked for its size.
      checkFootprint(this.current.plan);
      this.process = new EngineProcess((notice) => this.guarded(() => this.onNotice(notice)));
      this.recordings.follow(this.process);
      outcome = await this.process.ended;
    } catch (error) {
      outcome = { status: 'failed', reason: messageOf(error) };
    }
    this.history.closePast(now(this.state));
    this.dispatch({ type: 'ended', ...outcome, timeMs: performance.now() });
    await this.process?.gone.catch(() => undefined);
    this.process = undefined;
    this.dispatch({ type: 'gone' });
  }

  private onNotice(notice: EngineNotice): unknown {
    switch (notice.type) {
      case 'stats': {
        const { stats, isAtWork, silence } = notice;
        const text = this.counters.take(silence ? { ...stats, load: 0 } : stats);
        if (text) this.note({ level: 'warning', text });
        const before = this.state.lifecycle;
        this.dispatch({ type: 'progress', sample: stats.samples, isAtWork, silence });
        return before === this.state.lifecycle && this.emit('status');
      }
      case 'applied':
      case 'skipped':
        return this.history.settle(notice);
      case 'rewired':
        this.emit('rebuilt', false);
        return this.dispatch(notice);
      case 'committed':
      case 'proven':
      case 'rolledBack':
        return this.dispatch(notice);
      case 'measured':
        return this.history.addMeasurement(notice.ref, notice.measurement, notice.capture);
      case 'lengthened':
        this.note({ level: 'warning', text: notice.message });
        return this.surroundings.store.cardLatencies
          .remember(notice.cards, notice.latencyMs)
          .catch((error) => {
            this.note({ level: 'warning', text: `The card's buffer is not stored: ${messageOf(error)}` });
          });
      case 'recorded':
        return this.recordings.take(notice);
      case 'note': {
        const note = { level: notice.level, block: notice.block, text: notice.text };
        // A summary takes those from the plan.
        return notice.isOfSettings ? this.emit('note', note) : this.note(note);
      }
      default:
        return this.emit('tap', notice);
    }
  }
}
