import { computed, type ReadonlySignal, type Signal, signal } from '@preact/signals';
import type { ChangeReport } from '../../dsp/changes/report.ts';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import { portName, type Wire } from '../../dsp/compile/wires.ts';
import { isEqual } from '../../dsp/core/equal.ts';
import type { GraphDetail, GraphSummary, Note } from '../../server/api-schemas.ts';
import { api, type Catalogue } from '../api/client.ts';
import { type GraphEvent, Stream } from '../api/stream.ts';
import { pause } from '../pause.ts';
import { isAudible, Listener } from './audio.ts';
import { blocksWith } from './capabilities.ts';
import { coalesce } from './coalesce.ts';
import type { Place } from './editing/adding.ts';
import { Editor, type Outcome, type Stored } from './editing/editor.ts';
import { freeName, hasBlock } from './editing/edits.ts';
import { resultOf } from './editing/ends.ts';
import type { Starter } from './editing/starters.ts';
import { Experiments } from './experiments.ts';
import { Presets } from './presets.ts';
import { Probes } from './probes.ts';
import { passingProblems } from './problems.ts';
import { stored } from './stored.ts';
import type { Structure } from './wiring.ts';

const NOTES_KEPT = 200;
const REPORTS_KEPT = 1000;
/** Two minutes of status messages. */
const LOADS_KEPT = 600;
/** The list can be a megabyte, and a drag adds to it many times a second. The stream brings each report sooner. */
const CHANGES_REST_MS = 1500;
/** Between two changes of a drag. */
const DRAG_REST_MS = 30;
/** How long a mute waits for the edits before it. Passing them has them prepared again. */
const URGENT_PATIENCE_MS = 100;
/** How long the stream may take to bring a revision before the graph is fetched. */
const STREAM_PATIENCE_MS = 500;
/** A new block is probed while there are fewer probes than this. */
const FEW_PROBES = 4;

const storedOf = ({ graph, ports, sampleRate, revision }: Stored): Stored => ({
  graph,
  ports,
  sampleRate,
  revision,
});

function firstToShow(structure: Structure): string | undefined {
  const { block = '' } = structure.graph.view ?? {};
  if (Object.hasOwn(structure.graph.blocks, block)) return block;
  const tunable = [...blocksWith(structure, 'controller'), ...blocksWith(structure, 'filter')];
  return tunable[0] ?? Object.keys(structure.graph.blocks)[0];
}

/** The graph on the screen, kept in step with the service whoever alters it. */
export class OpenGraph {
  readonly id: string;
  readonly catalogue: Catalogue;
  readonly stream: Stream;
  readonly probes: Probes;
  readonly editor: Editor;
  readonly experiments: Experiments;
  readonly structure: ReadonlySignal<Structure>;
  readonly summary: Signal<GraphSummary>;
  readonly status = computed(() => this.summary.value.status);
  readonly changes = signal<ChangeReport[]>([]);
  readonly notes = signal<(Note & { time: Date })[]>([]);
  readonly loads: { seconds: number; load: number }[] = [];
  readonly isConnected = signal(true);
  /** Messages that the service left out because this page fell behind. */
  readonly dropped = signal(0);
  readonly selectedBlock: Signal<string | undefined>;
  readonly selectedWire = signal<Wire | undefined>(undefined);
  /** Whatever a refusal may depend on. */
  readonly circumstances = (): unknown => [
    this.editor.stored.value.revision,
    this.status.value,
    this.isConnected.value,
  ];
  /** Of the last request that has no form to show them in, such as an undo or a start. */
  readonly problems = passingProblems(this.circumstances);
  /** Why the diagram did not take a wire or a name. */
  readonly declined = passingProblems(() => this.editor.shown.value);
  readonly presets: Presets;
  readonly listener = new Listener();
  /** Of the graph's panel. */
  readonly tab = signal('Diagram');
  /** Edited text that is not applied yet, and the graph from which it was made. */
  readonly text: Signal<{ typed: string; base: GraphDocument } | undefined>;
  private readonly refreshWorkspace: () => Promise<void>;
  /** The reports that the stream has brought since the list was last asked for. */
  private newReports: ChangeReport[] = [];
  /** The last that the stream has told, which its next message builds on. */
  private streamed: Stored | undefined;

  constructor(detail: GraphDetail, catalogue: Catalogue, refreshWorkspace: () => Promise<void>) {
    const { id } = detail;
    this.id = id;
    this.catalogue = catalogue;
    this.refreshWorkspace = refreshWorkspace;
    this.editor = new Editor(
      storedOf(detail),
      {
        write: (write, flags) => api.write(id, write, flags),
        reach: (revision) => this.reach(revision),
        rest: () => pause(DRAG_REST_MS),
        patience: () => pause(URGENT_PATIENCE_MS),
        onRename: (from, to) => {
          if (this.selectedBlock.value === from) this.selectedBlock.value = to;
          this.probes.rename(from, to);
        },
      },
      { draft: stored(`draft.${id}`, undefined, 'tab'), questions: stored(`questions.${id}`, [], 'tab') },
    );
    this.structure = this.editor.stored;
    this.presets = new Presets(this);
    this.experiments = new Experiments(id);
    this.text = stored(`text.${id}`, undefined, 'tab');
    this.summary = signal(detail);
    this.selectedBlock = signal(firstToShow(detail));
    this.stream = new Stream(id, (event) => this.onEvent(event), refreshWorkspace);
    this.probes = new Probes(id, this.structure, this.stream);
  }

