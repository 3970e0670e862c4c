import { patched, patchesOf } from '../../../dsp/compile/patches.ts';
import { refuse } from '../../../dsp/core/errors.ts';
import { quote } from '../../../dsp/core/wording.ts';
import type { GraphFile } from '../../../hil/files/graph-io.ts';
import { parseWords, patchesFor } from '../remote/assignments.ts';
import type { RenderOptions } from './options.ts';

/** As `bumpless set` takes them. */
function wordsOf(setting: string): string[] {
  const [, block, assignment] = /^([^.=]+)\.([^=]+=.*)$/s.exec(setting) ?? [];
  if (block) return [block, assignment];
  return refuse({
    message: `--set cannot take ${quote(setting)}.`,
    mend: 'Give BLOCK.FIELD=VALUE, as in volume.db=-6.',
  });
}

/** Its changes for sample 0 are part of how a graph starts, and must not undo what the command line asks for. */
function asItStarts(graph: GraphFile): GraphFile {
  const { changes = [] } = graph;
  const first = changes.filter(({ at, atSeconds }) => (at ?? atSeconds) === 0);
  let started: GraphFile = { ...graph, changes: changes.filter((change) => !first.includes(change)) };
  for (const { atSeconds: _, ...change } of first)
    started = patched(started, patchesOf(graph, change)).document;
  return started;
}

/** The graph as if its file had the preset's settings, and then each of `set` in turn. */
export async function withSettings(file: GraphFile, { preset, set = [] }: RenderOptions): Promise<GraphFile> {
  let graph = asItStarts(file);
  if (preset !== undefined) graph = patched(graph, patchesOf(graph, { preset })).document;
  const { patches } = await patchesFor(parseWords(set.flatMap(wordsOf)).assignments, graph.blocks);
  return patched(graph, patches).document;
}
