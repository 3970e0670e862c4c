import { messageOf } from '../../dsp/core/errors.ts';
import { isRecord } from '../../dsp/core/schema.ts';
import { quote } from '../../dsp/core/wording.ts';
import type { ThreadPool } from '../engine/thread-pool.ts';
import type { Journal, JournalFormat } from '../graphs/journal.ts';
import type { ManagedGraph } from '../graphs/managed-graph.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { HttpError } from '../problems.ts';
import { prepareExperiment } from './kinds.ts';
import { LiveRun } from './live-run.ts';
import type { ExperimentJob } from './numerics.ts';
import { ExperimentFailure, type Procedure } from './procedure.ts';
import type { CheckedRequest, Experiment, ExperimentResult } from './schemas.ts';

export const EXPERIMENT_JOURNAL: JournalFormat = {
  extension: '.experiments',
  header: '{"bumplessExperiments":1}\n',
  keyOf: (entry) => (isRecord(entry) && Number.isInteger(entry.id) ? (entry.id as number) : undefined),
};

const CANCELLED = new HttpError(409, { message: 'The experiment was cancelled.' });

export interface Started {
  experiment: Experiment;
  /** Settles once the signal has ended and the experiment is stored. */
  outcome: Promise<ExperimentResult>;
}

/** A graph's experiments: the one that runs, if any, and the last that have ended. */
export class Experiments {
  private readonly graph: ManagedGraph;
  private readonly journal: Journal<Experiment> | undefined;
  /** Oldest first. */
  private all: Experiment[] = [];
  /** Results are large, so they are read only when someone asks. */
  private loading: Promise<void> | undefined;
  private running: (Started & { run: LiveRun }) | undefined;

  constructor(graph: ManagedGraph, journal: Journal<Experiment> | undefined) {
    this.graph = graph;
    this.journal = journal;
    journal?.follow(() => this.all);
    graph.on('removed', () => {
      this.all = [];
      this.loading = Promise.resolve();
      journal?.remove().catch(() => undefined);
    });
  }

  async list(): Promise<Experiment[]> {
    await this.load();
    if (this.running) {
      const { progress, stage } = this.running.run;
      Object.assign(this.running.experiment, { progress, stage });
    }
    return this.all;
  }

  async get(id: string): Promise<Experiment> {
    const found = (await this.list()).find((experiment) => String(experiment.id) === id);
    if (found) return found;
    throw new HttpError(404, {
      message: `There is no experiment ${quote(id)}.`,
      mend: `Only the last ${SERVICE_LIMITS.experiments} are kept.`,
    });
  }

  async start(request: CheckedRequest, pool: ThreadPool<ExperimentJob>): Promise<Started> {
    await this.load();
    const { current, engine } = this.graph;
    const { ports, procedure } = prepareExperiment(current.plan, request);
    if (!engine) throw new HttpError(409, { message: 'The graph is not running.', mend: 'Start it.' });
    if (this.running) {
      throw new HttpError(409, {
        message: `The graph is being measured already, by experiment ${this.running.experiment.id}.`,
        mend: 'Wait for it, or cancel it.',
      });
    }
    const experiment: Experiment = {
      id: (this.all.at(-1)?.id ?? 0) + 1,
      kind: request.kind,
      time: new Date().toISOString(),
      request,
      status: 'running',
      progress: 0,
    };
    this.all.push(experiment);
    const run = new LiveRun(this.graph, engine, { ...ports, maxError: request.maxError });
    this.running = { experiment, run, outcome: this.conduct(experiment, procedure, run, pool) };
    this.running.outcome.catch(() => undefined);
    const { outcome } = this.running;
    await this.store(experiment);
    return { experiment, outcome };
  }

  /** Resolves once the signal has ended. An experiment that is over stays as it is. */
  async cancel(experiment: Experiment): Promise<void> {
    if (this.running?.experiment !== experiment) return;
    this.running.run.abortion.abort(CANCELLED);
    await this.running.outcome.catch(() => undefined);
  }

  /** Takes a backup's experiments, unless the graph has some of its own. */
  async adopt(experiments: readonly Experiment[]): Promise<void> {
    await this.load();
    if (this.all.length > 0) return;
    this.all = experiments.filter(({ status }) => status !== 'running');
    this.forgetOldest();
    await Promise.all(this.all.map((experiment) => this.store(experiment)));
  }

  async close(): Promise<void> {
    this.running?.run.abortion.abort(
      new HttpError(503, { message: 'The service ended during the measurement.' }),
    );
    await this.running?.outcome.catch(() => undefined);
  }

  private async conduct(
    experiment: Experiment,
    procedure: Procedure,
    run: LiveRun,
    pool: ThreadPool<ExperimentJob>,
  ): Promise<ExperimentResult> {
    const { signal } = run.abortion;
    try {
      const result = await procedure({
        play: (wave, check) => run.play(wave, check),
        compute: (name, argument) => pool.run({ name, argument }, signal, this.graph.id),
        announce: (stage, progress) => run.announce(stage, progress),
        settings: run.settings,
      });
      result.warnings.push(...run.warnings);
      Object.assign(experiment, { status: 'done', progress: 1, result });
      return result;
    } catch (error) {
      const result = error instanceof ExperimentFailure ? error.result : undefined;
      const ending =
        error === CANCELLED
          ? { status: 'cancelled' }
          : { status: 'failed', reason: messageOf(error), result };
      Object.assign(experiment, { ...ending, progress: run.progress });
      throw error;
    } finally {
      this.running = undefined;
      experiment.stage = undefined;
      this.forgetOldest();
      await this.store(experiment);
    }
  }

  private load(): Promise<void> {
    this.loading ??= (async () => {
      const reason = 'The service ended during the measurement.';
      this.all = ((await this.journal?.load()) ?? []).map((experiment) =>
        experiment.status === 'running' ? { ...experiment, status: 'failed', reason } : experiment,
      );
      this.forgetOldest();
    })();
    return this.loading;
  }

  private forgetOldest(): void {
    const tapsOf = ({ result }: Experiment): number =>
      result && 'impulseResponse' in result ? result.impulseResponse.length : 0;
    const isTooMuch = (): boolean =>
      this.all.length > SERVICE_LIMITS.experiments ||
      this.all.reduce((sum, experiment) => sum + tapsOf(experiment), 0) > SERVICE_LIMITS.experimentTaps;
    while (this.all.length > 1 && isTooMuch()) this.all.shift();
  }

  /** A full disk loses only the stored copy. */
  private async store(experiment: Experiment): Promise<void> {
    if (!this.all.includes(experiment)) return;
    this.journal?.note(experiment);
    await this.journal?.flush().catch((error) => {
      this.graph.note({
        level: 'warning',
        text: `Experiment ${experiment.id} is not stored: ${messageOf(error)}`,
      });
    });
  }
}
