import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { rounded } from '../format.ts';

/** A slider's travel. It is logarithmic if it has no step. The field beside it takes any value. */
export interface Scale {
  min: number;
  max: number;
  step?: number;
}

const NOTCHES = 240;

/** The fields that are worth a slider. */
export function scaleFor(field: string, sampleRate: number): Scale | undefined {
  const hertz = { min: sampleRate / 4800, max: 0.49 * sampleRate };
  const gain = { min: 0.001, max: 1000 };
  const scales: Record<string, Scale> = {
    hz: hertz,
    fromHz: hertz,
    toHz: hertz,
    lowHz: hertz,
    highHz: hertz,
    w: { min: 0.0005, max: 0.98 },
    order: { min: 1, max: 16, step: 1 },
    q: { min: 0.1, max: 50 },
    gainDb: { min: -24, max: 24, step: 0.5 },
    db: { min: -60, max: 12, step: 0.5 },
    referenceDb: { min: -60, max: 12, step: 0.5 },
    lowBoostDb: { min: 0, max: 20, step: 0.5 },
    highBoostDb: { min: 0, max: 20, step: 0.5 },
    ceilingDb: { min: -24, max: 0, step: 0.5 },
    thresholdDb: { min: -60, max: 0, step: 0.5 },
    rp: { min: 0.01, max: 6 },
    rs: { min: 10, max: 120, step: 1 },
    kp: gain,
    ki: gain,
    kd: { min: 1e-4, max: 100 },
    amplitude: { min: 0, max: 1, step: 0.01 },
    gain: { min: 0, max: 4, step: 0.02 },
  };
  return scales[field];
}

interface Props {
  name: string;
  scale: Scale;
  value: number;
  onChange: (value: number, isFinal: boolean) => void;
}

export function Slider({ name, scale: { min, max, step }, value, onChange }: Props): VNode {
  const notchRatio = Math.log(max / min) / NOTCHES;
  const travel = step
    ? { min, max, step, value }
    : { min: 0, max: NOTCHES, step: 1, value: Math.round(Math.log(Math.max(min, value) / min) / notchRatio) };
  const valueAt = ({ valueAsNumber }: HTMLInputElement): number =>
    step ? valueAsNumber : rounded(min * Math.exp(valueAsNumber * notchRatio));
  const isMoved = useRef(false);
  const move = (input: HTMLInputElement, isFinal: boolean): void => {
    if (isFinal && !isMoved.current) return;
    isMoved.current = !isFinal;
    onChange(valueAt(input), isFinal);
  };
  return (
    <input
      type="range"
      aria-label={`${name} slider`}
      aria-valuetext={String(value)}
      {...travel}
      onInput={({ currentTarget }) => move(currentTarget, false)}
      onChange={({ currentTarget }) => move(currentTarget, true)}
      // A drag that ends where it began gives no change event.
      onPointerUp={({ currentTarget }) => move(currentTarget, true)}
    />
  );
}
