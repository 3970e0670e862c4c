import { computed, type Signal, signal } from '@preact/signals';
import type { ChangeReport } from '../../dsp/changes/report.ts';
import { isEqual } from '../../dsp/core/equal.ts';
import { refuse } from '../../dsp/core/errors.ts';
import { HUGE } from '../../dsp/core/limits.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import { problemsFrom } from '../api/client.ts';
import { rounded } from '../format.ts';
import { analyse } from './analyse.ts';
import { hasCapability } from './capabilities.ts';
import { coalesce } from './coalesce.ts';
import { applied } from './editing/commands.ts';
import { withFields } from './editing/edits.ts';
import type { LoopSignals } from './loop-signals.ts';
import { inPlaceOfPid, LoopTests, type TestBounds } from './loop-tests.ts';
import { modelOf, withSetpointMoved } from './loop-wiring.ts';
import type { OpenGraph } from './open-graph.ts';
import { perBlock } from './per-block.ts';
import { passingProblems } from './problems.ts';
import { stored } from './stored.ts';
import type { LOOP_STRATEGIES } from './strategies.ts';
import { rateOf, type Structure } from './wiring.ts';

/** What the user has typed. The view has a default for each. */
export interface LoopSettings extends Partial<TestBounds> {
  setpointStep?: number;
  outputStep?: number;
  pi?: boolean;
  maxGain?: number;
  waitSeconds?: number;
  trialError?: number;
  trialSeconds?: number;
}

export interface TrialBounds {
  error: number;
  seconds: number;
}

/** A trial that was begun here. Its report does not hold the bounds. */
export interface Trial extends TrialBounds {
  change: number;
  design: DesignSource;
  /** The experiment that is its pulse of load, or 0 if none has started; left out until that has been tried. */
  pulse?: number;
  /** Set once the page has ended it for a fault within the bound: that fault, and the change that took it back. */
  ending?: { fault: string; change?: number };
}

interface Proposal {
  design: DesignSource;
  /** The design that ran when it was begun, so that another client's changes since then are not overwritten. */
  base: DesignSource;
  /** The Ms that it was designed for, unless it was typed. */
  ms?: number;
}

/** With no measurement of the noise: an error of `maxError` may ask this many amplitudes of the actuator. */
const GAIN_A_BOUND = 20;
const USUAL_MS = 1.4;

/** One controller's proposed design, which waits for a button since it moves a real plant, and what is known of that plant. */
export class Tuning {
  readonly graph: OpenGraph;
  readonly block: string;
  readonly tests = new LoopTests(this);
  readonly settings: Signal<LoopSettings>;
  readonly trial: Signal<Trial | undefined>;
  /** The time of the last experiment whose message was closed. */
  readonly dismissed: Signal<string>;
  readonly strategy = signal<(typeof LOOP_STRATEGIES)[number]>('auto');
  readonly problems = passingProblems(() => this.graph.circumstances());
  /** Where the slider stands, while its design is being worked out. */
  readonly asked = signal<{ ms: number; bounds: TestBounds } | undefined>(undefined);
  /** Set while an Apply or the start of an experiment is on its way, so that a double click counts once. */
  readonly isSending = signal(false);
  readonly entry = computed(() => this.graph.structure.value.graph.blocks[this.block] ?? {});
  readonly running = computed(() => (this.entry.value.design ?? {}) as DesignSource);
  /** With what another client has altered since it was begun, since that is what Apply would run. */
  readonly proposed = computed(() => {
    const proposal = this.proposal.value;
    if (!proposal) return undefined;
    const { graph } = this.graph.structure.value;
    const [before, after] = [proposal.base, proposal.design].map((design) =>
      withFields(graph, this.block, { design }),
    );
    return applied({ before, after }, graph).graph.blocks[this.block]?.design as DesignSource | undefined;
  });
  readonly design = computed(() => this.proposed.value ?? this.running.value);
  readonly wantedMs = computed(() => this.asked.value?.ms ?? this.proposal.value?.ms);
  readonly sampleRate = computed(() => rateOf(this.graph.structure.value, this.block));
  /** A Filter has no manual mode, and keeps no model. */
  readonly isFilter = computed(() => hasCapability(this.graph.structure.value, this.block, 'filter'));
  readonly isManual = computed(() => (this.entry.value.manual ?? false) !== false);
  readonly isScheduled = computed(() => this.entry.value.gainSchedule !== undefined);
  /** The latest change of the design that has been made, or made and rolled back. */
  readonly lastChange = computed(() => this.changes.value.findLast(({ kind }) => kind === 'design'));
  /** The last tuning's findings, unless the plant or the block's model has changed since. */
  readonly fit = computed(() => {
    const fit = this.tests.fit.value;
    if (!fit || this.hasPlantChangedSince(fit.experiment.time)) return undefined;
    const isReplaced = this.hasChangedSince(fit.experiment.time, 'plant');
    return isReplaced && !isEqual(fit.model, this.entry.value.plant) ? undefined : fit;
  });
  /** What forecasts are made with. With a gain schedule they would be of gains that do not run. */
  readonly model = computed(() =>
    this.isScheduled.value
      ? undefined
      : (this.fit.value?.model ?? modelOf(this.graph.structure.value, this.block)),
  );
  private readonly proposal: Signal<Proposal | undefined>;
  /** The time of the last tuning whose design has been proposed. */
  private readonly offered: Signal<string>;
  private readonly changes = computed(() =>
    this.graph.changes.value.filter(
      ({ block, status }) => block === this.block && (status === 'applied' || status === 'rolledBack'),
    ),
  );

