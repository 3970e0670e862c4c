// The thread of a preparer or a meter.

import type { Job } from '../../dsp/changes/jobs.ts';
import { runJob } from '../../dsp/changes/jobs.ts';
import type { Capture, Excerpt } from '../../dsp/changes/meter.ts';
import { measure } from '../../dsp/changes/meter.ts';
import { replay } from '../../dsp/changes/replay.ts';
import { headStarts } from '../../dsp/changes/warming.ts';
import { accountFor } from '../../dsp/core/shared-memory.ts';
import type { OutputExcerpt } from '../../dsp/runtime/output-watcher.ts';
import { serveJobs } from './serve-jobs.ts';

export type NumericsJob =
  | Job
  | { kind: 'headStarts'; list: Parameters<typeof headStarts>[0] }
  | { kind: 'measure'; excerpt: Excerpt }
  | { kind: 'output'; excerpt: OutputExcerpt }
  | { kind: 'replay'; capture: Capture };

const ACCOUNTING_MS = 1000;
let accountedMs = Number.NEGATIVE_INFINITY;

/**
 * A history is freed only when this thread has collected it too, which it would seldom do by itself. Each job
 * brings the same ones as new objects, so to count them every time would be a collection for every few changes.
 */
function accountForHistories(list: Parameters<typeof headStarts>[0]): void {
  if (performance.now() - accountedMs < ACCOUNTING_MS) return;
  accountedMs = performance.now();
  for (const { histories } of list) accountFor(histories.input.buffer);
}

serveJobs((job: NumericsJob) => {
  switch (job.kind) {
    case 'headStarts':
      setImmediate(accountForHistories, job.list);
      return headStarts(job.list);
    case 'measure':
      return measure(job.excerpt);
    case 'output':
      // It needs every block, which a preparer's thread should not wait for.
      return import('../../dsp/runtime/output-meter.ts').then(({ measureOutput }) =>
        measureOutput(job.excerpt),
      );
    case 'replay':
      return replay(job.capture);
    default:
      return runJob(job);
  }
});
