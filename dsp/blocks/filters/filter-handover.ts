import type { BumplessFilter } from '../../changes/bumpless-filter.ts';
import type { PartRef } from '../../changes/events.ts';
import type { PreparedFilterChange } from '../../changes/prepare.ts';
import { Warming } from '../../changes/warming.ts';
import type { Realisation } from '../../kernels/structures.ts';
import type { BlockContext, Handover } from '../block.ts';
import type { Steps } from '../steps.ts';

/** What a handover needs of its block. */
export interface FilterHost {
  readonly filter: BumplessFilter;
  readonly steps: Steps;
  readonly clock: BlockContext['clock'];
  warnOf(design: Realisation): void;
}

/** A Filter's new design, from its arrival to its sample. It is warmed meanwhile. */
export class FilterHandover implements Handover {
  private readonly host: FilterHost;
  private readonly change: PreparedFilterChange;
  private warming: Warming | undefined;
  private lastStep: number;

  constructor(host: FilterHost, change: PreparedFilterChange) {
    this.host = host;
    this.change = change;
    this.lastStep = host.filter.now;
  }

  approach(at: number): void {
    const { history, now } = this.host.filter;
    const warming = this.warmingFor(at);
    warming.catchUp(history, now, warming.speed * (now - this.lastStep));
    this.lastStep = now;
  }

  readyAt(): number {
    const { filter, steps, clock } = this.host;
    const wait = this.warmingFor(clock.now).timeToCatchUp(filter.now);
    return steps.firstSampleFor(filter.now + wait, filter.now);
  }

  freeAt(): number {
    const { filter, steps } = this.host;
    return steps.firstSampleFor(filter.freeAt, filter.now);
  }

  begin(ref: PartRef, at: number): void {
    const { host, change } = this;
    if (change.to.signature !== host.filter.system.realisation.signature) host.warnOf(change.to);
    host.filter.change({ ref, change, warming: this.warmingFor(at), at: host.steps.at(at) });
  }

  private warmingFor(at: number): Warming {
    const { warming, change, host } = this;
    const { history, histories, now } = host.filter;
    if (warming?.suits(histories.convolved, history)) return warming;
    const start = warming?.start ?? Math.max(now, host.steps.at(at) - change.lead);
    this.warming = new Warming(change, history, start, histories.convolved);
    return this.warming;
  }
}
