import { messageOf } from '../../dsp/core/errors.ts';
import { type AudioLibrary, LOWEST_AUDIO_RATE, loadAudioLibrary } from '../../hil/audio/sound-cards.ts';
import type { Clock, ClockOptions, Listener } from '../../worklets/clock.ts';

/** It is loaded only when needed, since it brings every block onto this thread. */
async function startTimer(options: ClockOptions, listener: Listener): Promise<Clock> {
  return (await import('../../worklets/timer-clock.ts')).startTimer(options, listener);
}

/** Runs a graph that no device clocks: in an AudioWorklet if it can, and otherwise on a timer. */
export async function startOwnClock(options: ClockOptions, listener: Listener): Promise<Clock> {
  if (options.plan.sampleRate < LOWEST_AUDIO_RATE) return startTimer(options, listener);
  let library: AudioLibrary;
  try {
    library = await loadAudioLibrary();
  } catch (error) {
    listener({ type: 'warning', message: `${messageOf(error)} The graph runs on a timer.` });
    return startTimer(options, listener);
  }
  return (await import('../../hil/audio/graph-node.ts')).startWithoutCard(library, options, listener);
}
