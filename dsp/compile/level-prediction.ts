// What a transaction will do to the level at the Output, from the graph's response before, during and after it.

import {
  BASE_OMEGAS,
  type Curve,
  type Grid,
  leastInFade,
  oppositionAfter,
  sizeAt,
} from '../analysis/frequency-grid.ts';
import type { Path } from '../blocks/transfer.ts';
import {
  type AtFrequency,
  type ComparedLevels,
  isAudioRate,
  type LevelChange,
  mainChange,
  NOTABLE_DB,
} from '../changes/level.ts';
import { FLOOR_DB, fromDb, toFlooredDb } from '../math/decibels.ts';
import type { Conditions, GraphResponse, Line, Span, Upstream } from './graph-response.ts';
import {
  curveOf,
  gridFor,
  largest,
  MOST_WORK,
  pathsOf,
  responseOf,
  sizesOf,
  spanning,
} from './graph-response.ts';
import type { Plan, PlannedBlock } from './plan.ts';
import { isMixture, pathsDuring, type Transit } from './transit.ts';

/** One end of a change. */
export interface Side {
  plan: Plan;
  upstream: Upstream;
}

/** For each channel of the Output, the gain at each frequency. */
export type Gains = Float64Array[];

export interface Prediction {
  level: LevelChange;
  compared: ComparedLevels;
  /** Of a full-scale source. */
  before: Gains;
  after: Gains;
  grid: Grid;
  /** A rise below the frequencies that a channel has passed so far, which is what breaks a tweeter. */
  bassRise?: AtFrequency & { channel: number };
}

/** What happens this far below a channel's loudest frequency does not count. */
const AUDIBLE = fromDb(-20);
const PASSBAND = fromDb(-6);
const [LOWEST_HZ, HIGHEST_HZ] = [20, 20_000];
/** A gain that counts as none. */
const SILENT = fromDb(-240);
/** The shares of its length at which a change is looked at, the most telling first. */
const MOMENTS = [1 / 2, 1 / 4, 3 / 4, 3 / 8, 5 / 8];
const MOST_MOMENTS = 12;

const rounded = (value: number): number => Number(value.toFixed(2)) || 0;
const asDb = (gain: number): number =>
  rounded(Math.min(-FLOOR_DB, toFlooredDb(gain < SILENT ? 0 : gain || 1e30)));
const ratioOf = (after: number, before: number): number =>
  after < SILENT ? Number(before < SILENT) : after / Math.max(before, SILENT ** 2);

export function hertzOf(omega: number, sampleRate: number): number {
  return Number(((omega * sampleRate) / (2 * Math.PI)).toPrecision(3));
}

function gainsOf({ lines }: GraphResponse, grid: Grid): Gains {
  return lines.map((line) => sizesOf(line, grid));
}

const peakOver = (gains: Gains): number => largest(gains.map(largest));

/** The base frequencies are even in octaves, so their mean power is that of pink noise. */
function pinkLevel(sizes: Float64Array, heard: readonly number[]): number {
  return Math.sqrt(heard.reduce((sum, k) => sum + sizes[k] ** 2, 0));
}

/** For each channel, its gain at the loudest frequency and on pink noise. */
type Loudness = [peak: number, pink: number][];

function loudnessOf(gains: Gains, channels: number, heard: readonly number[]): Loudness {
  return Array.from({ length: channels }, (_, channel) => {
    const sizes = gains[channel % gains.length];
    return [largest(sizes), pinkLevel(sizes, heard)];
  });
}

function loudeningDb([before, after]: readonly Loudness[]): number {
  const ratios = after.map((gains, channel) =>
    Math.max(...gains.map((gain, i) => ratioOf(gain, before[channel][i]))),
  );
  return mainChange(ratios.map(asDb));
}

interface Extreme {
  ratio: number;
  omega: number;
  channel: number;
}

/** The largest rise at one frequency, over all of them and over those below the old passband. */
function risesOf(
  before: Gains,
  after: Gains,
  grid: Grid,
  isHeard: (k: number) => boolean,
): [any: Extreme, bass: Extreme] {
  const [any, bass] = [0, 1].map(() => ({ ratio: 1, omega: 0, channel: 0 }));
  for (const [channel, sizes] of after.entries()) {
    const old = before[channel % before.length];
    const [floor, edge] = [AUDIBLE * largest(sizes), PASSBAND * largest(old)];
    const lowest = old.findIndex((size) => size >= edge);
    for (let k = 0; k < sizes.length; k++) {
      if (!isHeard(k) || !(sizes[k] > floor)) continue;
      const ratio = ratioOf(sizes[k], old[k]);
      if (ratio > any.ratio) Object.assign(any, { ratio, omega: grid[k], channel });
      if (k < lowest && lowest < BASE_OMEGAS.length && ratio > bass.ratio)
        Object.assign(bass, { ratio, omega: grid[k], channel });
    }
  }
  return [any, bass];
}

