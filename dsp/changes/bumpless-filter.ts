import { LIMITS } from '../core/limits.ts';
import { SampleRing } from '../core/ring.ts';
import { type Bus, CHUNK, copySlots } from '../core/signal.ts';
import { shareBeyond } from '../design/response.ts';
import { ResponseChain } from '../kernels/convolver/response-chain.ts';
import { hasResponse, responsesDigest, responsesOf } from '../kernels/convolver/stages.ts';
import { asCascade, createSystem, fastest } from '../kernels/create-system.ts';
import { Guard } from '../kernels/guard.ts';
import type { Checkpoint, LinearSystem } from '../kernels/linear-system.ts';
import { TIDY_INTERVAL } from '../kernels/linear-system.ts';
import type { Realisation } from '../kernels/structures.ts';
import { SHORTEST_RUN } from '../kernels/wasm/module.ts';
import { NEPERS_PER_DB, powerToDb } from '../math/decibels.ts';
import { AlignedFade } from './aligned-fade.ts';
import { Atsi } from './atsi.ts';
import { Blend } from './blend.ts';
import { convertState } from './conversion.ts';
import { Crossfade, TailFade } from './crossfade.ts';
import type { ChangeEvent, ChangeRecord, Histories, PartRef } from './events.ts';
import { type HistoryPair, openHistories, pairOf, retireHistories } from './history-pair.ts';
import { matchOutput } from './match.ts';
import type { PreparedFilterChange } from './prepare.ts';
import { keepIntegral, Taper } from './taper.ts';
import type { Transition } from './transition.ts';
import type { Warming } from './warming.ts';

export interface FilterSetting {
  lines: number;
  sampleRate: number;
  historyLength: number;
  /** It will never be changed, so nothing will read its histories, and they need not be written. */
  isFixed?: boolean;
  /** An `applied` event's `at` is in the filter's own samples here. */
  emit(event: ChangeEvent): void;
  countFault(): void;
}

/** A change that the filter is to make. `at` counts its own samples. */
export interface DueChange {
  ref: PartRef;
  change: PreparedFilterChange;
  warming: Warming;
  at: number;
}

const LEAST_RESIDUE_DB = -400;

let lastSerial = 0;

/** The longest stretch over which a change is measured: a second, but not too few samples. */
function longestWindow(sampleRate: number): number {
  return Math.max(256, Math.round(Math.min(sampleRate, LIMITS.historyRate)));
}

/** What a filter that has run on only `warmed` samples lacks of the input before them. */
function residueDb(to: Realisation, warmed: number): number {
  const ofTaps = responsesOf(to).map((response) => powerToDb(shareBeyond(response, warmed)));
  return Math.max(
    (-to.memory.slowestRate * Math.max(1, warmed)) / NEPERS_PER_DB,
    ...ofTaps,
    LEAST_RESIDUE_DB,
  );
}

function glidesAfterAll(
  { glidesUnless, alignment, to }: PreparedFilterChange,
  running: Realisation,
): boolean {
  if (glidesUnless === undefined || glidesUnless === running.signature || alignment) return false;
  return running.stages.length === to.stages.length && running.stages.every(({ kind }) => kind === 'biquad');
}

function checkpointOf(old: LinearSystem, { room, loop }: PreparedFilterChange): Checkpoint {
  if (old.simd && room?.checkpoint.length === old.state.length) {
    room.checkpoint.set(old.state);
    return { state: room.checkpoint };
  }
  // A rollback has no time to warm the old filter again.
  return loop && !hasResponse(old.realisation) ? { state: old.state.slice() } : old.checkpoint();
}

/** Samples that the rings hold: a measurement's window, and time for another thread to read it. */
export function ringLengths(historyLength: number, sampleRate: number): { input: number; output: number } {
  const output = 3 * longestWindow(sampleRate) + 8192;
  return { input: historyLength + output, output };
}

/** A linear system on several lines, with its history. It changes its design at an exact sample, by any strategy. */
export class BumplessFilter {
  /** The next sample to be computed, counted from the filter's start. */
  now = 0;
  histories: Histories;
  /** For whatever has to make each change together with the filter, such as a device that it models. */
  onBegin: ((record: ChangeRecord, due: DueChange) => void) | undefined;
  /** The taper that a change found under way. It is there only during `onBegin`. */
  earlierTaper: Taper | undefined;
  private settled: LinearSystem;
  private due: DueChange | undefined;
  private transition: Transition | undefined;
  taper: Taper | undefined;
  private transitionStart = 0;
  private measuring: { ref: PartRef; record: ChangeRecord } | undefined;
  private readonly setting: FilterSetting;
  private rings: HistoryPair;
  /** The samples until the states are next tidied. It spares the steady path arithmetic on `now`, which V8 may box. */
  private untilTidy = TIDY_INTERVAL;
  readonly inputGuard: Guard;
  readonly outputGuard: Guard;

