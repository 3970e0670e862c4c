import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';

/** Where a signal's bytes go. Let each call finish before the next. */
export interface ByteSink {
  append(bytes: Uint8Array | string): Promise<void>;
  /** Only a file can go back. */
  file?: Pick<FileHandle, 'write' | 'truncate'>;
  close(): Promise<void>;
}

/** For a named pipe or a device, which cannot go back. */
export function pipeSink(pipe: FileHandle): ByteSink {
  return { append: (bytes) => pipe.appendFile(bytes), close: () => pipe.close() };
}

export function fileSink(file: FileHandle): ByteSink {
  return { ...pipeSink(file), file };
}

/** The stream stays open. */
export function streamSink(stream: Writable): ByteSink {
  // The write that fails is told of it too.
  stream.on('error', () => undefined);
  return {
    append: (bytes) =>
      new Promise((resolve, reject) => stream.write(bytes, (error) => (error ? reject(error) : resolve()))),
    close: async () => undefined,
  };
}
