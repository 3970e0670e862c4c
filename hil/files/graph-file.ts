import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { LIMITS } from '../../dsp/core/limits.ts';
import { checkNesting } from '../../dsp/core/nesting.ts';
import { responseFilesIn } from '../../dsp/design/response-files.ts';
import { fileEndsOf } from '../devices.ts';
import { parseFaultlessJson } from './faultless-json.ts';
import type { GraphFile } from './graph-io.ts';
import { parseGraph } from './graph-io.ts';
import { explainingFileErrors } from './signal-file.ts';
import { decodeText } from './text.ts';

/** As `parseGraphText`, without loading the YAML parser for a file that does not need it. */
async function parseFile(bytes: Uint8Array): Promise<unknown> {
  const json = bytes.length <= LIMITS.yamlLength && parseFaultlessJson(decodeText(bytes));
  if (!json) return (await import('./graph-text.ts')).parseGraphText(bytes);
  checkNesting(json, 'The graph');
  return json;
}

/** Reads a graph. The paths of its signal files and responses count from the graph's own folder. */
export async function readGraphFile(path: string): Promise<GraphFile> {
  const document = parseGraph(await parseFile(await explainingFileErrors(path, () => readFile(path))));
  for (const [, end] of fileEndsOf(document.io)) end.path = resolve(dirname(path), end.path);
  for (const { design } of responseFilesIn(document))
    if (design.file) design.file = resolve(dirname(path), design.file);
  return document;
}
