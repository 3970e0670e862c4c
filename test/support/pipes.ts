import { createReadStream } from 'node:fs';
import { until } from './service.ts';

/** Reads a pipe until it ends or is destroyed. `first(n)` resolves to its first `n` bytes. */
export function listenTo(path) {
  const parts = [];
  const stream = createReadStream(path).on('data', (part) => parts.push(part));
  const all = () => Buffer.concat(parts);
  const first = async (length) => {
    await until(() => all().length >= length, `${length} bytes from ${path}`, 20_000);
    return all().subarray(0, length);
  };
  return { stream, all, first };
}

/** Interleaved little-endian 16-bit samples, of whole numbers. */
export function int16(...lines) {
  const frames = Int16Array.from(
    { length: lines[0].length * lines.length },
    (_, i) => lines[i % lines.length][Math.floor(i / lines.length)],
  );
  return Buffer.from(frames.buffer);
}
