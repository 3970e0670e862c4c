import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import type { FLACDecodedAudio } from '@wasm-audio-decoders/flac';
import { messageOf, Refusal } from '../../dsp/core/errors.ts';
import { flacFrames } from './flac-frames.ts';
import {
  chosenChannels,
  type Piece,
  type ReadOptions,
  type Remarks,
  refuseFile,
  type SignalReader,
} from './signal-file.ts';

const STREAM_INFO_END = 42;
const EXACT_BITS = 24;

interface StreamInfo {
  channels: number;
  sampleRate: number;
  bits: number;
  /** 0 if the encoder did not know it. */
  frames: number;
  /** Where the first frame is. */
  start: number;
}

export const isFlacStart = (bytes: Buffer): boolean => bytes.toString('latin1', 0, 4) === 'fLaC';

/** A file or a stream. `at` gives fewer bytes where it ends. */
export interface FlacBytes {
  at(position: number, length: number): Promise<Buffer>;
  from(position: number): AsyncIterable<Buffer>;
  /** Its writer may have had to guess its length. */
  isPiped?: true;
}

async function readStreamInfo(path: string, bytes: FlacBytes): Promise<StreamInfo> {
  const readAt = async (position: number, length: number): Promise<Buffer> => {
    const found = await bytes.at(position, length);
    return found.length === length ? found : refuseFile(path, 'It is not a FLAC file, or it is cut short.');
  };
  let at = 0;
  let head = await readAt(at, STREAM_INFO_END);
  if (head.toString('latin1', 0, 3) === 'ID3') {
    at = 10 + head.subarray(6, 10).reduce((size, byte) => size * 128 + byte, 0);
    head = await readAt(at, STREAM_INFO_END);
  }
  const sampleRate = head.readUIntBE(18, 3) >> 4;
  if (!isFlacStart(head) || sampleRate === 0) refuseFile(path, 'It is not a FLAC file.');
  at += 4;
  for (let isLast = false; !isLast; ) {
    const block = await readAt(at, 4);
    isLast = block[0] >= 128;
    at += 4 + block.readUIntBE(1, 3);
  }
  return {
    sampleRate,
    channels: ((head[20] >> 1) & 7) + 1,
    bits: ((head.readUInt16BE(20) >> 4) & 31) + 1,
    frames: head.readUIntBE(21, 5) % 2 ** 36,
    start: at,
  };
}

async function* decodeAll(chunks: AsyncIterable<Buffer>): AsyncGenerator<FLACDecodedAudio> {
  const { FLACDecoder } = await import('@wasm-audio-decoders/flac');
  const decoder = new FLACDecoder();
  await decoder.ready;
  // It would cut a frame of over 512 KiB in pieces, and fail on each.
  (decoder as unknown as { _decoder: { _MAX_INPUT_SIZE: number } })._decoder._MAX_INPUT_SIZE =
    Number.POSITIVE_INFINITY;
  try {
    // Silence packs a hundred thousand to one, so the decoder gets one frame at a time.
    for await (const frame of flacFrames(chunks)) yield await decoder.decodeFrames([frame]);
  } finally {
    decoder.free();
  }
}

async function* readPieces(
  path: string,
  bytes: FlacBytes,
  info: StreamInfo,
  chosen: readonly number[],
  { warn }: Remarks,
): AsyncGenerator<Piece> {
  const damaged = (what: string): never =>
    refuseFile(path, `It is damaged or cut short: ${what}`, 'Copy it again.');
  const fullScale = 2 ** (info.bits - 1);
  let frames = 0;
  try {
    for await (const { channelData, samplesDecoded, errors } of decodeAll(bytes.from(info.start))) {
      if (errors.length > 0) damaged(`${errors[0].message}.`);
      if (samplesDecoded === 0) continue;
      if (channelData.length !== info.channels) damaged('the number of its channels changes.');
      frames += samplesDecoded;
      // The decoder divides by one less than the full scale, and rounds to float32.
      yield chosen.map((channel) =>
        Float64Array.from(channelData[channel], (value) => Math.round(value * (fullScale - 1)) / fullScale),
      );
    }
  } catch (error) {
    if (error instanceof Refusal) throw error;
    damaged(`${messageOf(error)}.`);
  }
  if (info.frames === 0 || frames === info.frames) return;
  if (!bytes.isPiped) damaged(`it promises ${info.frames} samples, and has ${frames}.`);
  warn(
    `Its header promises ${info.frames} samples, and ${frames} came. The header is wrong, or it was cut short.`,
  );
}

export async function openFlacBytes(
  path: string,
  bytes: FlacBytes,
  { columns }: ReadOptions,
  remarks: Remarks,
): Promise<SignalReader> {
  const info = await readStreamInfo(path, bytes);
  const chosen = chosenChannels(path, info.channels, columns);
  const frames = (!bytes.isPiped && info.frames) || undefined;
  if (info.bits > EXACT_BITS) remarks.warn(`Its samples of ${info.bits} bits are read as float32.`);
  return {
    channels: chosen.length,
    sampleRate: info.sampleRate,
    frames,
    mostFrames: frames ?? 2 ** 36,
    pieces: () => readPieces(path, bytes, info, chosen, remarks),
  };
}

export async function openFlac(path: string, options: ReadOptions, remarks: Remarks): Promise<SignalReader> {
  const file = await open(path);
  const bytes: FlacBytes = {
    async at(position, length) {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    },
    from: (start) => createReadStream(path, { start }),
  };
  return openFlacBytes(path, bytes, options, remarks).finally(() => file.close());
}
