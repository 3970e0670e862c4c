// A change of biquads crosses to the audio thread with all its numbers in one shared buffer. That thread then
// decodes, allocates and sends back no more for a large filter than for a small one.
//
// The buffer, in numbers: the kernel's table, the head start's state, room for the new filter's state and for the
// old one's checkpoint. The design's JSON follows.

import type { Biquad } from '../design/factors.ts';
import type { DesignSource } from '../design/schema.ts';
import { Cascade } from '../kernels/cascade.ts';
import type { Memory } from '../kernels/memory.ts';
import type { Realisation } from '../kernels/structures.ts';
import { SimdBiquads, sectionsIn, tableOf } from '../kernels/wasm/biquads.ts';
import type { ChangeRecord } from './events.ts';
import type { PreparedFilterChange } from './prepare.ts';

/** Where a change keeps its states, in place of arrays that the audio thread would have to make. */
export interface Room {
  lines: number;
  state: Float64Array;
  checkpoint: Float64Array;
}

/** A design, or its JSON. */
export type CarriedDesign = DesignSource | Uint8Array;

export function readDesign(design: CarriedDesign): DesignSource {
  return design instanceof Uint8Array ? JSON.parse(new TextDecoder().decode(design.slice())) : design;
}

/** Its stages are no field of its own, so a message leaves them out. They are read only for a strategy that needs them. */
class PackedBiquads implements Realisation {
  readonly table: Float64Array;
  readonly gain: number;
  readonly memory: Memory;
  readonly signature: string;
  readonly warnings: string[] | undefined;
  #stages: Biquad[] | undefined;

  constructor({ gain, memory, signature, warnings }: Realisation, table: Float64Array) {
    this.table = table;
    this.gain = gain;
    this.memory = memory;
    this.signature = signature;
    this.warnings = warnings;
  }

  get stages(): Biquad[] {
    this.#stages ??= sectionsIn(this.table);
    return this.#stages;
  }
}

/** For a filter of `lines` lines that is expected to run `from`. Of a change to anything but biquads, only the design is packed. */
export function pack(change: PreparedFilterChange, from: Realisation, lines: number): PreparedFilterChange {
  const { to, headStart, design } = change;
  const sections = to.stages.filter((stage) => stage.kind === 'biquad');
  const json = new TextEncoder().encode(JSON.stringify(design));
  if (to.actuator || sections.length < to.stages.length || !SimdBiquads.fits(sections.length, lines))
    return { ...change, design: design && json };
  const table = tableOf(sections, to.gain);
  const states = 2 * sections.length * lines;
  const oldStates = from.stages.every(({ kind }) => kind === 'biquad') ? new Cascade(from).order * lines : 0;
  const buffer = new SharedArrayBuffer(8 * (table.length + 2 * states + oldStates) + json.length);
  let used = 0;
  const take = (length: number, values: ArrayLike<number> = []): Float64Array => {
    const part = new Float64Array(buffer, used, length);
    used += part.byteLength;
    part.set(values);
    return part;
  };
  const packed = {
    to: new PackedBiquads(to, take(table.length, table)),
    room: { lines, state: take(states), checkpoint: take(oldStates) },
    ...(headStart?.state.length === states && {
      headStart: { ...headStart, state: take(states, headStart.state) },
    }),
  };
  const text = new Uint8Array(buffer, used, json.length);
  text.set(json);
  return { ...change, ...packed, design: design && text };
}

/** Gives a change that has come in a message its stages back. An edit may have altered the `lines` meanwhile. */
export function revive(change: PreparedFilterChange, lines: number): PreparedFilterChange {
  const { to, room } = change;
  if (!to.table) return change;
  return { ...change, to: new PackedBiquads(to, to.table), room: room?.lines === lines ? room : undefined };
}

/** A record from the audio thread as plain data, which may also go to another process. */
export function unpack(record: ChangeRecord): ChangeRecord {
  const [from, to] = [record.from, record.to].map(({ table, ...realisation }) =>
    table ? { ...realisation, stages: sectionsIn(table) } : realisation,
  );
  return { ...record, from, to };
}
