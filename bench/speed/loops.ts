import { printTable, verdict } from '../support/table.ts';
import { bumpless, noiseChunks } from './graphs.ts';
import { LOOP_BLOCKS, loopAround } from './loop-graphs.ts';
import { timeEach } from './race.ts';

const TARGET = 2;

export async function loops(): Promise<void> {
  const entries = Object.entries(LOOP_BLOCKS);
  const times = await timeEach(entries.map(([, block]) => bumpless(loopAround(block), noiseChunks(1))));
  printTable(
    '`loops`: nanoseconds a sample round `Sum`, a block, `Gain` and `Delay`',
    ['The block', 'Time', 'Multiple of the first'],
    entries.map(([label], i) => [label, times[i], `${(times[i] / times[0]).toFixed(2)}×`]),
  );
  for (const [i, [label]] of entries.entries())
    if (i > 0) verdict(`${label} in a loop under ${TARGET}× a Gain's time`, times[i] < TARGET * times[0]);
}
