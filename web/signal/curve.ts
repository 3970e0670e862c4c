// Edits of a curve that is given by its points. Each keeps the points in order.

import type { Point } from '../../dsp/blocks/piecewise.ts';
import type { Range } from '../plot/ranges.ts';

export interface Curve {
  points: Point[];
  /** Time begins at 0, and two points at one time make a jump. Other curves need rising x. */
  isInTime: boolean;
  holds?: boolean;
  extrapolates?: boolean;
  repeats?: boolean;
}

/** The round step to which a point snaps in a range: a hundredth to a thousandth of it. */
export function gridOf([low, high]: Range): number {
  return Number(`1e${Math.floor(Math.log10(high - low)) - 2}`);
}

export function snapped(value: number, grid: number): number {
  return Number((Math.round(value / grid) * grid).toPrecision(12)) + 0;
}

/** A point stops at its neighbours, or where there can be no jump, `gap` short of them. */
export function withPointMoved(
  { points, isInTime }: Curve,
  index: number,
  [x, y]: Point,
  gap: number,
): Point[] {
  const beside = (other: number, side: number): number =>
    isInTime ? other : Number((other + side * gap).toPrecision(12));
  const least = index > 0 ? beside(points[index - 1][0], 1) : isInTime ? 0 : -Infinity;
  const most = index + 1 < points.length ? beside(points[index + 1][0], -1) : Infinity;
  const old = points[index][0];
  return points.with(index, [Math.max(Math.min(least, old), Math.min(Math.max(most, old), x)), y]);
}

/** Gives the new point's index too. It replaces one at the same x, unless that can be a jump. */
export function withPointAdded({ points, isInTime }: Curve, [wanted, y]: Point): [Point[], number] {
  const x = isInTime ? Math.max(0, wanted) : wanted;
  const before = points.filter(([other]) => (isInTime ? other <= x : other < x));
  return [[...before, [x, y], ...points.filter(([other]) => other > x)], before.length];
}

/** A point that leaves the curve as it is: midway to the next, or past the last. */
export function pointAfter(curve: Curve, index: number): Point {
  const { points, holds, repeats } = curve;
  const from = index + 1 === points.length && points.length > 1 && repeats ? index - 1 : index;
  const [[x0, y0], next] = [points[from], points[from + 1]];
  if (!next)
    return cornersOf(curve, [points[0][0], x0 + (x0 - (points[from - 1]?.[0] ?? x0) || 1)]).at(-1) as Point;
  const middle = (a: number, b: number): number => Number(((a + b) / 2).toPrecision(12));
  return [middle(x0, next[0]), holds ? y0 : middle(y0, next[1])];
}

/** The corners of the block's output, from `low` to at least `high`. */
export function cornersOf({ points, holds, extrapolates, repeats }: Curve, [low, high]: Range): Point[] {
  const inner = holds
    ? points.flatMap(([x, y], i): Point[] => [
        [x, points[Math.max(0, i - 1)][1]],
        [x, y],
      ])
    : points;
  const beyond = (x: number, [x0, y0]: Point, [x1, y1]: Point): Point => [
    x,
    extrapolates ? y0 + ((x - x0) * (y1 - y0)) / (x1 - x0) : y0,
  ];
  const [first, last] = [points[0], points[points.length - 1]];
  const again = [[0, first[1]], ...inner].map(([x, y]): Point => [x + last[0], y]);
  const after = repeats ? again : [beyond(high, last, points.at(-2) ?? last)];
  return [beyond(low, first, points[1] ?? first), ...inner, ...after];
}
