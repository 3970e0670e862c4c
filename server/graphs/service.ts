import { createHash } from 'node:crypto';
import type { ChangeReport } from '../../dsp/changes/report.ts';
import { messageOf, refuse } from '../../dsp/core/errors.ts';
import { quote, suggest } from '../../dsp/core/wording.ts';
import type { GraphFile } from '../../hil/files/graph-io.ts';
import { ThreadPool } from '../engine/thread-pool.ts';
import { HttpError } from '../problems.ts';
import { openHub } from '../stream/hub.ts';
import { Admissions } from './admissions.ts';
import type { Checker, CheckerJob } from './checker-thread.ts';
import { HISTORY_JOURNAL } from './history.ts';
import { NoGraph, STOPPING } from './machine/requests.ts';
import { graphOf, type Origin, type Request } from './machine/settings.ts';
import { type Answer, firstState, type State } from './machine/state.ts';
import { ManagedGraph } from './managed-graph.ts';
import { restoreHistory, stateOf } from './restore.ts';
import type { Store, StoredGraph } from './store.ts';

export const GRAPH_ID = /^[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}$/;

export interface Log {
  info(details: object, message: string): void;
  warn(details: object, message: string): void;
}

const NAMES_LISTED = 12;

function listed(names: readonly string[]): string {
  const more = names.length - NAMES_LISTED;
  return names.slice(0, NAMES_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** All the graphs of a service. Requests to different graphs do not wait for each other. */
export class GraphService {
  /** An id is here from the first request that may create it until the last has been answered. */
  private readonly graphs = new Map<string, ManagedGraph>();
  readonly checker: Checker = new ThreadPool<CheckerJob>({
    module: 'server/graphs/checker-thread',
    name: 'Checking',
    mostThreads: 3,
    keepsOne: true,
  }).warmUp();
  readonly admissions = new Admissions(this.graphs);
  private readonly store: Store;
  private readonly log: Log;
  private closing: Promise<void> | undefined;

  constructor(store: Store, log: Log) {
    this.store = store;
    this.log = log;
  }

  list(): ManagedGraph[] {
    return [...this.graphs.values()].filter(({ state }) => state.exists);
  }

  get(id: string): ManagedGraph {
    const graph = this.graphs.get(id);
    if (graph?.state.exists) return graph;
    throw this.missing(id);
  }

  /** Hands a request to its graph, which may be one that it creates, or that an earlier request is creating. */
  async request(
    id: string,
    request: Request,
    vet?: () => Promise<void>,
  ): Promise<Answer & { of: ManagedGraph }> {
    if (this.closing) throw STOPPING;
    if (!this.graphs.has(id) && request.type !== 'put') throw this.missing(id);
    if (!this.graphs.has(id) && !GRAPH_ID.test(id))
      refuse({
        message: `${quote(id)} cannot be a graph's id.`,
        mend: 'Use up to 64 letters, digits, "_", "." and "-".',
      });
    const graph =
      this.graphs.get(id) ?? this.manage(id, firstState({ revision: this.store.firstRevision(id) - 1 }));
    try {
      return { ...(await graph.request(request, vet)), of: graph };
    } catch (error) {
      throw error instanceof NoGraph ? this.missing(id) : error;
    }
  }

  /** Loads the stored graphs, and starts those that were running. */
  async restore(): Promise<void> {
    const loaded: [string, StoredGraph, ReturnType<typeof stateOf>][] = [];
    const complaints = await this.store.load((id, stored) => loaded.push([id, stored, stateOf(stored)]));
    for (const complaint of complaints) this.log.warn({}, complaint);
    for (const [id, stored, { state, summaries }] of loaded) {
      const transactions = (await this.store.journalOf<ChangeReport[]>(id, HISTORY_JOURNAL)?.load()) ?? [];
      const lastId = transactions.flat().reduce((last, report) => Math.max(last, report.id), state.lastId);
      const graph = this.manage(id, { ...state, lastId });
      restoreHistory(graph, transactions, stored);
      graph.dispatch({ type: 'open', summaries });
      if (!stored.running || this.closing) continue;
      const problem = await this.admissions
        .admit(graph, { graph: graph.current, isRewired: false, number: 0 })
        .then(() => undefined, messageOf);
      graph.dispatch({ type: 'resume', problem });
    }
  }

  /**
   * Runs a graph file. What was stored since it was last loaded goes on, or stays at its end, and any edit of the
   * file is laid over that. With `isAfresh` the file simply replaces it.
   */
  async putFile(id: string, graph: GraphFile, isAfresh = false): Promise<ManagedGraph> {
    const origin = { hash: createHash('sha256').update(JSON.stringify(graph)).digest('hex'), graph };
    const known = this.graphs.get(id);
    if (!known?.state.exists || isAfresh)
      await this.request(id, { type: 'put', graph, starts: true, origin });
    else if (known.state.origin?.hash !== origin.hash) await this.putEditedFile(known, origin);
    else {
      const { state } = known;
      if (!state.origin?.graph) known.dispatch({ type: 'remember', facts: { origin } });
      if (state.graph.running || state.lack || !state.lifecycle.reason)
        await this.request(id, { type: 'start' });
    }
    return this.get(id);
  }

  /** Stops every engine at once. What is stored stays as it is, so the next service resumes the same graphs. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      const graphs = [...this.graphs.values()];
      await Promise.all(
        graphs.flatMap((graph) => [graph.experiments.close(), graph.request({ type: 'close' })]),
      );
      await Promise.allSettled([...graphs.map(({ journal }) => journal?.flush()), this.checker.close()]);
      await this.store.close();
    })();
    return this.closing;
  }

  private async putEditedFile(known: ManagedGraph, origin: Required<Origin>): Promise<void> {
    const { id, state } = known;
    // A merge drops what refers to no block, and must not hide such a mistake in the file.
    await this.request(id, { type: 'put', graph: origin.graph, starts: true, dryRun: true, force: true });
    const { waysToTake } = await import('./edited-file.ts');
    const ways = waysToTake(origin.graph, state.origin?.graph, state.graph);
    const isAccepted = (graph: GraphFile): Promise<boolean> =>
      this.request(id, { type: 'put', graph, starts: true, dryRun: true }).then(
        () => true,
        () => false,
      );
    while (ways.length > 1 && !(await isAccepted(ways[0].graph))) ways.shift();
    const [{ graph, kept, discarded }] = ways;
    const copy =
      discarded.length > 0 && (await this.store.keepCopy(id, state.revision, graphOf(state.graph)));
    await this.request(id, { type: 'put', graph, starts: true, origin });
    const edited = 'The graph file has been edited.';
    if (kept.length > 0)
      known.note({ level: 'info', text: `${edited} What was saved through the API stays: ${listed(kept)}.` });
    if (discarded.length > 0) {
      const where = copy ? ` The graph as it was is in ${copy}.` : '';
      known.note({ level: 'warning', text: `${edited} It replaces the saved ${listed(discarded)}.${where}` });
    }
  }

  private missing(id: string): HttpError {
    const ids = this.list().map((graph) => graph.id);
    const mend = ids.length > 0 ? suggest(id, ids) : 'PUT one first.';
    return new HttpError(404, { message: `There is no graph ${quote(id)}.`, mend });
  }

  private manage(id: string, first: State): ManagedGraph {
    const { store, checker, admissions } = this;
    const graph = new ManagedGraph(id, first, {
      store,
      checker,
      admit: (...given) => admissions.admit(...given),
    });
    this.graphs.set(id, graph);
    openHub(graph, (err) => this.log.warn({ graph: id, err }, 'Its WebSocket stream failed.'));
    graph.on('note', ({ level, block, text }) =>
      this.log[level === 'warning' ? 'warn' : 'info']({ graph: id, block }, text),
    );
    let lastReason: string | undefined;
    graph.on('step', () => {
      const { exists, queue, owed, disk, lifecycle } = graph.state;
      const { status, reason } = lifecycle;
      if (reason && reason !== lastReason) this.log.warn({ graph: id, status }, reason);
      lastReason = reason;
      const isIdle = queue.length + owed.length === 0 && disk.saved === disk.edits && !disk.writing;
      if (!exists && isIdle && this.graphs.get(id) === graph) this.graphs.delete(id);
    });
    return graph;
  }
}
