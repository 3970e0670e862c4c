import { setTimeout as sleep } from 'node:timers/promises';

/** In buffers: what playback takes at once when it starts, and how long its rhythm is watched after that. */
const [PREFILL, WATCHED] = [5, 2];
/**
 * The reserve is met or passed by up to a buffer, and capture overflows from about 3. Part of it covers the
 * scheduler's delays, which do not grow with the buffer, so a long buffer needs fewer.
 */
const RESERVE = { buffers: 1.5, enoughMs: 50, leastBuffers: 0.6 };
/** In buffers: how long after it is opened capture takes its first sample. The mean on the virtual card, ±0.5. */
const START_DELAY = 0.25;
const PATIENCE_MS = 5000;

/**
 * Opens capture, and connects it when it has its reserve. Resolves to that reserve, once its samples reach the graph.
 *
 * Capture waits in a queue of three buffers, which stays as full as it was when reading began. Playback
 * empties it in bursts, at times two buffers at once. So the reserve is counted against the furthest that
 * the graph runs ahead of the wall clock, not against where it is now. `playedMs` is its sample count as a time,
 * from the start of a buffer.
 */
export async function openCapture<T>(
  open: () => Promise<T>,
  connect: (stream: T) => void,
  playedMs: () => number,
  bufferMs: number,
): Promise<number> {
  const deadline = performance.now() + PATIENCE_MS + 20 * bufferMs;
  let mostAheadMs = Number.NEGATIVE_INFINITY;
  const watchUntil = async (isDone: () => boolean): Promise<void> => {
    for (; performance.now() < deadline; await sleep(1)) {
      if (playedMs() > PREFILL * bufferMs)
        mostAheadMs = Math.max(mostAheadMs, playedMs() - performance.now());
      if (isDone()) return;
    }
  };
  await watchUntil(() => playedMs() > (PREFILL + WATCHED) * bufferMs);
  const stream = await open();
  const openedMs = performance.now();
  const reserveAt = (ms: number): number => ms - mostAheadMs - openedMs;
  const wantedMs = Math.max(
    RESERVE.leastBuffers * bufferMs,
    Math.min(RESERVE.buffers * bufferMs, RESERVE.enoughMs),
  );
  await watchUntil(() => reserveAt(playedMs()) >= wantedMs);
  // A connection takes effect with playback's next buffer.
  const firstReadMs = Math.ceil(playedMs() / bufferMs - 1e-6) * bufferMs;
  const reserveMs = reserveAt(firstReadMs);
  connect(stream);
  await watchUntil(() => playedMs() > firstReadMs + bufferMs / 2);
  return reserveMs - START_DELAY * bufferMs;
}
