import { refuse, within } from '../core/errors.ts';
import { HUGE, LIMITS } from '../core/limits.ts';
import { fromDb } from '../math/decibels.ts';
import type { Factor, Factored } from './factors.ts';
import { resampledTaps, resampleResponse } from './resample-response.ts';
import { responseOf } from './response.ts';
import type { ResponseReader, StoredResponse } from './response-files.ts';
import type { DesignOf } from './schema.ts';

/** The fields that say how to read `file`. */
export const FILE_FIELDS = ['file', 'channel', 'format', 'skip', 'count'] as const;
const GREATEST_RATE_RATIO = 64;

/** One that is short enough for ATSI is an ordinary filter, with a state that every strategy can work on. */
export function firFactor(channels: Float64Array[]): Factor {
  const isOrdinary = channels.length === 1 && channels[0].length <= LIMITS.atsiStates + 1;
  return isOrdinary ? { kind: 'taps', b: Array.from(channels[0]) } : responseOf(channels);
}

function given(design: DesignOf<'fir'>, read?: ResponseReader): StoredResponse {
  const { taps, file, channel, format, skip, count } = design;
  if (taps) {
    const field = FILE_FIELDS.find((name) => design[name] !== undefined);
    if (field) refuse({ field, message: 'It cannot stand beside "taps".', mend: 'Give the taps or a file.' });
    return { channels: [Float64Array.from(taps)], warnings: [] };
  }
  if (file === undefined)
    refuse({ field: 'taps', message: 'It is missing.', mend: 'Give a list of "taps", or a "file".' });
  if (!read) refuse({ field: 'file', message: 'Only the service can read that file.' });
  const stored = within({ field: 'file' }, () => read({ file, format, skip, count }));
  if (channel === undefined) return stored;
  if (channel > stored.channels.length) {
    refuse({
      field: 'channel',
      message: `${file} has no channel ${channel}.`,
      mend: `Give a number from 1 to ${stored.channels.length}.`,
    });
  }
  return { ...stored, channels: [stored.channels[channel - 1]] };
}

interface Converted {
  factor: Factor;
  warnings: string[];
}

/** The taps at the filter's rate. */
function convert(design: DesignOf<'fir'>, stored: StoredResponse, toRate: number): Converted {
  const [field, name] = design.file === undefined ? ['taps', 'The response'] : ['file', design.file];
  const giveUp = (what: string, mend: string): never => refuse({ field, message: `${name} ${what}`, mend });
  for (const taps of stored.channels) {
    const bad = taps.findIndex((tap) => !(Math.abs(tap) <= HUGE));
    if (bad >= 0)
      giveUp(
        `has ${taps[bad]} at tap ${bad + 1}.`,
        'Keep the taps below 1e100. For a raw file, check "format".',
      );
  }
  const fromRate = design.sampleRate ?? stored.sampleRate ?? design.defaultSampleRate ?? toRate;
  const warnings = [...stored.warnings];
  let { channels } = stored;
  if (fromRate !== toRate) {
    if (Math.max(fromRate / toRate, toRate / fromRate) > GREATEST_RATE_RATIO)
      giveUp(`is at ${fromRate} Hz, too far from ${toRate} Hz to resample.`, 'Check both rates.');
    if (resampledTaps(channels[0].length, fromRate, toRate) > LIMITS.responseTaps)
      giveUp(`would have more than ${LIMITS.responseTaps} taps at ${toRate} Hz.`, 'Shorten it.');
    channels = channels.map((taps) => resampleResponse(taps, fromRate, toRate));
    warnings.push(`${name} is at ${fromRate} Hz, and was resampled to ${toRate} Hz with its gain kept.`);
  }
  return { factor: firFactor(channels), warnings };
}

/** What was last made of a file's taps. The reader gives the same arrays again while the file is unaltered. */
const latest = new WeakMap<Float64Array, Converted & { settings: string }>();

export function designFir(design: DesignOf<'fir'>, sampleRate: number, read?: ResponseReader): Factored {
  const stored = given(design, read);
  const toRate = Math.max(1, Math.round(sampleRate));
  const settings = JSON.stringify({ ...design, taps: null, gainDb: null, toRate });
  const last = latest.get(stored.channels[0]);
  const { factor, warnings } = last?.settings === settings ? last : convert(design, stored, toRate);
  latest.set(stored.channels[0], { settings, factor, warnings });
  return {
    factors: [factor],
    gain: fromDb(design.gainDb),
    persistentPoles: 0,
    ...(warnings.length > 0 && { warnings }),
  };
}
