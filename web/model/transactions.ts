import type { ChangeReport } from '../../dsp/changes/report.ts';
import { isRecord } from '../../dsp/core/schema.ts';

const DRAG_GAP_MS = 1000;

const timeOf = ([{ time = '' }]: ChangeReport[]): number => Date.parse(time) || 0;

/** The reports of each change together, newest first. The service lists them as asked for, which is not as made. */
export function transactionsOf(reports: readonly ChangeReport[]): ChangeReport[][] {
  const all = [...Map.groupBy(reports, ({ transaction }) => transaction).values()];
  return all.sort((a, b) => timeOf(a) - timeOf(b)).reverse();
}

/** What a change has set, down to the fields of a design. Undefined for one that is never a step of a drag. */
function fieldsSetBy(reports: readonly ChangeReport[]): string | undefined {
  const isPlain = ({ kind, status, preset, undoes, onTrial }: ChangeReport): boolean =>
    kind !== 'wires' &&
    ['applied', 'skipped', 'unchanged'].includes(status) &&
    !(preset ?? undoes ?? onTrial);
  const fields = reports.map(({ block, replaced = {} }) => [
    block,
    Object.entries(replaced).map(([name, value]) => [name, isRecord(value) && Object.keys(value).sort()]),
  ]);
  return reports.every(isPlain) ? JSON.stringify(fields) : undefined;
}

/**
 * Joins the steps of each drag: changes of the very same fields in quick succession, so that the undo of the oldest
 * takes back all of them. They stay newest first.
 */
export function dragsOf(transactions: readonly ChangeReport[][]): ChangeReport[][][] {
  const drags: ChangeReport[][][] = [];
  for (const [i, reports] of transactions.entries()) {
    const [newer, fields] = [transactions[i - 1], fieldsSetBy(reports)];
    const goesOn =
      newer && fields && fields === fieldsSetBy(newer) && timeOf(newer) - timeOf(reports) < DRAG_GAP_MS;
    if (goesOn) drags[drags.length - 1].push(reports);
    else drags.push([reports]);
  }
  return drags;
}

export const isMade = ({ status }: ChangeReport): boolean => status === 'applied' || status === 'rolledBack';
