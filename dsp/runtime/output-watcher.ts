// Follows a running graph from outside, by its transactions and events, and cuts out the signals round each change.
// It loads no block, so that it is light enough for an engine's main thread.

import type { BlockEvent } from '../blocks/block.ts';
import { clickReach } from '../changes/deviation.ts';
import type { Outcome, OutputHistories } from '../changes/events.ts';
import type { OutputFigures } from '../changes/level.ts';
import type { Plan } from '../compile/plan.ts';
import type { OutputWatch, Part, Transaction } from '../compile/transaction.ts';
import { type RingHandle, SampleRing } from '../core/ring.ts';
import { CHUNK } from '../core/signal.ts';
import type { Realisation } from '../kernels/structures.ts';

/** A design, prepared or not. */
type Move = { kind: 'filter'; to: Realisation } | { kind: 'controller' };

/** A graph, and what each of its sources gave from the excerpt's `first` sample on. */
export interface Replayable {
  plan: Plan;
  sources: Map<string, Float64Array[]>;
}

/** One change at the Output, as plain data for any thread. */
export interface OutputExcerpt {
  id: number;
  /** Those that reach the Output. */
  parts: number[];
  /** The Output's channels from sample `start` on. The change begins `lead` samples into them. */
  actuals: Float64Array[];
  start: number;
  lead: number;
  /** Or why the change cannot be replayed. */
  replay: { first: number; warmUp: number; old: Replayable; next: Replayable } | string;
}

interface Watched {
  id: number;
  watch: OutputWatch;
  /** The first sample that it alters, the one from which it is complete, and the one after the last to judge. */
  begin: number;
  complete: number;
  end: number;
  old: { plan: Plan; histories: OutputHistories };
  next: Plan;
  obstacle?: string;
}

interface Pending {
  parts: Part<Move>[];
  left: number;
  /** The histories when it was committed. A rewiring's new blocks have theirs from then on. */
  histories?: OutputHistories;
  /** For a rewiring: what has been set since it was planned. */
  overtakers: Part<Move>[];
  watched?: Watched;
}

/** The shares of a history that warming up and judging may each take. */
const MOST_OF_HISTORY = 0.4;
const LONGEST_SETTLING_SECONDS = 1;
/** Changes that come faster are steps of a drag. If their replay is costly, only the last gets one. */
const DRAG_SECONDS = 0.25;

function withPart(plan: Plan, part: Part<Move>): Plan {
  const block = plan.blocks.get(part.block);
  if (block?.shape !== part.shape) return plan;
  const altered = { ...block };
  if (part.kind === 'parameters') altered.config = part.config;
  if (part.kind === 'bypass') altered.bypass = part.bypass;
  if (part.kind === 'design' && part.change.kind === 'filter')
    altered.config = { ...(block.config as object), realisation: part.change.to };
  plan.blocks.set(part.block, altered);
  return plan;
}

const copyOf = (plan: Plan): Plan => ({ ...plan, blocks: new Map(plan.blocks) });

/** Undefined if the ring does not hold those samples. */
function cut(handle: RingHandle, from: number, to: number): Float64Array[] | undefined {
  const ring = new SampleRing(handle);
  if (ring.written < to) return undefined;
  const lines = Array.from({ length: handle.lines }, (_, line) => {
    const samples = new Float64Array(to - from);
    // A source that came with the change gave nothing before.
    const first = Math.min(to, Math.max(from, handle.first));
    ring.read(line, first, samples, first - from, to - from);
    return samples;
  });
  return ring.oldest(CHUNK) > Math.max(from, handle.first) ? undefined : lines;
}

/** What the Output's own samples show. */
export function withoutReplay({ actuals, lead }: OutputExcerpt, unmeasured?: string): OutputFigures {
  const peakIn = (from: number, to?: number): number =>
    Math.max(
      ...actuals.map((actual) =>
        actual.subarray(from, to).reduce((most, x) => Math.max(most, Math.abs(x)), 0),
      ),
    );
  const peaks = actuals.length > 0 && {
    peak: peakIn(lead),
    peakBefore: peakIn(0, lead),
    peakAfter: peakIn(-lead),
  };
  return { ...peaks, ...(unmeasured && { unmeasured }) };
}

export class OutputWatcher {
  /** What is running. It is altered in place, and copied for each change that is watched. */
  private plan: Plan;
  private histories: OutputHistories = { output: undefined, sources: new Map() };
  private readonly pending = new Map<number, Pending>();
  private watched: Watched[] = [];
  /** The sample from which the last change was complete. */
  private calmFrom = Number.NEGATIVE_INFINITY;

  constructor(plan: Plan) {
    this.plan = copyOf(plan);
  }

  /** It takes the place of any with the same id. */
  expect({ id, parts }: Transaction<Move>): void {
    this.pending.set(id, { parts, left: parts.length, overtakers: [] });
  }

  /** For a transaction that was withdrawn, unless it was too late for that. */
  forget(id: number): void {
    if (!this.pending.get(id)?.histories) this.pending.delete(id);
  }

