// Reads a test file, and makes a case of each combination of its sweeps.

import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { mapAll, refuse, within } from '../../dsp/core/errors.ts';
import { isRecord, validate } from '../../dsp/core/schema.ts';
import { quote } from '../../dsp/core/wording.ts';
import { readGraphFile } from '../../hil/files/graph-file.ts';
import type { GraphFile } from '../../hil/files/graph-io.ts';
import { parseGraphText } from '../../hil/files/graph-text.ts';
import { explainingFileErrors } from '../../hil/files/signal-file.ts';
import { aboutFile } from '../commands/about-file.ts';
import { checkCanFail } from './expectations.ts';
import { type CaseEntry, testFileSchema } from './schema.ts';

const MOST_CASES = 10_000;

type Swept = [path: string, value: unknown][];

/** One run. It is plain data, so it can be sent to a thread. */
export interface Case extends Omit<CaseEntry, 'sweep'> {
  name: string;
  /** Where it stands in its file, such as "cases.0". */
  field: string;
  /** Where its paths count from. */
  folder: string;
  graph: GraphFile;
  seconds: number;
  swept: Swept;
}

/** The last field varies fastest. */
function combinations(sweep: NonNullable<CaseEntry['sweep']>): Swept[] {
  return Object.entries(sweep).reduce<Swept[]>(
    (found, [path, values]) =>
      found.flatMap((swept) => values.map((value): Swept => [...swept, [path, value]])),
    [[]],
  );
}

function nameOf(name: string | number, swept: Swept): string {
  const values = swept.map(([path, value]) => `${path}=${quote(value)}`).join(', ');
  return `${name}${values && ` (${values})`}`.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** `otherGraph` is a file that stands in for the test file's `graph`. */
export async function readCases(path: string, otherGraph?: string): Promise<Case[]> {
  const source = parseGraphText(await explainingFileErrors(path, () => readFile(path)), {
    subject: 'test file',
    contents: '"graph", "seconds" and "cases"',
  });
  if (isRecord(source) && 'blocks' in source)
    refuse({ message: 'It is a graph, and no test file.', mend: 'Name it in one, as "graph".' });
  const { graph: graphName, cases, description: _, ...shared } = validate(testFileSchema, source);
  const count = cases.reduce(
    (sum, { sweep = {} }) => sum + Object.values(sweep).reduce((product, { length }) => product * length, 1),
    0,
  );
  if (count > MOST_CASES)
    refuse({ message: `Its sweeps make ${count} cases.`, mend: `Keep to ${MOST_CASES} in a file.` });

  const folder = dirname(path);
  const graphPath = resolve(otherGraph ?? resolve(folder, graphName));
  const graph = await aboutFile(graphPath, () => readGraphFile(graphPath));
  return mapAll(cases, ({ sweep = {}, ...entry }, index) => {
    const field = `cases.${index}`;
    const { seconds, name = `case ${index + 1}`, ...rest } = { ...shared, ...entry };
    if (seconds === undefined)
      refuse({
        field: `${field}.seconds`,
        message: 'It is missing.',
        mend: 'Give it here, or for the whole file.',
      });
    mapAll(entry.expect, (expectation, i) =>
      within({ field: `${field}.expect.${i}` }, () => checkCanFail(expectation, seconds)),
    );
    return combinations(sweep).map((swept) => ({
      ...rest,
      name: nameOf(name, swept),
      field,
      folder,
      graph,
      seconds,
      swept,
    }));
  }).flat();
}
