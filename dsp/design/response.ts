/** A long impulse response, or one for each line. It runs only in a convolver, whose state is its past input. */
export interface Response {
  kind: 'response';
  /** Of one length. Line k has channel k modulo their number. */
  channels: Float64Array[];
  /** Set if its four channels lead from each of two lines to each. */
  isTrueStereo?: true;
  /** Stands for the taps where two filters are compared. */
  digest: string;
  /** For each of some equal stretches, the share of the energy from its start on. */
  tailShares: number[];
}

const STRETCHES = 64;

/** 64 bits, from two multiply-and-rotate hashes. */
export function digestOf(channels: readonly Float64Array[]): string {
  let [first, second] = [channels.length, channels[0].length];
  for (const { buffer, byteOffset, length } of channels) {
    const words = new Int32Array(buffer, byteOffset, 2 * length);
    for (let i = 0; i < words.length; i++) {
      first = Math.imul(first ^ words[i], 0x9e3779b1);
      first = (first << 13) | (first >>> 19);
      second = Math.imul(second + words[i], 0x85ebca6b) ^ first;
      second = (second << 17) | (second >>> 15);
    }
  }
  return `${first}:${second}`;
}

function tailSharesOf(channels: readonly Float64Array[]): number[] {
  const energies = new Float64Array(STRETCHES);
  for (const taps of channels)
    for (let n = 0; n < taps.length; n++) energies[Math.floor((n * STRETCHES) / taps.length)] += taps[n] ** 2;
  for (let k = STRETCHES - 2; k >= 0; k--) energies[k] += energies[k + 1];
  return Array.from(energies, (energy) => energy / (energies[0] || 1));
}

export function responseOf(channels: Float64Array[]): Response {
  return { kind: 'response', channels, digest: digestOf(channels), tailShares: tailSharesOf(channels) };
}

/** The share of a response's energy that lies beyond its first `taps`, rounded up. */
export function shareBeyond({ channels, tailShares }: Response, taps: number): number {
  return tailShares[Math.floor((taps * STRETCHES) / channels[0].length)] ?? 0;
}
