import { isEqual } from '../dsp/core/equal.ts';
import { SampleRing } from '../dsp/core/ring.ts';
import type { Signal } from '../dsp/core/signal.ts';
import {
  EMPTY_ARRAY,
  isComplexKind,
  isScalarKind,
  isStructureKind,
  type NumericArray,
  type PortType,
  STRUCTURE_FIELDS,
} from '../dsp/core/values.ts';
import type { Runtime, Watcher } from '../dsp/runtime/runtime.ts';
import type { ProcessorEvent, TapRequest } from './messages.ts';
import { snapshotLength, writeSnapshot } from './snapshots.ts';

const SNAPSHOTS_A_SECOND = 30;
/** A ring holds this many snapshots, or this share of a second of samples. */
const SNAPSHOTS_KEPT = 16;
const SECONDS_KEPT = 0.5;
/** In numbers. A larger snapshot is left out, and large ones come less often, so that a tap gives this many a second. */
const LARGEST_SNAPSHOT = 2 ** 20;

/** For each line of a port of scalars. */
export function sampleRingLength(sampleRate: number): number {
  return Math.ceil(SECONDS_KEPT * sampleRate) + 4096;
}

type Open = (lines: number, capacity: number, first: number) => SampleRing;

interface Copier {
  /** As `Watcher.beforeStretch`. */
  prepare?(from: number, to: number): number;
  /** Copies slots `from` to `to − 1`, which have just been computed. */
  copy(from: number, to: number): void;
}

/** A rewiring points it at another signal of the same type, so that its ring goes on without a gap. */
type Source = { signal: Signal };

/** Every sample of a scalar port: its real lines, then any imaginary ones. */
function sampleTap(source: Source, sampleRate: number, first: number, open: Open): Copier {
  const { kind, width } = source.signal.type;
  const lines = isComplexKind(kind) ? 2 * width : width;
  const ring = open(lines, sampleRingLength(sampleRate), first);
  return {
    copy(from, to) {
      const { re, im } = source.signal;
      for (let line = 0; line < lines; line++)
        ring.writeNext(line, line < width ? re[line] : im[line - width], from, to);
      ring.advance(to - from);
    },
  };
}

/**
 * `collect` fills in the arrays, given the last slot, and returns their sample. A `source` that nothing else reads
 * is computed only for the sample of each snapshot, so that its block stays on its fast path.
 */
function snapshotTap(
  sampleRate: number,
  open: Open,
  onTooLarge: () => void,
  collect: (arrays: NumericArray[], slot: number) => number,
  source?: Source,
): Copier {
  const interval = Math.max(1, Math.round(sampleRate / SNAPSHOTS_A_SECOND));
  const arrays: NumericArray[] = [];
  let ring: SampleRing | undefined;
  let wait = 0;
  let hasAsked = false;
  let hasWarned = false;
  return {
    prepare(from, to) {
      if (!source || source.signal.isRead || source.signal.peek || wait > to - from) return to;
      source.signal.isRead = hasAsked = true;
      return from + 1;
    },
    copy(from, to) {
      wait -= to - from;
      if (wait > 0 && !hasAsked) return;
      if (source && hasAsked) source.signal.isRead = hasAsked = false;
      const sample = collect(arrays, to - 1);
      const length = snapshotLength(arrays);
      wait = Math.max(
        0,
        wait + Math.max(interval, Math.ceil(sampleRate * Math.min(1, length / LARGEST_SNAPSHOT))),
      );
      if (length > LARGEST_SNAPSHOT) {
        if (!hasWarned) onTooLarge();
        hasWarned = true;
        return;
      }
      // The reader needs room for four at least.
      const needed = Math.min(SNAPSHOTS_KEPT * length, 4 * LARGEST_SNAPSHOT);
      if (!ring || ring.handle.capacity < needed) ring = open(1, 2 * needed, 0);
      writeSnapshot(ring, sample, arrays);
    },
  };
}

/** One array for each line, or for each field of each line's structure. */
function collectValues(signal: Signal, arrays: NumericArray[], slot: number): void {
  const { kind, width } = signal.type;
  for (let line = 0; line < width; line++) {
    if (!isStructureKind(kind)) {
      arrays[line] = signal.array(slot, line);
      continue;
    }
    const names = STRUCTURE_FIELDS[kind];
    const structure = signal.structure(slot, line) as Record<string, unknown> | null;
    for (let i = 0; i < names.length; i++) {
      arrays[line * names.length + i] = (structure?.[names[i]] as NumericArray | undefined) ?? EMPTY_ARRAY;
    }
  }
}

/** Fills the rings through which other threads watch ports and states. */
export class Taps implements Watcher {
  private active: { key: string; source?: Source; copier: Copier }[] = [];
  private requests: TapRequest[] = [];
  private readonly runtime: Runtime;
  private readonly sampleRate: number;
  private readonly post: (event: ProcessorEvent) => void;

  constructor(runtime: Runtime, sampleRate: number, post: (event: ProcessorEvent) => void) {
    this.runtime = runtime;
    this.sampleRate = sampleRate;
    this.post = post;
    runtime.watch(this);
  }

  /** Watches exactly `requests`. */
  attach(requests: TapRequest[] = []): void {
    this.requests = requests;
    this.runtime.forgetProbes();
    this.active = requests.flatMap(({ key, block, port }) => {
      const running = this.active.find((tap) => tap.key === key);
      if (port === undefined) return running ?? { key, copier: this.stateTap(key, block) };
      const signal = this.runtime.probe({ block, port }, true);
      if (!signal) return [];
      if (running?.source && isEqual(running.source.signal.type, signal.type)) {
        running.source.signal = signal;
        return running;
      }
      const source = { signal };
      return { key, source, copier: this.portTap(key, source) };
    });
  }

  onLoad(): void {
    this.attach(this.requests);
  }

  beforeStretch(from: number, to: number): number {
    let end = to;
    for (let i = 0; i < this.active.length; i++) end = this.active[i].copier.prepare?.(from, end) ?? end;
    return end;
  }

  onStretch(from: number, to: number): void {
    for (let i = 0; i < this.active.length; i++) this.active[i].copier.copy(from, to);
  }

  private opener(key: string, portType?: PortType): Open {
    return (lines, capacity, first) => {
      const ring = SampleRing.create(lines, capacity);
      ring.publish(first);
      this.post({ type: 'tapOpened', key, ring: ring.handle, first, portType });
      return ring;
    };
  }

  private warnOfSize(key: string): void {
    this.post({
      type: 'warning',
      message: `"${key}" is too large to watch: it has over ${LARGEST_SNAPSHOT / 2} elements.`,
    });
  }

  private portTap(key: string, source: Source): Copier {
    const { signal } = source;
    const open = this.opener(key, signal.type);
    if (isScalarKind(signal.type.kind)) return sampleTap(source, this.sampleRate, this.runtime.sample, open);
    const collect = (arrays: NumericArray[], slot: number): number => {
      const { signal } = source;
      const peek = signal.isRead ? undefined : signal.peek;
      peek?.(slot);
      collectValues(signal, arrays, slot);
      return this.runtime.sample - (peek ? 0 : 1);
    };
    return snapshotTap(this.sampleRate, open, () => this.warnOfSize(key), collect, source);
  }

  private stateTap(key: string, block: string): Copier {
    return snapshotTap(
      this.sampleRate,
      this.opener(key),
      () => this.warnOfSize(key),
      (arrays) => {
        arrays[0] = this.runtime.instance(block)?.state?.() ?? EMPTY_ARRAY;
        return this.runtime.sample;
      },
    );
  }
}
