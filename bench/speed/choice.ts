// What `npm run bench` was asked for. It reaches each part's process in the environment.

const { BENCH_ONLY = '', BENCH_BRIEF } = process.env;

/** With `--only`, the rows whose label has those words. An x stands for ×. */
export function chosen<Row>(rows: readonly Row[], labelOf: (row: Row) => string): Row[] {
  const plain = (text: string): string =>
    text
      .toLowerCase()
      .replaceAll('×', 'x')
      .replace(/[\s`,]/g, '');
  const found = rows.filter((row) => plain(labelOf(row)).includes(plain(BENCH_ONLY)));
  if (found.length === 0) throw new Error(`No row has "${BENCH_ONLY}": ${rows.map(labelOf).join('; ')}.`);
  return found;
}

/** `--brief` takes fewer rounds and fewer peers. It is for tuning, and its figures are not for the docs. */
export const IS_BRIEF = Boolean(BENCH_BRIEF);
