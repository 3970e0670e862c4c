import { type Layout, type LevelLayout, PASS_COST } from './layout.ts';
import { COMPLEX_BYTES, GROUP_BYTES, HEAD, type Routines, SAMPLE_BYTES } from './routines.ts';
import { firstNode, TWIDDLE_BYTES } from './twiddles.ts';

/** The most butterflies that are done at once. */
const SLICE = 256;
/** The spectra of shorter blocks stay in the cache. */
const SHORTEST_TO_LOOK_AHEAD = 1024;

/** What the levels of one convolver share. */
export interface Workplace {
  layout: Layout;
  routines: Routines;
  numbers: Float64Array;
  channels: readonly Float64Array[];
}

/**
 * Overlap-save over equal partitions. The work on a block of input is spread evenly over the next block's time.
 * It is a fixed list of slices, so the count of samples alone tells which are due.
 *
 * A partition's spectrum is computed when the first block reaches it. So a new convolver costs nothing up front,
 * and may be made on the audio thread.
 */
export class Level {
  private readonly place: Workplace;
  private readonly own: LevelLayout;
  private readonly ticks: number;
  private readonly slice: number;
  private readonly slices: number;
  /** Of the block in hand: its number, the partitions that it reaches, and where its samples are in the rings. */
  private index = -1;
  private reached = 0;
  private newest = 0;
  private older = 0;
  private newer = 0;
  private output = 0;
  /** Its list of work, in slices of a pass. A slice of the products counts as `weight` of them. */
  private weight = 0;
  private preparing = 0;
  private perPair = 0;
  private total = 0;

  constructor(place: Workplace, own: LevelLayout) {
    this.place = place;
    this.own = own;
    this.ticks = (own.block / HEAD) | 0;
    this.slice = Math.min(SLICE, own.block >> 2);
    this.slices = ((own.block >> 2) / this.slice) | 0;
  }

  /** Does the work that is due when `tick · HEAD` samples have been taken in. */
  work(tick: number): void {
    const { ticks, slices } = this;
    if (tick < ticks) return;
    const turn = tick & (ticks - 1);
    const index = (tick - turn) / ticks - 1;
    if (index !== this.index) this.turnTo(index);
    const { passes } = this.own;
    const { weight, preparing, perPair, total } = this;
    const end = ((total * (turn + 1)) / ticks) | 0;
    for (let step = ((total * turn) / ticks) | 0; step < end; step++) {
      // The slices are a power of two, and every part of the list is a multiple of them.
      const slice = step & (slices - 1);
      if (step < preparing) {
        const round = (step / slices) | 0;
        this.prepare((round / (passes + 1)) | 0, round % (passes + 1), slice);
        continue;
      }
      const pair = ((step - preparing) / perPair) | 0;
      const own = step - preparing - pair * perPair;
      const inProducts = own - (passes - 1) * slices;
      if (inProducts < 0) this.forward(pair, (own / slices) | 0, slice);
      else if (inProducts >= weight * slices) this.inverse(pair, ((perPair - 1 - own) / slices) | 0, slice);
      else {
        const into = inProducts % weight;
        if (into === 0) this.multiply(pair, (inProducts / weight) | 0);
        step += weight - 1 - into;
      }
    }
  }

  private turnTo(index: number): void {
    const { block, start, count, passes } = this.own;
    const { inputLength, outputLength, pairs, responsePairs } = this.place.layout;
    const first = index * block;
    this.index = index;
    this.reached = Math.min(count, index + 1) | 0;
    this.newest = (count - 1 - (index % count)) | 0;
    this.newer = (first & (inputLength - 1)) * SAMPLE_BYTES;
    this.older = ((first - block) & (inputLength - 1)) * SAMPLE_BYTES;
    this.output = ((first + start) & (outputLength - 1)) * SAMPLE_BYTES;
    this.weight = (2 + Math.round(this.reached / PASS_COST)) | 0;
    this.preparing = index < count ? responsePairs * (passes + 1) * this.slices : 0;
    this.perPair = (2 * passes - 2 + this.weight) * this.slices;
    this.total = this.preparing + pairs * this.perPair;
  }

