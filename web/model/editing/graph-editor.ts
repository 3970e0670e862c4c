import { batch, computed, signal } from '@preact/signals';
import { BLOCK_NAME, type BlockRequest, type GraphDocument } from '../../../dsp/compile/document.ts';
import { withoutLooseEnds } from '../../../dsp/compile/loose-ends.ts';
import type { Wire } from '../../../dsp/compile/wires.ts';
import { isEqual, own } from '../../../dsp/core/equal.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import { isRecord } from '../../../dsp/core/schema.ts';
import { api, isOutdated, problemsOf } from '../../api/client.ts';
import type { OpenGraph } from '../open-graph.ts';
import type { Structure } from '../wiring.ts';
import type { Place } from './adding.ts';
import { type Edit, freeName, hasBlock, moveBlocks, renameBlock, reshapeBlock } from './edits.ts';
import { editBetween, isSameGraph } from './merge.ts';
import type { Starter } from './starters.ts';

const STEPS_KEPT = 200;
/** A new block is probed while there are fewer probes than this. */
const FEW_PROBES = 4;
/** How often an edit is made again on a graph that has moved meanwhile. */
const TRIES = 8;

/** What undoing or redoing does. A new name is a step of its own kind, so that the block keeps its later settings. */
type Step = { label: string } & ({ edit: Edit } | { rename: [from: string, to: string] });

/** The user has made `wanted` of `base`. Whatever else has happened to the graph since then is merged in. */
interface Draft {
  base: GraphDocument;
  wanted: GraphDocument;
}

/** Edits the open graph. What cannot run yet stays here as a draft, while the graph plays on. */
export class GraphEditor {
  readonly draft = signal<Draft | undefined>(undefined);
  /** The problems for which the service refused the draft. */
  readonly refused = signal<Problem[]>([]);
  /** Why the last edit was not made at all. */
  readonly declined = signal<Problem[]>([]);
  /** While it is set, the draft is being sent, and the running graph may or may not have it. */
  readonly isSending = signal(false);
  readonly selectedWire = signal<Wire | undefined>(undefined);
  readonly undoSteps = signal<Step[]>([]);
  readonly redoSteps = signal<Step[]>([]);
  /** The running graph with the draft laid over it. */
  readonly shown = computed(() => {
    const [draft, { graph }] = [this.draft.value, this.graph.structure.value];
    if (!draft) return graph;
    return this.isSending.value ? draft.wanted : editBetween(draft.base, draft.wanted)(graph);
  });
  private readonly graph: OpenGraph;
  private queue: Promise<unknown> = Promise.resolve();
  private unsent = 0;

  constructor(graph: OpenGraph) {
    this.graph = graph;
  }

  /** Shows an edit at once, and sends it as soon as it can run. */
  perform(label: string, edit: Edit): void {
    const inverse = this.draw(edit);
    if (inverse) this.remember({ label, edit: inverse });
  }

  /** Edits the running graph, or says why that cannot be done. It also starts a stopped graph if `starts`. */
  performNow(label: string, edit: Edit, starts = false): Promise<Problem[]> {
    return this.inTurn(async () => {
      let step: Step | undefined;
      const problems = await this.send(({ graph }) => {
        const next = withoutLooseEnds(edit(graph));
        step = isSameGraph(graph, next) ? undefined : { label, edit: editBetween(next, graph) };
        return next;
      }, starts);
      if (step && problems.length === 0) this.remember(step);
      return problems;
    });
  }

  /** Puts a whole graph in place of the running one and the draft. The service reads the text, and starts the graph. */
  replace(label: string, text: string): Promise<Problem[]> {
    return this.inTurn(async () => {
      const before = this.shown.value;
      const problems = await this.graph.attempt(api.put(this.graph.id, text));
      if (problems.length > 0) return problems;
      this.forgetDraft();
      this.remember({ label, edit: editBetween(this.shown.value, before) });
      return [];
    });
  }

  async add(starter: Pick<Starter, 'name' | 'entry'>, place: Place): Promise<void> {
    const { withNewBlock } = await import('./adding.ts');
    const { structure, selectedBlock, probes } = this.graph;
    const name = freeName(starter.name, (name) =>
      [this.shown.value, structure.value.graph].some((graph) => hasBlock(graph, name)),
    );
    batch(() => {
      this.perform(`add ${name}`, (graph) => withNewBlock(graph, structure.value, name, starter, place));
      selectedBlock.value = name;
      this.selectedWire.value = undefined;
    });
    if (probes.list.value.length < FEW_PROBES) probes.add(`${name}.y`);
    await this.queue;
  }

  /** Whether a block's parameters are the draft's, and not yet the running graph's. */
  isDraft(block: string): boolean {
    const { base, wanted } = this.draft.value ?? {};
    const running = own(this.graph.structure.value.graph.blocks, block);
    const entry = own(wanted?.blocks, block);
    return !running || !(isEqual(entry, own(base?.blocks, block)) || isEqual(entry, running));
  }

  /** Parameters that need other wires, such as a third sign of a Sum, become part of the draft. */
  async setParameters(block: string, patch: BlockRequest): Promise<Problem[]> {
    if (!this.isDraft(block)) {
      const entry = this.graph.structure.value.graph.blocks[block];
      // The service merges some records by name, so a name that has gone must be sent as null.
      const sent = Object.values(patch).some(isRecord)
        ? (await import('../../../dsp/compile/merging.ts')).patchFor(entry, patch)
        : patch;
      const problems = await this.graph.attempt(api.patch(this.graph.id, block, sent));
      if (problems.length === 0 || problems.some(({ port }) => port === undefined)) return problems;
    }
    this.perform(`set ${block}`, (graph) => reshapeBlock(graph, block, patch));
    return [];
  }

