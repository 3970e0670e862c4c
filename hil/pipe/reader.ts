import { closeSync, readSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Plan } from '../../dsp/compile/plan.ts';
import type { Piece } from '../files/signal-file.ts';
import { WAV_ENCODINGS } from '../files/wav-encodings.ts';
import { isWavStart } from '../files/wav-start.ts';
import type { PipeEnd } from './end-schema.ts';
import { codeOf, isStillAt, LARGEST_PIPE_BYTES, openFifo } from './fifo.ts';
import { type Decoder, RawDecoder } from './raw-decoder.ts';
import { WavDecoder } from './wav-decoder.ts';
import { WriterProbe } from './writer-probe.ts';

/** With this much queued, nothing more is read ahead, even if its writer has gone. */
const BACKLOG_SECONDS = 2;
const MOST_READS = 8;
const FRAME_END_MS = 100;
/** How long a graph may take to play what `windUp` has queued. */
export const PLAY_OUT_MS = 2000;

/** The frames of a pipe's writers, one after another. It reads only what is asked for, which holds a writer back. */
export class PipeReader {
  readonly path: string;
  hasWriter = false;
  /** How many frames have been read, and how many had been when the last writer left. */
  read = 0;
  lastEnd = 0;
  private taken = 0;
  private fd: number;
  private readonly decoder: Decoder;
  private readonly probe: WriterProbe;
  private readonly onWarning: (text: string) => void;
  private readonly mostQueued: number;
  private readonly buffer = Buffer.allocUnsafe(LARGEST_PIPE_BYTES);
  private readonly queue: Piece[] = [];
  private isEmpty = true;
  private lastWarning = '';
  /** Whether the next bytes are a writer's first. */
  private isAtStart = true;
  private isClosing = false;

  /** `onWriter` is called when one has come. */
  constructor(
    { path, encoding }: PipeEnd,
    plan: Plan,
    onWarning: (text: string) => void,
    onWriter: () => void,
  ) {
    this.path = path;
    this.onWarning = onWarning;
    this.mostQueued = BACKLOG_SECONDS * plan.sampleRate;
    this.decoder =
      encoding === 'wav'
        ? new WavDecoder(path, plan, (text) => this.warn(text))
        : new RawDecoder({ encoding: WAV_ENCODINGS[encoding], channels: plan.inputChannels });
    this.fd = openFifo(path, 'read');
    this.probe = new WriterProbe(path, () => {
      if (this.hasWriter) return;
      // While the queue is full, no read would show it.
      this.hasWriter = true;
      this.isEmpty = false;
      onWriter();
    });
  }

  /** How many frames can be taken. */
  get queued(): number {
    return this.read - this.taken;
  }

  /** Reads until so many frames are queued, or the pipe is empty. */
  fill(frames: number): void {
    if (this.isClosing) return;
    // A decoder may skip all that it is given, from a writer that never stops.
    for (let reads = 0; reads < MOST_READS && this.queued < frames; reads++)
      if (!this.readBytes(this.decoder.bytesFor(frames - this.queued))) break;
    if (!this.hasWriter && this.queued < frames) this.flush();
  }

  /** Moves up to `most` queued frames into the start of `lines`, and returns how many. */
  take(lines: readonly Float64Array[], most: number): number {
    const { queue } = this;
    let count = 0;
    while (count < most && queue.length > 0) {
      const [piece] = queue;
      const length = Math.min(piece[0].length, most - count);
      for (const [line, samples] of piece.entries()) lines[line].set(samples.subarray(0, length), count);
      if (length === piece[0].length) queue.shift();
      else queue[0] = piece.map((samples) => samples.subarray(length));
      count += length;
    }
    this.taken += count;
    return count;
  }

  /**
   * Call it between reads, some milliseconds apart. The end of a writer shows only in a pipe that is empty, so
   * what one leaves behind is read at once, before the next can add to it.
   */
  watchWriters(): void {
    if (this.isClosing || (this.hasWriter && this.isEmpty)) return;
    if (!this.hasWriter && !isStillAt(this.path, this.fd)) this.reopen();
    if (this.probe.findsNone() && this.queued < this.mostQueued) this.readAll();
  }

  /** Queues what the pipe holds now, up to the end of a frame, and reads no more. */
  async windUp(): Promise<void> {
    this.isClosing = true;
    this.readAll();
    for (let waitedMs = 0; this.decoder.isMidFrame && waitedMs < FRAME_END_MS; waitedMs += 5)
      if (!this.readBytes(this.decoder.bytesFor(1))) await sleep(5);
    this.flush();
  }

  close(): void {
    this.isClosing = true;
    this.probe.cancel(this.fd);
    closeSync(this.fd);
  }

  /** The second read finds out whether the writer is still there. */
  private readAll(): void {
    if (this.readBytes(LARGEST_PIPE_BYTES)) this.readBytes(this.decoder.bytesFor(1));
  }

  private reopen(): void {
    const old = this.fd;
    this.fd = openFifo(this.path, 'read');
    this.probe.cancel(old);
    closeSync(old);
  }

  /** Returns whether there were any. */
  private readBytes(wanted: number): boolean {
    const most = Math.min(wanted, this.buffer.length);
    let count = 0;
    try {
      count = readSync(this.fd, this.buffer, 0, most, null);
      if (count === 0 && this.hasWriter) this.endWriter();
      this.hasWriter = count > 0;
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      this.hasWriter = true;
    }
    this.isEmpty = count === 0;
    if (count > 0) this.decode(this.buffer.subarray(0, count));
    return count > 0;
  }

  private decode(bytes: Buffer): void {
    if (this.isAtStart && this.decoder instanceof RawDecoder && isWavStart(bytes))
      this.warn(
        `${this.path}: A writer sent a WAV header, which is played as samples. Give "encoding": "wav".`,
      );
    this.isAtStart = false;
    this.enqueue(this.decoder.push(bytes));
  }

  private endWriter(): void {
    if (this.decoder.isMidFrame) {
      this.warn(
        `${this.path}: A writer left within a frame, which is dropped. Unless it was cut off, its encoding or its channels are not the graph's.`,
      );
    }
    this.enqueue(this.decoder.end());
    this.lastEnd = this.read;
    this.isAtStart = true;
  }

  private flush(): void {
    this.enqueue(this.decoder.flush?.() ?? []);
    this.lastEnd = this.read;
  }

  private warn(text: string): void {
    if (text !== this.lastWarning) this.onWarning(text);
    this.lastWarning = text;
  }

  private enqueue(pieces: readonly Piece[]): void {
    for (const piece of pieces) {
      if (piece[0].length > 0) this.queue.push(piece);
      this.read += piece[0].length;
    }
  }
}
