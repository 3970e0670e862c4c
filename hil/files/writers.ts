// Writes a signal as WAV, as raw samples or as CSV, a piece at a time.

import type { ByteSink } from './byte-sink.ts';
import type { PcmEncoder } from './pcm.ts';
import type { Remarks, SignalWriter } from './signal-file.ts';
import { type WavFormat, wavHeader } from './wav-header.ts';

export function writeRaw(sink: ByteSink, encoder: PcmEncoder, { warn }: Remarks): SignalWriter {
  return {
    write: (piece) => sink.append(encoder.encode(piece)),
    async close() {
      await sink.close();
      const clipping = encoder.describeClipping();
      if (clipping) warn(clipping);
    },
  };
}

/**
 * A file's header is a stream's until `close`, so that one which a crash cuts off still opens whole. A pipe's
 * states `promisedFrames`, which are infinite where the length is not known.
 */
export async function writeWav(
  sink: ByteSink,
  encoder: PcmEncoder,
  { promisedFrames, ...shape }: Omit<WavFormat, 'encoding'> & { promisedFrames: number },
  remarks: Remarks,
): Promise<SignalWriter> {
  const format = { ...shape, encoding: encoder.encoding };
  const samples = writeRaw(sink, encoder, remarks);
  let frames = 0;
  await sink.append(wavHeader(format, sink.file ? Number.POSITIVE_INFINITY : promisedFrames));
  return {
    async write(piece) {
      const count = piece[0].length;
      await samples.write(piece);
      frames += count;
    },
    async close() {
      try {
        // After samples of no stated length, the byte that makes a chunk even would be read as one of them.
        const isOdd = (frames * format.channels * format.encoding.bytes) % 2 === 1;
        if (isOdd && (sink.file || frames === promisedFrames)) await sink.append(Buffer.alloc(1));
        const header = wavHeader(format, frames);
        await sink.file?.write(header, 0, header.length, 0);
      } finally {
        await samples.close();
      }
    },
  };
}

/** JavaScript prints the shortest digits that read back as the same number. */
export function writeCsv(sink: ByteSink): SignalWriter {
  let size = 0;
  return {
    async write(piece) {
      const text = Array.from(piece[0], (_, i) => `${piece.map((samples) => samples[i]).join(',')}\n`).join(
        '',
      );
      try {
        await sink.append(text);
      } catch (error) {
        // A number that a full disk has cut short would be read as another.
        await sink.file?.truncate(size).catch(() => undefined);
        throw error;
      }
      size += text.length;
    },
    close: () => sink.close(),
  };
}
