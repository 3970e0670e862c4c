import { decodePcm, type PcmLayout } from '../files/pcm.ts';
import type { Piece } from '../files/signal-file.ts';

/** Turns the bytes of one writer after another into the graph's frames. */
export interface Decoder {
  /** Whether the bytes so far end within a frame. */
  readonly isMidFrame: boolean;
  /** How many bytes to read for about so many frames. */
  bytesFor(frames: number): number;
  push(bytes: Buffer): Piece[];
  /** The writer has left. */
  end(): Piece[];
  /** Gives up the frames that it has kept back for the next writer to continue. */
  flush?(): Piece[];
}

export class RawDecoder implements Decoder {
  private readonly layout: PcmLayout;
  private readonly frameBytes: number;
  private partial: Buffer = Buffer.alloc(0);

  constructor(layout: PcmLayout) {
    this.layout = layout;
    this.frameBytes = layout.channels * layout.encoding.bytes;
  }

  get isMidFrame(): boolean {
    return this.partial.length > 0;
  }

  /** Whole frames are left in the pipe, since MPD empties it when it seeks, and another engine may read on. */
  bytesFor(frames: number): number {
    return frames * this.frameBytes - this.partial.length;
  }

  push(bytes: Buffer): Piece[] {
    const { frameBytes } = this;
    const all = this.isMidFrame ? Buffer.concat([this.partial, bytes]) : bytes;
    const frames = Math.floor(all.length / frameBytes);
    this.partial = Buffer.from(all.subarray(frames * frameBytes));
    const view = new DataView(all.buffer, all.byteOffset, all.length);
    const piece = Array.from({ length: this.layout.channels }, (_, channel) => {
      const line = new Float64Array(frames);
      decodePcm(this.layout, view, channel, line);
      return line;
    });
    return [piece];
  }

  /** Part of a frame would shift every byte of the next writer. */
  end(): Piece[] {
    this.partial = Buffer.alloc(0);
    return [];
  }
}
