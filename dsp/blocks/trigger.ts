import type { TUnsafe } from 'typebox';
import { choice } from '../core/schema.ts';
import type { Signal } from '../core/signal.ts';

const CONDITIONS = ['rising', 'falling', 'edge', 'high', 'low'] as const;

export type TriggerCondition = (typeof CONDITIONS)[number];

export const triggerParameter: TUnsafe<TriggerCondition> = choice(CONDITIONS, {
  default: 'rising',
  description: 'the edge or level on which a trigger input acts; a value above 0 is high.',
});

/** Watches a trigger input. The line is low before sample 0. */
export class Trigger {
  condition: TriggerCondition;
  private readonly line: Signal;
  private wasHigh = false;

  constructor(line: Signal, condition: TriggerCondition) {
    this.line = line;
    this.condition = condition;
  }

  takeOver(other: Trigger): void {
    this.wasHigh = other.wasHigh;
  }

  /** Call it once for every sample, in order. */
  fires(slot: number): boolean {
    const { wasHigh } = this;
    const isHigh = this.line.re[0][slot] > 0;
    this.wasHigh = isHigh;
    switch (this.condition) {
      case 'rising':
        return isHigh && !wasHigh;
      case 'falling':
        return wasHigh && !isHigh;
      case 'edge':
        return isHigh !== wasHigh;
      case 'high':
        return isHigh;
      case 'low':
        return !isHigh;
    }
  }
}
