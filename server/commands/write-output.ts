import { constants as fileModes, rmSync } from 'node:fs';
import { access, rename, rm } from 'node:fs/promises';
import { constants } from 'node:os';
import { dirname } from 'node:path';
import type { Plan } from '../../dsp/compile/plan.ts';
import { checkReplaceable, createSignal, type WriteOptions } from '../../hil/files/open.ts';
import { explainingFileErrors, type Piece, type SignalWriter } from '../../hil/files/signal-file.ts';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

type Pieces = AsyncIterable<Piece> | Iterable<Piece>;

/** For before work that would be in vain if its result could not be written. */
export async function checkWritable(path: string): Promise<void> {
  await explainingFileErrors(dirname(path), () => access(`${dirname(path)}/.`, fileModes.W_OK));
  await checkReplaceable(path);
}

/** Each piece goes to the disk while the next is computed. */
export async function writeAll(pieces: Pieces, writer: SignalWriter): Promise<void> {
  let writing = Promise.resolve();
  try {
    for await (const piece of pieces) {
      await writing;
      writing = writer.write(piece);
      // A failure is thrown where it is awaited, and must not count as unhandled until then.
      writing.catch(() => undefined);
    }
  } finally {
    await writing.finally(() => writer.close());
  }
}

/** Writes under another name first, so that a failed run leaves an earlier file as it was. */
export async function writeOutput(
  path: string,
  pieces: Pieces,
  format: Pick<Plan, 'outputChannels' | 'sampleRate'>,
  options: WriteOptions = {},
): Promise<void> {
  const writeTo = `${path}.${process.pid}.partial`;
  const abandon = (signal: (typeof ENDING_SIGNALS)[number]): void => {
    rmSync(writeTo, { force: true });
    process.exit(128 + constants.signals[signal]);
  };
  for (const signal of ENDING_SIGNALS) process.on(signal, abandon);
  try {
    const writer = await createSignal(path, format, { ...options, writeTo });
    await writeAll(pieces, writer);
    await rename(writeTo, path);
  } finally {
    await rm(writeTo, { force: true }).catch(() => undefined);
    for (const signal of ENDING_SIGNALS) process.off(signal, abandon);
  }
}
