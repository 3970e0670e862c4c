import { type FileHandle, open } from 'node:fs/promises';
import { decodeBlocks } from './pcm.ts';
import {
  chosenChannels,
  type ReadOptions,
  type Remarks,
  refuseFile,
  type SignalReader,
} from './signal-file.ts';
import { UNKNOWN_SIZE } from './wav-encodings.ts';
import { aligned, isWavStart, parseFormat, type SampleFormat } from './wav-start.ts';

const PIECE_BYTES = 2 ** 18;

interface Layout extends SampleFormat {
  start: number;
  frames: number;
}

async function readAt(file: FileHandle, position: number, length: number): Promise<DataView> {
  const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, position);
  return new DataView(buffer.buffer, 0, bytesRead);
}

function tagAt(view: DataView, at: number): string {
  return Buffer.from(view.buffer, 0, view.byteLength).toString('latin1', at, at + 4);
}

/** How many bytes of samples there are. A stream's header has a placeholder, and its data runs to the end. */
function dataBytes(path: string, stated: number, available: number, riffEndsHere: boolean): number {
  const isPlaceholder =
    stated === 0 ? riffEndsHere : stated >= 0x7fff0000 && (stated > available || stated === UNKNOWN_SIZE);
  if (isPlaceholder) return available;
  if (stated > available) {
    refuseFile(
      path,
      `It is cut short: the header promises ${stated} bytes of samples, and ${available} are there.`,
      'Copy it again, or keep what is left with "sox --ignore-length in.wav out.wav".',
    );
  }
  return stated;
}

async function readLayout(path: string, file: FileHandle): Promise<Layout> {
  const { size } = await file.stat();
  const head = await readAt(file, 0, 12);
  if (!isWavStart(Buffer.from(head.buffer))) {
    refuseFile(path, size === 0 ? 'It is empty.' : 'It is not a WAV file.', 'Give a RIFF/WAVE file.');
  }
  const littleEndian = tagAt(head, 0) !== 'RIFX';
  const riffSize = head.getUint32(4, littleEndian);
  let format: SampleFormat | undefined;
  let data: { start: number; bytes: number; isOpenEnded: boolean } | undefined;
  let longSize: number | undefined;
  for (let at = 12; at + 8 <= size && !(format && data); ) {
    const header = await readAt(file, at, 48);
    const [tag, start] = [tagAt(header, 0), at + 8];
    let bytes = header.getUint32(4, littleEndian);
    const body = new DataView(header.buffer, 8, Math.min(bytes, header.byteLength - 8));
    if (tag === 'fmt ') format = parseFormat(path, body, littleEndian);
    if (tag === 'ds64' && body.byteLength >= 16) longSize = Number(body.getBigUint64(8, true));
    if (tag === 'data') {
      const stated = longSize ?? bytes;
      bytes = dataBytes(path, stated, size - start, riffSize + 8 !== size);
      data = { start, bytes, isOpenEnded: bytes !== stated };
    }
    at = start + bytes;
    // An odd chunk is followed by a zero byte, which some writers leave out.
    if (bytes % 2 === 1 && tagAt(await readAt(file, at, 1), 0) < ' ') at++;
  }
  if (!format || !data)
    refuseFile(path, `It has no ${format ? 'data' : 'format'} chunk.`, 'It is damaged or cut short.');
  const frameBytes = format.channels * format.encoding.bytes;
  // SoX ends a stream of odd length with a zero, which as a sample of 8 bits would be at full scale.
  const mayBePadded = frameBytes === 1 && data.isOpenEnded && data.bytes % 2 === 0;
  const isPadded = mayBePadded && data.bytes > 0 && tagAt(await readAt(file, size - 1, 1), 0) === '\0';
  const frames = Math.floor(data.bytes / frameBytes) - (isPadded ? 1 : 0);
  return { ...format, start: data.start, frames };
}

/** Whole frames. Two buffers take turns: one is read into while the other is in use. */
async function* readBlocks(
  path: string,
  { encoding, channels, start, frames }: Layout,
): AsyncGenerator<DataView> {
  const frameBytes = channels * encoding.bytes;
  const step = Math.ceil(PIECE_BYTES / frameBytes);
  const buffers = [0, 1].map(() => new ArrayBuffer(step * frameBytes));
  const file = await open(path);
  const readFrom = async (done: number): Promise<DataView> => {
    const view = new DataView(buffers[(done / step) % 2], 0, Math.min(step, frames - done) * frameBytes);
    const { bytesRead } = await file.read(view, 0, view.byteLength, start + done * frameBytes);
    if (bytesRead < view.byteLength) refuseFile(path, 'It became shorter while it was read.');
    return view;
  };
  try {
    let next: Promise<DataView> | undefined;
    for (let done = 0; done < frames; done += step) {
      const view = await (next ?? readFrom(done));
      next = done + step < frames ? readFrom(done + step) : undefined;
      // A failure is thrown where it is awaited, and must not count as unhandled until then.
      next?.catch(() => undefined);
      yield view;
    }
  } finally {
    await file.close();
  }
}

/** Reads integer and float WAV files of any length, a piece at a time. */
export async function openWav(
  path: string,
  { columns }: ReadOptions,
  remarks: Remarks,
): Promise<SignalReader> {
  const file = await open(path);
  const stated = await readLayout(path, file).finally(() => file.close());
  const layout = await aligned(stated, readBlocks(path, stated), remarks);
  const { channels, sampleRate, frames } = layout;
  const chosen = chosenChannels(path, channels, columns);
  return {
    channels: chosen.length,
    sampleRate,
    frames,
    mostFrames: frames,
    pieces: () => decodeBlocks(readBlocks(path, layout), layout, chosen),
  };
}
