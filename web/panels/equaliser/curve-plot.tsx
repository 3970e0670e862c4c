import type { VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import { bandsOf, clamp, edgesOf, hasGain, levelOf, newBand } from '../../model/bands.ts';
import { filterEditorOf } from '../../model/filter-editor.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import type { Series } from '../../plot/options.ts';
import { Plot } from '../../plot/plot.tsx';
import { Axes, frequencyRange, gainRange, pathOf, SIDE } from './axes.ts';
import { bandColour } from './band-colour.ts';
import { Handle } from './handle.tsx';
import { LiveSpectrum } from './live-spectrum.tsx';
import type { Response } from './use-response.ts';

interface Props {
  graph: OpenGraph;
  block: string;
  response: Response;
  /** How far down the gain axis reaches, in dB. It fits itself to the design if this is left out. */
  depth?: number;
}

const SERIES: Series[] = [
  { label: 'running', colour: '--accent', style: 'bold' },
  { label: 'proposed', colour: '--proposed', style: 'dashed' },
];
/** The handle of a cutoff sits on its curve, but not at the bottom of a notch. */
const LOWEST_HANDLE_DB = -12;
const LONGEST_DOUBLE_CLICK_MS = 2000;

function OtherNames({ graph, response: { hz, others }, axes }: Props & { axes: Axes }): VNode {
  return (
    <>
      {others.map(({ block, sum }) => {
        const peak = Math.max(...sum);
        const passed = hz.filter((one, i) => sum[i] > peak - 3 && one > axes.hz[0]);
        const x = clamp(axes.x(passed[passed.length >> 1] ?? hz[0]), 0.05, 0.95);
        const select = (): void => {
          graph.selectedBlock.value = block;
        };
        return (
          <button
            key={block}
            type="button"
            class="quiet other"
            aria-label={`Show ${block}`}
            style={{ left: `${100 * x}%`, top: `${100 * clamp(axes.y(peak), 0.1, 1)}%` }}
            onClick={select}
          >
            {block}
          </button>
        );
      })}
    </>
  );
}

/** The response over the live spectrum, with a handle for each band. */
export function CurvePlot(props: Props): VNode {
  const { graph, block, response, depth } = props;
  const { hz, shown, running, others } = response;
  const editor = filterEditorOf(graph, block);
  const sampleRate = editor.sampleRate.value;
  const bands = bandsOf(editor.design.value);
  // The bands are drawn from the chain's own gain, so that their handles lie near the summed curve.
  const level = levelOf(editor.design.value) || 0;
  const handles = bands.flatMap((band, index) =>
    edgesOf(band, sampleRate).map((edgeHz, edge) => {
      const onCurve = Math.max(LOWEST_HANDLE_DB, shown.bands[index]?.[hz.indexOf(edgeHz)] ?? 0);
      return { band, index, edge, edgeHz, db: hasGain(band) ? Number(band.gainDb) || 0 : onCurve };
    }),
  );
  // The axes must not move under a handle that is held.
  const [heldAxes, setHeldAxes] = useState<Axes>();
  const axes =
    heldAxes ??
    new Axes(
      frequencyRange(
        handles.map(({ edgeHz }) => edgeHz),
        sampleRate,
      ),
      gainRange(
        shown.sum ?? running ?? [],
        handles.map(({ db }) => level + db),
        depth,
      ),
    );
  const isProposed = editor.proposed.value !== undefined;
  const frame = useMemo(() => {
    const blank = hz.map(() => null);
    return {
      x: hz,
      lines: [running ?? blank, (isProposed && shown.sum) || blank],
      xRange: axes.hz,
      yRange: axes.db,
    };
  }, [hz, ...axes.hz, ...axes.db]);
  const xs = hz.map((one) => axes.x(one));
  const pathFor = (curve: number[], base?: number): string =>
    pathOf(
      xs,
      curve.map((db) => axes.y(db)),
      base,
    );
  // The first click of a double click may have removed a row of bands, and so have moved the plot under the second.
  const firstPressMs = useRef(Number.NEGATIVE_INFINITY);
  const press = ({ detail, timeStamp }: MouseEvent): void => {
    if (detail === 1) firstPressMs.current = timeStamp;
  };
  const add = ({ clientX, clientY, currentTarget, timeStamp }: MouseEvent): void => {
    if (timeStamp - firstPressMs.current > LONGEST_DOUBLE_CLICK_MS) return;
    const { left, top, width, height } = (currentTarget as Element).getBoundingClientRect();
    const hzThere = Math.min(0.49 * sampleRate, axes.hzAt((clientX - left) / width));
    editor.alterBands((old) => [...old, newBand(hzThere, axes.dbAt((clientY - top) / height) - level)]);
  };
  return (
    <div class="curve-plot">
      <LiveSpectrum {...{ graph, block, axes }} />
      <svg class="layer" viewBox={`0 0 ${SIDE} ${SIDE}`} preserveAspectRatio="none" aria-hidden="true">
        <path class="unity" d={pathOf([0, 1], [axes.y(0), axes.y(0)])} />
        {others.map(({ block, sum }) => (
          <path key={block} class="other" d={pathFor(sum)} />
        ))}
        {shown.bands.map(
          (curve, i) =>
            curve && (
              <path
                key={i}
                class={`band ${bands[i].bypass ? 'bypassed' : ''} ${hasGain(bands[i]) ? '' : 'open'}`}
                style={{ color: bandColour(i) }}
                d={pathFor(
                  curve.map((db) => level + db),
                  hasGain(bands[i]) ? axes.y(level) : undefined,
                )}
              />
            ),
        )}
      </svg>
      <Plot
        label="Magnitude"
        series={SERIES}
        x={{ unit: 'Hz', isLog: true }}
        y={{ unit: 'dB' }}
        frame={frame}
      />
      <fieldset class="layer handles" aria-label="Equaliser curve" onMouseDown={press} onDblClick={add}>
        {bands.length === 0 && <p class="empty">Double-click where you want a band, then drag it.</p>}
        <OtherNames {...props} axes={axes} />
        {handles.map(({ edgeHz: _, ...handle }) => (
          <Handle
            key={`${handle.index} ${handle.edge}`}
            {...{ ...handle, sampleRate }}
            axes={axes.above(level)}
            onChange={(alter, isFinal) =>
              editor.alterBands(
                (old) => old.map((band, i) => (i === handle.index ? alter(band) : band)),
                isFinal,
              )
            }
            onRemove={() => editor.alterBands((old) => old.toSpliced(handle.index, 1))}
            onHold={(isHeld) => setHeldAxes(isHeld ? axes : undefined)}
          />
        ))}
      </fieldset>
    </div>
  );
}
