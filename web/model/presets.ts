import { computed, signal } from '@preact/signals';
import type { BlockRequest, GraphDocument, Preset } from '../../dsp/compile/document.ts';
import { withoutLooseEnds } from '../../dsp/compile/loose-ends.ts';
import { isEqual, own } from '../../dsp/core/equal.ts';
import type { Problem } from '../../dsp/core/errors.ts';
import { isRecord } from '../../dsp/core/schema.ts';
import type { Example } from '../../server/api-schemas.ts';
import { api } from '../api/client.ts';
import { blocksWith, typeOf } from './capabilities.ts';
import { freeName, hasBlock, renamePreset } from './editing/edits.ts';
import type { OpenGraph } from './open-graph.ts';

/** Stands for the settings that a recall has replaced, if they were no preset's. No preset can have this name. */
export const UNSAVED = '';

function holds(
  entry: Record<string, unknown>,
  patch: BlockRequest,
  fields: Record<string, { default?: unknown }>,
): boolean {
  return Object.entries(patch).every(([field, value]) => {
    const [now, usual] = [entry[field], own(fields, field)?.default];
    // A design with no class is laid over the running one.
    if (field === 'design' && isRecord(value) && isRecord(now) && !('class' in value))
      return Object.entries(value).every(([name, part]) => isEqual(now[name] ?? null, part));
    // The rest are options of the change.
    return !own(fields, field) || isEqual(now ?? usual, value ?? usual);
  });
}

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
  readonly problems = signal<Problem[]>([]);
  readonly unsaved = signal<Preset | undefined>(undefined);
  /** The last to be saved, recalled or left comes first. */
  private readonly recent = signal<string[]>([]);
  private readonly graph: OpenGraph;
  private queue: Promise<unknown> = Promise.resolve();

  readonly names = computed(() => [
    ...Object.keys(this.graph.structure.value.graph.presets ?? {}),
    ...(this.unsaved.value ? [UNSAVED] : []),
  ]);

  private readonly byUse = computed(() => [
    ...new Set([...this.recent.value.filter((name) => this.names.value.includes(name)), ...this.names.value]),
  ]);

  /** The one whose settings are running. */
  readonly active = computed(() => this.byUse.value.find((name) => this.isRunning(name)));

  /** The one that Rename, Overwrite and Delete act on. */
  readonly chosen = computed(() => [this.active.value, ...this.byUse.value].find(Boolean));

  /** What A/B goes to. */
  readonly other = computed(() => this.byUse.value.find((name) => !this.isRunning(name)));

  constructor(graph: OpenGraph) {
    this.graph = graph;
  }

  /** The first free letter. */
  nextName(): string {
    const isTaken = (name: string): boolean => this.names.value.includes(name);
    return (
      [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'].find((letter) => !isTaken(letter)) ?? freeName('Preset', isTaken, ' ')
    );
  }

  save(given?: string): Promise<void> {
    return this.inTurn(async () => {
      const name = given ?? this.nextName();
      const problems = await this.graph.attempt(api.savePreset(this.graph.id, name));
      if (problems.length > 0) return problems;
      this.touch(name);
      if (this.isRunning(UNSAVED)) this.unsaved.value = undefined;
      return [];
    });
  }

  recall(name: string): Promise<void> {
    return this.inTurn(() => this.goTo(name));
  }

  compare(): Promise<void> {
    return this.inTurn(async () => (this.other.value === undefined ? [] : this.goTo(this.other.value)));
  }

  rename(old: string, name: string): Promise<void> {
    return this.inTurn(async () => {
      if (name === old) return [];
      if (this.names.value.includes(name))
        return [{ message: `There is a preset "${name}" already.`, mend: 'Choose another name.' }];
      const problems = await this.graph.editor.performNow(`rename ${old}`, (graph) =>
        renamePreset(graph, old, name),
      );
      if (problems.length === 0)
        this.recent.value = this.recent.value.map((one) => (one === old ? name : one));
      return problems;
    });
  }

  /** It is an edit, so that it can be undone. */
  remove(name: string): Promise<void> {
    return this.inTurn(() =>
      this.graph.editor.performNow(
        `delete preset ${name}`,
        ({ presets: { [name]: _, ...presets } = {}, ...graph }) => ({
          ...graph,
          presets,
        }),
      ),
    );
  }

  restore({ graph: example }: Example): Promise<void> {
    return this.inTurn(() => {
      this.leave();
      return this.graph.editor.performNow('back to the original', (graph) => asOriginal(graph, example));
    });
  }

  private presetNamed(name: string): Preset | undefined {
    return name === UNSAVED ? this.unsaved.value : own(this.graph.structure.value.graph.presets, name);
  }

  private fieldsOf(block: string): Record<string, { default?: unknown }> {
    const entry = this.graph.structure.value.graph.blocks[block];
    const { inPresets: _, ...fields } = typeOf(entry)?.parameters.properties ?? {};
    return fields;
  }

  /** The settings of a preset that differ from the running ones. */
  private differences(preset: Preset | undefined): [string, BlockRequest][] {
    const { graph } = this.graph.structure.value;
    return Object.entries(preset?.blocks ?? {}).filter(
      ([block, patch]) =>
        hasBlock(graph, block) &&
        graph.blocks[block].inPresets !== false &&
        !holds(graph.blocks[block], patch, this.fieldsOf(block)),
    );
  }

  private isRunning(name: string): boolean {
    const preset = this.presetNamed(name);
    return preset !== undefined && this.differences(preset).length === 0;
  }

  /** Notes the settings that are about to be replaced, so that they can be had back. */
  private leave(): void {
    if (this.active.value === undefined) {
      const settings = Object.entries(this.graph.structure.value.graph.blocks).map(([block, entry]) => [
        block,
        Object.fromEntries(Object.keys(this.fieldsOf(block)).map((field) => [field, entry[field] ?? null])),
      ]);
      this.unsaved.value = { blocks: Object.fromEntries(settings) };
    }
    this.touch(this.active.value ?? UNSAVED);
  }

  private async goTo(name: string): Promise<Problem[]> {
    const { id } = this.graph;
    const altered = this.differences(this.presetNamed(name));
    if (name === UNSAVED && altered.length === 0) return [];
    const request =
      name === UNSAVED ? api.patchGraph(id, Object.fromEntries(altered)) : api.recallPreset(id, name);
    this.leave();
    this.touch(name);
    return this.graph.attempt(request);
  }

  private touch(name: string): void {
    this.recent.value = [name, ...this.recent.value.filter((other) => other !== name)];
  }

  /** Runs these in sequence, so that each starts from the last one's result however quickly the key is pressed. */
  private inTurn(work: () => Promise<Problem[]>): Promise<void> {
    const done = this.queue.then(work).then((problems) => {
      this.problems.value = problems;
    });
    this.queue = done;
    return done;
  }
}
