import type { ChangeReport } from '../../dsp/changes/report.ts';

/** The reports of each change together, newest first. The service lists them as asked for, which is not as made. */
export function transactionsOf(reports: readonly ChangeReport[]): ChangeReport[][] {
  const timeOf = ([{ time = '' }]: ChangeReport[]): number => Date.parse(time) || 0;
  const all = [...Map.groupBy(reports, ({ transaction }) => transaction).values()];
  return all.sort((a, b) => timeOf(a) - timeOf(b)).reverse();
}

export const isMade = ({ status }: ChangeReport): boolean => status === 'applied' || status === 'rolledBack';
