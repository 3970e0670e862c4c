import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { messageOf, refuse } from '../../dsp/core/errors.ts';
import { LIMITS } from '../../dsp/core/limits.ts';
import { checkNesting } from '../../dsp/core/nesting.ts';
import { responseFilesIn } from '../../dsp/design/response-files.ts';
import { fileEndsOf } from '../devices.ts';
import { parseYaml } from '../formats/yaml.ts';
import type { GraphFile } from './graph-io.ts';
import { parseGraph } from './graph-io.ts';
import { explainingFileErrors } from './signal-file.ts';
import { decodeText } from './text.ts';

function countKeys(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const parts = Object.values(value);
  return parts.reduce((sum, part) => sum + countKeys(part), Array.isArray(value) ? 0 : parts.length);
}

/** Undefined unless the text is JSON that gives no name twice. Outside its strings, each colon follows a name. */
function parseFaultlessJson(text: string): unknown {
  try {
    const value = JSON.parse(text);
    const colons = text.replace(/"(?:[^"\\]|\\.)*"|[^:"]+/g, '').length;
    return countKeys(value) === colons ? value : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Reads JSON or YAML. The YAML parser also takes JSON with a mistake: unlike `JSON.parse` it refuses a name that
 * is given twice, and shows where the mistake is. It is slow, though, so a long text must be JSON.
 */
export function parseGraphText(
  bytes: Uint8Array,
  { subject, contents } = { subject: 'graph', contents: '"blocks" and "wires"' },
): unknown {
  const text = decodeText(bytes).replace(/\r\n?/g, '\n');
  if (text.trim() === '')
    refuse({ message: `The ${subject} is empty.`, mend: `Give JSON or YAML with ${contents}.` });
  const value =
    text.length > LIMITS.yamlLength
      ? parseLongText(text, subject)
      : (parseFaultlessJson(text) ?? parseYaml(text, { subject }));
  checkNesting(value, `The ${subject}`);
  return value;
}

function parseLongText(text: string, subject: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    return refuse({
      message: `The ${subject} is over ${LIMITS.yamlLength} characters, too long for YAML, and is not valid JSON: ${messageOf(error).slice(0, 500)}`,
    });
  }
}

/** Reads a graph. The paths of its signal files and responses count from the graph's own folder. */
export async function readGraphFile(path: string): Promise<GraphFile> {
  const document = parseGraph(parseGraphText(await explainingFileErrors(path, () => readFile(path))));
  for (const [, end] of fileEndsOf(document.io)) end.path = resolve(dirname(path), end.path);
  for (const { design } of responseFilesIn(document))
    if (design.file) design.file = resolve(dirname(path), design.file);
  return document;
}
