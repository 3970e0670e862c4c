// An Equations block as YAML text, and the faults in such a text.

import { Document, isSeq, parseDocument } from 'yaml';
import { equationsSchema } from '../../../dsp/blocks/equations/schema.ts';
import { systemOf } from '../../../dsp/blocks/equations/system.ts';
import { validate } from '../../../dsp/core/schema.ts';
import { problemsOf } from '../../api/client.ts';
import { type Located, locate } from '../graph/locate.ts';

type Fields = Record<string, unknown>;

const FIELDS = Object.keys(equationsSchema.properties);

/** One equation on each line. */
export function equationsText(entry: Fields): string {
  const document = new Document(Object.fromEntries(FIELDS.map((field) => [field, entry[field]])));
  const inputs = document.get('inputs');
  if (isSeq(inputs)) inputs.flow = true;
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

/** Checks a text as the service would. `fields` has null for each field that the text leaves out. */
export function readEquations(text: string): { fields?: Fields; errors: Located[] } {
  const document = parseDocument(text, { prettyErrors: false });
  // A warning counts too: YAML takes the "!a" of "!a || b" for a tag, and drops it.
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const [from, to] = fault.pos.map((place) => Math.min(place, text.length));
    const message = `${fault.message}. Put quotes round an expression that has ": " in it, or begins with "!".`;
    return { errors: [{ from, to, message }] };
  }
  try {
    const source: Fields = validate(equationsSchema, document.toJS() ?? {});
    systemOf(source);
    return { fields: Object.fromEntries(FIELDS.map((field) => [field, source[field] ?? null])), errors: [] };
  } catch (error) {
    return { errors: locate(text, problemsOf(error)) };
  }
}
