import type { BlockDefinition } from '../block.ts';
import { compressor } from './compressor.ts';
import { crossover } from './crossover.ts';
import { dither } from './dither.ts';
import { gate } from './gate.ts';
import { limiter } from './limiter.ts';
import { loudness } from './loudness.ts';
import { volume } from './volume.ts';

export const audioBlocks: BlockDefinition[] = [
  volume,
  loudness,
  crossover,
  limiter,
  compressor,
  gate,
  dither,
];
