import { refuse } from '../../dsp/core/errors.ts';
import type { Device } from '../device.ts';
import { checkUnbounded } from '../gain-bound.ts';
import { bufferMsOf, givenLatencyMs, LATENCY_STEPS_MS } from './buffer-size.ts';
import { type CardEnd, cardEndSchema } from './end-schema.ts';
import { FORMAT_ADVICE, LOWEST_AUDIO_RATE } from './sound-cards.ts';

/** A dead sound server gives no sign but a sample count that stands still. */
const LOSS = { afterMs: 750, reason: 'The sound card has stopped taking samples.' };

export const soundCard: Device<CardEnd> = {
  type: 'soundcard',
  noun: 'sound card',
  schema: cardEndSchema,
  isHardware: true,
  async check({ input }, { sampleRate }) {
    checkUnbounded(input);
    if (sampleRate >= LOWEST_AUDIO_RATE) return;
    refuse({
      field: 'sampleRate',
      message: `A sound card cannot run at ${sampleRate} Hz.`,
      mend: `Give ${LOWEST_AUDIO_RATE} or more, and slow blocks down with "sampleTime".`,
    });
  },
  pace: (ends, { sampleRate }) => ({
    bufferMs: bufferMsOf(givenLatencyMs(ends) ?? Math.max(...LATENCY_STEPS_MS), sampleRate),
    loss: LOSS,
    // The library reports an output that it cannot open, and aborts on such an input.
    explainCrash: (lastWords) =>
      ends.input && /panic/.test(lastWords)
        ? `The audio library aborted, as it does when it cannot open the card for input. ${FORMAT_ADVICE}`
        : undefined,
    start: async (options, listener) => (await import('./clock.ts')).startOnCards(ends, options, listener),
  }),
};
