import { closeSync, readSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { PcmEncoder } from '../files/pcm.ts';
import type { Piece } from '../files/signal-file.ts';
import type { WavEncodingName } from '../files/wav-encodings.ts';
import type { PipeEnd } from './end-schema.ts';
import { codeOf, LARGEST_PIPE_BYTES, openFifo } from './fifo.ts';

/** How long a reader may take nothing before a graph that is stopping gives up on it. */
export const LAST_WRITE_MS = 300;

/** Writes frames to one reader after another. What a reader does not take waits here. */
export class PipeWriter {
  readonly path: string;
  private readonly encoder: PcmEncoder;
  private readonly frameBytes: number;
  private readonly warn: (text: string) => void;
  private hasClipped = false;
  private fd: number | undefined;
  private pending: Uint8Array = Buffer.alloc(0);

  constructor({ path, encoding, dither }: PipeEnd, channels: number, warn: (text: string) => void) {
    this.warn = warn;
    this.path = path;
    this.encoder = new PcmEncoder(encoding as WavEncodingName, { dither });
    this.frameBytes = channels * this.encoder.encoding.bytes;
    this.fd = openFifo(path, 'write');
  }

  get hasReader(): boolean {
    return this.fd !== undefined;
  }

  write(piece: Piece): void {
    this.pending = Buffer.concat([this.pending, this.encoder.encode(piece)]);
    if (this.hasClipped || !this.encoder.describeClipping()) return;
    this.hasClipped = true;
    this.warn(`${this.path}: Samples over full scale are clipped. Lower the gain, or add a Limiter.`);
  }

  /** Returns whether there is a reader, and nothing is left that the pipe has no room for. */
  flush(): boolean {
    this.fd ??= openFifo(this.path, 'write');
    if (this.fd === undefined) return false;
    try {
      while (this.pending.length > 0) this.pending = this.pending.subarray(writeSync(this.fd, this.pending));
      return true;
    } catch (error) {
      if (codeOf(error) === 'EPIPE') this.partFromReader(this.fd);
      else if (codeOf(error) !== 'EAGAIN') throw error;
      return false;
    }
  }

  discard(): void {
    this.pending = Buffer.alloc(0);
  }

  /** The reader then finds the end of the stream. */
  async close(): Promise<void> {
    for (let waitedMs = 0; this.hasReader && !this.flush() && waitedMs < LAST_WRITE_MS; waitedMs += 5)
      await sleep(5);
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  /** What the reader has left in the pipe is taken back for the next, who starts on a whole frame. */
  private partFromReader(fd: number): void {
    const unsent = Buffer.concat([this.readBack(), this.pending]);
    this.pending = unsent.subarray(unsent.length % this.frameBytes);
    closeSync(fd);
    this.fd = undefined;
  }

  private readBack(): Uint8Array {
    const bytes = Buffer.allocUnsafe(LARGEST_PIPE_BYTES);
    let fd: number | undefined;
    try {
      fd = openFifo(this.path, 'read');
      return bytes.subarray(0, readSync(fd, bytes));
    } catch {
      // It is empty, or is not ours to read.
      return bytes.subarray(0, 0);
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }
}
