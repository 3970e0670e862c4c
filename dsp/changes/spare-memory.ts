// Only a full collection frees shared memory, and that takes the audio thread longer than a quantum. So the
// preparer's thread keeps what it has made for a filter's responses, and uses it again once those are replaced.

import { type RingHandle, SampleRing } from '../core/ring.ts';
import { isAbandoned, isRetired, recycle } from '../kernels/convolver/convolver.ts';
import type { ResponseChain } from '../kernels/convolver/response-chain.ts';
import { convolverBytes, responsesOf } from '../kernels/convolver/stages.ts';
import type { Realisation } from '../kernels/structures.ts';

/** Of what is kept, in use or not. A change that is never made leaves its memory here until others push it out. */
const MOST_BYTES = 2 ** 28;

/** Blank memory for each convolver, and a ring for what they give. */
export interface Spare {
  convolvers: { memory: WebAssembly.Memory; age: number }[];
  ring: SampleRing;
}

let made: { size: string; memories: WebAssembly.Memory[]; ring: RingHandle }[] = [];

function sizeOf(to: Realisation, lines: number, capacity: number): string {
  const each = responsesOf(to).map((response) => convolverBytes({ stages: [response], gain: 1 }, lines));
  return `${each} ${lines} ${capacity}`;
}

/** Its ring begins at `first`. */
export function takeSpare(
  to: Realisation,
  lines: number,
  capacity: number,
  first: number,
): Spare | undefined {
  const size = sizeOf(to, lines, capacity);
  const index = made.findIndex((one) => one.size === size && one.memories.every(isRetired));
  if (index < 0) return undefined;
  const [{ memories, ring: handle }] = made.splice(index, 1);
  const ring = new SampleRing(handle);
  ring.renew(first);
  return { convolvers: memories.map((memory) => ({ memory: recycle(memory), age: 0 })), ring };
}

/** Notes the chains that are being handed to the audio thread, and lets go of the spares that did not fit them. */
export function keepForLater(chains: readonly ResponseChain[]): void {
  if (chains.length === 0) return;
  const added = chains.flatMap((chain) => {
    const ring = chain.convolved?.handle;
    const memories = chain.release().convolvers?.map(({ memory }) => memory) ?? [];
    return ring ? { size: sizeOf(chain.realisation, chain.lines, ring.capacity), memories, ring } : [];
  });
  let bytes = 0;
  const inUse = made.filter(({ memories }) => !memories.some(isRetired) && !memories.some(isAbandoned));
  made = [...added, ...inUse].filter(({ memories, ring }) => {
    for (const { buffer } of [...memories, ring]) bytes += buffer.byteLength;
    return bytes <= MOST_BYTES;
  });
}
