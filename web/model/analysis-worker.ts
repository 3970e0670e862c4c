// Runs in a worker, since a large model, a design or a fit takes seconds.

import { designFor } from '../../dsp/analysis/tuning/retuning.ts';
import { messageOf, Refusal } from '../../dsp/core/errors.ts';
import { forecastLoop } from '../signal/loop-forecast.ts';
import { ROOM_JOBS } from '../signal/room-curves.ts';

const JOBS = { designFor, forecastLoop, ...ROOM_JOBS };

export type Jobs = typeof JOBS;

addEventListener('message', ({ data: { job, input }, ports: [reply] }) => {
  try {
    reply.postMessage({ result: JOBS[job as keyof Jobs](input) });
  } catch (error) {
    reply.postMessage({
      problems: error instanceof Refusal ? error.problems : [{ message: messageOf(error) }],
    });
  }
});