  constructor(graph: OpenGraph, block: string) {
    this.graph = graph;
    this.block = block;
    const key = `${graph.id}.${block}`;
    this.settings = stored(`loop.${key}`, {}, 'tab');
    this.proposal = stored(`proposal.${key}`, undefined, 'tab');
    this.trial = stored(`trial.${key}`, undefined, 'tab');
    this.offered = stored(`offered.${key}`, '', 'tab');
    this.dismissed = stored(`dismissed.${key}`, '');
  }

  /** The bounds on one line of the output, under a design. */
  limits(line: number, design = this.running.value): [number, number] {
    const given = (name: 'min' | 'max'): number[] =>
      [this.entry.value[name], design[name]]
        .map((bound) => (Array.isArray(bound) ? bound[line] : bound))
        .filter((bound) => typeof bound === 'number');
    return [Math.max(-HUGE, ...given('min')), Math.min(HUGE, ...given('max'))];
  }

  hasChangedSince(time: string, field: 'design' | 'plant'): boolean {
    const alters = ({ kind, status, parameters = {}, replaced = {} }: ChangeReport): boolean =>
      field === 'design'
        ? kind === 'design' && status === 'applied'
        : field in { ...parameters, ...replaced };
    return this.changes.value.some((report) => (report.time ?? '') > time && alters(report));
  }

  /** Whether another block of a loop has changed, or a wire other than a set-point's. */
  hasPlantChangedSince(time: string): boolean {
    const alters = ({ block, inLoop, wires }: ChangeReport): boolean =>
      wires?.removed.length
        ? wires.removed.some((wire) => !wire.endsWith('.setpoint'))
        : inLoop === true && block !== this.block;
    return this.graph.changes.value.some(
      (report) => report.status === 'applied' && (report.time ?? '') > time && alters(report),
    );
  }

  adjust(settings: LoopSettings): void {
    this.settings.value = { ...this.settings.value, ...settings };
    this.problems.value = [];
  }

  propose(design: DesignSource | undefined, ms?: number): void {
    const base = this.proposal.value?.base ?? this.running.value;
    this.proposal.value = design && !isEqual(design, this.running.value) ? { design, base, ms } : undefined;
    this.asked.value = undefined;
    this.problems.value = [];
  }

  /** Proposes a tuning's design once, also if the tuning ended while the page was away. */
  offerFit(bounds: TestBounds): void {
    const { experiment, tuned } = this.fit.value ?? {};
    if (!experiment || experiment.time <= this.offered.value || experiment.time <= this.dismissed.value)
      return;
    this.offered.value = experiment.time;
    const isOvertaken = tuned
      ? !isEqual(tuned.before.design, this.running.value)
      : this.hasChangedSince(experiment.time, 'design');
    if (isOvertaken) return;
    if (!tuned) this.designFor(USUAL_MS, bounds);
    else if (tuned.outcome === 'proposed' && experiment.request.kind === 'tune') {
      this.proposal.value = undefined;
      this.propose(tuned.after.design, experiment.request.ms);
    }
  }

  /** Proposes the best PID for the model within this Ms. Nothing is measured. */
  designFor(ms: number, bounds: TestBounds): void {
    this.asked.value = { ms, bounds };
    void this.redesign();
  }

  /** The bound on a design's gain at high frequencies, where no tuning has measured the noise. */
  guessedGain({ amplitude, maxError }: TestBounds): number {
    return rounded((GAIN_A_BOUND * amplitude) / maxError, 2);
  }

