// Finds an oscillation that does not die away, of any period and about any level. The error is kept at every
// power of two of coarseness, each a ring of averages, so that one ring holds 8 to 18 periods and little noise.

import type { LoopSteps } from './divergence.ts';
import { MOVED, NOTHING } from './divergence.ts';

/** Powers of 2: the points of a ring, how many pass between two looks at it, and the most steps that do. */
const [POINTS, POINTS_A_LOOK, MOST_STEPS_A_LOOK] = [128, 16, 8192];
const RINGS = 22;
/** The ring that gets a point for every `POINTS_A_LOOK` steps. */
const SUMMED_RING = 4;
/** The periods are compared in four groups. */
const [FEWEST_PERIODS, GROUPS] = [8, 4];
/** A shorter period in a ring of averages may be an alias. */
const FEWEST_POINTS_A_PERIOD = 5;
/** How much periods and sizes may differ in a steady swing. */
const [PERIOD_SPREAD, SIZE_SPREAD] = [0.15, 1.1];
/** Ringing loses more than this in four periods, and a growing swing gains more than that in each group. */
const [LEAST_KEPT, LEAST_GROWTH] = [0.99, 1.02];

export interface Swing {
  /** From peak to peak. */
  size: number;
  /** In steps. */
  period: number;
  isGrowing: boolean;
  /** Whether the actuator meets a limit in each period. */
  isLimited: boolean;
}

/** The ring that is being looked at, oldest first, and where it rises through its mean. */
const points = new Float64Array(POINTS);
const rises = new Int32Array(POINTS);
const sizes = new Float64Array(GROUPS);

/** Puts the standard deviation of those points into `sizes[group]`. V8 would allocate a fraction that is returned. */
function measureSize(group: number, from: number, to: number): void {
  let mean = 0;
  let squares = 0;
  for (let i = from; i < to; i++) mean += points[i] / (to - from);
  for (let i = from; i < to; i++) squares += (points[i] - mean) ** 2;
  sizes[group] = Math.sqrt(squares / (to - from));
}

/** Fills `rises`, with a hysteresis against noise, and returns how many there are. */
function findRises(length: number): number {
  measureSize(0, 0, length);
  const threshold = sizes[0] / 2;
  if (!(threshold > NOTHING)) return 0;
  let mean = 0;
  for (let i = 0; i < length; i++) mean += points[i] / length;
  let count = 0;
  for (let i = 0, isLow = false; i < length; i++) {
    if (points[i] < mean - threshold) isLow = true;
    else if (isLow && points[i] > mean + threshold) {
      rises[count++] = i;
      isLow = false;
    }
  }
  return count;
}

/** The period in points, if they swing evenly; else 0. */
const evenPeriod = new Float64Array(1);

/** Sets `evenPeriod`, and with one fills `sizes`. */
function findEvenPeriod(length: number): void {
  evenPeriod[0] = 0;
  const last = findRises(length) - 1;
  if (last < FEWEST_PERIODS) return;
  const perGroup = Math.floor(last / GROUPS);
  const first = last - GROUPS * perGroup;
  const period = (rises[last] - rises[first]) / (last - first);
  for (let i = first; i < last; i++)
    if (Math.abs(rises[i + 1] - rises[i] - period) > PERIOD_SPREAD * period + 0.75) return;
  for (let group = 0; group < GROUPS; group++)
    measureSize(group, rises[first + group * perGroup], rises[first + (group + 1) * perGroup]);
  evenPeriod[0] = period;
}

function sizesGrow(): boolean {
  for (let group = 1; group < GROUPS; group++)
    if (!(sizes[group] > LEAST_GROWTH * sizes[group - 1])) return false;
  return true;
}

/** It has no `Math.max`, whose arguments V8 allocates in code that runs as seldom as this. */
function sizesHold(): boolean {
  for (let i = 0; i < GROUPS; i++)
    for (let k = 0; k < GROUPS; k++) if (!(sizes[i] < SIZE_SPREAD * sizes[k])) return false;
  return sizes[2] + sizes[3] > (2 * LEAST_KEPT - 1) * (sizes[0] + sizes[1]);
}

export class SwingDetector {
  /** The steps since the set-point last moved, up to about 2³⁰. */
  steps = 0;
  /** The last finding. Its size is 0 while the error does not swing. */
  readonly swing: Swing = { size: 0, period: 0, isGrowing: false, isLimited: false };
  private readonly onSwing: (swing: Swing) => void;
  private readonly rings = new Float64Array(RINGS * POINTS);
  /** For each ring that swings: for how many looks in a row, from which step, and at what size then. */
  private readonly looks = new Int32Array(RINGS);
  private readonly since = new Int32Array(RINGS);
  private readonly firstSizes = new Float64Array(RINGS);
  /** For how many of those looks the actuator had just met a limit. */
  private readonly limitedLooks = new Int32Array(RINGS);
  private readonly sum = new Float64Array(1);
  private swingingRing = RINGS;
  private limitAt = -1;

  /** `onSwing` is called at each look that finds one. */
  constructor(onSwing: (swing: Swing) => void) {
    this.onSwing = onSwing;
  }

  restart(): void {
    if (this.steps >= POINTS / 2) this.looks.fill(0);
    this.steps = this.swing.size = this.sum[0] = 0;
    this.swingingRing = RINGS;
    this.limitAt = -1;
  }

