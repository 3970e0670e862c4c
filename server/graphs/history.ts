import type { PartRef } from '../../dsp/changes/events.ts';
import type { Capture } from '../../dsp/changes/meter.ts';
import type { ChangeReport, DraftReport } from '../../dsp/changes/report.ts';
import { Reports } from '../../dsp/changes/report.ts';
import type { BlockRequest } from '../../dsp/compile/document.ts';
import { own } from '../../dsp/core/equal.ts';
import { quote } from '../../dsp/core/wording.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { HttpError } from '../problems.ts';
import type { Journal, JournalFormat } from './journal.ts';

/** An entry is the reports of one transaction. */
export const HISTORY_JOURNAL: JournalFormat = {
  extension: '.jsonl',
  header: '{"bumplessHistory":1}\n',
  keyOf(entry) {
    const isReport = (report: ChangeReport | null): boolean =>
      Number.isInteger(report?.id) && Number.isInteger(report?.transaction);
    return Array.isArray(entry) && entry.every(isReport) ? entry[0]?.transaction : undefined;
  },
};

import type { Request } from './machine/settings.ts';
import type { Replaced } from './replaced.ts';

const CAPTURES_KEPT = 16;

/** The reports of one graph in the service: those that wait, the recent ones, and the signals round the last few. */
export class History extends Reports {
  private readonly journal: Journal<readonly ChangeReport[]> | undefined;
  private readonly captures = new Map<ChangeReport, Capture>();
  /** The transactions that no longer wait, oldest first, each with its size as JSON. */
  private readonly past = new Map<number, number>();
  private pastBytes = 0;

  constructor(
    journal: Journal<readonly ChangeReport[]> | undefined,
    onUpdate: (report: ChangeReport) => void,
  ) {
    super(onUpdate);
    this.journal = journal;
    journal?.follow(() => this.madeSoFar());
  }

  /** The transactions that no longer wait, oldest first. */
  madeSoFar(): ChangeReport[][] {
    return [...this.past.keys()].map((id) => [...this.of(id)]);
  }

  /** Adds a backup's transactions, in the order of time. Returns how many are left out since others have their ids. */
  adopt(transactions: readonly ChangeReport[][]): number {
    const timeOf = ([{ time = '' }]: readonly ChangeReport[]): string => time;
    const taken = new Set(this.list().flatMap(({ id, transaction }) => [id, transaction]));
    const isFree = (reports: ChangeReport[]): boolean =>
      reports.every(({ id, transaction }) => !taken.has(id) && !taken.has(transaction));
    const clashing = transactions.filter(
      (reports) => !isFree(reports) && this.of(reports[0].transaction)[0]?.time !== reports[0].time,
    );
    const adopted = transactions
      .filter(isFree)
      .map((reports) =>
        reports.map(({ captured: _, ...report }) =>
          report.status === 'scheduled' ? { ...report, status: 'applied' as const } : report,
        ),
      );
    const waiting = [...this.transactions].filter(([id]) => !this.past.has(id));
    const past = [...adopted, ...this.madeSoFar()].sort((a, b) => timeOf(a).localeCompare(timeOf(b)));
    for (const map of [this.transactions, this.past]) map.clear();
    this.pastBytes = 0;
    for (const reports of past) {
      this.transactions.set(reports[0].transaction, reports);
      this.retire(reports[0].transaction);
    }
    for (const [id, reports] of waiting) this.transactions.set(id, reports);
    this.journal?.rewriteNext();
    return clashing.length;
  }

  /** Takes what an earlier service stored, but for the changes that are `waiting`. */
  restore(transactions: readonly ChangeReport[][], waiting: readonly number[]): void {
    for (const reports of transactions.filter(([{ transaction }]) => !waiting.includes(transaction))) {
      this.transactions.set(
        reports[0].transaction,
        reports.map(({ captured: _, ...report }) => report),
      );
      this.retire(reports[0].transaction);
    }
    this.closePast();
  }

  find(id: string): ChangeReport {
    const report = this.list().find((candidate) => String(candidate.id) === id);
    if (report) return report;
    throw new HttpError(404, {
      message: `There is no change ${quote(id)}.`,
      mend: `Choose one from the list, which has the last ${SERVICE_LIMITS.historyChanges}.`,
    });
  }

  override expect(id: number, at: number, summaries: readonly DraftReport[], spareId: number): void {
    const [{ time = new Date().toISOString() } = {}] = this.of(id);
    super.expect(id, at, summaries, spareId);
    for (const report of this.of(id)) report.time = time;
  }

