import { messageOf } from '../../dsp/core/errors.ts';
import { quote, suggest } from '../../dsp/core/wording.ts';
import { DeviceMissing } from '../../worklets/device-missing.ts';

export type AudioLibrary = typeof import('node-web-audio-api');

/** The lowest rate at which an AudioWorklet runs. */
export const LOWEST_AUDIO_RATE = 3000;

/** The library picks a card's sample format itself, and does not say which. */
export const FORMAT_ADVICE =
  'The usual cause is the sample format, as on a card that offers S16_LE and S24_LE. With ALSA, name a "plug" device whose slave has "format S16_LE".';

export interface SoundCard {
  name: string;
  direction: 'input' | 'output';
}

/** `id` is the library's. */
export interface ChosenCard {
  id: string;
  name: string;
}

const SYSTEM_DEFAULT: ChosenCard = { id: '', name: 'default' };

/** `label` is the library's name for it. */
type FoundCard = SoundCard & { id: string; label: string };

/** Under JACK the library offers only its own two clients, named after the process, each in both directions. */
const JACK_CLIENT = /^cpal_client(?:_\d+)?_(in|out)$/;
const JACK = 'JACK';

const LIBRARY_ADVICE: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'It needs glibc and ALSA: on Debian, install libasound2.',
  win32: "It needs a 64-bit Node on Windows 10 or later, and Microsoft's Visual C++ Redistributable.",
  darwin: 'Install Bumpless again with npm, since macOS blocks native modules that a browser has downloaded.',
};

/** Loaded on demand, so that files and the timer work where its native part cannot load. */
export async function loadAudioLibrary(): Promise<AudioLibrary> {
  try {
    return await import('node-web-audio-api');
  } catch (error) {
    const advice = LIBRARY_ADVICE[process.platform] ?? 'It is built for Linux, macOS and Windows only.';
    throw new Error(`The audio library cannot load (${messageOf(error).split('\n')[0].trim()}). ${advice}`);
  }
}

export async function findSoundCards({ mediaDevices }: AudioLibrary): Promise<FoundCard[]> {
  const cards: FoundCard[] = [];
  for (const { label, kind, deviceId } of await mediaDevices.enumerateDevices()) {
    const direction = kind === 'audioinput' ? 'input' : 'output';
    const jackSide = JACK_CLIENT.exec(label)?.[1];
    // ALSA's null device takes samples as fast as they come, so a graph on it would not run in real time.
    if (label.startsWith('Discard all samples') || !direction.startsWith(jackSide ?? '')) continue;
    const twins = cards.filter((card) => card.label === label && card.direction === direction).length;
    const name = (jackSide ? JACK : label) + (twins > 0 ? ` #${twins + 1}` : '');
    cards.push({ id: deviceId, name, label, direction });
  }
  return cards;
}

export function whyCardsAreHidden(cards: FoundCard[]): string | undefined {
  return cards.some(({ label }) => JACK_CLIENT.test(label))
    ? `JACK is running, and hides the cards. Name "${JACK}" or no device, and connect its ports in JACK.`
    : undefined;
}

/** The card with that name, or with it as part of its name. */
export async function chooseSoundCard(
  library: AudioLibrary,
  direction: SoundCard['direction'],
  name: string | undefined,
): Promise<ChosenCard> {
  const list = async (): Promise<FoundCard[]> =>
    (await findSoundCards(library)).filter((card) => card.direction === direction);
  const pick = (cards: FoundCard[]): FoundCard | undefined =>
    cards.find((card) => card.name === name) ??
    cards.find((card) => `${card.name}\n${card.label}`.toLowerCase().includes(name?.toLowerCase() ?? ''));
  const cards = await list();
  const card = pick(cards);
  if (card) return name === undefined ? SYSTEM_DEFAULT : { id: card.id, name: card.name };
  const names = cards.map((candidate) => candidate.name);
  throw new DeviceMissing(
    name === undefined || cards.length === 0
      ? `There is no sound card for ${direction}. Connect one, or start the sound server.`
      : `There is no sound card ${quote(name)} for ${direction}. ${whyCardsAreHidden(cards) ?? suggest(name, names)}`,
    async () => pick(await list()) !== undefined,
  );
}
