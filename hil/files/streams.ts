import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { extname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Plan } from '../../dsp/compile/plan.ts';
import { SampleRing } from '../../dsp/core/ring.ts';
import { CHUNK } from '../../dsp/core/signal.ts';
import type { Stream, StreamContext } from '../device.ts';
import type { FileEnd } from './end-schema.ts';
import { checkInputFits } from './input-fit.ts';
import { checkReplaceable, createSignal, openSignal } from './open.ts';
import { otherRate, resamplePieces } from './resampling.ts';
import { explainingFileErrors, type Remarks, refuseFile, type SignalReader } from './signal-file.ts';

const POLL_MS = 50;

function ringFor(lines: number, { sampleRate }: Plan, seconds: number): SampleRing {
  return SampleRing.create(lines, Math.ceil(seconds * sampleRate) + 64 * CHUNK);
}

/** The file's pieces from sample `first` on; with `loop`, without end. */
async function* piecesFrom(
  reader: SignalReader,
  first: number,
  loop: boolean,
): AsyncGenerator<Float64Array[]> {
  let skip = first;
  for (let length = 1; length > 0; ) {
    length = 0;
    for await (const piece of reader.pieces()) {
      length += piece[0].length;
      if (skip < piece[0].length) yield piece.map((samples) => samples.subarray(skip));
      skip = Math.max(0, skip - piece[0].length);
    }
    if (!loop) return;
    skip %= length;
  }
}

/** What a file gives the graph's Input, from `firstSample` on. */
export async function readInput(
  { path, loop = false, columns, resample }: FileEnd,
  plan: Plan,
  firstSample: number,
  remarks: Remarks,
): Promise<AsyncGenerator<Float64Array[]>> {
  const reader = await openSignal(path, { columns, channels: plan.inputChannels, remarks });
  checkInputFits(path, reader, plan, { resample, remarks });
  const fileRate = resample ? otherRate(reader, plan.sampleRate) : undefined;
  // The loop is closed first, so that its seam is resampled like any other place.
  return fileRate
    ? resamplePieces(
        piecesFrom(reader, Math.round((firstSample * fileRate) / plan.sampleRate), loop),
        reader.channels,
        fileRate,
        plan.sampleRate,
      )
    : piecesFrom(reader, firstSample, loop);
}

/**
 * Keeps a ring filled from a file, ahead of the graph. It resolves once the ring is first full;
 * `done` settles when the file has been read.
 */
export async function playFile(
  end: FileEnd,
  { plan, firstSample, consumed, remarks }: StreamContext,
): Promise<Stream> {
  const pieces = await readInput(end, plan, firstSample, remarks);
  const ring = ringFor(plan.inputChannels, plan, 1);
  const length = new Float64Array(new SharedArrayBuffer(8)).fill(Number.POSITIVE_INFINITY);
  const full = Promise.withResolvers<void>();

  const feed = async (): Promise<void> => {
    for await (const piece of pieces) {
      for (let from = 0; from < piece[0].length; ) {
        const { written } = ring;
        const to = Math.min(piece[0].length, from + consumed() + ring.handle.capacity - written);
        for (const [line, samples] of piece.entries()) ring.write(line, written, samples, from, to);
        ring.publish(written + to - from);
        from = to;
        if (to === piece[0].length) break;
        full.resolve();
        await sleep(POLL_MS);
      }
    }
    length[0] = ring.written;
  };
  const done = feed();
  await Promise.race([full.promise, done]);
  return { rings: { fileInput: { ring: ring.handle, length: length.buffer } }, done };
}

/** Moves an earlier recording out of the way, as "name.1.wav" and so on, so that a restart loses nothing. */
async function setAside(path: string): Promise<void> {
  const extension = extname(path);
  for (let count = 1; existsSync(path); count++) {
    const aside = `${path.slice(0, -extension.length)}.${count}${extension}`;
    if (!existsSync(aside)) await rename(path, aside);
  }
}

/** Drains a ring into a file until `close`. `done` settles when the file is complete. */
export async function recordFile(
  { path, encoding, dither }: FileEnd,
  { plan, remarks }: StreamContext,
): Promise<Stream> {
  await checkReplaceable(path);
  await explainingFileErrors(path, () => setAside(path));
  const mostFrames = Number.POSITIVE_INFINITY;
  const writer = await createSignal(path, plan, { encoding, dither, mostFrames, remarks });
  const ring = ringFor(plan.outputChannels, plan, 4);
  const savedCount = new Float64Array(new SharedArrayBuffer(8));
  let isClosing = false;

  const drain = async (): Promise<void> => {
    for (let saved = 0, isLast = false; !isLast; ) {
      await sleep(POLL_MS);
      isLast = isClosing;
      const count = ring.written - saved;
      const piece = Array.from({ length: plan.outputChannels }, () => new Float64Array(count));
      for (const [line, samples] of piece.entries()) ring.read(line, saved, samples, 0, count);
      if (ring.oldest(CHUNK) > saved) refuseFile(path, 'The disk cannot keep up with the signal.');
      await writer.write(piece);
      saved += count;
      savedCount[0] = saved;
    }
  };
  const done = explainingFileErrors(path, () => drain().finally(() => writer.close()));
  const close = (): Promise<void> => {
    isClosing = true;
    return done;
  };
  return { rings: { fileOutput: ring.handle, fileOutputSaved: savedCount.buffer }, done, close };
}
