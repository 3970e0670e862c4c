// A graph's frequency response from each of its sources to each channel of its Output, from the blocks' `transfer`.

import {
  BASE_STEP,
  type Curve,
  delayCurve,
  flatCurve,
  type Grid,
  gridWith,
  mixCurves,
  multiplyCurves,
  sizeAt,
  sizesIn,
} from '../analysis/frequency-grid.ts';
import { findBlockType } from '../blocks/registry.ts';
import { lineByLine, type Path } from '../blocks/transfer.ts';
import { isEqual } from '../core/equal.ts';
import { reachable, sourcesOf } from './paths.ts';
import type { Plan, PlannedBlock } from './plan.ts';

/** The least and the most samples, over parallel ways. */
export type Span = readonly [least: number, most: number];

/** All that reaches one line from one line of a source. */
export interface Arrival {
  /** The source block, or "" for the graph's Input. */
  origin: string;
  /** The response is `scale · curve`, so that a plain gain costs nothing for each frequency. */
  scale: number;
  curve: Curve | undefined;
  /** Where `curve` has a ripple finer than the grid, as a comb has: the most that its size is near each frequency. */
  envelope?: Float64Array;
  delay: Span;
  /** The part of the delay that is a side effect. */
  latency: Span;
}

/** By source and line. */
export type Line = ReadonlyMap<string, Arrival>;

export interface GraphResponse {
  /** Those of the Output. */
  lines: Line[];
  /** Blocks that were taken to pass their inputs on as they are. */
  unknown: string[];
  /** What a full-scale source gives: 1 with an Input, and otherwise the largest generator's amplitude up to 1. */
  fullScale: number;
  /** In steps of arithmetic on one frequency. */
  work: number;
}

/** The blocks that feed a plan's Output, each after those that feed it, with a loop's as one group. */
export type Upstream = PlannedBlock[][];

/** A response that takes more, about 10 ms, is given up. */
export const MOST_WORK = 1_500_000;
/** Following one arrival through one path. */
const STEP_WORK = 25;
/** The radians between two base frequencies at which the grid still finds a comb's peak to 0.1 dB. */
const FOLLOWED_TURN = 0.6;
const MOST_RESONANCES = 128;
const NONE: Span = [0, 0];

export function upstreamOf({ blocks, steps }: Plan): Upstream {
  const output = [...blocks.values()].find(({ role }) => role === 'output');
  const feeding = reachable(output ? [output.name] : [], (name) =>
    sourcesOf(blocks.get(name) as PlannedBlock),
  );
  return steps
    .map((step) => ('block' in step ? [step.block] : [...new Set(step.loop.map(({ block }) => block))]))
    .filter(([name]) => feeding.has(name))
    .map((names) => names.map((name) => blocks.get(name) as PlannedBlock));
}

/** Whether the Output shows a loop with a design, a plant or a board in it. Those have verdicts of their own. */
export function hasControlLoop(blocks: Iterable<PlannedBlock>): boolean {
  for (const { isFedBack, role, type } of blocks) {
    const { redesign, dynamics } = findBlockType(type);
    if (isFedBack && (role || redesign || dynamics?.isPlant)) return true;
  }
  return false;
}

let lastGrid: { resonances: number[]; grid: Grid } | undefined;

/** It is the same object as last time if it has the same frequencies, so that filters can keep their curves. */
export function gridFor(blocks: readonly PlannedBlock[]): Grid {
  const all = blocks.flatMap(({ type, config }) => findBlockType(type).transfer?.resonances?.(config) ?? []);
  const resonances = [...new Set(all)].slice(0, MOST_RESONANCES);
  if (!lastGrid || !isEqual(lastGrid.resonances, resonances))
    lastGrid = { resonances, grid: gridWith(resonances) };
  return lastGrid.grid;
}

/** The value at an input, if it is a setting of the block that feeds it, such as a Volume's level. */
export function settingAt({ inputs }: PlannedBlock, input: string, { blocks }: Plan): number | undefined {
  const { source } = inputs[input];
  const block = source && blocks.get(source.block);
  return block && findBlockType(block.type).transfer?.setting?.(block.config, source.port, block.bypass);
}

/** The value at an input, if it is a constant or a setting. */
export function valueAt(block: PlannedBlock, input: string, plan: Plan): number | undefined {
  const source = plan.blocks.get(block.inputs[input].source?.block ?? '');
  return source && findBlockType(source.type).constant
    ? pathsOf(source, plan)?.[0].gain
    : settingAt(block, input, plan);
}