  /** Takes the steps `from` to `to − 1`. */
  add({ errors, marks, markWords }: LoopSteps, from: number, to: number): void {
    let hasMarks = 0;
    for (let word = from >> 2; 4 * word < to; word++) hasMarks |= markWords[word];
    for (let slot = from | 0, end = to | 0; slot < end; ) {
      const last = Math.min(end, slot + POINTS_A_LOOK - (this.steps & (POINTS_A_LOOK - 1)));
      // Between rare looks, the finest rings would be overwritten unread. Only a sum is kept for the next.
      const isSkipping =
        this.steps >= 8 * MOST_STEPS_A_LOOK &&
        (this.steps & (MOST_STEPS_A_LOOK - 1)) < MOST_STEPS_A_LOOK - (POINTS << (SUMMED_RING - 1));
      let sum = this.sum[0];
      let steps = this.steps;
      // The usual case, unrolled.
      if (isSkipping && last - slot === POINTS_A_LOOK && !hasMarks) {
        for (; slot < last; slot += 4)
          sum = sum + errors[slot] + errors[slot + 1] + errors[slot + 2] + errors[slot + 3];
        steps += POINTS_A_LOOK;
      }
      for (; slot < last && !(marks[slot] & MOVED); slot++, steps++) {
        if (marks[slot] !== 0) this.limitAt = steps;
        if (isSkipping) sum += errors[slot];
        else this.push(errors, slot, 0, steps);
      }
      this.steps = steps;
      this.sum[0] = sum;
      if (slot < last) {
        while (slot < end && marks[slot] & MOVED) slot++;
        this.restart();
      } else if ((steps & (POINTS_A_LOOK - 1)) === 0) {
        this.sum[0] /= POINTS_A_LOOK;
        if (isSkipping) this.push(this.sum, 0, SUMMED_RING, (steps >> SUMMED_RING) - 1);
        this.sum[0] = 0;
        this.lookAtRings();
      }
    }
  }

  /** Makes `values[slot]` the point `index` of a ring. Every second one completes a point of the next. */
  private push(values: Float64Array, slot: number, ring: number, index: number): void {
    const { rings } = this;
    let value = values[slot];
    for (let i = index, start = ring * POINTS; start < rings.length; i >>= 1, start += POINTS) {
      const at = start + (i & (POINTS - 1));
      rings[at] = value;
      if ((i & 1) === 0) return;
      value = (value + rings[at - 1]) / 2;
    }
  }

  /** The longer the loop has run, the less often it looks, which keeps the cost low. */
  private lookAtRings(): void {
    const { steps } = this;
    const stride = Math.min(MOST_STEPS_A_LOOK, 1 << Math.max(0, 28 - Math.clz32(steps)));
    if ((steps & (stride - 1)) !== 0) return;
    for (
      let ring = 0;
      ring < RINGS && steps >> ring >= POINTS / 2 && steps % (POINTS_A_LOOK << ring) === 0;
      ring++
    )
      this.lookAt(ring);
    // Every ring is at the same place again, so the count can stay a small integer.
    if (steps === 2 ** 30 - 2 ** 28) {
      this.steps -= 2 ** 28;
      this.limitAt = -1;
      this.looks.fill(0);
    }
  }

  private lookAt(ring: number): void {
    const { steps, looks, since, firstSizes, limitedLooks, swing } = this;
    const count = steps >> ring;
    const length = Math.min(POINTS, count);
    for (let i = 0; i < length; i++)
      points[i] = this.rings[ring * POINTS + ((count - length + i) & (POINTS - 1))];
    findEvenPeriod(length);
    const period = evenPeriod[0];
    const isEven = period >= (ring > 0 ? FEWEST_POINTS_A_PERIOD : 2);
    const isGrowing = isEven && sizesGrow();
    if (!isEven || !(isGrowing || sizesHold())) {
      looks[ring] = 0;
      if (ring !== this.swingingRing) return;
      this.swingingRing = RINGS;
      swing.size = 0;
      return;
    }
    const size = (sizes[0] + sizes[1] + sizes[2] + sizes[3]) / GROUPS;
    if (looks[ring] === 0 || size < LEAST_KEPT * firstSizes[ring]) {
      looks[ring] = limitedLooks[ring] = 0;
      since[ring] = steps;
      firstSizes[ring] = size;
    }
    looks[ring]++;
    const stepsAPeriod = period * 2 ** ring;
    const wasLimited = this.limitAt >= 0 && steps - this.limitAt <= (1 + PERIOD_SPREAD) * stepsAPeriod;
    limitedLooks[ring] = wasLimited ? limitedLooks[ring] + 1 : 0;
    // Noise through a resonance can look steady for a while, but hardly for a whole ring more.
    const hasLasted = looks[ring] >= 3 && steps - since[ring] >= POINTS * 2 ** ring;
    if (ring > this.swingingRing || !(hasLasted || limitedLooks[ring] >= 3)) return;
    this.swingingRing = ring;
    let low = points[length - 1];
    let high = low;
    for (let i = length - Math.ceil(2 * period); i < length; i++) {
      low = Math.min(low, points[i]);
      high = Math.max(high, points[i]);
    }
    swing.size = high - low;
    swing.period = stepsAPeriod;
    swing.isGrowing = isGrowing;
    swing.isLimited = limitedLooks[ring] >= 3;
    this.onSwing(swing);
  }
}
