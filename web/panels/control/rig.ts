// What the control view reads off its loop, and the sizes that it takes from that where the user has typed none.

import { useSignal } from '@preact/signals';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { HUGE } from '../../../dsp/core/limits.ts';
import { rounded } from '../../format.ts';
import { LoopSignals, type Readings } from '../../model/loop-signals.ts';
import type { TestBounds } from '../../model/loop-tests.ts';
import { isSetpointDriven, loopPorts } from '../../model/loop-wiring.ts';
import type { Tuning } from '../../model/tuning.ts';
import { useBuffers } from '../../plot/use-buffers.ts';
import { timeBases } from '../scope/sweep.ts';

export interface Rig {
  tuning: Tuning;
  signals: LoopSignals;
  readings: Readings;
  /** The seconds on the screen, which the user has fitted to the plant's pace. */
  span: number;
  steps: Record<'setpointStep' | 'outputStep', number>;
  bounds: TestBounds;
}

const USUAL_SECONDS = 20;
const USUAL_STEPS = 5000;
const READING_MS = 300;
/** For a signal that has only been 0. */
const BLIND_SIZE = 0.1;

/** Rounded, so that the view is drawn again and the predictions are made again only for a real difference. */
function useReadings(signals: LoopSignals, span: number): Readings {
  const [text, setText] = useState('{"rest": [], "level": 0, "error": 0}');
  useEffect(() => {
    const read = (): void => {
      const { step, rest, level, error, isMoving } = signals.readings(span);
      const coarse = {
        rest: rest.map((one) => rounded(one, 2)),
        level: rounded(level, 1),
        error: error < level / 100 ? 0 : rounded(error, 2),
      };
      const short = (_: string, value: unknown): unknown =>
        typeof value === 'number' ? rounded(value, 4) : value;
      setText(JSON.stringify({ step, isMoving, ...coarse }, short));
    };
    read();
    const timer = setInterval(read, READING_MS);
    return () => clearInterval(timer);
  }, [signals, span]);
  return useMemo(() => JSON.parse(text), [text]);
}

export function useRig(
  tuning: Tuning,
  line: number,
): Rig & { spans: number[]; setSpan(seconds: number): void } {
  const structure = tuning.graph.structure.value;
  const { sampleRate } = structure;
  const ports = loopPorts(structure, tuning.block);
  const [setpoint, measured, error, actuator] = useBuffers(tuning.graph.probes, [
    ports.setpoint,
    ports.measured,
    ports.error,
    ports.actuator,
  ]);
  const shownLine = Math.min(line, (measured?.lineCount ?? 1) - 1);
  const signals = useMemo(
    () => new LoopSignals({ setpoint, measured, error, actuator }, shownLine, sampleRate),
    [setpoint, measured, error, actuator, shownLine, sampleRate],
  );
  const spans = timeBases(sampleRate, 2 ** 19);
  const rate = tuning.sampleRate.value;
  const usualSpan =
    structure.graph.view?.seconds ?? Math.min(Math.max(USUAL_SECONDS, 200 / rate), USUAL_STEPS / rate);
  const span = useSignal(spans.find((seconds) => seconds >= usualSpan) ?? spans[spans.length - 1]);
  const readings = useReadings(signals, span.value);

  const [min, max] = tuning.limits(0);
  const ofActuator = rounded((max - min < HUGE ? max - min : Math.abs(readings.rest[0] ?? 0)) / 10, 2);
  const ofSensor = rounded(readings.level / 10, 2);
  const settings = tuning.settings.value;
  // A step's size is chosen once, so that it never changes between two presses.
  useEffect(() => {
    if (!settings.setpointStep && ofSensor) tuning.adjust({ setpointStep: ofSensor });
    if (!settings.outputStep && ofActuator && tuning.isManual.value)
      tuning.adjust({ outputStep: ofActuator });
  });
  return {
    tuning,
    signals,
    readings: { ...readings, isMoving: readings.isMoving && isSetpointDriven(structure, tuning.block) },
    span: span.value,
    spans,
    setSpan(seconds) {
      span.value = seconds;
    },
    steps: {
      setpointStep: settings.setpointStep ?? (ofSensor || BLIND_SIZE),
      outputStep: settings.outputStep ?? (ofActuator || BLIND_SIZE),
    },
    bounds: {
      amplitude: settings.amplitude ?? (ofActuator || BLIND_SIZE),
      maxError: settings.maxError ?? (ofSensor || BLIND_SIZE),
    },
  };
}