  async rename(old: string, name: string): Promise<void> {
    if (name === old) return;
    const problems = await this.renameNow(old, name);
    if (problems.length === 0) this.remember({ label: `rename ${old}`, rename: [name, old] });
    this.declined.value = problems;
  }

  discard(): void {
    this.perform('discard the draft', () => this.graph.structure.value.graph);
  }

  undo(): void {
    void this.travel(this.undoSteps, this.redoSteps);
  }

  redo(): void {
    void this.travel(this.redoSteps, this.undoSteps);
  }

  /** Sends as much of the draft as can run. */
  flush(): void {
    this.unsent++;
    this.isSending.value = true;
    void this.inTurn(async () => {
      // Edits that came in a burst go as one.
      if (--this.unsent === 0) await this.sendDraft();
      this.isSending.value = this.unsent > 0;
    });
  }

  private async travel(from: GraphEditor['undoSteps'], to: GraphEditor['undoSteps']): Promise<void> {
    // A block that this removes must come back with the value that was set a moment ago.
    await this.graph.fetchStructure();
    const step = from.value.at(-1);
    if (!step) return;
    from.value = from.value.slice(0, -1);
    if ('rename' in step) {
      const [old, name] = step.rename;
      to.value = [...to.value, { ...step, rename: [name, old] }];
      void this.renameNow(old, name).then((problems) => {
        this.declined.value = problems;
      });
      return;
    }
    const inverse = this.draw(step.edit);
    if (inverse) to.value = [...to.value, { ...step, edit: inverse }];
  }

  private remember(step: Step): void {
    this.undoSteps.value = [...this.undoSteps.value, step].slice(-STEPS_KEPT);
    this.redoSteps.value = [];
  }

  /** Returns the edit that undoes it, unless it altered nothing. */
  private draw(edit: Edit): Edit | undefined {
    const before = this.shown.value;
    const wanted = withoutLooseEnds(edit(before));
    if (isSameGraph(before, wanted)) return undefined;
    const base = (this.isSending.value && this.draft.value?.base) || this.graph.structure.value.graph;
    batch(() => {
      this.draft.value = { base, wanted };
      this.refused.value = this.declined.value = [];
      this.flush();
    });
    return editBetween(wanted, before);
  }

  private renameNow(old: string, name: string): Promise<Problem[]> {
    return this.inTurn(async () => {
      if (!BLOCK_NAME.test(name))
        return [
          {
            message: `"${name}" cannot be a block's name.`,
            mend: 'Use up to 64 letters, digits, "_" and "-".',
          },
        ];
      const { structure, selectedBlock, probes } = this.graph;
      if (hasBlock(this.shown.value, name) || hasBlock(structure.value.graph, name))
        return [{ message: `There is a block "${name}" already.`, mend: 'Choose another name.' }];
      const edit: Edit = (graph) => renameBlock(graph, old, name);
      const problems = await this.send(({ graph }) => edit(graph));
      if (problems.length > 0) return problems;
      batch(() => {
        const draft = this.draft.value;
        this.draft.value = draft && { base: edit(draft.base), wanted: edit(draft.wanted) };
        if (selectedBlock.value === old) selectedBlock.value = name;
        probes.rename(old, name);
      });
      return [];
    });
  }

  private async sendDraft(): Promise<void> {
    let sent: GraphDocument | undefined;
    const problems = await import('./draft-check.ts').then(
      ({ runnablePart }) =>
        this.send((running) => {
          const { graph } = running;
          const draft = this.draft.value;
          const wanted = draft ? editBetween(draft.base, draft.wanted)(graph) : graph;
          this.draft.value = { base: graph, wanted };
          sent = runnablePart(wanted, running) ?? withoutLooseEnds(moveBlocks(graph, wanted.layout ?? {}));
          return sent;
        }),
      problemsOf,
    );
    const wanted = this.draft.value?.wanted;
    batch(() => {
      this.refused.value = problems;
      if (problems.length > 0 || !sent || !wanted) return;
      this.draft.value = isSameGraph(sent, wanted) ? undefined : { base: sent, wanted };
    });
  }

  /** Stores what `make` makes of the graph as it is now, so that no change from elsewhere is lost. */
  private send(make: (running: Structure) => GraphDocument, starts = false): Promise<Problem[]> {
    const { id } = this.graph;
    const attempt = async (triesLeft: number): Promise<unknown> => {
      const detail = await api.graph(id);
      const next = make(detail);
      if (starts || !isSameGraph({ ...next, layout: {} }, { ...detail.graph, layout: {} })) {
        return api.edit(id, next, detail.revision, starts).catch((error) => {
          if (triesLeft > 0 && isOutdated(error)) return attempt(triesLeft - 1);
          throw error;
        });
      }
      return isSameGraph(next, detail.graph) || api.putLayout(id, next.layout ?? {});
    };
    return this.graph.attempt(attempt(TRIES));
  }

  private forgetDraft(): void {
    this.draft.value = undefined;
    this.refused.value = [];
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }
}
