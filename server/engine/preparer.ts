import type { JobAnswer } from '../../dsp/blocks/block.ts';
import type { Change } from '../../dsp/changes/change.ts';
import type { Histories } from '../../dsp/changes/events.ts';
import type { Job } from '../../dsp/changes/jobs.ts';
import { hasHeavyWork, runJob } from '../../dsp/changes/jobs.ts';
import { pack } from '../../dsp/changes/packing.ts';
import type { HeadStart, PreparedChange } from '../../dsp/changes/prepare.ts';
import { headStarts, warmingSpeed } from '../../dsp/changes/warming.ts';
import type { Part, Transaction } from '../../dsp/compile/transaction.ts';
import { isEqual } from '../../dsp/core/equal.ts';
import { Refusal, withinAsync } from '../../dsp/core/errors.ts';
import { accountFor } from '../../dsp/core/shared-memory.ts';
import { usesConvolver } from '../../dsp/kernels/convolver/stages.ts';
import { answerOf } from './serve-jobs.ts';
import { numericsPool } from './thread-pool.ts';

/** Of all lines together: a millisecond or so of a usual filter. */
const MOST_SAMPLES_IN_PLACE = 2 ** 16;

interface Staged {
  /** By block. `source` is kept, so that a transaction that is resolved again is not prepared again. */
  changes: Map<string, { source: Change; prepared: Promise<PreparedChange>; ready?: PreparedChange }>;
  cancellation: AbortController;
}

/** Does the heavy work of an engine's transactions, and holds the results until they are submitted. */
export class Preparer {
  /** The histories of the filters that are running. */
  readonly histories = new Map<string, Histories>();
  /** Apart, so that a change that is wanted now never waits for one that is wanted later. */
  private readonly urgent = numericsPool('Planning', { keepsOne: true });
  private readonly patient = numericsPool('Planning', { keepsOne: true, mostThreads: 2 });
  private readonly staged = new Map<number, Staged>();
  private isStandingBy = false;

  /** Starts a thread ahead of the first change. Without this, an idle engine saves its memory. */
  standBy(): void {
    this.isStandingBy = true;
    this.urgent.warmUp();
  }

  /** `now` is the graph's next sample. */
  async prepare({ id, at, parts }: Transaction<Change>, now: number): Promise<void> {
    const designs = parts.filter((part) => part.kind === 'design');
    const isStaged = ({ block, change }: (typeof designs)[number]): boolean =>
      isEqual(this.staged.get(id)?.changes.get(block)?.source, change);
    if (!designs.every(isStaged)) this.discard(id);
    const staged: Staged = this.staged.get(id) ?? { changes: new Map(), cancellation: new AbortController() };
    this.staged.set(id, staged);
    const { signal } = staged.cancellation;
    const pool = at === undefined ? this.urgent : this.patient;
    const entries = designs.map(({ block, change }) => {
      const entry = staged.changes.get(block) ?? {
        source: change,
        prepared: hasHeavyWork(change)
          ? withinAsync({ block }, () => pool.run<PreparedChange>(change, signal))
          : Promise.resolve(runJob(change)),
      };
      staged.changes.set(block, entry);
      return entry;
    });
    const prepared = await Promise.all(entries.map((entry) => entry.prepared));

    // A change that is still far off has the time to warm on the audio thread.
    const late = designs.flatMap(({ block, change, period }, index) => {
      const histories = this.histories.get(block);
      if (change.kind !== 'filter') return [];
      const needed = period * Math.max(change.warmLength, change.newHistory?.kept ?? 0);
      const isNear = (at ?? now) - now < (4 * needed) / warmingSpeed(change.to);
      return histories && needed > 0 && isNear ? { index, change, histories } : [];
    });
    const starts = late.length > 0 ? await this.headStarts(late, signal) : [];
    for (const { memory } of starts.flatMap(({ convolvers }) => convolvers ?? []))
      accountFor(memory.buffer as unknown as SharedArrayBuffer);
    for (const [index, entry] of entries.entries()) {
      const headStart = starts[late.findIndex((other) => other.index === index)];
      entry.ready = { ...prepared[index], ...(headStart && { headStart }) };
    }
  }

  /** Undefined if it has a change other than those that were prepared for it. */
  complete(transaction: Transaction<Change>): Transaction | undefined {
    const parts = transaction.parts.map((part): Part | undefined => {
      if (part.kind !== 'design') return part;
      const entry = this.staged.get(transaction.id)?.changes.get(part.block);
      if (!entry?.ready || !isEqual(entry.source, part.change)) return undefined;
      const { ready, source } = entry;
      const lines = this.histories.get(part.block)?.input.lines;
      const canPack = lines && ready.kind === 'filter' && source.kind === 'filter';
      return { ...part, change: canPack ? pack(ready, source.from, lines) : ready };
    });
    return parts.every((part) => part !== undefined) ? { ...transaction, parts } : undefined;
  }

  /** Also cancels any work on it. Returns whether there was anything. */
  discard(id: number): boolean {
    this.staged.get(id)?.cancellation.abort(new Refusal([{ message: 'Planning was cancelled.' }]));
    return this.staged.delete(id);
  }

  /** For a running block. */
  answer(job: Job): Promise<JobAnswer> {
    return answerOf(() => this.patient.run(job));
  }

  async close(): Promise<void> {
    await Promise.all([this.urgent.close(), this.patient.close()]);
  }

  /** Small ones are not worth another thread, unless this one has a device to serve. */
  private async headStarts(
    list: Parameters<typeof headStarts>[0],
    signal: AbortSignal,
  ): Promise<HeadStart[]> {
    const samples = list.reduce(
      (sum, { change, histories }) =>
        sum + histories.input.lines * Math.max(change.warmLength, change.newHistory?.kept ?? 0),
      0,
    );
    const isSmall = samples <= MOST_SAMPLES_IN_PLACE && !list.some(({ change }) => usesConvolver(change.to));
    return isSmall && !this.isStandingBy
      ? headStarts(list)
      : this.urgent.run({ kind: 'headStarts', list }, signal);
  }
}