  onEvent(event: BlockEvent): void {
    if (event.type === 'outputHistories') this.histories = event.histories;
    else if (event.type === 'applied' || event.type === 'skipped') this.settle(event);
    else if (event.type === 'committed') {
      const pending = this.pending.get(event.id);
      if (pending) pending.histories = this.histories;
    }
  }

  /** Whether `take` has anything for a graph that is at that sample. */
  isDue(now: number): boolean {
    return this.watched.length > 0 && this.watched[0].end <= now;
  }

  /** The changes whose samples are all there. If the run `hasEnded`, that is all of them. */
  take(now: number, hasEnded = false): OutputExcerpt[] {
    const due = this.watched.filter(({ end }) => hasEnded || end <= now);
    this.watched = this.watched.filter((watched) => !due.includes(watched));
    return due.map((watched) => this.excerptOf(watched, Math.min(now, watched.end)));
  }

  private settle(outcome: Outcome): void {
    const pending = this.pending.get(outcome.id);
    const part = pending?.parts[outcome.part];
    if (!pending || !part) return;
    if (--pending.left === 0) this.pending.delete(outcome.id);
    if (outcome.type === 'skipped') return;
    const watch = pending.parts.find((one) => one.watch)?.watch;
    if (watch && !pending.watched) pending.watched = this.begin(outcome.id, outcome.at, watch, pending);
    const { watched } = pending;
    if (part.kind === 'wires') this.plan = pending.overtakers.reduce(withPart, copyOf(part.rewiring.plan));
    else {
      const isSource = Object.values(this.plan.blocks.get(part.block)?.inputs ?? {}).every(
        ({ source }) => !source,
      );
      if (watched && isSource && watched.old.histories.sources.has(part.block) && part.kind !== 'none')
        watched.obstacle = 'the source itself changed';
      withPart(this.plan, part);
      for (const [id, other] of this.pending)
        if (id !== outcome.id && other.histories && other.parts.at(-1)?.kind === 'wires')
          other.overtakers.push(part);
    }
    if (watched) watched.next = this.plan;
  }

  private begin(
    id: number,
    at: number,
    watch: OutputWatch,
    { histories = this.histories }: Pending,
  ): Watched {
    const { sampleRate } = this.plan;
    const reach = clickReach(sampleRate);
    const [begin, complete] = [at - watch.lead, at + watch.length];
    const settling = Math.min(watch.settling, Math.round(LONGEST_SETTLING_SECONDS * sampleRate));
    const longest = Math.floor(MOST_OF_HISTORY * (histories.output?.capacity ?? 0));
    const end = Math.min(complete + settling + 2 * reach, begin + longest);
    const old = { plan: this.plan, histories };
    const watched: Watched = { id, watch, begin, complete, end, old, next: this.plan };
    if (this.calmFrom > begin - reach) watched.obstacle = 'an earlier change was still under way';
    for (const earlier of this.watched) {
      const isDragged = begin < Math.min(earlier.end, earlier.begin + DRAG_SECONDS * sampleRate);
      if (isDragged && earlier.watch.isCostly) earlier.obstacle = 'the next change came too soon';
      earlier.end = Math.min(earlier.end, begin);
    }
    this.plan = copyOf(this.plan);
    this.calmFrom = Math.max(this.calmFrom, Math.min(complete, end));
    this.watched.push(watched);
    return watched;
  }

  private excerptOf(watched: Watched, end: number): OutputExcerpt {
    const { id, watch, begin, old } = watched;
    const { output } = old.histories;
    const reach = clickReach(this.plan.sampleRate);
    const start = begin - reach;
    const actuals = (output && end > begin && cut(output, start, end)) || [];
    const excerpt = { id, parts: watch.parts, actuals, start, lead: reach };
    if (!output) return { ...excerpt, replay: 'it has too many channels' };
    if (end < begin + 1.5 * reach)
      return {
        ...excerpt,
        replay: end < watched.end ? 'the signal ended too soon' : 'the next change came too soon',
      };
    if (watched.obstacle) return { ...excerpt, replay: watched.obstacle };
    if (start < output.first) return { ...excerpt, replay: 'the graph had only just started' };

    const first = Math.max(output.first, start - Math.floor(MOST_OF_HISTORY * output.capacity));
    const cuts = new Map<SharedArrayBuffer, Float64Array[] | undefined>();
    const replayable = (plan: Plan, { sources }: OutputHistories): Replayable => ({
      plan,
      sources: new Map(
        [...sources].flatMap(([name, handle]) => {
          if (!cuts.has(handle.buffer)) cuts.set(handle.buffer, cut(handle, first, end));
          const lines = cuts.get(handle.buffer);
          return lines ? [[name, lines]] : [];
        }),
      ),
    });
    if (actuals.length === 0) return { ...excerpt, replay: 'the machine was too busy' };
    const versions = {
      old: replayable(old.plan, old.histories),
      next: replayable(watched.next, this.histories),
    };
    return { ...excerpt, replay: { first, warmUp: watch.warmUp, ...versions } };
  }
}
