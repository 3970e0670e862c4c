// The frames of the binary format. docs/serial-protocol.md gives them to the byte.

export const FRAME_TYPES = {
  int16: 0x01,
  float32: 0x02,
  safeInt16: 0x03,
  safeFloat32: 0x04,
  missed: 0x05,
  repeatInt16: 0x06,
  repeatFloat32: 0x07,
  section: 0x10,
  loaded: 0x11,
  filterInput: 0x12,
  notLoaded: 0x13,
  tooLarge: 0x14,
} as const;

export interface Frame {
  type: number;
  sequence: number;
  payload: Buffer;
}

export const DELIMITER = 0;
const HEADER_BYTES = 3;
const CRC_BYTES = 2;
/** On the wire, without the delimiter. Up to this length, byte stuffing adds exactly one byte. */
export const LONGEST_FRAME = 254;
/** The bytes that a frame adds to its payload. */
export const FRAME_OVERHEAD = 1 + HEADER_BYTES + CRC_BYTES + 1;

/** CRC-16/CCITT-FALSE: polynomial 0x1021, initial value 0xFFFF, not reflected. */
export function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (let i = 0; i < bytes.length; i++) {
    let x = (crc >> 8) ^ bytes[i];
    x ^= x >> 4;
    crc = ((crc << 8) ^ (x << 12) ^ (x << 5) ^ x) & 0xffff;
  }
  return crc;
}

/** Consistent overhead byte stuffing: each zero, and one put in front, becomes the distance to the next. */
export function packFrame({ type, sequence, payload }: Frame): Buffer {
  const bytes = Buffer.alloc(payload.length + FRAME_OVERHEAD);
  const crcAt = 1 + HEADER_BYTES + payload.length;
  bytes[1] = type;
  bytes.writeUInt16LE(sequence, 2);
  bytes.set(payload, 1 + HEADER_BYTES);
  bytes.writeUInt16LE(crc16(bytes.subarray(1, crcAt)), crcAt);
  for (let nextZero = bytes.length - 1, i = nextZero - 1; i >= 0; i--) {
    if (bytes[i] !== 0) continue;
    bytes[i] = nextZero - i;
    nextZero = i;
  }
  return bytes;
}

/** Unpacks, in place, the bytes between two delimiters. Returns undefined if they are damaged. */
export function unpackFrame(bytes: Buffer): Frame | undefined {
  const crcAt = bytes.length - CRC_BYTES;
  if (crcAt < 1 + HEADER_BYTES) return undefined;
  let zero = 0;
  while (zero < bytes.length) {
    const distance = bytes[zero];
    if (distance === 0) return undefined;
    bytes[zero] = 0;
    zero += distance;
  }
  if (zero > bytes.length || crc16(bytes.subarray(1, crcAt)) !== bytes.readUInt16LE(crcAt)) return undefined;
  return {
    type: bytes[1],
    sequence: bytes.readUInt16LE(2),
    payload: bytes.subarray(1 + HEADER_BYTES, crcAt),
  };
}

export function float32Bytes(values: ArrayLike<number>): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (let i = 0; i < values.length; i++) bytes.writeFloatLE(values[i], 4 * i);
  return bytes;
}

export function int16Bytes(values: ArrayLike<number>): Buffer {
  const bytes = Buffer.alloc(2 * values.length);
  for (let i = 0; i < values.length; i++) bytes.writeInt16LE(Math.round(values[i]), 2 * i);
  return bytes;
}
