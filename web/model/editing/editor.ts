// Every edit of a graph goes through here: one queue, one undo stack and one draft. It knows no page and no HTTP.

import { batch, computed, type Signal, signal } from '@preact/signals';
import type { BlockEntry, GraphDocument } from '../../../dsp/compile/document.ts';
import { withoutLooseEnds } from '../../../dsp/compile/loose-ends.ts';
import { isSameGraph, withBlockFrom } from '../../../dsp/compile/three-way.ts';
import { isEqual, own } from '../../../dsp/core/equal.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import { isOutdated, problemsOf, type Write, type WriteAnswer, type WriteFlags } from '../../api/client.ts';
import type { Structure } from '../wiring.ts';
import { applied, type Command, describeClash, inverseOf, joined, type Manner } from './commands.ts';
import { type Edit, hasBlock, type Settings, withSettings } from './edits.ts';
import { overtaken, urgentSettings } from './overtaking.ts';
import { RiskWatch } from './risks.ts';

const STEPS_KEPT = 200;
/** How often an edit is made again on a graph that has moved meanwhile. */
const TRIES = 20;

export type Stored = Structure & { revision: number };

/** What the editor needs of the service. The service's graphs come in by `follow`. */
export interface Link {
  write(write: Write, flags: WriteFlags): Promise<WriteAnswer>;
  /** Resolves once `follow` has had that revision, or a later one, or cannot get it. */
  reach(revision: number): Promise<void>;
  /** Paces the changes of a drag. */
  rest?(): Promise<void>;
  /** Resolves when an urgent edit has waited long enough for its turn. */
  patience(): Promise<void>;
  onRename?(from: string, to: string): void;
}

export interface EditOptions extends Manner {
  /** False while a drag goes on. Edits with one label are one step, up to the next final one. */
  isFinal?: boolean;
  /** The graph that the user began from, if that is not the one shown now. */
  base?: GraphDocument;
}

/** An edit that the user has called off, or that waits in the draft, is not made and has no problems. */
export interface Outcome {
  isMade: boolean;
  problems: Problem[];
  /** The id of its transaction. */
  change?: number;
  /** The service's graph just after it, with what has been merged in. */
  made?: GraphDocument;
}

/** What the user has made of the stored graph, `before`, that cannot run yet. */
export interface Draft extends Pick<Command, 'before' | 'after'> {
  refused: Problem[];
}

/** An edit on its way. Those of one drag have the same `step`, and an undo has that of the step that it undoes. */
interface Task {
  command: Command;
  step: number;
  travel?: 'undo' | 'redo';
  isFinal?: boolean;
  /** The user has seen its risks. */
  consent?: 'given' | 'forced';
}

/** An edit that is held until the user decides. The graph and other edits go on without it. */
export interface Question extends Task {
  kind: 'risk' | 'clash' | 'deletion';
  reasons: string[];
  /** For a clash: the edit without the fields that clash. */
  yielding?: Command;
}

interface Job extends Task {
  /** The graph as this page knew it, with its own edits since. Whatever else differs is another client's. */
  seen: GraphDocument;
  outcome: PromiseWithResolvers<Outcome>;
  /** Set if it is made ahead of its turn. It keeps its place, which is that of its step. */
  ahead?: { settings: Settings; made: Command };
}

type Held = Pick<Question, 'kind' | 'reasons'> & Partial<Question>;
type Step = Command & { step: number };

const NOT_MADE: Outcome = { isMade: false, problems: [] };

/** The next move of a drag, or another try of the same control, makes the question about the last one needless. */
function supersedes(task: Task, { kind, command, step }: Question): boolean {
  return step === task.step || (kind === 'risk' && command.label === task.command.label);
}