  override update(ref: PartRef, fields: Partial<ChangeReport>): void {
    const report = this.of(ref.id)[ref.part];
    const isEnding = report?.status === 'scheduled' && fields.status !== undefined;
    super.update(ref, isEnding ? { ...fields, time: new Date().toISOString() } : fields);
    if (this.past.has(ref.id)) this.journal?.note(this.of(ref.id));
  }

  override close(id: number, ending: Partial<ChangeReport>): void {
    super.close(id, ending);
    this.retire(id);
  }

  /** A block's report gets the fields of that block, and the report of the wires all the rest. */
  made(id: number, { blocks = {}, ...rest }: Replaced, undoes?: number): void {
    if (undoes !== undefined) for (const report of this.of(id)) report.undoes = undoes;
    const left = { ...blocks };
    for (const report of this.of(id).filter(({ kind }) => kind !== 'wires')) {
      const patch = own(blocks, report.block);
      if (patch === null || patch?.type) continue;
      const isBypass = report.parameters !== undefined && 'bypass' in report.parameters;
      const fields = Object.entries(patch ?? {}).filter(([name]) => (name === 'bypass') === isBypass);
      report.replaced = Object.fromEntries(fields);
      const others = Object.entries(left[report.block] ?? {}).filter(
        ([name]) => !(name in (report.replaced as object)),
      );
      if (others.length > 0) left[report.block] = Object.fromEntries(others);
      else delete left[report.block];
    }
    const wires = this.of(id).find(({ kind }) => kind === 'wires');
    if (wires) wires.replaced = { ...rest, blocks: left };
    this.retire(id);
  }

  /** The request that puts back what a report's whole transaction has replaced. */
  undoing({ transaction, status }: ChangeReport): Request {
    const reports = this.of(transaction).filter(
      ({ replaced }) => replaced && Object.keys(replaced).length > 0,
    );
    if (reports.length === 0) {
      const isWaiting = status === 'scheduled' && !this.past.has(transaction);
      throw new HttpError(409, {
        message: `Change ${transaction} ${isWaiting ? 'has not been made yet' : 'has altered nothing'}.`,
        mend: isWaiting ? 'Cancel it instead.' : 'Choose another.',
      });
    }
    const whole = reports.find(({ kind }) => kind === 'wires')?.replaced as Replaced | undefined;
    const blocks = { ...whole?.blocks };
    for (const { kind, block, replaced } of reports)
      if (kind !== 'wires') blocks[block] = { ...own(blocks, block), ...replaced };
    if (whole) return { type: 'restore', undoes: transaction, replaced: { ...whole, blocks } };
    return {
      type: 'change',
      undoes: transaction,
      change: { blocks: blocks as Record<string, BlockRequest> },
    };
  }

  /** With no engine left to make them, the changes that the graph has taken in simply hold from the next start. */
  closePast(at?: number): void {
    for (const id of this.past.keys())
      super.close(id, { status: 'applied', ...(at !== undefined && { at }) });
  }

  addMeasurement(ref: PartRef, measurement: Partial<ChangeReport>, capture?: Capture): void {
    const report = this.of(ref.id)[ref.part];
    if (report && capture) this.captures.set(report, capture);
    for (const old of [...this.captures.keys()].slice(0, -CAPTURES_KEPT)) {
      this.captures.delete(old);
      delete old.captured;
    }
    this.update(ref, { ...measurement, ...(capture && { captured: true }) });
  }

  capture(report: ChangeReport): Capture | undefined {
    return this.captures.get(report);
  }

  clear(): void {
    for (const map of [this.transactions, this.past, this.captures]) map.clear();
    this.pastBytes = 0;
  }

  /** Counts a transaction among the past ones, of which the oldest are forgotten. */
  private retire(id: number): void {
    if (this.past.has(id) || this.of(id).length === 0) return;
    const bytes = JSON.stringify(this.of(id)).length;
    this.past.set(id, bytes);
    this.pastBytes += bytes;
    this.journal?.note(this.of(id));
    const { historyChanges, historyBytes } = SERVICE_LIMITS;
    for (const [oldest, size] of this.past) {
      if (oldest === id || (this.past.size <= historyChanges && this.pastBytes <= historyBytes)) break;
      this.past.delete(oldest);
      this.pastBytes -= size;
      this.remove(oldest);
    }
  }
}