  constructor(realisation: Realisation, setting: FilterSetting) {
    const { lines, emit, countFault } = setting;
    const lengths = ringLengths(setting.historyLength, setting.sampleRate);
    this.setting = setting;
    this.settled = createSystem(realisation, lines);
    this.rings = openHistories(lines, lengths);
    this.histories = { serial: ++lastSerial, input: this.history.handle, output: this.rings.output.handle };
    this.inputGuard = new Guard(lines, countFault);
    this.outputGuard = new Guard(lines, countFault);
    if (!this.recordConvolved()) emit({ type: 'histories', histories: this.histories });
  }

  get history(): SampleRing {
    return this.rings.input;
  }

  get system(): LinearSystem {
    return this.transition?.system ?? this.settled;
  }

  /** The first sample at which another change can begin, as far as is known yet. */
  get freeAt(): number {
    if (this.due) return this.now + 1;
    return this.transition ? this.transitionStart + this.transition.length : this.now;
  }

  /** How many samples a loop's code may compute in its place, before it calls `record`. */
  get steadyFor(): number {
    return this.due || this.transition || this.taper ? 0 : this.untilTidy;
  }

  record(input: Bus, output: Bus, from: number, to: number): void {
    this.history.append(input, from, to);
    this.rings.output.append(output, from, to);
    this.count(to - from);
  }

  /** Goes on with `design`, from rest or from `state`. A change under way ends here, unmeasured. */
  restart(design: Realisation, state?: Float64Array): void {
    this.settled = createSystem(design, this.setting.lines, state && { state });
    this.taper = undefined;
    this.transition = undefined;
    this.measuring = undefined;
    this.recordConvolved();
  }

  /** Begins a change with the next sample. The filter must be free. */
  change(due: DueChange): void {
    this.due = due;
  }

  process(inputs: readonly Float64Array[], output: Bus, from: number, to: number): void {
    const { lines } = output;
    for (let slot = from, end = from; slot < to; slot = end) {
      end = Math.min(to, slot + this.untilTidy);
      if (this.runInOnePass(inputs, output, slot, end)) continue;
      // A whole line is copied fastest, and the slots after `end` are not in use yet.
      const copied = slot === 0 && end >= CHUNK / 4 && inputs[0].length === CHUNK ? CHUNK : end;
      for (let line = 0; line < lines.length; line++) copySlots(inputs[line], lines[line], slot, copied);
      this.inputGuard.passBus(output, slot, end);
      if (this.due) this.begin(this.due, lines, slot);
      this.store(this.history, output, slot, end);
      while (slot < end) slot += this.runStretch(output, slot, end - slot);
    }
  }

  /** It has computed its last sample. */
  finish(): void {
    if (this.due) this.setting.emit({ type: 'skipped', ...this.due.ref });
    this.due = undefined;
    this.closeMeasurement();
  }

  /** After `finish`: lets another filter have its histories and its convolvers' memory. */
  leave(): void {
    retireHistories(this.rings);
    if (this.settled instanceof ResponseChain) this.settled.retire();
  }

  private settle(next: LinearSystem): void {
    if (this.settled instanceof ResponseChain) this.settled.retire(next);
    this.settled = fastest(next);
  }

  /** Has the running responses record what they give. If that alters the histories, it says so and returns true. */
  private recordConvolved(): boolean {
    const { system, now, history } = this;
    const chain = system instanceof ResponseChain && !this.setting.isFixed ? system : undefined;
    if (chain) chain.convolved ??= SampleRing.create(chain.lines, history.handle.capacity, now);
    chain?.convolved?.publish(now);
    const ring = chain?.convolved?.handle;
    if (ring === this.histories.convolved?.ring) return false;
    const convolved = ring && { digest: responsesDigest(system.realisation), ring };
    this.histories = { ...this.histories, convolved };
    this.setting.emit({ type: 'histories', histories: this.histories });
    return true;
  }

  /** Ends the measurement of the last change here, if it is still going on. */
  private closeMeasurement(): void {
    if (!this.measuring) return;
    const { ref, record } = this.measuring;
    this.measuring = undefined;
    const end = Math.min(record.end, this.now);
    if (end > record.at) this.setting.emit({ type: 'settled', ...ref, record: { ...record, end } });
  }

  /** The usual case: biquads with no change under way, and no value that needs its guard. */
  private runInOnePass(inputs: readonly Float64Array[], output: Bus, from: number, to: number): boolean {
    if (to - from < SHORTEST_RUN || this.steadyFor === 0) return false;
    const { settled } = this;
    if (
      !this.rings.recorder ||
      !settled.simd?.runRecorded(settled.state, inputs, output, from, to, this.rings.recorder)
    )
      return false;
    this.inputGuard.remember(inputs, to - 1);
    this.outputGuard.remember(output.lines, to - 1);
    this.count(to - from);
    return true;
  }

  /** A ring moves on even if it is not written, since `runInOnePass` needs it in step with the chunks. */
  private store(ring: SampleRing, bus: Bus, from: number, to: number): void {
    if (this.setting.isFixed) ring.advance(to - from);
    else ring.append(bus, from, to);
  }

