import { findBlockType } from '../blocks/registry.ts';
import { fadeLength } from '../math/fade.ts';
import type { Side } from './level-prediction.ts';
import { sourcesOf } from './paths.ts';
import { UNKNOWN_MEMORY_SECONDS } from './rewiring.ts';
import type { OutputWatch } from './transaction.ts';
import type { Transit } from './transit.ts';

/** The samples in which a disturbance at one of the blocks that `isStart` picks dies away at the Output. */
function settlingOf({ plan, upstream }: Side, isStart: (name: string) => boolean): number {
  const unknown = UNKNOWN_MEMORY_SECONDS * plan.sampleRate;
  const times = new Map<string, number>();
  let time = 0;
  for (const group of upstream) {
    const before = group.flatMap(sourcesOf).flatMap((name) => times.get(name) ?? []);
    if (before.length === 0 && !group.some(({ name }) => isStart(name))) continue;
    time = Math.max(0, ...before) + (group[0].inLoop ? unknown : 0);
    for (const { type, config, period } of group) {
      const steps = findBlockType(type).editing?.memory?.(config) ?? 0;
      time += period - 1 + (steps === 'unknown' ? unknown : steps * period);
    }
    for (const { name } of group) times.set(name, time);
  }
  return Math.ceil(time);
}

/** How much of the signal it takes to judge a change at the Output. */
export function windowFor(old: Side, next: Side, transits: readonly Transit[]): Omit<OutputWatch, 'parts'> {
  const isRewired = old.plan.steps !== next.plan.steps;
  const changed = new Set(transits.map(({ to }) => to.name));
  const longest = (isStart: (name: string) => boolean): number =>
    Math.max(settlingOf(old, isStart), settlingOf(next, isStart));
  return {
    warmUp: longest(() => true),
    lead: Math.max(0, ...transits.map(({ change, to }) => (change?.lead ?? 0) * to.period)),
    length: Math.max(fadeLength(next.plan.sampleRate), ...transits.map(({ length }) => length)),
    settling: longest((name) => isRewired || changed.has(name)),
    ...(transits.some(({ change }) => change?.keepsResponses) && { isCostly: true }),
  };
}
