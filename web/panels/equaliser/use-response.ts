import { useMemo } from 'preact/hooks';
import type { Problem } from '../../../dsp/core/errors.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import { BandCurves, type Curves } from '../../model/band-curves.ts';
import { bandsOf, edgesOf } from '../../model/bands.ts';
import { otherWays } from '../../model/crossover.ts';
import { filterEditorOf } from '../../model/filter-editor.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import type { Range } from '../../plot/ranges.ts';
import { logGrid } from '../../signal/response.ts';
import { frequencyRange } from './axes.ts';

/** Gains in dB at `hz`. */
export interface Response {
  hz: number[];
  /** What the frequency axis spans. */
  hzRange: Range;
  /** Of the proposed design if there is one, and else of the running one. */
  shown: Curves;
  running: number[] | undefined;
  /** The other ways of a crossover. */
  others: { block: string; sum: number[] }[];
  problems: Problem[];
}

const POINTS = 480;

export function useResponse(graph: OpenGraph, block: string): Response {
  const editor = filterEditorOf(graph, block);
  const structure = graph.structure.value;
  const [running, proposed, sampleRate] = [
    editor.running.value,
    editor.proposed.value,
    editor.sampleRate.value,
  ];
  const curves = useMemo(() => new BandCurves(sampleRate), [sampleRate]);
  const response = useMemo(() => {
    const edges = [running, proposed ?? {}].flatMap(bandsOf).flatMap((band) => edgesOf(band, sampleRate));
    const [low, high] = frequencyRange(edges, sampleRate);
    // Each band's own frequency is a point too, so that no narrow peak falls between two.
    const hz = [...new Set([...logGrid(low / 2, high, POINTS), ...edges.filter((edge) => edge < high)])].sort(
      (a, b) => a - b,
    );
    const present = curves.of(running, hz);
    const others = otherWays(structure, block).flatMap((other) => {
      const { sum } = curves.of(structure.graph.blocks[other].design as DesignSource, hz);
      return sum ? { block: other, sum } : [];
    });
    return {
      hz,
      hzRange: [low, high] as Range,
      shown: proposed ? curves.of(proposed, hz) : present,
      running: present.sum,
      others,
    };
  }, [structure, running, proposed, curves, curves.answered.value]);
  return { ...response, problems: curves.problems.value };
}
