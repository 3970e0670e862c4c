import { createReadStream, fstatSync, open } from 'node:fs';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';

/** Bytes that can be read only once, with a look ahead for their header. */
export class ByteSource {
  /** What has arrived, and has not been taken. */
  ahead: Buffer = Buffer.alloc(0);
  private readonly stream: Readable;
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(stream: Readable) {
    this.stream = stream;
    this.chunks = stream[Symbol.asyncIterator]();
  }

  /** Waits until `length` bytes are ahead, or the stream has ended. Returns all that are ahead. */
  async peek(length: number): Promise<Buffer> {
    const parts = this.ahead.length > 0 ? [this.ahead] : [];
    for (let size = this.ahead.length; size < length; ) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      parts.push(value);
      size += value.length;
    }
    this.ahead = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return this.ahead;
  }

  /** Takes bytes from those that are ahead. */
  take(length: number): Buffer {
    const taken = this.ahead.subarray(0, length);
    this.ahead = this.ahead.subarray(length);
    return taken;
  }

  async *rest(): AsyncGenerator<Buffer> {
    while ((await this.peek(1)).length > 0) yield this.take(this.ahead.length);
  }

  /** Reads to the end, so that the writer does not fail for want of a reader. */
  async drain(): Promise<void> {
    for await (const _ of this.rest());
  }

  close(): void {
    this.stream.destroy();
  }
}

/** For a named pipe, this waits for its writer. */
export async function openBytes(path: string): Promise<ByteSource> {
  const fd = await promisify(open)(path, 'r');
  if (!fstatSync(fd).isFIFO()) return new ByteSource(createReadStream(path, { fd }));
  // A file's read blocks a thread, and the process could not end while the writer was silent.
  const { Socket } = await import('node:net');
  return new ByteSource(new Socket({ fd, readable: true, writable: false }));
}