  /** The stream has no word of a change that begins to wait, so the history asks again while it is open. */
  readonly fetchChanges = coalesce(async () => {
    this.newReports = [];
    const listed = await api.changes(this.id).catch(() => undefined);
    if (listed) this.changes.value = this.newReports.reduce(withReport, listed);
  }, CHANGES_REST_MS);

  /** Shows what is wrong with an edit at the foot of the page, which is always in view. */
  async report(edit: Promise<Outcome>): Promise<Outcome> {
    const outcome = await edit;
    this.problems.value = outcome.problems;
    return outcome;
  }

  async add(starter: Pick<Starter, 'name' | 'entry'>, place: Place): Promise<void> {
    const { withNewBlock } = await import('./editing/adding.ts');
    const { editor, structure, probes } = this;
    const name = freeName(starter.name, (name) =>
      [editor.shown.value, structure.value.graph].some((graph) => hasBlock(graph, name)),
    );
    void editor.draw(`add ${name}`, (graph) => withNewBlock(graph, structure.value, name, starter, place));
    this.selectedBlock.value = name;
    this.selectedWire.value = undefined;
    if (probes.list.value.length < FEW_PROBES) probes.add(`${name}.y`);
    await editor.idle;
  }

  /** Plays the graph's result in the browser, unless it has a device of its own to play on. */
  listen(): void {
    const structure = this.structure.value;
    const result = resultOf(structure);
    if (!result) return;
    this.probes.add(portName(result));
    if (isAudible(structure.sampleRate) && !structure.graph.io?.output)
      this.listener.start(this.stream, portName(result), structure.sampleRate);
  }

  /** They would come up again in a new graph of the same name. */
  forgetDrafts(): void {
    this.editor.draft.value = this.text.value = this.presets.unsaved.value = undefined;
    this.editor.questions.value = [];
  }

  close(): void {
    this.listener.stop();
    this.probes.dispose();
    this.stream.close();
  }

  private follow(next: Stored): void {
    if (next.sampleRate !== this.structure.value.sampleRate) this.listener.stop();
    if (!isEqual(next, this.editor.stored.value)) this.editor.follow(next);
  }

  private async reach(revision: number): Promise<void> {
    const isThere = (): boolean => this.editor.stored.value.revision >= revision;
    if (isThere()) return;
    const arrival = Promise.withResolvers<void>();
    const unwatch = this.editor.stored.subscribe(() => isThere() && arrival.resolve());
    await Promise.race([arrival.promise, pause(STREAM_PATIENCE_MS)]);
    unwatch();
    const detail = isThere() ? undefined : await api.graph(this.id).catch(() => undefined);
    if (!detail || isThere()) return;
    this.summary.value = detail;
    this.follow(storedOf(detail));
  }

  private onGraph(next: Stored): void {
    // A service that has restarted may count from 1 again, but otherwise a fetch may have been ahead of the stream.
    const isFirst = !this.streamed;
    this.streamed = next;
    if (isFirst || next.revision >= this.editor.stored.value.revision) this.follow(next);
  }

  private onEvent(event: GraphEvent): void {
    switch (event.type) {
      case 'connected':
        if (!this.isConnected.value) {
          // Refresh now, or the page would show the service as unreachable until its next poll.
          void this.refreshWorkspace();
          if (this.editor.draft.value?.refused.length) void this.editor.retryDraft();
        }
        this.isConnected.value = true;
        void this.fetchChanges();
        break;
      case 'disconnected':
        this.isConnected.value = false;
        this.streamed = undefined;
        break;
      case 'status':
        this.loads.push({ seconds: performance.now() / 1000, load: event.stats.load });
        if (this.loads.length > LOADS_KEPT) this.loads.shift();
        this.summary.value = event;
        break;
      case 'graph':
        this.onGraph(storedOf(event));
        break;
      case 'blocks': {
        const { graph, ...rest } = this.streamed as Stored;
        const blocks = { ...graph.blocks, ...event.blocks };
        this.onGraph({ ...rest, revision: event.revision, graph: { ...graph, blocks } });
        break;
      }
      case 'change':
        this.newReports = withReport(this.newReports, event.change);
        this.changes.value = withReport(this.changes.value, event.change);
        break;
      case 'note':
        this.notes.value = [...this.notes.value, { ...event, time: new Date() }].slice(-NOTES_KEPT);
        break;
      case 'dropped':
        this.dropped.value += event.messages;
        // The dropped messages may have included a change's report.
        void this.fetchChanges();
        break;
    }
  }
}

function withReport(known: ChangeReport[], report: ChangeReport): ChangeReport[] {
  const index = known.findLastIndex(({ id }) => id === report.id);
  return index < 0 ? [...known, report].slice(-REPORTS_KEPT) : known.with(index, report);
}
