import { computed, type ReadonlySignal, signal } from '@preact/signals';
import type { View } from '../../../dsp/compile/view.ts';
import type { Trace } from '../../model/probes.ts';
import type { Frame } from '../../plot/options.ts';
import type { TraceBuffer } from '../../signal/trace-buffer.ts';
import type { TriggerCondition } from '../../signal/trigger.ts';
import { endOf, findTrigger, freeSweep, type Sweep, sweepAround, sweepFrame, timeBases } from './sweep.ts';
import { TraceScales } from './trace-scales.ts';

/**
 * `auto` runs free without a trigger, `normal` holds the last one, and `single` pauses at the next.
 * `start` takes the graph's sample 0 as the trigger.
 */
export const TRIGGER_MODES = ['off', 'auto', 'normal', 'single', 'start'] as const;

const DEFAULT_SAMPLES = 2000;
/** From this time base on, `auto` rolls: waiting for a whole screen would make the scope seem stuck. */
const ROLL_SECONDS = 1;
/** How far back a trigger is looked for, beyond two screens. It covers the gap between two drawn frames. */
const SEARCH_SECONDS = 0.5;

/** An event that is played again is drawn over this time, since most are over in a few milliseconds. */
const REPLAY_MS = 1200;

/** The scope's knobs, and the sweep that they select. */
export class ScopeState {
  readonly mode = signal<(typeof TRIGGER_MODES)[number]>('auto');
  readonly condition = signal<TriggerCondition>({ slope: 'rising' });
  readonly wantedSource = signal('');
  readonly wantedSeconds = signal<number | undefined>(undefined);
  /** While paused, a copy of each trace's samples, by its label. */
  readonly frozen = signal<Map<string, TraceBuffer> | undefined>(undefined);
  /** Samples by which a paused screen is moved. */
  readonly shift = signal(0);
  readonly hasCursors = signal(false);
  /** As shares of the screen's width. */
  readonly cursors = signal([0.4, 0.6]);
  readonly sweep = signal<Sweep | undefined>(undefined);
  readonly activity = signal<'triggered' | 'free run' | 'waiting' | 'paused' | 'captured'>('waiting');
  readonly scales = new TraceScales();
  /** Whether the screen is the graph's event, and not its present. */
  readonly showsEvent = computed(() => this.wantsEvent.value && this.view.value.event !== undefined);
  readonly wantsEvent = signal(true);
  /** A short event's axis is in samples, the unit of its blocks' parameters. */
  readonly countsSamples = computed(
    () => this.showsEvent.value && Number(this.view.value.event?.samples) < this.sampleRate.value,
  );
  /** The samples in one unit of the time axis. */
  readonly unit = computed(() => (this.countsSamples.value ? 1 : this.sampleRate.value));

  /** Labels and colours always come from the present probes, which are the screen's legend. */
  readonly traces = computed(() => {
    const [live, frozen] = [this.live.value, this.frozen.value];
    if (this.showsEvent.value)
      return live.map((trace) => ({ ...trace, buffer: trace.event ?? trace.buffer }));
    if (!frozen) return live;
    return live.flatMap((trace) => {
      const buffer = frozen.get(trace.label);
      return buffer && trace.line < buffer.lineCount ? { ...trace, buffer } : [];
    });
  });
  /** The ports that a paused screen cannot show. */
  readonly probedSincePause = computed(() => {
    const shown = this.traces.value.map(({ label }) => label);
    return [...new Set(this.live.value.flatMap(({ label, port }) => (shown.includes(label) ? [] : port)))];
  });
  readonly source = computed(
    () =>
      this.traces.value.find(({ label }) => label === this.wantedSource.value) ?? this.traces.value.at(-1),
  );
  readonly timeBases = computed(() =>
    timeBases(
      this.sampleRate.value,
      Math.min(2 ** 20, ...this.live.value.map(({ buffer }) => buffer.capacity)),
    ),
  );
  readonly seconds = computed(() => {
    const wanted =
      this.wantedSeconds.value ?? this.view.value.seconds ?? DEFAULT_SAMPLES / this.sampleRate.value;
    return (
      this.timeBases.value.find((seconds) => seconds >= wanted) ?? (this.timeBases.value.at(-1) as number)
    );
  });

  readonly sampleRate: ReadonlySignal<number>;
  private readonly live: ReadonlySignal<Trace[]>;
  private readonly view: ReadonlySignal<View>;
  private replayedAt = -Infinity;
  private held: Sweep | undefined;
  private armedAt = 0;
  private drawn: unknown[] = [];

  constructor(live: ReadonlySignal<Trace[]>, sampleRate: ReadonlySignal<number>, view: ReadonlySignal<View>) {
    this.live = live;
    this.view = view;
    this.scales.isStacked.value = view.peek().stacked ?? false;
    this.sampleRate = sampleRate;
  }

  setMode(mode: (typeof TRIGGER_MODES)[number]): void {
    this.mode.value = mode;
    this.resume();
  }

  /** Clears the screen for the event to come. */
  awaitEvent(): void {
    for (const { event } of this.live.value) event?.clear();
    this.wantsEvent.value = true;
    this.replayedAt = Infinity;
  }

  togglePause(): void {
    if (this.showsEvent.value) return;
    if (this.frozen.value) this.resume();
    else this.pause();
  }

