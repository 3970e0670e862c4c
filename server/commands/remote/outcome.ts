// Follows an accepted change until it has been measured, and says what became of it.

import { setTimeout as sleep } from 'node:timers/promises';
import { isAwaited } from '../../../dsp/changes/level.ts';
import type { ChangeReport } from '../../../dsp/changes/report.ts';
import { verdictLine } from '../../../dsp/changes/verdict.ts';
import type { ChangeAnswer, GraphDetail } from '../../api-schemas.ts';
import type { Client } from '../../library/client.ts';
import { printedRemarks } from '../printed-remarks.ts';
import { forecastLines } from './forecast.ts';
import { printJson, printLines, type RemoteOptions } from './service.ts';

export interface ChangeFlags extends RemoteOptions {
  at?: number;
  atSeconds?: number;
  wait: boolean;
  dryRun?: boolean;
  force?: boolean;
}

const POLL_MS = 100;
/** A loop is watched for 5 s, and a filter for at most 1 s. */
const DESIGN_SECONDS = 8;
/** A fade is watched for 0.1 s. Many have no ideal to be measured against, so this wait is often in vain. */
const FADE_SECONDS = 0.5;
const LONGEST_WAIT_MS = 30_000;

function isFinal({ status, kind, at, transient, loop, output }: ChangeReport, graph: GraphDetail): boolean {
  if (status !== 'applied') return status !== 'scheduled';
  const seconds = (graph.stats.samples - at) / graph.sampleRate;
  if (isAwaited(output)) return seconds > DESIGN_SECONDS;
  return Boolean(transient || loop) || seconds > (kind === 'design' ? DESIGN_SECONDS : FADE_SECONDS);
}

/** A change's reports once it has been measured, or as they stand when `signal` is aborted. */
export async function finalReports(
  client: Client,
  id: string,
  change: number | undefined,
  signal?: AbortSignal,
): Promise<{ graph: GraphDetail; reports: ChangeReport[] }> {
  const deadline = Date.now() + LONGEST_WAIT_MS;
  for (; ; await sleep(POLL_MS)) {
    const graph = await client.get(id);
    const reports = (await client.changes(id)).filter(({ transaction }) => transaction === change);
    const isOver = reports.every((report) => isFinal(report, graph));
    if (isOver || graph.status !== 'running' || signal?.aborted || Date.now() >= deadline)
      return { graph, reports };
  }
}

/** Prints a verdict for each block of the change. One that was not made, or was undone, fails the command. */
export async function reportChange(
  client: Client,
  id: string,
  answer: ChangeAnswer,
  { at, atSeconds, wait, json }: ChangeFlags,
): Promise<void> {
  if (answer.dryRun) {
    if (json) printJson({ graph: id, ...answer });
    else printLines(forecastLines(answer));
    return;
  }
  if (answer.warning) printedRemarks.warn(answer.warning);
  for (const warning of json ? [] : (answer.warnings ?? [])) printedRemarks.warn(warning);
  const isNow = (at ?? atSeconds) === undefined;
  const { graph, reports } = await finalReports(
    client,
    id,
    answer.change,
    wait && isNow ? undefined : AbortSignal.abort(),
  );
  if (reports.some(({ status }) => ['skipped', 'cancelled', 'rolledBack'].includes(status)))
    process.exitCode = 1;

  const isUnheard = graph.status !== 'running' && isNow && !process.exitCode;
  const lines = isUnheard
    ? [
        `Stored. The graph "${id}" is ${graph.status === 'waiting' ? 'waiting' : 'not running'}, so there is nothing to measure.`,
      ]
    : reports.length === 0
      ? ['Nothing to change: it was already so.']
      : reports.map(verdictLine);
  if (json) printJson({ graph: id, ...answer, verdict: lines.join('\n'), reports });
  else printLines(lines);
}
