// 24 bits in four bytes belong in the high three, but ALSA's S24_LE puts them in the low three.

import type { WavEncoding } from './wav-encodings.ts';

/** Samples that are not silent, and have an empty low byte, after which a file counts as high-aligned. */
const TELLING_SAMPLES = 2 ** 16;

export const readLow24: WavEncoding['read'] = (view, at, littleEndian) =>
  ((view.getInt32(at, littleEndian) << 8) >> 8) / 2 ** 23;

/** Which three bytes hold the samples, if their values show it. */
export async function findAlignment(
  blocks: AsyncIterable<DataView> | Iterable<DataView>,
  littleEndian: boolean,
): Promise<'low' | 'high' | undefined> {
  let [usesLowByte, usesHighByte, isSignExtended, sounding] = [false, false, true, 0];
  for await (const view of blocks) {
    for (let at = 0; at < view.byteLength; at += 4) {
      const word = view.getInt32(at, littleEndian);
      usesLowByte ||= (word & 0xff) !== 0;
      usesHighByte ||= word >>> 24 !== 0;
      isSignExtended &&= (word << 8) >> 8 === word;
      if (word !== 0) sounding++;
    }
    if (usesHighByte && !isSignExtended) return 'high';
    if (!usesLowByte && sounding >= TELLING_SAMPLES) return undefined;
  }
  return usesLowByte ? 'low' : undefined;
}
