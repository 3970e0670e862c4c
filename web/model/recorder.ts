import { signal } from '@preact/signals';
import type { Stream } from '../api/stream.ts';
import type { Take } from '../signal/files.ts';
import { commonEnd } from '../signal/trace-buffer.ts';
import type { Trace } from './probes.ts';

/** Over all lines: 32 MiB, and a CSV file that a browser can still build. */
const MOST_VALUES = 2 ** 23;

function join(pieces: readonly Float32Array[], length: number): Float32Array {
  const whole = new Float32Array(length);
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

/** Records traces side by side, on the same samples. It stops when full, or when the graph starts again. */
export class Recorder {
  /** The length so far, while recording. */
  readonly seconds = signal<number | undefined>(undefined);
  readonly take = signal<(Take & { name: string; lost: number }) | undefined>(undefined);
  private finish: (() => void) | undefined;
  private isSaved = false;

  get hasUnsaved(): boolean {
    return this.finish !== undefined || (this.take.value !== undefined && !this.isSaved);
  }

  start(
    { id, stream }: { id: string; stream: Pick<Stream, 'watch'> },
    traces: readonly Trace[],
    sampleRate: number,
  ): void {
    this.stop();
    const buffers = traces.map(({ buffer }) => buffer);
    const pieces = traces.map((): Float32Array[] => []);
    const room = Math.floor(MOST_VALUES / traces.length);
    let start: number | undefined;
    let length = 0;
    const collect = (): void => {
      if (buffers.some(({ end }) => end === 0)) return;
      const end = commonEnd(buffers);
      start ??= Math.max(end, ...buffers.map((buffer) => buffer.start));
      const from = start + length;
      const count = Math.max(0, Math.min(end - from, room - length));
      for (const [i, { buffer, line }] of traces.entries()) pieces[i].push(buffer.read(line, from, count));
      length += count;
      this.seconds.value = length / sampleRate;
      if (length === room || (length > 0 && end < from)) this.stop();
    };
    const unwatch = traces.map(({ port }) => stream.watch(port, collect));
    this.discard();
    this.seconds.value = 0;
    this.finish = () => {
      for (const stop of unwatch) stop();
      if (start === undefined || length === 0) return;
      const lines = pieces.map((line) => join(line, length));
      const lost = Math.max(...lines.map((line) => line.filter(Number.isNaN).length));
      this.take.value = {
        name: id,
        sampleRate,
        start,
        labels: traces.map(({ label }) => label),
        lines,
        lost,
      };
    };
  }

  markSaved(): void {
    this.isSaved = true;
  }

  discard(): void {
    this.take.value = undefined;
    this.isSaved = false;
  }

  stop(): void {
    this.finish?.();
    this.finish = this.seconds.value = undefined;
  }
}