  private count(samples: number): void {
    this.now += samples;
    this.untilTidy -= samples;
    if (this.untilTidy === 0) {
      this.untilTidy = TIDY_INTERVAL;
      if (!(this.transition ?? this.settled).tidy()) this.setting.countFault();
    }
    if (this.measuring && this.now >= this.measuring.record.end) this.closeMeasurement();
  }

  /** Runs up to the next sample at which something happens, and returns how far that was. */
  private runStretch(bus: Bus, slot: number, most: number): number {
    const { transition } = this;
    let count = most;
    if (transition) {
      const elapsed = (this.now - this.transitionStart) | 0;
      count = Math.min(count, transition.length - elapsed) | 0;
      transition.run(bus, slot, slot + count, elapsed);
      if (elapsed + count === transition.length) {
        this.settle(transition.system);
        this.transition = undefined;
      }
    } else this.settled.runBus(bus, slot, slot + count);
    if (this.taper?.apply(bus, slot, slot + count) === false) this.taper = undefined;
    this.outputGuard.passBus(bus, slot, slot + count);
    this.store(this.rings.output, bus, slot, slot + count);
    this.count(count);
    return count;
  }

  private begin(due: DueChange, lines: readonly Float64Array[], slot: number): void {
    const { ref, warming, at } = due;
    const { now, settled: old } = this;
    const change = glidesAfterAll(due.change, old.realisation)
      ? { ...due.change, strategy: 'blend' as const }
      : due.change;
    const { sampleRate, emit } = this.setting;
    const { to, strategy, warmLength } = change;
    const isNew = to.signature !== old.realisation.signature || strategy === 'reset';
    this.due = undefined;
    if (isNew || warming.newHistory) {
      this.closeMeasurement();
      warming.catchUp(this.history, now);
    }
    if (warming.newHistory) {
      this.rings = pairOf(warming.newHistory, this.rings.output);
      this.histories = { ...this.histories, input: this.history.handle };
      emit({ type: 'histories', histories: this.histories });
    }
    if (!isNew) {
      emit({ type: 'applied', ...ref, at, altered: warming.newHistory !== undefined });
      return;
    }

    const longest = longestWindow(sampleRate);
    const end = at + Math.min(longest, Math.max(Math.ceil(longest / 10), change.length + to.memory.length));
    const checkpoint = checkpointOf(old, change);
    const before = { sampleRate, from: old.realisation, checkpoint };
    const isConverted = change.conversion?.signature === old.realisation.signature;
    this.earlierTaper = this.taper;
    const next = warming.convolved
      ? this.changeTail(change, warming.system)
      : this.changeOver(change, isConverted, warming.system, at - now, lines, slot);
    const injected = next instanceof Atsi ? next.injected : [];
    const histories = warming.convolved ? this.histories : { ...this.histories, convolved: undefined };
    const record = { ...before, to, start: now, at, end, histories, injected };
    if (!change.loop) this.measuring = { ref, record };
    this.onBegin?.(record, due);
    this.earlierTaper = undefined;
    if (!('system' in next)) this.settle(next);
    else if (next.length === 0) this.settle(next.system);
    else [this.transition, this.transitionStart] = [next, now];
    this.recordConvolved();

    const warmed = Math.min(warmLength, now - warming.first);
    const needed = change.correction ? to.memory.settling : to.memory.length;
    const isHistoryShort = warmLength > 0 && !isConverted && warmed < Math.min(needed, now);
    emit({
      type: 'applied',
      ...ref,
      at,
      altered: true,
      ...(change !== due.change && { strategy }),
      ...(isHistoryShort && { residueDb: residueDb(to, warmed) }),
    });
  }

  private changeTail({ to, length }: PreparedFilterChange, tail: LinearSystem): Transition {
    const old = this.settled as ResponseChain;
    return new TailFade(old, old.withTail(to, tail), length);
  }

  private changeOver(
    change: PreparedFilterChange,
    isConverted: boolean,
    next: LinearSystem,
    lead: number,
    lines: readonly Float64Array[],
    slot: number,
  ): LinearSystem | Transition {
    const { settled: old, now, history } = this;
    const { strategy, gains, correction, conversion } = change;
    if (conversion && isConverted) return convertState(old, next, conversion.matrix);
    if (gains)
      return new Atsi(asCascade(old), asCascade(next), { ...change, gains }, { start: now, lead, history });
    if (correction && strategy === 'taper') {
      if (!keepIntegral(old, next, correction, change.lasting))
        matchOutput(asCascade(old), asCascade(next), correction, lines, slot);
      this.taper = new Taper(old, next, this.taper, lines, slot);
      return next;
    }
    if (correction) return matchOutput(asCascade(old), asCascade(next), correction, lines, slot);
    if (change.alignment) return new AlignedFade(old, next, change.alignment, change.length);
    // If the change before this one was overtaken, the filter may still have a response, which cannot glide.
    if (strategy === 'crossfade' || (strategy === 'blend' && hasResponse(old.realisation)))
      return new Crossfade(old, next, change.length);
    if (strategy === 'blend') return new Blend(asCascade(old), change.to, change.length);
    return strategy === 'keep' ? next.adopt(old) : next;
  }
}
