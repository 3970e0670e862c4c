import { SampleRing } from '../core/ring.ts';
import { CHUNK } from '../core/signal.ts';
import { tailOf } from '../kernels/convolver/response-chain.ts';
import { usesConvolver } from '../kernels/convolver/stages.ts';
import { createSystem, systemAt } from '../kernels/create-system.ts';
import { runTraces, warm } from '../kernels/linear-system.ts';
import type { Realisation } from '../kernels/structures.ts';
import { relativeDb } from '../math/decibels.ts';
import { meaningOfKeep } from './change.ts';
import { clickDb, clickReach, type Deviation, deviation, type Reference } from './deviation.ts';
import type { ChangeRecord, FadeRecord } from './events.ts';

export interface Measurement {
  /** The length of the measured stretch, from the change on. */
  samples: number;
  transient: Deviation;
  /** What `keep` would have caused on the same input. */
  keep: Deviation;
}

/** A filter's first line around a change, with all that is needed to make the change again. */
export interface Capture extends Reference {
  sampleRate: number;
  input: Float64Array;
  actual: Float64Array;
  keep: Float64Array;
  injected: Float64Array[];
  /** The index in the traces at which the two states hold. */
  resume: number;
  from: { realisation: Realisation; state: Float64Array };
  to: { realisation: Realisation; state: Float64Array };
  /** Given if either has an impulse response, whose state is this input from before `resume`. */
  past?: Float64Array;
  /** Given in its place if the responses ran on: what they made of `input`. */
  convolved?: Float64Array;
}

export interface Metered {
  measurement: Measurement;
  capture: Capture;
}

/** Injections that began at index `start`, on a time axis of `length` samples. */
export function alignInjected(
  injected: readonly Float64Array[],
  start: number,
  length: number,
): Float64Array[] {
  return injected.map((stage) => {
    const trace = new Float64Array(length);
    trace.set(stage.subarray(0, length - start), start);
    return trace;
  });
}

/** A change with its filter's input and output, from sample `first` to the record's end. */
export interface Excerpt extends ChangeRecord {
  first: number;
  inputs: Float64Array[];
  actuals: Float64Array[];
  /** What the responses made of `inputs`, if they ran on through the change. */
  convolved?: Float64Array[];
}

/** Returns undefined if a live filter has overwritten those samples already. */
export function excerptOf(record: ChangeRecord): Excerpt | undefined {
  const { sampleRate, start, at, end, histories } = record;
  const handles = [histories.input, histories.output, histories.convolved?.ring ?? []].flat();
  const rings = handles.map((handle) => new SampleRing(handle));
  const first = Math.max(0, Math.min(start, at - clickReach(sampleRate)));
  const [inputs, actuals, convolved] = rings.map((ring) =>
    Array.from({ length: ring.handle.lines }, (_, line) => {
      const samples = new Float64Array(end - first);
      ring.read(line, first, samples, 0, end - first);
      return samples;
    }),
  );
  return rings[1].oldest(CHUNK) > first ? undefined : { ...record, first, inputs, actuals, convolved };
}

/** Undefined if the writer has lapped it meanwhile. */
function copyOf(ring: SampleRing, from: number, to: number): SampleRing | undefined {
  const { lines } = ring.handle;
  const copy = SampleRing.create(lines, to - from + 2 * CHUNK, from);
  const samples = new Float64Array(to - from);
  for (let line = 0; line < lines; line++) {
    ring.read(line, from, samples, 0, samples.length);
    copy.write(line, from, samples, 0, samples.length);
  }
  return ring.oldest(CHUNK) > from ? undefined : copy;
}

