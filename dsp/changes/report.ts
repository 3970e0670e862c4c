import type { LoopMargins } from '../analysis/closed-loop.ts';
import type { DesignSource } from '../design/schema.ts';
import type { Judgement, Outcome, PartRef } from './events.ts';
import type { ComparedLevels, LevelChange, OutputFigures } from './level.ts';
import type { Measurement } from './meter.ts';
import type { Strategy } from './strategies.ts';

/** What a change asks of one block, or of the wires. */
export interface DraftReport {
  /** For wires, one of the blocks concerned. */
  block: string;
  kind: 'design' | 'parameters' | 'wires';
  /** For parameters it is `blend`: they move as their block's description says. */
  strategy: Strategy;
  /** A Filter's whole design; empty for anything else. */
  design: DesignSource;
  /** Those that it alters, with null for a default. */
  parameters?: Record<string, unknown>;
  wires?: { added: string[]; removed: string[] };
  /** Those of the loop that it alters, after the change, if there is a model of the plant. */
  margins?: LoopMargins;
  /** Set on the first report of a block that is in a closed loop. */
  inLoop?: true;
  /** Set if a `rollback` watches it. The block then emits `rolledBack` or `proven`. */
  onTrial?: true;
  /** What the whole change is predicted to do at the Output, if this part reaches it. */
  level?: LevelChange;
  /** With the first part that has a `level`. A dry run gives it, and a report does not keep it. */
  compared?: ComparedLevels;
  /** What it was measured to do there. It is empty while a measurement is still to come. */
  output?: OutputFigures;
  /** What to know before making it. Of a whole change's warnings, each stands with one part only. */
  warnings?: string[];
  /** The preset that it recalls. */
  preset?: string;
}

/** What became of a change to one block. The measurement follows once the transient has passed. */
export interface ChangeReport extends DraftReport, Partial<Measurement>, Partial<Pick<Judgement, 'loop'>> {
  id: number;
  /** Reports of blocks that change together have the same: the `id` of the first. */
  transaction: number;
  at: number;
  /** `skipped`: a later change overtook it, or `reason` says why not. `unchanged`: it asked for what was running. */
  status: 'scheduled' | 'applied' | 'skipped' | 'unchanged' | 'cancelled' | 'rolledBack';
  /** Set if the graph was not running, so that it was only stored. */
  stored?: true;
  /** The sample from which the previous design ran again. */
  rolledBackAt?: number;
  reason?: string;
  residueDb?: number;
  /** In the service: when it was made or ended, or until then when it was asked for. ISO 8601, in UTC. */
  time?: string;
  /** In the service: the values that it replaced. */
  replaced?: Record<string, unknown>;
  /** The transaction that it is the undo of. */
  undoes?: number;
  /** Whether the service still holds the signals around it. */
  captured?: boolean;
}

/** The reports of one graph's changes, live or offline. */
export class Reports {
  protected readonly transactions = new Map<number, ChangeReport[]>();
  private readonly onUpdate: (report: ChangeReport) => void;

  constructor(onUpdate: (report: ChangeReport) => void = () => undefined) {
    this.onUpdate = onUpdate;
  }

  /** Oldest first. */
  list(): ChangeReport[] {
    return [...this.transactions.values()].flat();
  }

  of(id: number): readonly ChangeReport[] {
    return this.transactions.get(id) ?? [];
  }

  /** Lists a change that is to come. Its further reports get ids from `spareId` on, or keep those that they had. */
  expect(id: number, at: number, summaries: readonly DraftReport[], spareId: number): void {
    let nextId = spareId;
    const spare = this.of(id).slice(1);
    const idOf = ({ block }: DraftReport): number => {
      const index = spare.findIndex((report) => report.block === block);
      return index < 0 ? nextId++ : spare.splice(index, 1)[0].id;
    };
    this.transactions.set(
      id,
      summaries.map(({ compared: _, ...summary }, part) => ({
        id: part === 0 ? id : idOf(summary),
        transaction: id,
        at,
        ...summary,
        status: 'scheduled',
      })),
    );
  }

  settle(outcome: Outcome): void {
    if (this.of(outcome.id)[outcome.part]?.status !== 'scheduled') return;
    if (outcome.type === 'skipped') this.update(outcome, { status: 'skipped' });
    else {
      const { at, altered, residueDb, strategy } = outcome;
      this.update(outcome, {
        at,
        status: altered ? 'applied' : 'unchanged',
        ...(strategy && { strategy }),
        ...(residueDb !== undefined && { residueDb }),
      });
    }
  }

  /** Ends every part of a transaction that has not happened. */
  close(id: number, ending: Partial<ChangeReport>): void {
    for (const [part, { status }] of this.of(id).entries())
      if (status === 'scheduled') this.update({ id, part }, ending);
  }

  update({ id, part }: PartRef, fields: Partial<ChangeReport>): void {
    const report = this.of(id)[part];
    if (report) this.onUpdate(Object.assign(report, fields));
  }

  remove(id: number): void {
    this.transactions.delete(id);
  }
}