/** Undefined if they are not known. A block that runs slower than the graph folds frequencies onto each other. */
export function pathsOf(block: PlannedBlock, plan: Plan): Path[] | undefined {
  const { type, config, inputs, outputs, bypass, period } = block;
  const { transfer } = findBlockType(type);
  if (bypass) {
    const delay = period * (transfer?.bypassDelay?.(config) ?? 0);
    return lineByLine(block, { delay, latency: delay });
  }
  const constantAt = (input: string): number | undefined => valueAt(block, input, plan);
  const paths = transfer?.paths(config, { inputs, outputs, constantAt });
  return period > 1 && paths?.some(({ delay, filter }) => delay || filter) ? undefined : paths;
}

export function curveOf({ scale, curve }: Arrival, grid: Grid): Curve {
  return curve ? mixCurves(curve, scale, curve, 0) : flatCurve(grid.length, scale);
}

/** The most that the gain is near each frequency, if all the sources add up in phase. */
export function sizesOf(line: Line, grid: Grid): Float64Array {
  const sizes = new Float64Array(grid.length);
  for (const { scale, curve, envelope } of line.values()) {
    const size = Math.abs(scale);
    for (let k = 0; k < sizes.length; k++)
      sizes[k] += size * (envelope ? envelope[k] : curve ? sizeAt(curve, k) : 1);
  }
  return sizes;
}

export function largest(values: ArrayLike<number>): number {
  let most = 0;
  for (let k = 0; k < values.length; k++) if (!(values[k] <= most)) most = values[k];
  return most;
}