export class Editor {
  /** The service's graph, as last heard. */
  readonly stored: Signal<Stored>;
  readonly draft: Signal<Draft | undefined>;
  readonly questions: Signal<Question[]>;
  readonly steps = { undo: signal<Step[]>([]), redo: signal<Step[]>([]) };
  private readonly queue = signal<Job[]>([]);
  readonly isSending = computed(() => this.queue.value.length > 0);
  /** The stored graph with the draft. */
  private readonly settled = computed(() => {
    const [draft, { graph }] = [this.draft.value, this.stored.value];
    return draft ? applied(draft, graph, 'theirs').graph : graph;
  });
  /** The same with the edits that are on their way, but for a text, which may hold what no panel can draw. */
  readonly shown = computed(() =>
    this.queue.value.reduce(
      (graph, { command }) => (command.isWhole ? graph : applied(command, graph).graph),
      this.settled.value,
    ),
  );
  /** Resolves when every edit so far has been made, refused or held. */
  idle = Promise.resolve();
  private readonly link: Link;
  private readonly risks = new RiskWatch();
  private readonly askers = new WeakMap<Question, (outcome: Outcome | Promise<Outcome>) => void>();
  /** Steps are numbered apart from those of questions that an earlier page has left. */
  private lastStep = Date.now();
  private overtaking = Promise.resolve();
  private drag: { label: string; step: number } | undefined;
  /** The revision that the write under way will have, and its graph once that has come. */
  private flight: { revision: number; graph?: GraphDocument } | undefined;

  /** The signals in `kept` may be stored, and be given to the next editor of that graph. */
  constructor(stored: Stored, link: Link, kept: Partial<Pick<Editor, 'draft' | 'questions'>> = {}) {
    this.stored = signal(stored);
    this.link = link;
    this.draft = kept.draft ?? signal(undefined);
    this.questions = kept.questions ?? signal([]);
    this.rebaseDraft();
  }

  /** Shows an edit at once, and sends it in its turn. The promise waits for any question about it, and never rejects. */
  perform(
    label: string,
    edit: Edit,
    { base, isFinal = true, ...manner }: EditOptions = {},
  ): Promise<Outcome> {
    const before = base ?? this.shown.value;
    const after = manner.isWhole ? edit(before) : withoutLooseEnds(edit(before));
    const step = this.drag?.label === label ? this.drag.step : ++this.lastStep;
    this.drag = isFinal ? undefined : { label, step };
    return this.enqueue({ command: { label, before, after, ...manner }, step, isFinal }, base);
  }

  /** An edit of the diagram, which may leave the graph unfinished. */
  draw(label: string, edit: Edit, manner?: Manner): Promise<Outcome> {
    return this.perform(label, edit, { ...manner, canWait: true });
  }

  /** Gives fields of blocks whole new values, with null for a default. */
  set(label: string, settings: Settings, options?: EditOptions): Promise<Outcome> {
    return this.perform(label, (graph) => withSettings(graph, settings), options);
  }

  /** Has the service make an edit, such as the recall of a preset. It is a step like any other. */
  request(label: string, write: Write): Promise<Outcome> {
    return this.perform(label, (graph) => graph, { write });
  }

  /** It waits for the edits before it, and only then picks its step. Until then its `step` is 0. */
  travel(travel: 'undo' | 'redo'): Promise<Outcome> {
    const graph = this.shown.value;
    this.drag = undefined;
    return this.enqueue({ command: { label: travel, before: graph, after: graph }, step: 0, travel });
  }

  /** Sends as much of the draft as can run. */
  retryDraft(): Promise<Outcome> {
    return this.draw('send the draft', (graph) => graph);
  }

  discardDraft(): Promise<Outcome> {
    return this.draw('discard the draft', () => this.stored.value.graph);
  }

  /** Whether a block's settings are the draft's, and not yet the service's. */
  isDraft(block: string): boolean {
    const [stored, settled] = [this.stored.value.graph, this.settled.value].map(({ blocks }) =>
      own(blocks, block),
    );
    return !stored || !isEqual(stored, settled);
  }

  answer(question: Question, choice: 'mine' | 'theirs' | 'cancel'): Promise<Outcome> {
    const command = { mine: question.command, theirs: question.yielding, cancel: undefined }[choice];
    const { step, travel, consent } = question;
    const isOpen = this.questions.value.includes(question);
    this.questions.value = this.questions.value.filter((other) => other !== question);
    const outcome =
      command && isOpen
        ? this.enqueue({ command, step, travel, consent }, command.before)
        : Promise.resolve(NOT_MADE);
    this.askers.get(question)?.(outcome);
    return outcome;
  }