  /** With `rollback` it is a trial. A tuning's model goes with it, so that it guards later changes. */
  async apply(rollback?: TrialBounds): Promise<void> {
    const { graph, block } = this;
    const proposal = this.proposal.value;
    if (!proposal || this.isSending.value) return;
    this.isSending.value = true;
    const { design } = proposal;
    const plant = this.isFilter.value ? undefined : this.fit.value?.model;
    const base = withFields(graph.editor.shown.value, block, { design: proposal.base });
    const { problems, change, made } = await graph.editor.set(
      `retune ${block}`,
      { [block]: { design, ...(plant && { plant }) } },
      { base, change: { strategy: this.strategy.value, ...(rollback && { rollback }) } },
    );
    this.isSending.value = false;
    this.problems.value = problems;
    if (!made) return;
    const tried = made.blocks[block].design as DesignSource;
    this.trial.value = rollback && change !== undefined ? { ...rollback, change, design: tried } : undefined;
    const later = this.proposal.value;
    this.proposal.value = later && later !== proposal ? { ...later, base: design } : undefined;
  }

  /** Brings back the design that the last one replaced. `fault` is why, if that ends a trial. */
  async takeBack(fault?: string): Promise<void> {
    const { graph, block } = this;
    const [trial, design] = [this.trial.value, this.lastChange.value?.replaced?.design];
    if (!design) return;
    if (trial && fault) this.trial.value = { ...trial, ending: { fault } };
    const { problems, change } = await graph.editor.set(
      `take back the tuning of ${block}`,
      {
        [block]: { design },
      },
      { isRollback: true },
    );
    this.problems.value = problems;
    if (trial && fault) this.trial.value = { ...trial, ending: { fault, change } };
  }

  async set(label: string, parameters: Record<string, unknown>): Promise<void> {
    this.problems.value = (await this.graph.editor.set(label, { [this.block]: parameters })).problems;
  }

  async attempt(work: Promise<unknown>): Promise<void> {
    this.problems.value = [];
    this.isSending.value = true;
    this.problems.value = await problemsFrom(work);
    this.isSending.value = false;
  }

  /** Steps the set-point, or in manual mode the output. Each call starts from the last, even before that is sent. */
  async step(size: number, signals: LoopSignals): Promise<void> {
    const { graph, block } = this;
    const shown = graph.editor.shown.value;
    const { manual = false } = shown.blocks[block];
    if (manual !== false && manual !== null) {
      const levels = signals.actuatorsAt().map((level, line) => {
        const given = Array.isArray(manual) ? manual[line] : manual;
        return rounded((typeof given === 'number' ? given : level) + (line === signals.line ? size : 0), 7);
      });
      return this.set(`step the output of ${block}`, { manual: levels.length === 1 ? levels[0] : levels });
    }
    const moved = withSetpointMoved({ ...graph.structure.value, graph: shown } as Structure, block, size);
    this.problems.value = moved
      ? (await graph.editor.perform(`step the set-point of ${block}`, () => moved)).problems
      : [
          {
            message: 'This block has no set-point.',
            mend: 'Feed it the error from a Sum, or use a Controller.',
          },
        ];
  }

  private readonly redesign = coalesce(async () => {
    const [asked, model] = [this.asked.value, this.model.value];
    if (!model) this.asked.value = undefined;
    if (!asked || !model) return;
    const { pi, maxGain } = this.settings.value;
    const guessed = this.guessedGain(asked.bounds);
    const { caution = 1, ...found } = this.fit.value?.tuned?.bounds ?? { caution: 1 };
    const bounds = { maxGain: guessed, quietGain: guessed, visibleGain: 0, ...found, caution };
    const given = maxGain && { maxGain, quietGain: maxGain, visibleGain: 0 };
    const wishes = { model, sampleRate: this.sampleRate.value, ms: asked.ms, pi, ...bounds, ...given };
    const problems = await problemsFrom(
      analyse('designFor', wishes).then((tuning) => {
        const latest = this.asked.value;
        // The user has typed or discarded meanwhile.
        if (!latest) return;
        if (typeof tuning === 'string') refuse({ message: tuning });
        this.propose(inPlaceOfPid(this.running.value, { ...tuning.design }, this.isFilter.value), asked.ms);
        if (latest !== asked) this.asked.value = latest;
      }),
    );
    if (problems.length === 0) return;
    this.problems.value = problems;
    if (this.asked.value === asked) this.asked.value = undefined;
  });
}

export const tuningOf = perBlock((graph, block) => new Tuning(graph, block));
