import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { MeasuredResponse } from '../../../dsp/analysis/experiments/multisine.ts';
import { TRUSTED_COHERENCE } from '../../../dsp/analysis/margins.ts';
import { formatNumber } from '../../format.ts';
import type { Frame, Series } from '../../plot/options.ts';
import { Plot, Swatch } from '../../plot/plot.tsx';
import { rangeOf } from '../../plot/ranges.ts';
import type { Forecast } from '../../signal/loop-forecast.ts';
import type { Forecasts } from './use-forecasts.ts';
import { describeMargins, describeStep, SETTLING_NOTE } from './words.ts';

const RUNNING: Series = { label: 'running', colour: '--accent' };
const PROPOSED: Series = { label: 'proposed', colour: '--proposed', style: 'dashed' };
const BEFORE: Series = { label: 'before', colour: '--muted', style: 'thin' };
const MEASURED: Series = { label: 'measured', colour: '--trace-3', style: 'dots' };
const MOST_POINTS = 1000;

function Reading({
  series: { label, ...look },
  text,
  isBad,
}: {
  series: Series;
  text?: string;
  isBad?: boolean;
}): VNode | null {
  if (!text) return null;
  return (
    <span class={isBad ? 'bad' : undefined}>
      <Swatch {...look} />
      <span class="hint">{`${label}: `}</span>
      {text}
    </span>
  );
}

/** Until well after both have settled, or all of one that does not. */
function stepFrame({ running, proposed, before, size }: Forecasts, sampleRate: number): Frame {
  const reachOf = ({ response, settlingSeconds, margins }: Forecast): number =>
    settlingSeconds === undefined
      ? margins.stable
        ? response.length / 2
        : 0
      : 2.5 * settlingSeconds * sampleRate;
  const known = [running, proposed, before].filter((forecast) => forecast !== undefined);
  const reach = Math.max(20, ...known.map(reachOf), known.every(({ margins }) => !margins.stable) ? 200 : 0);
  const stride = Math.ceil(reach / MOST_POINTS);
  const indexes = Array.from({ length: Math.ceil(reach / stride) }, (_, i) => i * stride);
  const lines = [running, proposed, before].map((forecast) =>
    indexes.map(
      (i) =>
        forecast?.response[forecast.margins.stable ? Math.min(i, forecast.response.length - 1) : i] ?? null,
    ),
  );
  const [low, high] = rangeOf([[0, size], ...lines]);
  const most = 2.5 * Math.abs(size);
  return {
    x: indexes.map((i) => i / sampleRate),
    lines,
    yRange: [Math.max(low, -most), Math.min(high, most)],
    level: size,
  };
}

export function PredictedStep({
  forecasts,
  sampleRate,
}: {
  forecasts: Forecasts;
  sampleRate: number;
}): VNode {
  const frame = useMemo(() => stepFrame(forecasts, sampleRate), [forecasts]);
  const reading = (series: Series, forecast?: Forecast): VNode => (
    <Reading
      series={series}
      text={forecast && (forecast.margins.stable ? describeStep(forecast) : 'unstable')}
      isBad={forecast?.margins.stable === false}
    />
  );
  return (
    <figure class="predicted">
      <figcaption>
        {`Predicted step of ${formatNumber(forecasts.size, 3)}`}
        {(forecasts.proposed ?? forecasts.running)?.saturates && (
          <span class="hint" title="The actuator meets its limit">
            saturates
          </span>
        )}
      </figcaption>
      <Plot label="Predicted step" series={[RUNNING, PROPOSED, BEFORE]} x={{ unit: 's' }} frame={frame} />
      <output class="readings" aria-label="Predicted figures" aria-live="off" title={SETTLING_NOTE}>
        {!forecasts.running && forecasts.problems.length === 0 && <span class="hint">Working it out…</span>}
        {reading(BEFORE, forecasts.before)}
        {reading(RUNNING, forecasts.running)}
        {reading(PROPOSED, forecasts.proposed)}
      </output>
    </figure>
  );
}

/** Some decades either side of the crossovers, and short of half the rate, where the phase leaps. */
function bodeFrames({ hz, running, proposed, before }: Forecasts, measured?: MeasuredResponse): Frame[] {
  const points = measured?.loop?.filter(({ coherence }) => coherence >= TRUSTED_COHERENCE) ?? [];
  const crossovers = [running, proposed, before, measured].flatMap((one) => one?.margins?.crossoverHz ?? []);
  const top = hz[hz.length - 1];
  const low = Math.max(hz[0], Math.min(top / 1000, ...crossovers.map((one) => one / 30)));
  const high = crossovers.length > 0 ? Math.min(0.9 * top, 300 * Math.max(...crossovers)) : 0.9 * top;
  const nearest = (one: number): number =>
    Math.round(((hz.length - 1) * Math.log(one / hz[0])) / Math.log(top / hz[0]));
  const [gains, phases] = [0, 1].map((): (number | null)[] => hz.map(() => null));
  let last = -135;
  for (const { hz: at, gainDb, degrees } of points.filter((point) => point.hz >= hz[0])) {
    last = degrees - 360 * Math.round((degrees - (running?.degrees[nearest(at)] ?? last)) / 360);
    [gains[nearest(at)], phases[nearest(at)]] = [gainDb, last];
  }
  const frameOf = (
    key: 'gainDb' | 'degrees',
    dots: (number | null)[],
    level: number,
    reach: number,
  ): Frame => {
    const lines = [running?.[key], proposed?.[key], before?.[key], dots].map(
      (line) => line ?? hz.map(() => null),
    );
    const [min, max] = rangeOf([[level], ...lines.map((line) => line.slice(nearest(low), nearest(high)))]);
    return { x: hz, lines, xRange: [low, high], yRange: [Math.max(min, level - reach), max], level };
  };
  return [frameOf('gainDb', gains, 0, 60), frameOf('degrees', phases, -180, 100)];
}

export function Bode({ forecasts, measured }: { forecasts: Forecasts; measured?: MeasuredResponse }): VNode {
  const [gain, phase] = useMemo(() => bodeFrames(forecasts, measured), [forecasts, measured]);
  const series = [RUNNING, PROPOSED, BEFORE, MEASURED];
  const reading = (one: Series, forecast?: Forecast): VNode => (
    <Reading
      series={one}
      text={forecast && describeMargins(forecast.margins)}
      isBad={forecast?.margins.stable === false}
    />
  );
  return (
    <figure class="bode">
      <figcaption>
        Loop gain
        {!measured && <span class="hint">by the model; not measured</span>}
      </figcaption>
      <Plot
        label="Loop gain"
        series={series}
        x={{ unit: 'Hz', isLog: true, hasNoLabels: true }}
        y={{ unit: 'dB' }}
        frame={gain}
      />
      <Plot
        label="Loop phase"
        series={series}
        x={{ unit: 'Hz', isLog: true }}
        y={{ unit: '°' }}
        frame={phase}
      />
      <output class="readings" aria-label="Margins" aria-live="off">
        {reading(BEFORE, forecasts.before)}
        {reading(RUNNING, forecasts.running)}
        {reading(PROPOSED, forecasts.proposed)}
        {measured?.margins && <Reading series={MEASURED} text={describeMargins(measured.margins)} />}
      </output>
    </figure>
  );
}