  /** Takes the service's graph, whoever has altered it. */
  follow(next: Stored): void {
    const [old, { flight }] = [this.stored.value.graph, this];
    batch(() => {
      this.stored.value = next;
      if (!flight) this.rebaseDraft();
      if (flight?.revision === next.revision) flight.graph = next.graph;
      else this.noteDeletions(old, next.graph);
    });
  }

  private enqueue(task: Task, base?: GraphDocument): Promise<Outcome> {
    const queue = this.queue.value;
    const last = queue.length > 1 ? queue.at(-1) : undefined;
    // The moves of a drag that come while one is under way go as one.
    const joins = last?.step === task.step && last.isFinal === false && !last.ahead && !base;
    const job: Job = joins
      ? Object.assign(last, task, { command: joined(last.command, task.command) })
      : { ...task, seen: base ?? this.settled.value, outcome: Promise.withResolvers<Outcome>() };
    this.queue.value = joins ? [...queue] : [...queue, job];
    if (queue.length === 0) this.idle = this.work();
    else
      void this.link.patience().then(() => {
        this.overtaking = this.overtaking.then(() => this.overtake(job));
      });
    return job.outcome.promise;
  }

  /** Makes an urgent edit that still waits. One that is refused, or that needs a question, is left for its turn. */
  private async overtake(job: Job): Promise<void> {
    for (let tries = 1; tries <= TRIES && !job.ahead; tries++) {
      const [{ graph, revision }, queue] = [this.stored.value, this.queue.value];
      const settings =
        queue.includes(job) && queue[0].step !== job.step && urgentSettings(job.command, graph);
      if (!settings || job.command.isWhole) return;
      if (applied({ before: job.seen, after: withSettings(job.seen, settings) }, graph).clashes.length > 0)
        return;
      const made = { ...job.command, before: graph, after: withSettings(graph, settings) };
      const write: Write = { type: 'change', change: { blocks: settings } };
      job.ahead = { settings, made };
      try {
        const { parts = [] } = await this.link.write(write, { revision, dryRun: true });
        if (this.risks.risksOf(made.label, parts, job.isFinal !== false).length > 0) {
          job.ahead = undefined;
          return;
        }
        await this.link.reach((await this.link.write(write, { revision })).revision);
        for (const other of this.queue.value) other.seen = withSettings(other.seen, settings);
        return;
      } catch (error) {
        job.ahead = undefined;
        if (!isOutdated(error)) return;
        await this.link.reach(revision + 1);
      }
    }
  }

  private async work(): Promise<void> {
    for (let isLast = false; !isLast; ) {
      const [job] = this.queue.value;
      if (job.ahead) await this.overtaking;
      if (job.ahead) this.addStep(job, job.ahead.made);
      const task = this.taskOf(job);
      const result = task ? await this.carryOut(task) : NOT_MADE;
      if (job.isFinal === false) await this.link.rest?.();
      batch(() => {
        if ('isMade' in result) job.outcome.resolve(result);
        else this.hold({ ...(task as Task), ...result }, job);
        this.rebaseDraft();
        this.queue.value = this.queue.value.slice(1);
        isLast = this.queue.value.length === 0;
      });
    }
  }

  private taskOf({ command, seen, outcome: _, ahead: __, ...task }: Job): Task | undefined {
    if (task.step !== 0)
      return { ...task, command: { ...command, before: seen, after: applied(command, seen).graph } };
    const last = task.travel && this.steps[task.travel].value.at(-1);
    // The latest edit may be one that is still held, and undoing that is calling it off.
    const held = this.questions.value.findLast((one) => this.askers.has(one) && !one.travel);
    const isHeld = held && task.travel === 'undo' && held.step > (last ? last.step : 0);
    if (isHeld) void this.answer(held, 'cancel');
    if (isHeld || !last) return undefined;
    const inverse = inverseOf(last);
    // One that reaches into the draft joins it, or the draft's faults would bar the way back.
    const isOfDraft = !!this.draft.value && applied(inverse, this.stored.value.graph).clashes.length > 0;
    return { ...task, step: last.step, command: { ...inverse, canWait: inverse.canWait || isOfDraft } };
  }

