import type { VNode } from 'preact';
import { Button } from '../../controls/inputs.tsx';
import { formatDb, formatSi } from '../../format.ts';
import { isAudible } from '../../model/audio.ts';
import { levelOf, withLevel } from '../../model/bands.ts';
import { hasCapability } from '../../model/capabilities.ts';
import { filterEditorOf } from '../../model/filter-editor.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { type Structure, wiresOf } from '../../model/wiring.ts';
import type { Response } from './use-response.ts';

/** Less than this is rounding, or the skirt of a cut. */
const LEAST_BOOST_DB = 0.05;

function limiterAfter(structure: Structure, block: string): string | undefined {
  const wires = wiresOf(structure);
  const reached = new Set([block]);
  for (const name of reached)
    for (const { from, to } of wires) if (from.block === name) reached.add(to.block);
  return [...reached].find((name) => hasCapability(structure, name, 'limiter'));
}

/** Warns of a gain above 0 dB in a graph of sound, and offers to take it back. */
export function Headroom({
  graph,
  block,
  response: { hz, shown },
}: {
  graph: OpenGraph;
  block: string;
  response: Response;
}): VNode | null {
  const editor = filterEditorOf(graph, block);
  const peak = Math.max(...(shown.sum ?? []));
  if (!shown.sum || !(peak >= LEAST_BOOST_DB) || !isAudible(editor.sampleRate.value)) return null;
  const limiter = limiterAfter(graph.structure.value, block);
  const cut = Math.ceil(10 * peak - 0.1) / 10;
  const design = editor.design.value;
  const boost = `+${formatDb(peak)} at ${formatSi(hz[shown.sum.indexOf(peak)], 'Hz', 3)}`;
  return (
    <span class="headroom" role="status" aria-label="Headroom">
      <span>{limiter ? `${boost} would clip, but for ${limiter}.` : `${boost} can clip.`}</span>
      <Button
        onClick={() => editor.propose(withLevel(design, Number((levelOf(design) - cut).toFixed(2))), true)}
      >
        {`Lower by ${formatDb(cut)}`}
      </Button>
    </span>
  );
}
