// The service's experiments on one loop: the tuning that fits its model, and the measurement of its margins.

import { computed } from '@preact/signals';
import type { MeasuredResponse } from '../../dsp/analysis/experiments/multisine.ts';
import { refuse } from '../../dsp/core/errors.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import type { Experiment, PlantTestResult, TuneResult } from '../../server/experiments/schemas.ts';
import { rounded } from '../format.ts';
import type { LoopSignals } from './loop-signals.ts';
import { loopPorts } from './loop-wiring.ts';
import type { Tuning } from './tuning.ts';

export interface TestBounds {
  /** The most that is added to the actuator. */
  amplitude: number;
  maxError: number;
}

/** What a tuning has found. */
export interface Fit extends Pick<TuneResult, 'model' | 'fit' | 'warnings'> {
  experiment: Experiment;
  /** Left out for a Filter, whose plant is only identified. */
  tuned?: TuneResult;
}

export type MeasuredLoop = MeasuredResponse & { warnings?: string[] };

const PERIODS = 4;
/** The service's rest before a step, as a share of the step. */
const REST_SHARE = 0.1;

export class LoopTests {
  private readonly tuning: Tuning;

  /** The loop's latest tuning or measurement, however it ended. */
  readonly last = computed(() => this.own.value.at(-1));

  readonly fit = computed((): Fit | undefined => {
    const experiment = this.own.value.findLast(
      ({ kind, status }) => kind !== 'multisine' && status === 'done',
    );
    const result =
      experiment && (this.tuning.graph.experiments.resultOf(experiment) as TuneResult | PlantTestResult);
    if (!result) return undefined;
    if ('outcome' in result) return { ...result, experiment, tuned: result };
    const { identified, warnings } = result;
    return identified && { ...identified, experiment, warnings: [...warnings, ...identified.warnings] };
  });

  /** Of the loop that runs: a measurement from before a change of it is of another. */
  readonly measured = computed(() => {
    const experiment = this.own.value.findLast(
      ({ kind, status }) => kind === 'multisine' && status === 'done',
    );
    if (!experiment) return undefined;
    const { time } = experiment;
    if (this.tuning.hasChangedSince(time, 'design') || this.tuning.hasPlantChangedSince(time))
      return undefined;
    return this.tuning.graph.experiments.resultOf(experiment) as MeasuredLoop | undefined;
  });

  private readonly own = computed(() => {
    const { graph, block, isFilter } = this.tuning;
    return graph.experiments.list.value.filter(({ request }) => {
      if (request.kind === 'tune') return request.block === block;
      const isKind = request.kind === 'multisine' || (request.kind === 'prbs' && isFilter.value);
      return isKind && request.from === `${block}.y`;
    });
  });

  constructor(tuning: Tuning) {
    this.tuning = tuning;
  }

  /** Measures the plant, and alters nothing. The service tunes only a Controller, so a Filter's plant gets a PRBS. */
  async tune(bounds: TestBounds, signals: LoopSignals, span: number): Promise<void> {
    const { graph, block, isFilter, settings } = this.tuning;
    const { pi, maxGain, waitSeconds } = settings.value;
    // A PRBS swings by twice its amplitude, and the loop lets a load move the error by about 1/kp of it.
    const bearable = rounded((Math.abs(Number(this.tuning.running.value.kp)) * bounds.maxError) / 2, 2);
    const amplitude = Math.min(bounds.amplitude, bearable || bounds.amplitude);
    await graph.experiments.start(
      isFilter.value
        ? { kind: 'prbs', ...this.signalAt({ ...bounds, amplitude }, signals), seconds: waitSeconds ?? span }
        : { kind: 'tune', block, ...bounds, pi, maxGain, waitSeconds, dryRun: true },
    );
  }

  /** Measures the gain round the loop, in about `span` seconds. */
  async measure(bounds: TestBounds, signals: LoopSignals, span: number): Promise<void> {
    const rate = this.tuning.sampleRate.value;
    const steps = 2 ** Math.max(6, Math.min(16, Math.round(Math.log2((span * rate) / PERIODS))));
    const request = { ...this.signalAt(bounds, signals), seconds: steps / rate, periods: PERIODS };
    await this.tuning.graph.experiments.start({ kind: 'multisine', ...request });
  }

  /** A pulse of load. It ends early if it moves the plant by `maxError`. */
  pulse(bounds: TestBounds, signals: LoopSignals, seconds: number): Promise<Experiment> {
    const { up, down } = this.roomOf(signals);
    const amplitude = up >= down ? Math.min(bounds.amplitude, up) : -Math.min(bounds.amplitude, down);
    return this.tuning.graph.experiments.start({
      kind: 'step',
      ...this.pathOf(signals),
      ...bounds,
      amplitude,
      seconds,
    });
  }

  /** Whether a pulse has reached the plant. One that met its bound while the loop still rested has not. */
  wasPulsed(id: number | undefined): boolean {
    const { experiments } = this.tuning.graph;
    const pulse = experiments.list.value.find((one) => one.id === id);
    if (pulse?.request.kind !== 'step') return false;
    if (pulse.status === 'done') return true;
    const { log } = (experiments.resultOf(pulse) ?? {}) as Partial<PlantTestResult>;
    return log !== undefined && (log.input.length - 1) / log.sampleRate > REST_SHARE * pulse.request.seconds;
  }

  private pathOf({ line, buffers }: LoopSignals): object {
    const { graph, block } = this.tuning;
    const { actuator, error, measured = error } = loopPorts(graph.structure.value, block);
    const fromLine = Math.min(line + 1, buffers.actuator?.lineCount ?? 1);
    return { from: actuator, to: measured, fromLine, toLine: line + 1 };
  }

  private roomOf(signals: LoopSignals): { up: number; down: number } {
    const levels = signals.actuatorsAt();
    const line = Math.min(signals.line, levels.length - 1);
    const [min, max] = this.tuning.limits(line);
    return { up: max - levels[line], down: levels[line] - min };
  }

  /** The signal is added after the controller's limits, so it has to fit between them by itself. */
  private signalAt({ amplitude, maxError }: TestBounds, signals: LoopSignals): object {
    const { up, down } = this.roomOf(signals);
    const room = rounded(Math.min(up, down) / 2, 2);
    if (!(room > 0))
      refuse({
        message: 'The actuator is at a limit, which leaves no room for a test signal.',
        mend: 'Move the set-point.',
      });
    return { ...this.pathOf(signals), amplitude: Math.min(amplitude, room), maxError };
  }
}

/** A PID that was designed for a model, with what it must keep of the one that runs. */
export function inPlaceOfPid(
  running: DesignSource,
  { b, ...gains }: DesignSource,
  isFilter: boolean,
): DesignSource {
  const limits = Object.entries(running).filter(([field]) => field === 'min' || field === 'max');
  return { ...gains, ...(!isFilter && { b }), ...Object.fromEntries(limits) };
}
