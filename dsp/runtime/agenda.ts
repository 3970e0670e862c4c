// A transaction waits until its sample, or its lead before that, has come. It is then committed, and can no
// longer be withdrawn. It starts when every block in it is free, which fixes its sample. Every decision
// depends on sample numbers alone, so the results do not depend on how a run is cut into chunks.

import type { WireFade } from '../blocks/wire-fade.ts';
import type { PartRef } from '../changes/events.ts';
import type { Rewiring, Transaction } from '../compile/transaction.ts';
import { rewiringOf } from '../compile/transaction.ts';
import type { FadeMeters } from './fade-meters.ts';
import type { Network } from './network.ts';
import type { GraphNode } from './node.ts';
import { Operation } from './operation.ts';
import type { OutputWatcher } from './output-watcher.ts';

/** How many waiting transactions get ready ahead of time. */
const APPROACHING = 32;

interface Entry {
  id: number;
  at: number;
  /** The longest lead of its parts. */
  lead: number;
  isImmediate: boolean;
  hasStarted: boolean;
  operations: Operation[];
  rewiring: Rewiring | undefined;
  /** Parameters that were set while this rewiring was held up. The blocks that it makes need them too. */
  overtakers: Operation[];
}

function conflict(a: Entry, b: Entry): boolean {
  if (a.rewiring || b.rewiring) return true;
  const blocks = new Set(a.operations.map(({ part }) => part.block));
  return b.operations.some(({ part }) => blocks.has(part.block));
}

/** As `filter`, but in place. The garbage of a hundred changes a second would hold the audio thread up. */
function retain<T>(list: T[], test: (item: T) => boolean): void {
  let kept = 0;
  for (let i = 0; i < list.length; i++) if (test(list[i])) list[kept++] = list[i];
  list.length = kept;
}

/** The transactions of one graph, from their arrival to their sample. It is the same live and offline. */
export class Agenda {
  /** The next sample at which `step` has something to do. */
  next = Number.POSITIVE_INFINITY;
  private readonly network: Network;
  private readonly meters: FadeMeters | undefined;
  private readonly outputWatcher: OutputWatcher | undefined;
  /** In order of `at`, and of arrival. */
  private waiting: Entry[] = [];
  /** In the order in which they build on each other. */
  private committed: Entry[] = [];
  private longestLead = 0;
  /** The rewiring under way. */
  private bridge: { ref: PartRef; rewiring: Rewiring; at: number; isHeard: boolean } | undefined;

  constructor(network: Network, meters: FadeMeters | undefined, outputWatcher?: OutputWatcher) {
    this.outputWatcher = outputWatcher;
    this.network = network;
    this.meters = meters;
  }

  private get now(): number {
    return this.network.host.clock.now;
  }

  get isRewiring(): boolean {
    return this.bridge !== undefined;
  }

  /** Returns the sample at which it is due to happen. One whose `at` has passed happens at once. */
  add({ id, at, parts }: Transaction): number {
    const { now, waiting } = this;
    this.outputWatcher?.expect({ id, parts });
    const operations = parts.map(
      (part, i) => new Operation({ id, part: i }, part, this.network, this.meters),
    );
    const lead = operations.reduce((most, operation) => Math.max(most, operation.lead), 0);
    const isImmediate = at === undefined;
    const rewiring = rewiringOf(parts);
    const entry = {
      id,
      at: at ?? now,
      lead,
      isImmediate,
      hasStarted: false,
      operations,
      rewiring,
      overtakers: [],
    };
    this.next = now;
    if (isImmediate) {
      const ready = operations.reduce(
        (last, { handover }) => Math.max(last, handover?.readyAt() ?? now),
        now,
      );
      entry.at = Math.max(this.freeAt(entry), ready) + lead;
      this.commit(entry);
    } else {
      this.longestLead = Math.max(this.longestLead, lead);
      waiting.splice(waiting.findLastIndex((other) => other.at <= entry.at) + 1, 0, entry);
    }
    // A slow filter changes at its next step.
    const first = parts[0];
    const period = parts.length === 1 && first.kind === 'design' ? first.period : 1;
    return Math.ceil(Math.max(entry.at, now) / period) * period;
  }

