import { setTimeout as sleep } from 'node:timers/promises';

/** In buffers: what playback takes at once when it starts, and how long its rhythm is watched after that. */
const [PREFILL, WATCHED] = [5, 2];
/** In buffers. It is met or passed by up to one. Capture runs short below 1, and overflows from about 3. */
const LEAST_RESERVE = 1.6;
const PATIENCE_MS = 5000;

/**
 * Opens capture, and connects it when it has its reserve. Resolves to that reserve, once its samples reach the graph.
 *
 * Capture waits in a queue of three buffers, which stays as full as it was when reading began. Playback
 * empties it in bursts, at times two buffers at once. So the reserve is counted against the furthest that
 * the graph runs ahead of the wall clock, not against where it is now. `playedMs` is its sample count as a time.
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
  const reserveMs = (): number => playedMs() - mostAheadMs - openedMs;
  await watchUntil(() => reserveMs() >= LEAST_RESERVE * bufferMs);
  const [connectedMs, reserve] = [playedMs(), reserveMs()];
  connect(stream);
  // A connection takes effect with playback's next buffer.
  await watchUntil(() => playedMs() > connectedMs + bufferMs);
  return reserve;
}
