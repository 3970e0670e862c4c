import type { ChangeReport } from '../../dsp/changes/report.ts';
import {
  isComplexKind,
  isStructureKind,
  type NumericArray,
  type PortType,
  STRUCTURE_FIELDS,
} from '../../dsp/core/values.ts';
import type { GraphDetail, GraphSummary, Note, ProblemDocument } from '../api-schemas.ts';
import type { TapData } from '../engine/messages.ts';

/** A vector or matrix by rows. `im` is left out when it is all zero. */
export interface JsonArray {
  rows: number;
  cols: number;
  re: number[];
  im?: number[];
}

export type GraphMessage = { type: 'graph' } & Pick<
  GraphDetail,
  'revision' | 'sampleRate' | 'graph' | 'ports'
>;

/** Stands for a `GraphMessage` that differs from the last only in these blocks' entries. */
export type BlocksMessage = { type: 'blocks'; revision: number; blocks: GraphDetail['graph']['blocks'] };

/** The text messages that a client receives. Samples come in binary frames. */
export type StreamMessage =
  | ({ type: 'status' } & GraphSummary)
  | { type: 'subscribed'; ports: Record<string, PortType>; states: string[] }
  | ({ type: 'state'; block: string; sample: number } & JsonArray)
  | { type: 'value'; port: string; sample: number; lines: (JsonArray | Record<string, JsonArray>)[] }
  | GraphMessage
  | BlocksMessage
  | { type: 'change'; change: ChangeReport }
  | ({ type: 'note' } & Note)
  | { type: 'dropped'; messages: number }
  | { type: 'error'; problem: ProblemDocument };

const FRAME_VERSION = 1;
const FIXED_HEADER_BYTES = 18;

function toJson({ rows, cols, re, im }: NumericArray): JsonArray {
  return { rows, cols, re: [...re], ...(im.some((value) => value !== 0) && { im: [...im] }) };
}

/** The layout is in docs/websocket.md. */
function sampleFrame({ key, portType, start, count, data }: Extract<TapData, { type: 'samples' }>): Buffer {
  const nameBytes = Buffer.byteLength(key);
  const header = Buffer.alloc(4 * Math.ceil((FIXED_HEADER_BYTES + nameBytes) / 4));
  header.writeUInt8(FRAME_VERSION, 0);
  header.writeUInt8(Number(isComplexKind(portType.kind)), 1);
  header.writeUInt16LE(portType.width, 2);
  header.writeUInt32LE(count, 4);
  header.writeDoubleLE(start, 8);
  header.writeUInt16LE(nameBytes, 16);
  header.write(key, FIXED_HEADER_BYTES);
  return Buffer.concat([header, new Uint8Array(data.buffer, data.byteOffset, data.byteLength)]);
}

function snapshotMessage({
  key,
  portType,
  sample,
  arrays,
}: Extract<TapData, { type: 'snapshot' }>): StreamMessage {
  const values = arrays.map(toJson);
  if (!portType) return { type: 'state', block: key, sample, ...values[0] };
  if (!isStructureKind(portType.kind)) return { type: 'value', port: key, sample, lines: values };
  const names = STRUCTURE_FIELDS[portType.kind];
  const lines = Array.from({ length: portType.width }, (_, line) =>
    Object.fromEntries(names.map((name, i) => [name, values[line * names.length + i]])),
  );
  return { type: 'value', port: key, sample, lines };
}

export function encodeTap(data: TapData): Buffer | string {
  return data.type === 'samples' ? sampleFrame(data) : JSON.stringify(snapshotMessage(data));
}
