/** A small seeded generator: a Weyl sequence through MurmurHash3's 32-bit finaliser. */
export class Random {
  private readonly counter = new Uint32Array(1);

  constructor(seed: number) {
    // Hashing the seed keeps neighbouring seeds from giving shifted copies of one sequence.
    this.counter[0] = scramble(seed + 1);
  }

  /** Uniform in (0, 1). */
  uniform(): number {
    this.counter[0] += 0x9e3779b9;
    return ((scramble(this.counter[0] | 0) >>> 0) + 0.5) / 2 ** 32;
  }

  /** Normal with unit variance (Box–Muller). */
  gaussian(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

/** Turns a 32-bit integer into one that looks unrelated to those of its neighbours. */
export function scramble(value: number): number {
  let h = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}