  /**
   * Takes back some transactions and adds others, unless one to be taken back has been committed, or the first
   * to be added `isPunctual` and its sample has passed. `at` is when that one is due.
   */
  submit({
    withdraw,
    transactions,
    isPunctual,
  }: {
    withdraw: readonly number[];
    transactions: readonly Transaction[];
    isPunctual?: boolean;
  }): { at: number; refusal?: 'late' | 'stale' } {
    const { now } = this;
    if (isPunctual && (transactions[0].at ?? now) < now) return { at: now, refusal: 'late' };
    if (!this.withdraw(withdraw)) return { at: now, refusal: 'stale' };
    return { at: transactions.map((transaction) => this.add(transaction))[0] ?? now };
  }

  /** Takes back those of `ids` that still wait, and returns whether that was all of them. */
  withdraw(ids: readonly number[]): boolean {
    if (ids.length === 0) return true;
    const unwanted = new Set(ids);
    const found = this.waiting.filter(({ id }) => unwanted.has(id));
    this.waiting = this.waiting.filter(({ id }) => !unwanted.has(id));
    for (const { id, operations } of found) {
      for (const operation of operations) operation.drop();
      this.meters?.drop(id);
      this.outputWatcher?.forget(id);
    }
    return found.length === unwanted.size;
  }

  /** Lets the next transactions get ready. Call it before each chunk. */
  approach(): void {
    const { committed, waiting } = this;
    for (let i = 0; i < committed.length + Math.min(APPROACHING, waiting.length); i++) {
      const { operations, at } = i < committed.length ? committed[i] : waiting[i - committed.length];
      for (let k = 0; k < operations.length; k++) operations[k].approach(at);
    }
  }

  /** Does what is due before the next sample. */
  step(): void {
    this.next = Number.POSITIVE_INFINITY;
    this.crossBridge();
    // Each of these allocates, and most steps need one at most.
    if (this.waiting.length > 0) this.commitDue();
    if (this.committed.length > 1) this.dropOvertaken();
    if (this.committed.length > 0) this.runCommitted();
  }

  /** Completes rewirings without their warm-up and fade, for a clock that has no samples to give. */
  hurry(): void {
    this.step();
    while (this.bridge || this.committed.some(({ rewiring, hasStarted }) => rewiring && !hasStarted)) {
      const { bridge } = this;
      for (const entry of this.committed) Object.assign(entry, { at: this.now, lead: 0 });
      if (bridge) this.bridge = { ...bridge, at: this.now, rewiring: { ...bridge.rewiring, length: 0 } };
      this.step();
      if (!bridge && !this.bridge) return;
    }
  }

  private wakeAt(sample: number): void {
    this.next = Math.min(this.next, sample);
  }

  private commit(entry: Entry): void {
    this.committed.push(entry);
    this.network.host.emit('', { type: 'committed', id: entry.id });
  }

  /** One that is due early, by its lead, takes along those before it on which it builds. */
  private commitDue(): void {
    const { now, waiting } = this;
    let count = 0;
    while (count < waiting.length && waiting[count].at - this.longestLead <= now) count++;
    const due = new Set<Entry>();
    const early: Entry[] = [];
    for (const entry of waiting.slice(0, count).reverse()) {
      const isDue = entry.at - entry.lead <= now || early.some((later) => conflict(entry, later));
      if (!isDue) this.wakeAt(entry.at - entry.lead);
      else due.add(entry);
      if (isDue && entry.at > now) early.push(entry);
    }
    if (count < waiting.length) this.wakeAt(waiting[count].at - this.longestLead);
    if (due.size === 0) return;
    waiting.splice(0, count, ...waiting.slice(0, count).filter((entry) => !due.has(entry)));
    for (const entry of [...due].reverse()) this.commit(entry);
  }

  /** Of several changes to one target that are due, only the latest is made. */
  private dropOvertaken(): void {
    const soonest = new Map<string, number>();
    for (const entry of this.committed.toReversed()) {
      retain(entry.operations, (operation) => {
        const { target, part, ref } = operation;
        if (!target) return true;
        const later = soonest.get(target) ?? Number.POSITIVE_INFINITY;
        soonest.set(target, Math.min(later, entry.at));
        // A history's new length is not in the later change, so that one cannot stand for it.
        const isNeeded = part.kind === 'design' && 'newHistory' in part.change;
        if (isNeeded || later > Math.max(this.now, entry.at)) return true;
        operation.drop();
        this.network.host.emit(part.block, { type: 'skipped', ...ref });
        return false;
      });
    }
  }