  /** The screen, or undefined if it is as it was. */
  frame(columns: number): Frame | undefined {
    const knobs = [
      this.mode,
      this.condition,
      this.source,
      this.seconds,
      this.shift,
      this.hasCursors,
      this.cursors,
      this.scales.isStacked,
      this.scales.fixed,
    ];
    const share = this.sharePlayed();
    const ends = this.showsEvent.value
      ? this.traces.value.map(({ buffer }) => buffer.end).join()
      : endOf(this.traces.value);
    const inputs = [columns, share, this.traces.value, ends, ...knobs.map(({ value }) => value)];
    if (inputs.every((input, i) => input === this.drawn[i])) return undefined;
    // A screen that waits for its trigger must not keep the lines of other probes.
    const lastSweep = this.drawn.includes(this.traces.value) ? undefined : this.sweep.value;
    this.drawn = inputs;
    const count = Math.round(this.seconds.value * this.sampleRate.value);
    const sweep =
      this.eventSweep() ?? (this.frozen.value ? this.pausedSweep(count) : this.liveSweep(count)) ?? lastSweep;
    if (!sweep || this.traces.value.length === 0) return undefined;
    this.sweep.value = sweep;
    const frame = sweepFrame(this.traces.value, sweep, columns, this.unit.value);
    const cursors = this.cursorSamples().map((sample, i) => ({
      x: (sample - sweep.origin) / this.unit.value,
      label: 'AB'[i],
    }));
    const changes = (this.showsEvent.value && this.view.value.event?.changes) || [];
    const marks = [
      ...(sweep.isTriggered ? [{ x: 0, label: 'T' }] : []),
      ...changes.filter(({ at }) => at > 0).map(({ at }) => ({ x: at / this.unit.value, label: 'change' })),
      ...cursors,
    ];
    const isStill = this.showsEvent.value || this.frozen.value !== undefined;
    const lines =
      share < 1
        ? frame.lines.map((line) => Array.from(line, (value, i) => (i < share * line.length ? value : null)))
        : frame.lines;
    return { ...frame, lines, marks, ...this.scales.fit(this.traces.value, frame.lines, isStill) };
  }

  cursorSamples(): number[] {
    const sweep = this.hasCursors.value && this.sweep.value;
    return sweep
      ? this.cursors.value.map(
          (share) => sweep.from + Math.min(sweep.count - 1, Math.round(share * sweep.count)),
        )
      : [];
  }

  private sharePlayed(): number {
    if (!this.showsEvent.value) return 1;
    if (this.replayedAt === Infinity && endOf(this.traces.value) > 0) this.replayedAt = performance.now();
    return Math.max(0, Math.min(1, (performance.now() - this.replayedAt) / REPLAY_MS));
  }

  /** An event that takes long is shown as far as it has come. */
  private eventSweep(): Sweep | undefined {
    const { event } = this.view.value;
    if (!event || !this.showsEvent.value) return undefined;
    const { from = 0, samples } = event;
    const come = endOf(this.traces.value) - from;
    const count =
      come > 0
        ? Math.min(samples, 2 ** Math.ceil(Math.log2(Math.max(come, 2 * this.sampleRate.value))))
        : samples;
    this.activity.value = come > 0 ? 'captured' : 'waiting';
    return { from, count, origin: 0, isTriggered: false };
  }

  private pause(): void {
    const copies = new Map(this.live.value.map(({ buffer }) => [buffer, buffer]));
    for (const buffer of copies.keys()) copies.set(buffer, buffer.clone());
    this.frozen.value = new Map(
      this.live.value.map(({ label, buffer }) => [label, copies.get(buffer) ?? buffer]),
    );
    this.activity.value = 'paused';
  }

  private resume(): void {
    this.frozen.value = undefined;
    this.shift.value = 0;
    this.held = undefined;
    this.armedAt = endOf(this.live.value);
    this.activity.value = 'waiting';
  }

  private pausedSweep(count: number): Sweep {
    const { origin, isTriggered } = this.held ?? freeSweep(endOf(this.traces.value), count);
    const sweep = (isTriggered ? sweepAround : freeSweep)(origin, count);
    return { ...sweep, from: sweep.from + this.shift.value };
  }

  private triggerIn(source: Trace, end: number, count: number): number | undefined {
    const mode = this.mode.value;
    if (mode === 'off' || (mode === 'auto' && this.seconds.value >= ROLL_SECONDS)) return undefined;
    if (mode === 'start') return source.buffer.start < count ? 0 : undefined;
    if (end < this.armedAt) this.armedAt = 0;
    const reach = 2 * count + Math.ceil(SEARCH_SECONDS * this.sampleRate.value);
    const since = Math.max(end - reach, mode === 'single' ? this.armedAt : 0);
    return findTrigger(source, this.condition.value, { since, end, count });
  }

  private liveSweep(count: number): Sweep | undefined {
    const [mode, source, end] = [this.mode.value, this.source.value, endOf(this.live.value)];
    if (!source || end === 0) return undefined;
    const trigger = this.triggerIn(source, end, count);
    if (trigger === undefined && mode !== 'off' && mode !== 'auto') {
      this.activity.value = 'waiting';
      const isKept = this.held && this.held.from >= source.buffer.start && this.held.origin < end;
      return this.held && isKept ? sweepAround(this.held.origin, count) : undefined;
    }
    this.held = trigger === undefined ? freeSweep(end, count) : sweepAround(trigger, count);
    this.activity.value = this.held.isTriggered ? 'triggered' : 'free run';
    if (mode === 'single') this.pause();
    return this.held;
  }
}
