import { parse } from 'yaml';
import { type GraphDocument, parseDocument } from '../../../dsp/compile/document.ts';
import { problemsOf } from '../../api/client.ts';
import type { EditOptions, Editor, Outcome } from './editor.ts';

/** Puts a graph in JSON or YAML in the place of the one that it was made from. */
export async function performText(
  editor: Editor,
  label: string,
  text: string,
  options: EditOptions,
): Promise<Outcome> {
  let graph: GraphDocument;
  try {
    graph = parseDocument(parse(text, { merge: true }));
  } catch (error) {
    return { isMade: false, problems: problemsOf(error) };
  }
  return editor.perform(label, () => graph, { ...options, isWhole: true });
}
