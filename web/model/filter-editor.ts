import { batch, computed, type Signal, signal } from '@preact/signals';
import type { ChangeOptions } from '../../dsp/changes/options.ts';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import { isEqual } from '../../dsp/core/equal.ts';
import { type Problem, within } from '../../dsp/core/errors.ts';
import { designFilter } from '../../dsp/design/design.ts';
import type { Factored } from '../../dsp/design/factors.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import { problemsOf } from '../api/client.ts';
import { pause } from '../pause.ts';
import { bandsOf, withBands, withoutFirs } from './bands.ts';
import { coalesce } from './coalesce.ts';
import { followingWays } from './crossover.ts';
import { applied } from './editing/commands.ts';
import { withFields } from './editing/edits.ts';
import type { OpenGraph } from './open-graph.ts';
import { perBlock } from './per-block.ts';
import { passingProblems } from './problems.ts';
import { stored } from './stored.ts';
import { optionsFor } from './strategies.ts';
import { rateOf, type Structure } from './wiring.ts';

export const APPLY_MODES = ['on release', 'while dragging', 'by button'] as const;
export const applyMode = stored<(typeof APPLY_MODES)[number]>('applyMode', 'on release');

const LONGEST_DRAW_REST_MS = 100;

function tryDesign(design: DesignSource, sampleRate: number): { factored?: Factored; problems: Problem[] } {
  try {
    return {
      factored: within({ field: 'design' }, () => designFilter(withoutFirs(design), sampleRate)),
      problems: [],
    };
  } catch (error) {
    return { problems: problemsOf(error) };
  }
}

/** One Filter block's proposed design, and its way of changing. */
export class FilterEditor {
  readonly options = signal<ChangeOptions>({ strategy: 'auto' });
  readonly sampleRate = computed(() => rateOf(this.graph.structure.value, this.block));
  readonly running = computed(() => this.designIn(this.graph.structure.value.graph));
  /** What the controls show: the unsent proposal, with whatever else has been altered since it was begun. */
  readonly design = computed(() => {
    const { shown, questions } = this.graph.editor;
    const held = questions.value.find(({ kind, command }) => kind === 'risk' && command.label === this.label);
    const { from, design } = this.unsent.value ?? {};
    const edit =
      from && design ? { before: this.graphWith(from), after: this.graphWith(design) } : held?.command;
    return this.designIn(edit ? applied(edit, shown.value).graph : shown.value) ?? this.running.value;
  });
  /** The same, if that is not what runs. */
  readonly proposed = computed(() =>
    isEqual(this.design.value, this.running.value) ? undefined : this.design.value,
  );
  /** The chain that a change of class has replaced, to be had back by choosing that class again. */
  readonly setAside: Signal<DesignSource | undefined>;
  readonly isInDevice = computed(
    () => this.graph.structure.value.graph.blocks[this.block]?.device !== undefined,
  );
  readonly runningFactors = computed(() => tryDesign(this.running.value, this.sampleRate.value).factored);
  readonly preview = computed(
    () => this.proposed.value && tryDesign(this.proposed.value, this.sampleRate.value),
  );
  readonly problems = computed(() => [...(this.preview.value?.problems ?? []), ...this.refused.value]);
  private readonly refused = passingProblems(() => [this.running.value, this.graph.isConnected.value]);
  /** A design that waits for its button or has been refused, and the one from which it was begun. */
  private readonly unsent: Signal<{ from: DesignSource; design: DesignSource } | undefined>;
  private readonly graph: OpenGraph;
  private readonly block: string;
  private readonly label: string;
  /** Where a drag has got to, until that is shown. */
  private dragged: DesignSource | undefined;

  constructor(graph: OpenGraph, block: string) {
    this.graph = graph;
    this.block = block;
    this.label = `change ${block}`;
    this.setAside = stored(`chain.${graph.id}.${block}`, undefined);
    this.unsent = stored(`design.${graph.id}.${block}`, undefined, 'tab');
  }

  /** `isFinal` is false while a slider is held. */
  propose(design: DesignSource, isFinal: boolean, mode = applyMode.value): void {
    const from = this.unsent.value?.from ?? this.designIn(this.graph.editor.shown.value);
    batch(() => {
      this.unsent.value = { from, design };
      this.refused.value = [];
      if (mode === 'while dragging' || (isFinal && mode === 'on release'))
        void this.send(from, design, isFinal);
    });
  }

  /** An equaliser is tuned by ear, so its bands are heard while they are dragged. */
  alterBands(alter: (bands: DesignSource[]) => DesignSource[], isFinal = true): void {
    const design = this.dragged ?? this.design.value;
    this.dragged = withBands(design, alter(bandsOf(design)));
    if (isFinal) this.proposeDragged(true);
    else void this.followDrag();
  }

  apply(design: DesignSource): void {
    this.propose(design, true, 'on release');
  }

  discard(): void {
    this.unsent.value = undefined;
    this.refused.value = [];
  }

  private designIn({ blocks }: GraphDocument): DesignSource {
    return blocks[this.block]?.design as DesignSource;
  }

  private graphWith(design: DesignSource): GraphDocument {
    return withFields(this.graph.editor.shown.value, this.block, { design });
  }

  private proposeDragged(isFinal: boolean): void {
    const { dragged } = this;
    this.dragged = undefined;
    if (dragged)
      this.propose(dragged, isFinal, applyMode.value === 'by button' ? 'by button' : 'while dragging');
  }

  /**
   * A browser serves the pointer first, and a slow one that drew every move would have no time left to send any.
   * So it rests for twice as long as the last move kept it busy.
   */
  private readonly followDrag = coalesce(async () => {
    const start = performance.now();
    this.proposeDragged(false);
    await pause(0);
    await pause(Math.min(LONGEST_DRAW_REST_MS, 2 * (performance.now() - start)));
  });

  private async send(from: DesignSource, design: DesignSource, isFinal: boolean): Promise<void> {
    const { editor, structure } = this.graph;
    // A drag that ends on an impossible design ends all the same.
    if (this.preview.value?.problems.length) return void editor.set(this.label, {}, { isFinal });
    const graph = this.graphWith(from);
    const ways = {
      ...followingWays({ ...structure.value, graph } as Structure, this.block, design),
      [this.block]: design,
    };
    const { strategy } = this.options.value;
    const options = Object.entries(this.options.value).filter(([name]) =>
      optionsFor(strategy).includes(name),
    );
    this.unsent.value = undefined;
    const { problems } = await editor.set(
      this.label,
      Object.fromEntries(Object.entries(ways).map(([name, next]) => [name, { design: next }])),
      {
        isFinal,
        change: { strategy, ...Object.fromEntries(options) },
        base: isEqual(from, this.designIn(editor.shown.value)) ? undefined : graph,
      },
    );
    if (problems.length === 0 || this.unsent.value || !isEqual(this.design.value, this.running.value)) return;
    this.unsent.value = { from: this.running.value, design };
    this.refused.value = problems;
  }
}

export const filterEditorOf = perBlock((graph, block) => new FilterEditor(graph, block));
