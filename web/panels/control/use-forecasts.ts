import { useMemo } from 'preact/hooks';
import type { Problem } from '../../../dsp/core/errors.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import { type Analysed, useAnalysis } from '../../model/use-analysis.ts';
import type { Forecast, ForecastRequest } from '../../signal/loop-forecast.ts';
import { logGrid } from '../../signal/response.ts';
import type { Rig } from './rig.ts';

export interface Forecasts {
  hz: number[];
  /** The size of the step that they answer. */
  size: number;
  running?: Forecast;
  proposed?: Forecast;
  /** Of the design that the running one replaced, while none is proposed. */
  before?: Forecast;
  problems: Problem[];
}

const DECADES = 6;
const POINTS = 360;

/** The tunings on the model, for a step from where the actuators rest. */
export function useForecasts({ tuning, signals, readings, steps }: Rig): Forecasts {
  const sampleRate = tuning.sampleRate.value;
  const plant = tuning.model.value;
  const { line, buffers } = signals;
  const { rest, step, isMoving } = readings;
  // A set-point that steps by itself shows whether the prediction of that step holds.
  const size = isMoving && step ? Math.abs(step.size) : steps.setpointStep;
  const hz = useMemo(
    () => logGrid(0.499 * sampleRate * 10 ** -DECADES, 0.499 * sampleRate, POINTS),
    [sampleRate],
  );
  const requestFor = (design?: DesignSource): Omit<ForecastRequest, 'hz'> | undefined => {
    if (!design || !plant || !buffers.measured || rest.length === 0) return undefined;
    const isShared = (buffers.setpoint?.lineCount ?? 1) === 1;
    const [min, max] = [0, 1].map((end) => rest.map((level, i) => tuning.limits(i, design)[end] - level));
    return {
      // A Filter sees only the error, so the set-point counts fully in every term.
      design:
        tuning.isFilter.value && design.class === 'pid'
          ? { ...design, b: 1, c: 1, min: undefined, max: undefined }
          : design,
      plant,
      sampleRate,
      line,
      step: Array.from({ length: buffers.measured.lineCount }, (_, i) => (isShared || i === line ? size : 0)),
      room: { min, max },
    };
  };
  const last = tuning.lastChange.value;
  const replaced = last?.status === 'applied' && !tuning.proposed.value ? last.replaced?.design : undefined;
  const [running, proposed, before] = [
    useForecast(requestFor(tuning.running.value), hz),
    useForecast(requestFor(tuning.proposed.value), hz),
    useForecast(requestFor(replaced as DesignSource | undefined), hz),
  ];
  return useMemo(
    () => ({
      hz,
      size,
      running: running.value,
      proposed: proposed.value,
      before: before.value,
      problems: [...running.problems, ...proposed.problems],
    }),
    [running.value, proposed.value, before.value, JSON.stringify([running.problems, proposed.problems])],
  );
}

function useForecast(
  request: Omit<ForecastRequest, 'hz'> | undefined,
  hz: number[],
): Analysed<'forecastLoop'> {
  const text = JSON.stringify(request);
  return useAnalysis('forecastLoop', request && { ...JSON.parse(text), hz }, [text]);
}