  /** The first sample at which nothing under way is in its way, as far as is known. */
  private freeAt({ operations, rewiring }: Entry): number {
    const { bridge, now } = this;
    const bridgeEnd = bridge ? bridge.at + bridge.rewiring.length : now;
    let free = rewiring ? bridgeEnd : now;
    for (let i = 0; i < operations.length; i++) {
      const { part, handover } = operations[i];
      const needsBridge = part.kind === 'design' && !bridge?.rewiring.running.has(part.block);
      free = Math.max(free, needsBridge ? bridgeEnd : now, handover?.freeAt() ?? now);
    }
    return free;
  }

  private runCommitted(): void {
    const { now } = this;
    const busy = new Set<string | undefined>();
    const heldUp: Entry[] = [];
    for (const entry of this.committed) {
      const { operations, rewiring } = entry;
      const isBehind = operations.some(
        ({ target, part }) =>
          (target && part.kind === 'design' && busy.has(target)) ||
          (heldUp.length > 0 && (part.kind === 'design' || part.kind === 'wires')) ||
          (part.kind === 'wires' && [...busy].some((other) => other?.startsWith('design'))),
      );
      if (!entry.hasStarted && !isBehind) this.tryToStart(entry);
      if (entry.hasStarted) {
        retain(entry.operations, (operation) => {
          if (now < entry.at - operation.lead) return true;
          operation.run(entry.at);
          for (const earlier of heldUp) earlier.overtakers.push(operation);
          return false;
        });
        for (let i = 0; i < entry.operations.length; i++) this.wakeAt(entry.at - entry.operations[i].lead);
      } else if (entry.at > now) this.wakeAt(entry.at);
      if (rewiring && !entry.hasStarted) heldUp.push(entry);
      for (let i = 0; i < entry.operations.length; i++) busy.add(entry.operations[i].target);
    }
    retain(this.committed, ({ operations }) => operations.length > 0);
  }

  private tryToStart(entry: Entry): void {
    const { now, bridge } = this;
    const start = Math.max(entry.at - entry.lead, this.freeAt(entry));
    if (start > now) {
      if (bridge && entry.rewiring) entry.isImmediate = true;
      this.wakeAt(start);
      return;
    }
    entry.hasStarted = true;
    // A change with a sample of its own would rather shorten its lead than be late.
    entry.at = Math.max(entry.at, entry.isImmediate ? now + entry.lead : now);
    const wires = entry.operations.find(({ part }) => part.kind === 'wires');
    if (!wires || !entry.rewiring) return;
    entry.operations = entry.operations.filter((operation) => operation !== wires);
    for (const earlier of this.committed.slice(0, this.committed.indexOf(entry))) {
      for (const operation of earlier.operations) operation.follow(entry.rewiring);
    }
    this.openBridge(wires.ref, entry.rewiring, entry.at);
    for (const operation of entry.overtakers) operation.repeat();
  }

  private openBridge(ref: PartRef, rewiring: Rewiring, at: number): void {
    const { network, meters } = this;
    meters?.closeAll();
    network.load(rewiring.bridge, rewiring.running, rewiring.successors);
    for (const name of rewiring.renamed.values()) (network.nodes.get(name) as GraphNode).name = name;
    const fades = rewiring.fades.map((name) => network.nodes.get(name) as GraphNode);
    for (const fade of fades) fade.retune({ ...(fade.planned.config as WireFade), at });
    meters?.watchFades(ref, fades, at);
    this.bridge = { ref, rewiring, at, isHeard: false };
    this.crossBridge();
  }

  private crossBridge(): void {
    const { bridge, network, now } = this;
    if (!bridge) return;
    const { ref, at, rewiring } = bridge;
    if (now >= at && !bridge.isHeard) {
      bridge.isHeard = true;
      network.host.emit('', { type: 'applied', ...ref, at, altered: true });
    }
    if (now < at + rewiring.length) {
      this.wakeAt(bridge.isHeard ? at + rewiring.length : at);
      return;
    }
    this.bridge = undefined;
    this.meters?.closeAll();
    const names = [...rewiring.plan.blocks.keys()];
    if (rewiring.fades.length > 0) network.load(rewiring.plan, new Map(names.map((name) => [name, name])));
    network.host.emit('', { type: 'rewired', id: ref.id, blocks: names, renamed: [...rewiring.renamed] });
  }
}
