import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { ChangeReport } from '../../../dsp/changes/report.ts';
import { formatNumber } from '../../format.ts';
import type { Frame, Series } from '../../plot/options.ts';
import { Legend, Plot } from '../../plot/plot.tsx';
import { SteadyRange } from '../../plot/ranges.ts';
import { whenMoved } from '../../plot/when-moved.ts';
import { bucketSize, decimate, pointSpacing } from '../../signal/decimate.ts';
import type { Rig } from './rig.ts';
import { describeStep, SETTLING_NOTE } from './words.ts';

const SETPOINT: Series = { label: 'set-point', colour: '--muted', style: 'dashed' };
const ACTUATOR: Series = { label: 'actuator', colour: '--trace-2' };
const COLUMNS = 600;
const UPDATES_A_SECOND = 15;

function nameOf({ kind, block, preset, parameters = {} }: ChangeReport, controller: string): string {
  if (preset !== undefined) return preset;
  if (kind === 'wires') return 'rewired';
  if (block !== controller) return block;
  if (kind === 'design') return 'retuned';
  if ('manual' in parameters) return (parameters.manual ?? false) === false ? 'automatic' : 'manual';
  return Object.keys(parameters).join(', ');
}

function marksOf({ tuning: { graph, block }, signals: { sampleRate } }: Rig): NonNullable<Frame['marks']> {
  return graph.changes.peek().flatMap((report) => {
    const { status, at, rolledBackAt } = report;
    if (status !== 'applied' && status !== 'rolledBack') return [];
    const back = rolledBackAt === undefined ? [] : [{ x: rolledBackAt / sampleRate, label: 'rolled back' }];
    return [{ x: at / sampleRate, label: nameOf(report, block) }, ...back];
  });
}

function framesOf(rig: Rig): Record<'loop' | 'actuator', () => Frame | undefined> {
  const { signals, span } = rig;
  const { sampleRate } = signals;
  const count = Math.round(span * sampleRate);
  const bucket = bucketSize(count, COLUMNS);
  const plot = (names: ('setpoint' | 'measured' | 'actuator')[]): (() => Frame | undefined) => {
    const range = new SteadyRange();
    return whenMoved(
      () => signals.end,
      () => {
        const log = signals.latest(count);
        // Buckets sit on fixed samples, so that the trace does not shimmer.
        const first = Math.ceil(log.from / bucket) * bucket;
        const lines = names.map((name) => decimate(log[name].subarray(first - log.from), bucket));
        if (lines[0].length < 2) return undefined;
        return {
          x: lines[0].map((_, i) => (first + i * pointSpacing(bucket)) / sampleRate),
          lines,
          xRange: [log.from / sampleRate, log.from / sampleRate + span],
          yRange: range.fit(lines),
          marks: marksOf(rig).map((mark) => (names.includes('actuator') ? { ...mark, label: '' } : mark)),
        };
      },
    );
  };
  return { loop: plot(['setpoint', 'measured']), actuator: plot(['actuator']) };
}

/** The set-point, the measurement and the actuator on the graph's own time axis, with each change marked. */
export function Trend({ rig, children }: { rig: Rig; children: VNode }): VNode {
  const { step } = rig.readings;
  const frames = useMemo(() => framesOf(rig), [rig.signals, rig.span]);
  const { measured, error } = rig.signals.buffers;
  const series = [SETPOINT, { label: error && !measured ? 'error' : 'measurement', colour: '--accent' }];
  return (
    <figure class="trend">
      <figcaption>
        <Legend series={[...series, ACTUATOR]} />
        {children}
      </figcaption>
      <Plot
        label="Set-point and measurement"
        series={series}
        x={{ unit: 's', hasNoLabels: true }}
        frame={frames.loop}
        rate={UPDATES_A_SECOND}
      />
      <Plot
        label="Actuator"
        series={[ACTUATOR]}
        x={{ unit: 's' }}
        frame={frames.actuator}
        rate={UPDATES_A_SECOND}
      />
      <output class="readings" aria-label="Last step" aria-live="off" title={SETTLING_NOTE}>
        {step ? (
          <span>
            <span class="hint">{`Last step, of ${formatNumber(step.size, 3)}: `}</span>
            {describeStep(step, step.isUnderWay ? 'not settled yet' : 'did not settle')}
          </span>
        ) : (
          <span class="hint">Step the set-point to read its overshoot and settling time.</span>
        )}
      </output>
    </figure>
  );
}