/** `states` are the responses in turn. Between two of them it is a fade if `fades`, and otherwise not looked at. */
function dipOf(
  states: readonly GraphResponse[],
  fades: boolean,
  grid: Grid,
  isHeard: (k: number) => boolean,
): Extreme {
  const worst = { ratio: 1, omega: 0, channel: 0 };
  const [first, last] = [states[0], states[states.length - 1]];
  for (const [channel, line] of last.lines.entries()) {
    const ends = [first.lines[channel] ?? new Map(), line];
    const floor = AUDIBLE * Math.min(...ends.map((end) => largest(sizesOf(end, grid))));
    for (const source of line.keys()) {
      const arrivals = states.flatMap(({ lines }) => lines[channel]?.get(source) ?? []);
      if (arrivals.length < states.length) continue;
      const curves: Curve[] = arrivals.map((arrival) => curveOf(arrival, grid));
      for (let k = 0; k < grid.length; k++) {
        const lower = Math.min(sizeAt(curves[0], k), sizeAt(curves[curves.length - 1], k));
        if (!isHeard(k) || !(lower > Math.max(floor, SILENT))) continue;
        let least = lower;
        for (let i = 1; i < curves.length; i++)
          least = Math.min(least, fades ? leastInFade(curves[i - 1], curves[i], k) : sizeAt(curves[i], k));
        // A deep dip beside a frequency at which the two ends are opposed is the edge of a full cancellation.
        const opposed =
          fades && least < PASSBAND * lower
            ? oppositionAfter(curves[0], curves[curves.length - 1], k)
            : undefined;
        const ratio = opposed === undefined ? least / lower : 0;
        // Of many full cancellations, as a change of delay has, the lowest is named.
        if (ratio < worst.ratio) Object.assign(worst, { ratio, omega: opposed ?? grid[k], channel });
      }
    }
  }
  return worst;
}

/** The samples at which to look at a change, within the work that is allowed. */
function momentsOf(transits: readonly Transit[], work: number): number[] {
  if (
    transits.length === 0 ||
    (transits.length === 1 && !transits[0].change?.alignment && transits[0].change?.strategy !== 'blend')
  )
    return [];
  const lengths = [...new Set(transits.map(({ length }) => length))].sort((a, b) => a - b);
  const ends = lengths.slice(0, -1);
  const inside = MOMENTS.flatMap((share) => lengths.map((length) => share * length));
  const count = Math.max(1, Math.min(MOST_MOMENTS, Math.floor(MOST_WORK / work)));
  const moments = lengths.at(-1) === 0 ? [] : [...new Set([...ends, ...inside])].slice(0, count);
  return moments.sort((a, b) => a - b);
}

/** How far apart the ways from one source are, over all the channels. */
function spreadOf(lines: readonly Line[], kind: 'delay' | 'latency'): number {
  const spans = new Map<string, Span>();
  for (const arrival of lines.flatMap((line) => [...line.values()]))
    spans.set(arrival.origin, spanning(spans.get(arrival.origin) ?? arrival[kind], arrival[kind]));
  return largest([...spans.values()].map(([least, most]) => most - least));
}

/** A new time for a Delay is meant to move a way. A new latency, or a bypass, moves it as a side effect. */
function movesWays(old: Side, next: Side, transits: readonly Transit[]): boolean {
  const most = (block: PlannedBlock, plan: Plan, of: (path: Path) => number | undefined): number =>
    largest((pathsOf(block, plan) ?? []).map((path) => of(path) ?? 0));
  if (old.plan.steps !== next.plan.steps) {
    const latencies = ({ plan, upstream }: Side): string =>
      upstream
        .flat()
        .flatMap((block) => {
          const latency = most(block, plan, (path) => path.latency);
          return latency > 0 ? `${block.name} ${latency} ${JSON.stringify(block.inputs)}` : [];
        })
        .join();
    if (latencies(old) !== latencies(next)) return true;
  }
  return transits.some(({ from, to }) => {
    const of = (path: Path): number | undefined =>
      path.latency ?? (from.bypass === to.bypass ? 0 : path.delay);
    return most(from, old.plan, of) !== most(to, next.plan, of);
  });
}