  private async carryOut(task: Task): Promise<Outcome | Held> {
    const { label, renames } = task.command;
    this.dismiss((question) => supersedes(task, question));
    if (renames) this.link.onRename?.(...renames);
    let isChecked = task.consent !== undefined;
    if (isChecked) this.risks.accept();
    for (let tries = 1; ; tries++) {
      await this.overtaking;
      this.rebaseDraft();
      const [stored, before] = [this.stored.value, this.settled.value];
      const ahead = this.queue.value.slice(1).flatMap((job) => (job.ahead ? [job.ahead.settings] : []));
      // An undo keeps its fields, so that a clash is shown and its step is not lost.
      const asked = task.travel ? task.command : ahead.reduce(overtaken, task.command);
      const { graph: wanted, clashes } = applied(asked, before);
      const command = { ...asked, before, after: wanted };
      if (clashes.length > 0) {
        const yielding = { ...command, after: applied(asked, before, 'theirs').graph };
        return { kind: 'clash', reasons: clashes.map(describeClash), command, yielding };
      }
      try {
        const { sent, write } = await this.plan({ ...task, command: asked }, wanted, stored);
        const flags = { revision: stored.revision, force: task.consent === 'forced' };
        const needsCheck = write && !isChecked && write.type !== 'layout' && write.type !== 'preset';
        const { parts = [] } = needsCheck ? await this.link.write(write, { ...flags, dryRun: true }) : {};
        const reasons = isChecked
          ? []
          : this.risks.risksOf(task.travel ?? label, parts, task.isFinal !== false);
        if (reasons.length > 0) return { kind: 'risk', reasons, command, consent: 'given' };
        isChecked = true;

        this.flight = write && { revision: stored.revision + 1 };
        const answer = write && (await this.link.write(write, flags));
        if (answer) await this.link.reach(answer.revision);
        const made = this.flight?.graph ?? sent;
        const after = applied({ before: sent, after: made }, wanted).graph;
        this.record(task, { ...command, after }, { before: made, after, refused: [] });
        return {
          isMade: !command.canWait || isSameGraph(made, after),
          problems: [],
          change: answer?.change,
          made,
        };
      } catch (error) {
        this.flight = undefined;
        if (!isOutdated(error) || (tries >= TRIES && ahead.length === 0))
          return this.refused(task, command, stored, problemsOf(error));
        await this.link.reach(stored.revision + 1);
      } finally {
        this.flight = undefined;
      }
    }
  }

  /** An edit that leaves the draft alone is sent without it. */
  private async plan(
    { command, travel }: Task,
    wanted: GraphDocument,
    stored: Stored,
  ): Promise<{ sent: GraphDocument; write?: Write }> {
    if (command.write) return { sent: stored.graph, write: command.write };
    const [{ runnablePart }, { writeFor }] = await Promise.all([
      import('./draft-check.ts'),
      import('./writes.ts'),
    ]);
    const alone = applied(command, stored.graph);
    const sent = command.canWait
      ? (runnablePart(wanted, stored) ?? withoutLooseEnds({ ...stored.graph, layout: wanted.layout }))
      : alone.clashes.length === 0
        ? alone.graph
        : wanted;
    // Going back is no trial, or its failure would bring the unwanted design again.
    const change = travel === 'undo' ? { ...command.change, rollback: undefined } : command.change;
    return { sent, write: writeFor(stored.graph, sent, { ...command, change }) };
  }