export function spanning(a: Span, b: Span): Span {
  return [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
}

const later = (span: Span, by = 0): Span => (by === 0 ? span : [span[0] + by, span[1] + by]);

export interface Conditions {
  /** The paths of blocks that are in the middle of a change. */
  during?: ReadonlyMap<string, Path[]>;
  /** Whether the sources are at full scale, so that limiters act. Otherwise the signal is small. */
  isLoud?: boolean;
}

class Propagation {
  work = 0;
  /** By block, and then by output. */
  readonly signals = new Map<string, Record<string, Map<string, Arrival>[]>>();
  private readonly grid: Grid;
  private readonly isLoud: boolean;
  private readonly delays = new Map<number, Curve>();
  /** The lines of a bus mostly have the same curves. */
  private lastProduct: [a: Curve, b: Curve, product: Curve] | undefined;

  constructor(grid: Grid, isLoud: boolean) {
    this.grid = grid;
    this.isLoud = isLoud;
  }

  /** A single line stands for every line of a bus. */
  at({ inputs }: PlannedBlock, port: string, line: number): Line | undefined {
    const { source } = inputs[port];
    const lines = source && this.signals.get(source.block)?.[source.port];
    return lines?.[line % lines.length];
  }

  pass(block: PlannedBlock, paths: readonly Path[]): void {
    const outputs = this.open(block);
    for (const path of paths) {
      const { from, to, gain = 1 } = path;
      if (gain === 0 || this.work > MOST_WORK) continue;
      const target = outputs[to[0]][to[1]];
      if (from) this.follow(this.at(block, ...from), path, target);
      else this.originate(block, to[1], gain, target);
    }
  }

  /** A block or a loop whose gain is not known gives the sum of what enters it, and a source gives full scale. */
  assume(group: readonly PlannedBlock[]): void {
    const entries = group.flatMap((block) =>
      Object.keys(block.inputs)
        .filter((port) => port === 'u' || group.length > 1 || !block.inputs.u)
        .filter((port) => this.at(block, port, 0))
        .map((port) => ({ block, port })),
    );
    for (const block of group) {
      for (const lines of Object.values(this.open(block))) {
        for (const [line, target] of lines.entries()) {
          if (this.work > MOST_WORK) return;
          if (entries.length === 0) this.originate(block, line, 1, target);
          for (const entry of entries) this.follow(this.at(entry.block, entry.port, line), {}, target);
        }
      }
    }
  }

  private open({ name, outputs }: PlannedBlock): Record<string, Map<string, Arrival>[]> {
    const lines: Record<string, Map<string, Arrival>[]> = {};
    for (const [port, { width }] of Object.entries(outputs)) {
      lines[port] = Array.from({ length: width }, () => new Map());
      this.work += STEP_WORK * width;
    }
    this.signals.set(name, lines);
    return lines;
  }

  private originate(
    { name, role }: PlannedBlock,
    line: number,
    scale: number,
    target: Map<string, Arrival>,
  ): void {
    const origin = role ? '' : name;
    this.add(target, `${origin}.${line}`, { origin, scale, curve: undefined, delay: NONE, latency: NONE });
  }

  private follow(source: Line | undefined, path: Partial<Path>, target: Map<string, Arrival>): void {
    if (!source?.size) return;
    const { grid } = this;
    const { gain = 1, delay, latency, filter, envelope, compression } = path;
    const own = this.product(filter?.(grid), delay ? this.delayBy(delay) : undefined);
    const isCompressed = compression && this.isLoud;
    if (isCompressed) this.work += source.size * grid.length;
    const factor = isCompressed ? gain * compression(largest(sizesOf(source, grid))) : gain;
    for (const [key, arrival] of source) {
      this.add(target, key, {
        origin: arrival.origin,
        scale: arrival.scale * factor,
        curve: this.product(arrival.curve, own),
        envelope: (arrival.envelope ?? envelope) && this.envelopeAfter(arrival, own, envelope),
        delay: later(arrival.delay, delay ?? latency),
        latency: later(arrival.latency, latency),
      });
    }
  }

  private add(target: Map<string, Arrival>, key: string, arrival: Arrival): void {
    const other = target.get(key);
    this.work += STEP_WORK;
    if (!other) {
      target.set(key, arrival);
      return;
    }
    const sum = {
      ...arrival,
      delay: spanning(other.delay, arrival.delay),
      latency: spanning(other.latency, arrival.latency),
    };
    if (other.curve === arrival.curve) sum.scale += other.scale;
    else {
      const [a, b] = [other, arrival].map(({ curve }) => curve ?? flatCurve(this.grid.length, 1));
      Object.assign(sum, { scale: 1, curve: mixCurves(a, other.scale, b, arrival.scale) });
      sum.envelope = this.envelopeOfSum(other, arrival, sum);
      this.work += this.grid.length;
    }
    target.set(key, sum);
  }

  private envelopeAfter(
    { curve, envelope }: Arrival,
    own: Curve | undefined,
    ownEnvelope?: Float64Array,
  ): Float64Array {
    if (envelope && !own) return envelope;
    const after = envelope?.slice() ?? sizesIn(curve ?? flatCurve(this.grid.length, 1));
    for (let k = 0; own && k < after.length; k++) after[k] *= ownEnvelope?.[k] ?? sizeAt(own, k);
    this.work += after.length;
    return after;
  }

  /** Where two ways turn against each other faster than the grid follows, they are in phase somewhere near. */
  private envelopeOfSum(a: Arrival, b: Arrival, { curve, delay }: Arrival): Float64Array | undefined {
    const { grid } = this;
    const turn = BASE_STEP * (delay[1] - delay[0]);
    if (Math.PI * turn <= FOLLOWED_TURN && !a.envelope && !b.envelope) return undefined;
    const [most, exact] = [[a, b], [a, b].map((way) => ({ ...way, envelope: undefined }))].map((ways) =>
      sizesOf(new Map(ways.map((way, i) => [String(i), way])), grid),
    );
    this.work += 4 * grid.length;
    return sizesIn(curve as Curve).map((size, k) =>
      grid[k] * turn > FOLLOWED_TURN ? most[k] : size + most[k] - exact[k],
    );
  }

  private product(a: Curve | undefined, b: Curve | undefined): Curve | undefined {
    if (!a || !b) return a ?? b;
    if (this.lastProduct?.[0] !== a || this.lastProduct[1] !== b) {
      this.lastProduct = [a, b, multiplyCurves(a, b)];
      this.work += this.grid.length;
    }
    return this.lastProduct[2];
  }

  private delayBy(samples: number): Curve {
    if (!this.delays.has(samples)) {
      this.delays.set(samples, delayCurve(this.grid, samples));
      this.work += 5 * this.grid.length;
    }
    return this.delays.get(samples) as Curve;
  }
}

/** Undefined if it is too much work. */
export function responseOf(
  plan: Plan,
  upstream: Upstream,
  grid: Grid,
  { during, isLoud = false }: Conditions = {},
): GraphResponse | undefined {
  const propagation = new Propagation(grid, isLoud);
  const unknown: string[] = [];
  let amplitude = 0;
  for (const group of upstream.slice(0, -1)) {
    const [block] = group;
    const paths = block.inLoop ? undefined : (during?.get(block.name) ?? pathsOf(block, plan));
    if (paths) propagation.pass(block, paths);
    else propagation.assume(group);
    if (!paths) unknown.push(...group.map(({ name }) => name));
    if (sourcesOf(block).length === 0 && !findBlockType(block.type).constant)
      amplitude = Math.max(amplitude, Math.abs(paths?.reduce((sum, { gain = 1 }) => sum + gain, 0) ?? 1));
    if (propagation.work > MOST_WORK) return undefined;
  }
  const [output] = upstream[upstream.length - 1];
  const lines = Array.from(
    { length: plan.outputChannels },
    (_, line): Line => propagation.at(output, 'u', line) ?? new Map(),
  );
  const work = lines.reduce((sum, { size }) => sum + size * grid.length, propagation.work);
  return work > MOST_WORK ? undefined : { lines, unknown, fullScale: Math.min(1, amplitude) || 1, work };
}
