import { levelsOf } from '../signal/levels.ts';
import { SETTLED, type Step, type StepFigures, stepFigures, stepsIn } from '../signal/steps.ts';
import { commonEnd, type TraceBuffer } from '../signal/trace-buffer.ts';

/** One line of a loop, from graph sample `from` on. */
export interface LoopLog {
  from: number;
  setpoint: Float32Array;
  measured: Float32Array;
  actuator: Float32Array;
}

export interface LastStep extends StepFigures, Pick<Step, 'size'> {
  /** Whether it may yet settle. */
  isUnderWay: boolean;
}

export interface Readings {
  step?: LastStep;
  /** Where the actuators stood before the last step up from rest. */
  rest: number[];
  /** The largest size of the set-point, or with none that of the measurement. */
  level: number;
  /** The largest error of late. */
  error: number;
  /** Whether the set-point has moved of late. */
  isMoving: boolean;
}

type Buffers = Partial<Record<'setpoint' | 'measured' | 'error' | 'actuator', TraceBuffer>>;

/** How far back the last step is looked for, in samples. */
const STEP_REACH = 2 ** 16;
const USUAL_REACH = 2 ** 12;

/** By more than rounding, since a Filter's set-point is the sum of two probes. */
function moves(signal: Float32Array): boolean {
  const { min = 0, max = 0, peak = 0 } = levelsOf(signal) ?? {};
  return max - min > 1e-4 * peak;
}

/** The recent samples of one line of a loop. */
export class LoopSignals {
  readonly buffers: Buffers;
  readonly line: number;
  readonly sampleRate: number;

  constructor(buffers: Buffers, line: number, sampleRate: number) {
    this.buffers = buffers;
    this.line = line;
    this.sampleRate = sampleRate;
  }

  get end(): number {
    return commonEnd(Object.values(this.buffers).filter((buffer) => buffer !== undefined));
  }

  /** The last `count` samples, or as many as there are. */
  latest(count: number): LoopLog {
    const { end, buffers } = this;
    // A port that was wired in later has a gap where the others have their past.
    const starts = Object.values(buffers).flatMap((buffer) => (buffer?.end ? buffer.start : []));
    const from = Math.min(end, Math.max(end - count, Math.min(...starts)));
    // A single line serves every line of a bus.
    const read = (buffer?: TraceBuffer): Float32Array =>
      buffer?.read(Math.min(this.line, buffer.lineCount - 1), from, end - from) ??
      new Float32Array(end - from).fill(Number.NaN);
    const measured = read(buffers.measured ?? buffers.error);
    const setpoint =
      buffers.error && buffers.measured
        ? read(buffers.error).map((error, i) => error + measured[i])
        : read(buffers.setpoint);
    return { from, setpoint, measured, actuator: read(buffers.actuator) };
  }

  /** What every actuator got at a sample, by default the latest. */
  actuatorsAt(sample = this.end - 1): number[] {
    const { actuator } = this.buffers;
    return Array.from(
      { length: actuator?.lineCount ?? 0 },
      (_, line) => actuator?.read(line, sample, 1)[0] || 0,
    );
  }

  /** The median of each actuator's recent values, which a transient does not move. */
  private usualActuators(): number[] {
    const { actuator } = this.buffers;
    return this.actuatorsAt().map((_, line) => {
      const values = actuator?.latest(line, USUAL_REACH).filter(Number.isFinite).sort() ?? [];
      return values[values.length >> 1] ?? 0;
    });
  }

  hasSetpointMoved(from: number, to: number): boolean {
    const log = this.latest(Math.min(STEP_REACH, this.end - from));
    return moves(log.setpoint.subarray(0, Math.max(0, to + 1 - log.from)));
  }

  /** `span` is the seconds in which the plant settles a few times. */
  readings(span: number): Readings {
    const log = this.latest(STEP_REACH);
    const { setpoint, measured } = log;
    const spanSamples = Math.ceil(span * this.sampleRate);
    const errors = measured
      .map((value, i) => (setpoint[i] || 0) - value)
      .subarray(-Math.ceil(spanSamples / 10));
    return {
      ...this.lastStep(log),
      level: (levelsOf(setpoint) ?? levelsOf(measured))?.peak ?? 0,
      error: levelsOf(errors)?.peak ?? 0,
      isMoving: moves(setpoint.subarray(-3 * spanSamples)),
    };
  }

  /** The last step of the set-point; while that is under way, the one before if there is one. */
  private lastStep({ from, setpoint, measured }: LoopLog): Pick<Readings, 'step' | 'rest'> {
    // A graph that starts away from its set-point begins with a step.
    const steps = stepsIn(setpoint, this.sampleRate, from === 0 ? measured[0] : undefined);
    const judged = steps.slice(-2).map((step) => {
      const figures = stepFigures(measured, step, this.sampleRate);
      return {
        ...figures,
        size: step.size,
        isUnderWay: step.until === setpoint.length && figures.settlingSeconds === undefined,
      };
    });
    const [last, before] = [steps.at(-1), steps.at(-2)];
    const isYoung =
      last && before && last.until - last.at < Math.min(before.until - before.at, 3 * this.sampleRate);
    const rise = steps.findLast(
      ({ at, size }) =>
        size > 0 && (at === 0 || Math.abs(setpoint[at - 1] - measured[at - 1]) < SETTLED * size),
    );
    return {
      step: isYoung && judged[1].isUnderWay ? judged[0] : judged.at(-1),
      rest: rise ? this.actuatorsAt(from + rise.at - 1) : this.usualActuators(),
    };
  }
}
