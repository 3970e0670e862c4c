import { latencyOf } from '../../../dsp/compile/latency.ts';
import type { Plan } from '../../../dsp/compile/plan.ts';
import { quote, short } from '../../../dsp/core/wording.ts';
import type { Remarks } from '../../../hil/files/signal-file.ts';

/** For a run that leaves its output as late as the live graph's is. */
export function tellLatency(plan: Plan, { note }: Remarks): void {
  const { channels, causes, doubts } = latencyOf(plan);
  const most = Math.max(0, ...channels);
  if (most >= 1) {
    const amount = channels.every((samples) => samples === most)
      ? `The output is ${most} samples (${short((1000 * most) / plan.sampleRate)} ms)`
      : `The output's channels are ${channels.join(', ')} samples`;
    const blocks = causes.map((name) => quote(name)).join(' and ');
    note(`${amount} late because of ${blocks}, which cuts off its end. --align lines it up with the input.`);
  }
  for (const doubt of doubts) note(doubt);
}
