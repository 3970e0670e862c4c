// Programs that come and go at the ends of pipes.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';

/** Stereo noise of 16 bits. */
function noiseOf(frames: number): Buffer {
  return Buffer.from(Int16Array.from({ length: 2 * frames }, () => 4000 * (Math.random() - 0.5)).buffer);
}

/** One writer's visit, which returns its whole frames. By turns it pauses halfway, or leaves within a frame. */
export async function writeTrack(path: string, count: number): Promise<number> {
  const half = 12_000 + 1001 * (count % 7);
  const pipe = await open(path, 'w');
  await pipe.writeFile(noiseOf(half));
  if (count % 3 === 1) await sleep(1500);
  await pipe.writeFile(noiseOf(half));
  if (count % 3 === 2) await pipe.write(Buffer.of(1, 2, 3));
  await pipe.close();
  return 2 * half;
}

/** A player that writes as fast as it may, and is killed after `ms`. */
export async function writeUntilKilled(path: string, ms: number): Promise<void> {
  const player = spawn('dd', ['if=/dev/urandom', `of=${path}`, 'bs=4099'], { stdio: 'ignore', timeout: ms });
  await once(player, 'exit');
}

/** One reader's visit. It leaves after a megabyte, or at the end of the stream. */
export async function readAwhile(path: string, onBytes: (count: number) => void): Promise<void> {
  for await (const bytes of createReadStream(path, { end: 2 ** 20 - 1 })) onBytes(bytes.length);
}
