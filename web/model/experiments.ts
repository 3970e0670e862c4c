import { computed, signal } from '@preact/signals';
import type { Experiment } from '../../server/experiments/schemas.ts';
import { api } from '../api/client.ts';
import { pause } from '../pause.ts';
import { coalesce } from './coalesce.ts';

const BUSY_POLL_MS = 250;
/** Another page or a command may start one at any time. */
const IDLE_POLL_MS = 3000;

/** A graph's experiments. They run in the service, so they outlive the page. */
export class Experiments {
  /** Oldest first, and without their results. */
  readonly list = signal<Experiment[]>([]);
  readonly running = computed(() => this.list.value.find(({ status }) => status === 'running'));
  private readonly graphId: string;
  /** By their `time`, since the ids start again if the graph is made anew. */
  private readonly whole = signal(new Map<string, Experiment>());
  private readonly asked = new Set<string>();

  constructor(graphId: string) {
    this.graphId = graphId;
  }

  /** Keeps the list current until the returned function is called. */
  watch(): () => void {
    let lastMs = 0;
    const poll = (): void => {
      if (!this.running.peek() && Date.now() < lastMs + IDLE_POLL_MS) return;
      lastMs = Date.now();
      void this.refresh();
    };
    poll();
    const timer = setInterval(poll, BUSY_POLL_MS);
    return () => clearInterval(timer);
  }

  async start(request: object): Promise<Experiment> {
    const experiment = await api.startExperiment(this.graphId, request);
    await this.refresh();
    return experiment;
  }

  async cancel(): Promise<void> {
    const { id } = this.running.peek() ?? {};
    if (id !== undefined) await api.cancelExperiment(this.graphId, id);
    await this.refresh();
  }

  /** Waits for an experiment's end, and gives it with its result. */
  async ended(id: number): Promise<Experiment> {
    for (; ; await pause(BUSY_POLL_MS)) {
      const experiment = await api.experiment(this.graphId, id);
      if (experiment.status === 'running') continue;
      await this.refresh();
      return experiment;
    }
  }

  /** The result of one that has ended. It is fetched at the first call, and the caller is then computed again. */
  resultOf({ id, time, status }: Experiment): Experiment['result'] {
    if (status !== 'running' && !this.asked.has(time)) {
      this.asked.add(time);
      api.experiment(this.graphId, id).then(
        (experiment) => {
          this.whole.value = new Map(this.whole.peek()).set(time, experiment);
        },
        () => this.asked.delete(time),
      );
    }
    return this.whole.value.get(time)?.result;
  }

  // A fetch that fails means a lost service or graph, which the top bar shows.
  private readonly refresh = coalesce(async () => {
    const list = await api.experiments(this.graphId).catch(() => undefined);
    if (list && JSON.stringify(list) !== JSON.stringify(this.list.peek())) this.list.value = list;
  });
}
