import { computed, type Signal, signal } from '@preact/signals';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import { keeping, withoutLooseEnds } from '../../dsp/compile/loose-ends.ts';
import { fieldsBetween, isEqual, own } from '../../dsp/core/equal.ts';
import type { Example } from '../../server/api-schemas.ts';
import { blocksWith } from './capabilities.ts';
import type { Outcome } from './editing/editor.ts';
import { freeName, hasBlock, renamePreset } from './editing/edits.ts';
import type { OpenGraph } from './open-graph.ts';
import { stored } from './stored.ts';

/** Stands for the settings that a recall has replaced, if they were no preset's. No preset can have this name. */
export const UNSAVED = '';

/** The example as it came, with the user's own presets and with the devices that it has blocks for. */
function asOriginal(now: GraphDocument, example: GraphDocument): GraphDocument {
  const { changes: _, ...original } = example;
  const isSameBlock = (name: string): boolean =>
    own(now.blocks, name)?.type === own(original.blocks, name)?.type;
  const kept = Object.entries(now.presets ?? {}).map(([name, { blocks }]) => [
    name,
    { blocks: Object.fromEntries(Object.entries(blocks).filter(([block]) => isSameBlock(block))) },
  ]);
  const [input, output] = (['input', 'output'] as const).map(
    (end) => blocksWith({ graph: original }, end)[0],
  );
  const hasSameInput = hasBlock(now, input) && isEqual(now.blocks[input], original.blocks[input]);
  const io = {
    ...original.io,
    ...(hasSameInput && now.io?.input && { input: now.io.input }),
    ...(output && now.io?.output && { output: now.io.output }),
  };
  return withoutLooseEnds({ ...original, io, presets: { ...Object.fromEntries(kept), ...original.presets } });
}

/** A graph's presets, and which two of them are being compared. */
export class Presets {
  /** The blocks as they were before a recall replaced settings that were no preset's. */
  readonly unsaved: Signal<GraphDocument['blocks'] | undefined>;
  /** The last to be left comes first. */
  private readonly left = signal<string[]>([]);
  private readonly graph: OpenGraph;
  private queue: Promise<unknown> = Promise.resolve();

  readonly names = computed(() => [
    ...Object.keys(this.graph.structure.value.graph.presets ?? {}),
    ...(this.unsaved.value ? [UNSAVED] : []),
  ]);

  private readonly inUse = computed(() => this.graph.summary.value.preset);

  /** The one whose settings are running. */
  readonly active = computed(
    () => this.inUse.value ?? (this.unsaved.value && this.backToUnsaved().length === 0 ? UNSAVED : undefined),
  );

  /** The one that Rename, Save over and Delete act on. */
  readonly chosen = computed(() => this.inUse.value ?? this.graph.summary.value.lastPreset);

  /** What A/B goes to. */
  readonly other = computed(() => {
    const [active, names] = [this.active.value, this.names.value];
    const byUse = [active === undefined ? this.chosen.value : undefined, ...this.left.value, ...names];
    return byUse.find((name) => name !== undefined && name !== active && names.includes(name));
  });

  constructor(graph: OpenGraph) {
    this.graph = graph;
    this.unsaved = stored(`unsaved.${graph.id}`, undefined, 'tab');
  }

  /** The first free letter. */
  nextName(): string {
    const isTaken = (name: string): boolean => this.names.value.includes(name);
    return (
      [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'].find((letter) => !isTaken(letter)) ?? freeName('Preset', isTaken, ' ')
    );
  }

  save(given?: string): void {
    this.inTurn(() => {
      const name = given ?? this.nextName();
      if (this.active.value === UNSAVED) this.unsaved.value = undefined;
      else this.leave(this.chosen.value);
      return this.graph.editor.request(`save preset ${name}`, { type: 'preset', name });
    });
  }

  /** With no name, it goes to the other of the two that are being compared. */
  recall(given?: string): void {
    this.inTurn(() => {
      const { editor } = this.graph;
      const [name, back] = [given ?? this.other.value, Object.fromEntries(this.backToUnsaved())];
      if (name === undefined) return undefined;
      this.keepPresent();
      return name === UNSAVED
        ? editor.set('recall the unsaved settings', back)
        : editor.request(`recall ${name}`, { type: 'change', change: { preset: name } });
    });
  }

  rename(old: string, name: string): void {
    this.inTurn(async () => {
      if (name === old || !this.names.value.includes(name))
        return this.graph.editor.perform(`rename preset ${old}`, (graph) => renamePreset(graph, old, name));
      const problem = { message: `There is a preset "${name}" already.`, mend: 'Choose another name.' };
      return { isMade: false, problems: [problem] };
    });
  }

  remove(name: string): void {
    this.inTurn(() =>
      this.graph.editor.perform(`delete preset ${name}`, (graph) => ({
        ...graph,
        presets: keeping(graph.presets ?? {}, (other) => other !== name),
      })),
    );
  }

  restore({ graph: example }: Example): void {
    this.inTurn(() => {
      this.keepPresent();
      return this.graph.editor.perform('back to the original', (graph) => asOriginal(graph, example));
    });
  }

  /** The fields that would bring the unsaved settings back, by block. */
  private backToUnsaved(): [string, Record<string, unknown>][] {
    return Object.entries(this.graph.structure.value.graph.blocks).flatMap(([block, entry]) => {
      const was = own(this.unsaved.value, block);
      const isSaved = was?.type === entry.type && entry.inPresets !== false && !isEqual(was, entry);
      return isSaved ? [[block, fieldsBetween(entry, was)]] : [];
    });
  }

  /** Notes the settings that are about to be replaced, so that they can be had back. */
  private keepPresent(): void {
    if (this.active.value === undefined) this.unsaved.value = this.graph.structure.value.graph.blocks;
    this.leave(this.active.value);
  }

  private leave(name: string | undefined): void {
    if (name !== undefined) this.left.value = [...new Set([name, ...this.left.value])];
  }

  /** Each starts from the last one's result however quickly the key is pressed, but none waits for a question. */
  private inTurn(work: () => Promise<Outcome> | undefined): void {
    this.queue = this.queue.then(() => {
      const edit = work();
      if (edit) void this.graph.report(edit);
      return this.graph.editor.idle;
    });
  }
}
