import { messageOf, refuse } from '../../dsp/core/errors.ts';
import { LIMITS } from '../../dsp/core/limits.ts';
import { checkNesting } from '../../dsp/core/nesting.ts';
import { parseYaml } from '../formats/yaml.ts';
import { parseFaultlessJson } from './faultless-json.ts';
import { decodeText } from './text.ts';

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