/** Returns undefined if a live filter has overwritten the earlier input that the ideal depends on. */
export function measure(record: Excerpt): Metered | undefined {
  const { sampleRate, start, at, end, histories, first, convolved, actuals } = record;
  // Responses that ran on are the same in every version, so only the tails are run again, on what those gave.
  const [from, to] = [record.from, record.to].map((design) => (convolved ? tailOf(design) : design));
  const checkpoint = convolved ? { state: record.checkpoint.state } : record.checkpoint;
  const inputs = convolved ?? record.inputs;
  const input = new SampleRing(histories.convolved?.ring ?? histories.input);
  const { lines } = histories.input;
  const [resume, lead, length] = [start - first, at - first, end - first];

  // The ideal is built afresh and from further back than a change warms, so that it is a real check.
  const oldest = input.oldest(Math.ceil(histories.output.capacity / 4));
  const warmFrom = Math.max(oldest, first - 2 * to.memory.length);
  const needed = Math.min(to.memory.length, histories.input.capacity - histories.output.capacity);
  if (warmFrom > Math.max(histories.convolved?.ring.first ?? 0, first - needed)) return undefined;
  const oldFrom = Math.max(oldest, start - (checkpoint.warmFor ?? 0));
  const isConvolving = usesConvolver(from) || usesConvolver(to);
  // A long convolution could take longer than the live ring keeps its samples.
  const recorded = isConvolving ? copyOf(input, Math.min(warmFrom, oldFrom), start) : input;
  if (!recorded) return undefined;
  const warmed = createSystem(to, lines);
  warm(warmed, recorded, warmFrom, first);
  if (!isConvolving && input.oldest(CHUNK) > warmFrom) return undefined;

  const unchanged = systemAt(from, lines, checkpoint, (system) => warm(system, recorded, oldFrom, start));
  const oldState = unchanged.state.slice(0, unchanged.order);
  const copies = (): Float64Array[] => inputs.map((samples) => samples.slice());
  const [olds, always] = [copies(), copies()];
  runTraces(warmed, always, 0, resume);
  const warmState = warmed.state.slice(0, warmed.order);
  runTraces(warmed, always, resume, length);
  runTraces(unchanged, olds, resume, lead);
  const keep = meaningOfKeep(record.from, record.to);
  const kept = keep === 'warm' ? always.map((samples) => samples.slice()) : copies();
  if (keep === 'keep') runTraces(createSystem(to, lines).adopt(unchanged), kept, lead, length);
  if (keep === 'reset') runTraces(createSystem(to, lines), kept, lead, length);
  runTraces(unchanged, olds, lead, length);
  const needsPast = keep !== 'keep' && !convolved;
  const past = new Float64Array(!needsPast ? 0 : start - Math.min(warmFrom, oldFrom));
  recorded.read(0, start - past.length, past, 0, past.length);

  const references = olds.map((old, line) => {
    old.set(actuals[line].subarray(0, resume));
    const ideal = always[line].slice();
    for (const trace of [ideal, kept[line]]) trace.set(old.subarray(0, lead));
    return { lead, old, always: always[line], ideal };
  });
  return {
    measurement: {
      samples: end - at,
      transient: deviation(actuals, references, sampleRate),
      keep: deviation(kept, references, sampleRate),
    },
    capture: {
      ...references[0],
      sampleRate,
      input: record.inputs[0],
      actual: actuals[0],
      keep: kept[0],
      injected: alignInjected(record.injected, resume, length),
      resume,
      from: { realisation: record.from, state: oldState },
      to: { realisation: record.to, state: warmState },
      ...(needsPast && { past }),
      ...(convolved && { convolved: convolved[0] }),
    },
  };
}

/** Here `keep` is the switch at once, which is the ideal itself and has all of its click. */
export function measureFade(record: FadeRecord): Measurement {
  const { samples, energy, idealEnergy, traces = [] } = record;
  const lead = clickReach(record.sampleRate);
  const references = traces.map(({ old, always }) => ({
    lead,
    old,
    always,
    ideal: always.map((value, i) => (i < lead ? old[i] : value)),
  }));
  const click = (outputs: Float64Array[]): number | null =>
    outputs.length > 0 ? clickDb(outputs, references, lead) : null;
  return {
    samples,
    transient: {
      energy,
      db: relativeDb(energy, idealEnergy),
      jump: record.jump,
      clickDb: click(traces.map(({ actual }) => actual)),
    },
    keep: {
      energy: 0,
      db: relativeDb(0, idealEnergy),
      jump: record.switchJump,
      clickDb: click(references.map(({ ideal }) => ideal)),
    },
  };
}