/** In samples. Ways that were apart on purpose count by their latencies alone. */
function skewOf(before: GraphResponse, after: GraphResponse): number {
  const growth = (kind: 'delay' | 'latency'): number =>
    spreadOf(after.lines, kind) - spreadOf(before.lines, kind);
  return spreadOf(after.lines, 'delay') > 0 ? Math.max(growth('delay'), growth('latency')) : 0;
}

function hasCompression({ plan, upstream }: Side): boolean {
  return upstream.some(([block]) => pathsOf(block, plan)?.[0]?.compression);
}

/**
 * Undefined if the graph is too large for it. `isRewired` says that the Output fades from the whole old graph to the
 * new one. With no transits and no rewiring, the graph restarts, and there is nothing on the way.
 */
export function predictLevel(
  old: Side,
  next: Side,
  transits: readonly Transit[],
  isRewired: boolean,
): Prediction | undefined {
  const { sampleRate } = next.plan;
  const grid = gridFor([...next.upstream.flat(), ...old.upstream.flat()]);
  const ends = (conditions?: Conditions): GraphResponse[] | undefined => {
    const first = responseOf(old.plan, old.upstream, grid, conditions);
    const last = first && responseOf(next.plan, next.upstream, grid, conditions);
    return last && [first, last];
  };
  const [first, last] = ends() ?? [];
  if (!first || !last) return undefined;

  const isAudio = isAudioRate(sampleRate);
  const [lowest, highest] = [LOWEST_HZ, HIGHEST_HZ].map((hz) => (2 * Math.PI * hz) / sampleRate);
  const isHeard = (k: number): boolean => !isAudio || (grid[k] >= lowest && grid[k] <= highest);
  const heard = [...BASE_OMEGAS.keys()].filter(isHeard);
  const at = ({ ratio, omega }: Extreme): AtFrequency => ({
    db: asDb(ratio),
    hz: hertzOf(omega, sampleRate),
  });
  const [before, after] = [first, last].map((response) => gainsOf(response, grid));
  const [beforePeak, afterPeak] = [before, after].map(peakOver);

  const small = [before, after].map((gains) => loudnessOf(gains, after.length, heard));
  let changeDb = loudeningDb(small);
  // A higher ceiling lets only a loud signal rise.
  const loud = afterPeak > SILENT && changeDb >= 0 && hasCompression(old) && ends({ isLoud: true });
  const large = loud
    ? loud.map((response) => loudnessOf(gainsOf(response, grid), after.length, heard))
    : small;
  changeDb = Math.max(changeDb, loudeningDb(large));
  const comparedAt = (end: number): number[] => [...small[end], ...large[end]].flat().map(asDb);

  const between = (isRewired ? [] : momentsOf(transits, last.work)).flatMap((elapsed) => {
    const during = pathsDuring(transits, elapsed, old.plan, next.plan);
    return responseOf(next.plan, next.upstream, grid, { during }) ?? [];
  });
  const fades = isRewired || (transits.every(isMixture) && transits.some(({ length }) => length > 0));
  const hasWay = isAudio && (fades || between.length > 0);
  const dip = hasWay ? dipOf([first, ...between, last], fades, grid, isHeard) : undefined;
  const highestOnTheWay = largest(between.map((response) => peakOver(gainsOf(response, grid))));
  const swellDb = asDb(ratioOf(highestOnTheWay, Math.max(beforePeak, afterPeak)));
  const skew = isAudio && movesWays(old, next, transits) ? skewOf(first, last) : 0;
  const [rise, bass] = risesOf(before, after, grid, isHeard);
  const unknown = [...new Set([...last.unknown, ...first.unknown])];
  const ofFullScale = (gains: Gains, { fullScale }: GraphResponse): Gains =>
    fullScale === 1 ? gains : gains.map((sizes) => sizes.map((size) => size / fullScale));
  return {
    level: {
      beforeDb: asDb(beforePeak / first.fullScale),
      afterDb: asDb(afterPeak / last.fullScale),
      changeDb,
      ...(rise.ratio >= fromDb(NOTABLE_DB + Math.max(0, changeDb)) && { rise: at(rise) }),
      ...(dip && dip.ratio <= fromDb(-NOTABLE_DB) && { dip: at(dip) }),
      ...(swellDb >= NOTABLE_DB && { swellDb }),
      ...(skew >= 1 && { skewMs: Number(((1000 * skew) / sampleRate).toPrecision(3)) }),
      ...(unknown.length > 0 && { unknown }),
    },
    compared: { beforeDb: comparedAt(0), afterDb: comparedAt(1) },
    before: ofFullScale(before, first),
    after: ofFullScale(after, last),
    grid,
    ...(isAudio && bass.ratio > 1 && { bassRise: { ...at(bass), channel: bass.channel + 1 } }),
  };
}