  private node(depth: number, index: number): number {
    return this.place.layout.twiddles + (firstNode(depth) + index) * TWIDDLE_BYTES;
  }

  private pass(routine: Routines['forward'], depth: number, slice: number): void {
    const { block, work } = this.own;
    const quarter = block >> (2 * depth + 2);
    const first = slice * this.slice;
    const blocksBefore = (first / quarter) | 0;
    const data = work + (first + 3 * quarter * blocksBefore) * COMPLEX_BYTES;
    const length = Math.min(quarter, this.slice);
    const node = this.node(depth, blocksBefore);
    routine(data, quarter * COMPLEX_BYTES, length * COMPLEX_BYTES, this.slice / length, node);
  }

  /** Step 0 fetches the partition's taps, and the others are the passes. */
  private prepare(pair: number, step: number, slice: number): void {
    const { passes, block, start, count, work, responses, spectraBytes } = this.own;
    const { routines, numbers, channels } = this.place;
    const first = slice * this.slice;
    if (step === passes) {
      const stride = count * GROUP_BYTES;
      const spectrum = responses + pair * spectraBytes + first * stride + this.index * GROUP_BYTES;
      const node = this.node(passes - 1, first);
      routines.keep(work + first * GROUP_BYTES, this.slice * GROUP_BYTES, node, spectrum, stride);
    } else if (step > 0) this.pass(routines.forward, step - 1, slice);
    else {
      const [base, length] = [(work + first * GROUP_BYTES) / 8, 4 * this.slice];
      const offset = start + this.index * block + 4 * first;
      for (let lane = 0; lane < 2; lane++) {
        const taps = channels[(2 * pair + lane) % channels.length];
        for (let n = 0; n < length; n++) {
          numbers[base + 4 * n + lane] = offset + n < taps.length ? taps[offset + n] / block : 0;
          numbers[base + 4 * n + 2 + lane] = 0;
        }
      }
    }
  }

  private forward(pair: number, depth: number, slice: number): void {
    const { routines, layout } = this.place;
    if (depth > 0) {
      this.pass(routines.forward, depth, slice);
      return;
    }
    const { block, work } = this.own;
    const bytes = this.slice * SAMPLE_BYTES;
    const ring = layout.inputs + pair * layout.inputBytes + slice * bytes;
    const quarter = (block >> 2) * SAMPLE_BYTES;
    routines.fold(
      work + 2 * slice * bytes,
      quarter,
      bytes,
      layout.twiddles,
      ring + this.older,
      ring + this.newer,
    );
  }

  /** Once every partition has its spectrum, the slices take turns at looking ahead, which keeps the load even. */
  private productsFor(turn: number): Routines['products'] {
    const { index, own, place } = this;
    if (own.block < SHORTEST_TO_LOOK_AHEAD || own.count < 3 || index < own.count - 1)
      return place.routines.products;
    if ((index + turn) % 2 === 0) return place.routines.productsAhead;
    return index < own.count ? place.routines.products : place.routines.finishProducts;
  }

  private multiply(pair: number, slice: number): void {
    const { passes, count, work, pasts, responses, spectraBytes } = this.own;
    const { layout } = this.place;
    const [first, stride] = [slice * this.slice, count * GROUP_BYTES];
    this.productsFor(pair + slice)(
      work + first * GROUP_BYTES,
      this.slice * GROUP_BYTES,
      this.node(passes - 1, first),
      pasts + pair * spectraBytes + first * stride,
      responses + (pair % layout.responsePairs) * spectraBytes + first * stride,
      stride,
      this.newest * GROUP_BYTES,
      this.reached * GROUP_BYTES,
    );
  }

  private inverse(pair: number, depth: number, slice: number): void {
    const { routines, layout } = this.place;
    if (depth > 0) {
      this.pass(routines.inverse, depth, slice);
      return;
    }
    const { block, work } = this.own;
    const bytes = this.slice * SAMPLE_BYTES;
    const ring = layout.outputs + pair * layout.outputLength * SAMPLE_BYTES + slice * bytes;
    routines.unfold(
      work + 2 * slice * bytes,
      (block >> 2) * SAMPLE_BYTES,
      bytes,
      layout.twiddles,
      ring + this.output,
    );
  }
}
