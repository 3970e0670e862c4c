// CamillaDSP's faders: the main one, and four that a `Volume` filter applies. A `Loudness` filter follows one.

import type { BlockEntry } from '../../../dsp/compile/document.ts';
import type { Block, Part } from '../setup/lanes.ts';
import type { Context } from './context.ts';
import type { Entry } from './entry.ts';

export const MAIN_FADER = 'Main';
const NAMES = Object.fromEntries([MAIN_FADER, 'Aux1', 'Aux2', 'Aux3', 'Aux4'].map((name) => [name, name]));
const RAMP_MS = 400;
/** Blocks that sound the same before a Loudness and after it. */
const LINEAR = ['Volume', 'Gain', 'Delay', 'Loudness'];

/** A fader's level is not in the configuration. It starts at 0 dB, or at its limit if that is lower. */
export function fader(rampMs: Entry, limit: Entry): BlockEntry {
  if (limit.isGiven)
    limit.warn(
      'A Volume block has no limit, so nothing keeps it from being set higher than this. "maxGainDb" on the output does.',
    );
  return {
    type: 'Volume',
    db: Math.min(0, limit.number(0)),
    rampMs: rampMs.number(RAMP_MS),
    inPresets: false,
  };
}

function onFader({ key }: Entry, entry: BlockEntry, fader: string, add: Block['add']): Part[] {
  return [{ kind: 'block', name: key, entry, fader, add }];
}

export function readVolume(filter: Entry, parameters: Entry, { faders }: Context): Part[] {
  const entry = fader(parameters.either('ramp_time', 'ramp_time_ms'), parameters.get('limit'));
  const name = parameters.get('fader').among(NAMES, MAIN_FADER);
  filter.warn(
    `The level of the fader ${name} is not in the file, so this block starts at ${entry.db} dB. Set its "db".`,
  );
  return onFader(filter, entry, name, (circuit, channels) => {
    const block = circuit.through(channels, filter.key, entry);
    if (!faders.has(name)) faders.set(name, block);
  });
}

export function readLoudness(filter: Entry, parameters: Entry, { faders }: Context): Part[] {
  const name = parameters.get('fader').among(NAMES, MAIN_FADER);
  const fields = { lowHz: 'low_freq', lowQ: 'low_q', highHz: 'high_freq', highQ: 'high_q' };
  const shelves = Object.entries(fields).flatMap(([field, key]) =>
    parameters.get(key).isGiven ? [[field, parameters.get(key).positive()]] : [],
  );
  const wired = {
    type: 'Loudness',
    referenceDb: parameters.get('reference_level').number(),
    lowBoostDb: parameters.get('low_boost').number(10),
    highBoostDb: parameters.get('high_boost').number(10),
    ...(parameters.get('attenuate_mid').flag() && { attenuateMid: true }),
    ...Object.fromEntries(shelves),
  };
  // In version 1 it was the volume control too, which is now the main Volume.
  parameters.unread('ramp_time');
  const entry = { ...wired, volumeDb: 0, inPresets: false };
  return onFader(filter, entry, name, (circuit, channels) => {
    const volume = faders.get(name);
    if (volume) circuit.through(channels, filter.key, wired, { volume: `${volume}.db` });
    else {
      const block = circuit.through(channels, filter.key, entry);
      filter.warn(
        `No Volume before it has the fader ${name}. Set the "volumeDb" of "${block}" to the level that you listen at.`,
      );
    }
  });
}

/** A Loudness block has to come after the Volume that it follows, so it is moved there if that alters no sound. */
export function withLoudnessAfterVolume(lane: readonly Part[], { faders }: Context): Part[] {
  const parts = [...lane];
  for (let at = parts.length - 1; at >= 0; at--) {
    const part = parts[at];
    if (part.kind !== 'block' || part.entry.type !== 'Loudness' || faders.has(part.fader as string)) continue;
    for (let next = at + 1; next < parts.length; next++) {
      const later = parts[next];
      if (later.kind !== 'block') continue;
      if (!LINEAR.includes(later.entry.type)) break;
      if (later.entry.type !== 'Volume' || later.fader !== part.fader) continue;
      parts.splice(next, 0, ...parts.splice(at, 1));
      break;
    }
  }
  return parts;
}