  private refused(task: Task, command: Command, stored: Stored, problems: Problem[]): Outcome | Held {
    if (task.consent !== 'forced' && problems.every(({ mend }) => mend?.includes('"force"')))
      return { kind: 'risk', reasons: problems.map(({ message }) => message), command, consent: 'forced' };
    if (!command.canWait) return { isMade: false, problems };
    this.record(task, command, { before: stored.graph, after: command.after, refused: problems });
    return NOT_MADE;
  }

  /** Notes an edit that the service or the draft has taken. */
  private record(task: Task, command: Command, draft: Draft): void {
    batch(() => {
      const refused = command.canWait ? draft.refused : (this.draft.value?.refused ?? []);
      this.draft.value = isSameGraph(draft.before, draft.after) ? undefined : { ...draft, refused };
      for (const job of this.queue.value) job.seen = applied(command, job.seen).graph;
      this.addStep(task, command);
    });
  }

  private addStep({ step, travel }: Task, { write: _, starts: __, ...command }: Command): void {
    const { undo, redo } = this.steps;
    const stack = travel === 'undo' ? redo : undo;
    if (travel) this.steps[travel].value = this.steps[travel].value.filter((one) => one.step !== step);
    if (command.isRollback || isSameGraph(command.before, command.after)) return;
    const last = stack.value.at(-1);
    const whole = last?.step === step ? joined(last, command) : command;
    const others = stack.value.filter((one) => one !== last || one.step !== step).slice(1 - STEPS_KEPT);
    stack.value = isSameGraph(whole.before, whole.after) ? others : [...others, { ...whole, step }];
    if (!travel) redo.value = [];
  }

  /** Where the draft clashes with the service's graph, the page follows the service, and offers its own version. */
  private rebaseDraft(): void {
    const [draft, { graph }] = [this.draft.value, this.stored.value];
    if (!draft || draft.before === graph) return;
    const { graph: after, clashes } = applied(draft, graph, 'theirs');
    this.draft.value = isSameGraph(graph, after) ? undefined : { ...draft, before: graph, after };
    if (clashes.length === 0) return;
    const command = { label: 'the draft', before: after, after: applied(draft, graph).graph, canWait: true };
    this.ask({ kind: 'clash', reasons: clashes.map(describeClash), command, step: ++this.lastStep });
  }

  private noteDeletions(old: GraphDocument, before: GraphDocument): void {
    const isRenamed = (entry: BlockEntry): boolean =>
      Object.entries(before.blocks).some(([name, other]) => !hasBlock(old, name) && isEqual(entry, other));
    const isOffered = (name: string): boolean =>
      this.questions.value.some(
        ({ command }) => hasBlock(command.after, name) && !hasBlock(command.before, name),
      );
    const gone = Object.keys(old.blocks).filter(
      (name) => !hasBlock(before, name) && !isRenamed(old.blocks[name]) && !isOffered(name),
    );
    this.dismiss(
      ({ kind, command }) =>
        kind === 'deletion' && (gone.length > 0 || isSameGraph(applied(command, before).graph, before)),
    );
    if (gone.length === 0) return;
    const after = withoutLooseEnds(gone.reduce((graph, name) => withBlockFrom(graph, old, name), before));
    const command = { label: `restore ${gone.join(', ')}`, before, after, canWait: true };
    const reasons = [`Another client has deleted ${gone.join(', ')}.`];
    this.ask({ kind: 'deletion', reasons, command, step: ++this.lastStep });
  }

  /** An edit that was made on top of the held one, and would end its question, takes it along instead. */
  private hold(question: Question, job: Job): void {
    const next = this.queue.value.slice(1).find((other) => !other.travel && supersedes(other, question));
    if (!next) this.ask(question, job.outcome.resolve);
    else {
      next.command = joined(job.command, next.command);
      job.outcome.resolve(next.outcome.promise);
    }
  }

  private ask(question: Question, asker?: (outcome: Outcome | Promise<Outcome>) => void): void {
    if (asker) this.askers.set(question, asker);
    this.questions.value = [...this.questions.value, question];
  }

  private dismiss(isStale: (question: Question) => boolean): void {
    for (const question of this.questions.value.filter(isStale)) void this.answer(question, 'cancel');
  }
}
