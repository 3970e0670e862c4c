import { setTimeout as sleep } from 'node:timers/promises';
import { DeviceMissing } from '../../worklets/device-missing.ts';
import { type AudioLibrary, findSoundCards, type SoundCard } from './sound-cards.ts';

/** How often to look for the sign, and how long to leave the list alone after reading it. */
const [WATCH_MS, REST_MS] = [100, 300];

/**
 * When a card has gone, the audio library says nothing. It captures exact zeros, and its playback thread takes no
 * samples and may spin. So while `isSuspect` sees such a sign, this looks for a card that has left the list, and
 * then rejects. `id` is '' for the system's default.
 */
export async function watchCard(
  library: AudioLibrary,
  direction: SoundCard['direction'],
  id: string,
  isSuspect: () => boolean,
): Promise<never> {
  const listed = async (): Promise<string[]> => (await findSoundCards(library)).map((card) => card.id);
  // ALSA does not list a device that is held, as ours is by now. The card's other devices then stand in for it.
  const atStart = await listed();
  const watched = atStart.includes(id) ? [id] : atStart;
  for (;;) {
    await sleep(WATCH_MS);
    if (!isSuspect()) continue;
    const present = await listed();
    if (!watched.every((card) => present.includes(card)))
      throw new DeviceMissing(
        `The sound card for ${direction} has gone. Plug it in again.`,
        async () => true,
      );
    await sleep(REST_MS);
  }
}
