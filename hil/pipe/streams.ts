// Pipes on a graph that a sound card or a serial port clocks.

import { setTimeout as sleep } from 'node:timers/promises';
import { SampleRing } from '../../dsp/core/ring.ts';
import { CHUNK } from '../../dsp/core/signal.ts';
import { MARKS } from '../../worklets/jitter-buffer.ts';
import type { Stream, StreamContext } from '../device.ts';
import type { PipeEnd } from './end-schema.ts';
import { POLL_MS, Poller } from './poller.ts';
import { PipeReader, PLAY_OUT_MS } from './reader.ts';
import { PipeWriter } from './writer.ts';

/** Beside twice the card's buffer. A player's pause or seek is heard that much later. */
const INPUT_MS = 300;
const OUTPUT_SECONDS = 4;

function linesOf(count: number, length: number): Float64Array[] {
  return Array.from({ length: count }, () => new Float64Array(length));
}

/** Keeps a ring filled from the pipe. While it is full, the writer waits. */
export function playPipe(end: PipeEnd, { plan, remarks, bufferMs = 0 }: StreamContext): Stream {
  const capacity = Math.ceil(((INPUT_MS + 2 * bufferMs) * plan.sampleRate) / 1000) + 2;
  const ring = SampleRing.create(plan.inputChannels, capacity);
  const marks = new Float64Array(new SharedArrayBuffer(8 * Object.keys(MARKS).length));
  const lines = linesOf(plan.inputChannels, capacity);
  const reader = new PipeReader(end, plan, remarks.warn, () => poller.wake());
  const poller: Poller = new Poller(() => {
    const room = marks[MARKS.played] + capacity - ring.written;
    reader.fill(room);
    reader.watchWriters();
    const count = reader.take(lines, room);
    for (const [line, samples] of lines.entries()) ring.writeNext(line, samples, 0, count);
    marks[MARKS.writerEnd] = reader.lastEnd;
    ring.advance(count);
    return reader.hasWriter || reader.queued > 0 ? POLL_MS.open : POLL_MS.unused;
  });
  return {
    rings: { liveInput: { ring: ring.handle, marks: marks.buffer } },
    done: poller.failure,
    async playOut() {
      const endMs = performance.now() + PLAY_OUT_MS;
      await reader.windUp();
      while (marks[MARKS.played] < reader.read && performance.now() < endMs) await sleep(POLL_MS.open);
    },
    async close() {
      poller.stop();
      reader.close();
    },
  };
}

/** Drains a ring into the pipe. A device cannot wait, so what it gives while nobody reads is not kept. */
export function recordPipe(end: PipeEnd, { plan, remarks }: StreamContext): Stream {
  const ring = SampleRing.create(
    plan.outputChannels,
    Math.ceil(OUTPUT_SECONDS * plan.sampleRate) + 2 * CHUNK,
  );
  const writer = new PipeWriter(end, plan.outputChannels, remarks.warn);
  let sent = 0;
  let isLosing = false;

  const send = (): void => {
    const isReady = writer.flush();
    const count = ring.written - sent;
    if (!writer.hasReader) {
      writer.discard();
      sent += count;
    }
    if (!isReady) return;
    const piece = linesOf(plan.outputChannels, Math.min(count, ring.handle.capacity));
    for (const [line, samples] of piece.entries()) ring.read(line, sent, samples, 0, samples.length);
    const isLost = ring.oldest(CHUNK) > sent;
    if (isLost && !isLosing)
      remarks.warn(`${end.path}: Its reader fell ${OUTPUT_SECONDS} s behind, and ${count} samples are lost.`);
    isLosing = isLost;
    sent += count;
    if (!isLost) writer.write(piece);
    writer.flush();
  };
  const poller = new Poller(() => {
    send();
    return writer.hasReader ? POLL_MS.open : POLL_MS.unused;
  });
  return {
    rings: { fileOutput: ring.handle },
    done: poller.failure,
    async close() {
      poller.stop();
      send();
      await writer.close();
    },
  };
}
