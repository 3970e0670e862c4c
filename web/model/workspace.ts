import { signal } from '@preact/signals';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import { Refusal } from '../../dsp/core/errors.ts';
import type { GraphSummary } from '../../server/api-schemas.ts';
import { api, type Catalogue } from '../api/client.ts';
import { blockTypes } from './capabilities.ts';
import { coalesce } from './coalesce.ts';
import { freeName } from './editing/edits.ts';
import { OpenGraph } from './open-graph.ts';
import { stored } from './stored.ts';

/** The list of graphs has no stream of its own. */
const POLL_MS = 2000;
/** A suspended service keeps its connections open, and only shows by its silence. */
const PATIENCE_MS = 2500;

/** The service's graphs, and the one that the address names. */
export class Workspace {
  /** Undefined until the service has answered. */
  readonly graphs = signal<GraphSummary[] | undefined>(undefined);
  readonly current = signal<OpenGraph | undefined>(undefined);
  readonly isReachable = signal(true);
  readonly keepsGraphs = signal(true);
  /** The graph that was open when another client deleted it. */
  readonly deleted = stored<{ id: string; graph: GraphDocument } | undefined>('deleted', undefined, 'tab');
  private catalogue: Catalogue | undefined;

  private removing: string | undefined;

  constructor() {
    addEventListener('hashchange', this.refresh);
    setInterval(() => document.hidden || this.refresh(), POLL_MS);
    void this.refresh();
  }

  readonly refresh = coalesce(async () => {
    const patience = AbortSignal.timeout(PATIENCE_MS);
    try {
      const [catalogue, graphs, about] = await Promise.all([
        this.catalogue ?? api.catalogue(),
        api.graphs(patience),
        api.about(patience),
      ]);
      this.catalogue = catalogue;
      blockTypes.value = catalogue.blocks;
      this.keepsGraphs.value = about.keepsGraphs;
      await this.follow(graphs, catalogue);
      this.graphs.value = graphs;
      this.isReachable.value = true;
    } catch {
      // A service that is only slow still streams its status.
      const heardAt = 1000 * (this.current.value?.loads.at(-1)?.seconds ?? Number.NEGATIVE_INFINITY);
      this.isReachable.value = patience.aborted && performance.now() - heardAt < PATIENCE_MS;
    }
  });

  has(id: string): boolean {
    return this.graphs.value?.some((graph) => graph.id === id) ?? false;
  }

  freeId(base: string): string {
    return freeName(base, (id) => this.has(id), '-');
  }

  open(id: string): Promise<void> {
    location.hash = id;
    return this.refresh();
  }

  /** In the place of a graph that exists, it is an edit of that one. */
  async add(id: string, graph: GraphDocument | string): Promise<void> {
    const isNew = !this.has(id) || typeof graph !== 'string';
    if (isNew) await api.create(id, graph);
    await this.open(id);
    const open = this.current.value;
    if (isNew || open?.id !== id) return;
    const { performText } = await import('./editing/text.ts');
    const { problems } = await performText(open.editor, `replace ${id}`, graph, { starts: true });
    if (problems.length > 0) throw new Refusal(problems);
  }

  /** It comes back stopped, since its devices may have been put to another use. */
  async restore(): Promise<void> {
    const { deleted } = this;
    if (deleted.value) await api.create(deleted.value.id, deleted.value.graph, false);
    await this.refresh();
  }

  async remove(id: string): Promise<void> {
    this.removing = id;
    await api.remove(id);
    if (this.current.value?.id === id) this.current.value.forgetDrafts();
    await this.refresh();
    this.removing = undefined;
  }

  private async follow(graphs: readonly GraphSummary[], catalogue: Catalogue): Promise<void> {
    const old = this.current.value;
    const ids = graphs.map(({ id }) => id);
    if (old && !ids.includes(old.id) && old.id !== this.removing)
      this.deleted.value = { id: old.id, graph: old.structure.value.graph };
    const wanted = [location.hash.slice(1), this.deleted.value?.id ?? old?.id, !this.deleted.value && ids[0]];
    const id = wanted.find((one): one is string => ids.includes(one as string));
    if (id) this.deleted.value = undefined;
    if (id === old?.id) return;
    this.current.value = id ? new OpenGraph(await api.graph(id), catalogue, this.refresh) : undefined;
    old?.close();
    document.title = id ? `${id} · Bumpless` : 'Bumpless';
  }
}
