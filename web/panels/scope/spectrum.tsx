import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { bind, Choice, Toggle } from '../../controls/inputs.tsx';
import type { OpenGraph } from '../../model/open-graph.ts';
import { stored } from '../../model/stored.ts';
import type { Frame } from '../../plot/options.ts';
import { Plot } from '../../plot/plot.tsx';
import { rangeOf } from '../../plot/ranges.ts';
import { whenMoved } from '../../plot/when-moved.ts';
import { binFrequencies, describePeak, SpectrumAnalyser } from '../../signal/spectrum.ts';
import { NoProbes, seriesOf } from './scope.tsx';
import { endOf } from './sweep.ts';

const SIZES = [256, 1024, 4096, 8192, 16_384, 65_536];
const AVERAGES = [1, 4, 16, 64];
const DEPTH_DB = 140;
const UPDATES_A_SECOND = 10;

const averages = stored('spectrum.averages', 4);
const isLog = stored('spectrum.isLog', true);

export function Spectrum({ graph }: { graph: OpenGraph }): VNode {
  const traces = graph.probes.traces.value;
  const { sampleRate } = graph.structure.value;
  // By default a window fills within about a second.
  const size = useSignal(SIZES.findLast((points) => points <= Math.min(8192, 1.1 * sampleRate)) ?? SIZES[0]);
  const peakText = useSignal('');
  const frame = useMemo(() => {
    const points = size.value;
    const x = binFrequencies(points, sampleRate);
    const analysers = traces.map(() => new SpectrumAnalyser(points));
    const analyse = (): Frame | undefined => {
      const lines = traces.map(({ buffer, line }, i) => {
        analysers[i].add(buffer.read(line, buffer.end - points, points), averages.value);
        return analysers[i].decibels();
      });
      const isFilling = traces.some(({ buffer }) => buffer.end - buffer.start < points);
      peakText.value = isFilling
        ? `Collecting ${points} samples…`
        : `${traces.at(-1)?.label} ${describePeak(analysers[analysers.length - 1], x[0])}`;
      const top = 20 * Math.max(0, Math.ceil(rangeOf(lines, 0)[1] / 20));
      return { x, lines, yRange: [top - DEPTH_DB, top + 5] };
    };
    return whenMoved(() => endOf(traces), analyse);
  }, [traces, sampleRate, size.value]);
  if (traces.length === 0) return <NoProbes />;
  return (
    <>
      <div class="toolbar">
        <Choice label="Points" options={SIZES} {...bind(size)} />
        <Choice label="Averages" options={AVERAGES} {...bind(averages)} />
        <Toggle setting={isLog}>Log</Toggle>
      </div>
      <Plot
        label="Spectrum"
        series={seriesOf(traces)}
        x={{ unit: 'Hz', isLog: isLog.value }}
        y={{ unit: 'dB' }}
        rate={UPDATES_A_SECOND}
        frame={frame}
      />
      <p class="hint">{peakText}</p>
    </>
  );
}
