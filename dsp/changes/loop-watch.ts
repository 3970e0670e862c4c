import { short } from '../core/wording.ts';
import { createLoopSteps, DivergenceDetector, MOVED } from './divergence.ts';
import { ErrorFigures, SETTLED } from './error-figures.ts';
import type { Judgement, LoopFigures, PartRef } from './events.ts';
import { type Swing, SwingDetector } from './swing-detector.ts';
import type { WatchContext } from './trial.ts';

/** The first report comes after this long. */
const [SECONDS, FEWEST_STEPS, MOST_STEPS] = [5, 250, 2 ** 18];
/** After it, the watch asks whether it is over each time that it has lasted this much longer. */
const CHECK_GROWTH = 1.125;
/** A swing this small beside the change's peak error is not laid to the change. */
const SLIGHT_SWING = 0.02;
/** The periods in which a swing is sure to have been found. */
const PERIODS_TO_FIND = 40;

const ADVICE = 'Lower the gains, or go back to the previous design.';

export interface WatchedChange {
  ref: PartRef;
  /** False for a filter in the loop whose input is not known to be the error. */
  hasError: boolean;
  /** Asked for each report. */
  transients?(): Pick<Judgement, 'transient' | 'keep'>;
}

interface Watched extends WatchedChange {
  errors: ErrorFigures;
  isOpen: boolean;
  /** In steps of the watch. */
  nextCheck: number;
  nextReport: number;
  /** What the detectors have found under this design. */
  fault?: Pick<LoopFigures, 'outcome' | 'swing'>;
  last?: Judgement;
}

/**
 * Watches a closed loop's error. It warns of divergence and of limit cycles, and follows each change until the
 * error has settled, however long that takes. A fault that shows later amends that change's report.
 */
export class LoopWatch {
  /** Of the change that is being watched. Its owner sets them. */
  readonly actuator = { jump: 0, taper: 0 };
  /** Its owner writes each step here, by slot, before it has that step observed. */
  readonly chunk = createLoopSteps();
  private readonly context: WatchContext;
  private readonly seesSetpoint: boolean;
  private readonly firstReport: number;
  private readonly swings = new SwingDetector((swing) => this.onSwing(swing));
  private divergence: DivergenceDetector | undefined = new DivergenceDetector();
  /** The swing that there was before the last change, and for how long one had been looked for. */
  private before = { size: 0, steps: 0 };
  private hasWarned = false;
  private change: Watched | undefined;
  /** The largest error while a test signal set in, until the error passes it by far. Negative with no test signal. */
  private testError = -1;

  /** Without `seesSetpoint`, a swing may be the set-point's own. */
  constructor(context: WatchContext, seesSetpoint: boolean) {
    this.context = context;
    this.seesSetpoint = seesSetpoint;
    this.firstReport = Math.min(MOST_STEPS, Math.max(FEWEST_STEPS, Math.round(SECONDS * context.sampleRate)));
  }

  get isJudging(): boolean {
    return this.change?.isOpen === true;
  }

  /** Whether a model should still run beside the loop, for the change's `transients`. */
  get wantsTransients(): boolean {
    return this.isJudging && (this.change as Watched).errors.steps < MOST_STEPS;
  }

  begin(change: WatchedChange): void {
    this.restart();
    const first = change.hasError ? this.firstReport : 1;
    this.change = {
      ...change,
      errors: new ErrorFigures(),
      isOpen: true,
      nextCheck: first,
      nextReport: first,
    };
    this.actuator.jump = this.actuator.taper = 0;
  }

  /** Stops watching the last change, and reports what it has seen. What follows is another design's, or another loop's. */
  restart(): void {
    this.close();
    this.change = undefined;
    this.divergence = new DivergenceDetector();
    if (this.swings.steps > 0) this.before = { size: this.swings.swing.size, steps: this.swings.steps };
    this.swings.restart();
    this.hasWarned = false;
  }

  /** Takes the steps `from` to `to − 1` of `chunk`. */
  observe(from: number, to: number): void {
    for (let start = from; start < to; ) {
      const { change } = this;
      const end = change?.isOpen ? this.addErrors(change, start, to) : to;
      if (change?.hasError !== false) this.detect(start, end);
      if (change?.isOpen && change.errors.steps === change.nextCheck) this.check(change);
      start = end;
    }
  }

  /** Returns the slot that it has reached. A test signal ends the watch, and after the first report so does a new set-point. */
  private addErrors(change: Watched, from: number, to: number): number {
    const { errors, marks } = this.chunk;
    const end = Math.min(to, from + change.nextCheck - change.errors.steps);
    let reached = from;
    if (this.context.testSignal.peak === 0)
      while (reached < end && !(change.last && marks[reached] & MOVED)) reached++;
    change.errors.add(errors, from, reached);
    if (reached === from) this.close();
    return reached;
  }

  private detect(from: number, to: number): void {
    const isTested = this.context.testSignal.peak > 0;
    if (isTested !== this.testError >= 0) {
      this.testError = isTested ? 0 : -1;
      this.divergence &&= new DivergenceDetector();
      this.swings.restart();
    }
    if (!isTested) this.swings.add(this.chunk, from, to);
    const start = isTested ? this.beyondTestSignal(from, to) : from;
    if (start === to || !this.divergence?.diverges(this.chunk, start, to)) return;
    const { isBouncing } = this.divergence;
    this.divergence = undefined;
    this.warn(`The loop is diverging: its error keeps growing or swinging. ${ADVICE}`);
    if (!this.change?.fault) this.blame({ outcome: isBouncing ? 'swinging' : 'growing' });
  }

  /** A test signal makes the error grow as it sets in. Returns the slot from which the error has gone far beyond that. */
  private beyondTestSignal(from: number, to: number): number {
    const { errors } = this.chunk;
    const { clock, testSignal } = this.context;
    for (let slot = from; slot < to; slot++) {
      const size = Math.abs(errors[slot]);
      if (clock.start + slot < testSignal.steadyAt) this.testError = Math.max(this.testError, size);
      else if (size >= 4 * this.testError) {
        this.testError = 0;
        return slot;
      }
    }
    return to;
  }

  /** A load that repeats makes the error swing too. So a swing is a fault if it meets a limit, or came with the change. */
  private onSwing({ size, period, isGrowing, isLimited }: Swing): void {
    const { change, before } = this;
    if (change?.fault?.swing && !(change.fault.outcome === 'growing' && !isGrowing)) return;
    const peak = change?.errors.peakError ?? 0;
    const isNew = change !== undefined && size > 2 * before.size && size > SLIGHT_SWING * peak;
    const isFault = this.seesSetpoint ? isLimited || isNew : isNew && before.steps > PERIODS_TO_FIND * period;
    const periodSeconds = period / this.context.sampleRate;
    if (isFault && !this.hasWarned)
      this.warn(
        `The loop is diverging or in a limit cycle: its error keeps swinging by ${short(size)}, every ${short(periodSeconds)} s. ${ADVICE}`,
      );
    if (change && (isFault || (change.isOpen && size > 2 * SETTLED * peak)))
      this.blame({ outcome: isGrowing ? 'growing' : 'swinging', swing: { size, periodSeconds } });
  }

  /** Once for each design. */
  private warn(message: string): void {
    if (!this.hasWarned) this.context.emit({ type: 'warning', message });
    this.hasWarned = true;
  }

  private blame(fault: NonNullable<Watched['fault']>): void {
    const { change } = this;
    if (!change) return;
    change.fault = fault;
    if (change.isOpen || !change.last) return;
    this.send(change, { ...change.last, loop: { ...change.last.loop, ...fault, settlingSeconds: null } });
  }

  private check(change: Watched): void {
    const { steps } = change.errors;
    change.nextCheck = Math.ceil(CHECK_GROWTH * steps);
    if (!change.hasError || change.fault || change.errors.figures(1).outcome === 'settled') this.close();
    else if (steps >= change.nextReport) {
      change.nextReport = 2 * steps;
      this.report(change);
    }
  }

  private close(): void {
    const { change } = this;
    if (!change?.isOpen) return;
    change.isOpen = false;
    if (change.errors.steps > 0) this.report(change);
  }

  private report(change: Watched): void {
    const { errors, hasError, isOpen, fault } = change;
    const { sampleRate } = this.context;
    const figures = hasError && {
      seconds: errors.steps / sampleRate,
      watching: isOpen,
      ...errors.figures(sampleRate),
      ...(fault && { ...fault, settlingSeconds: null }),
    };
    this.send(change, {
      samples: errors.steps,
      loop: { ...this.actuator, ...figures },
      ...change.transients?.(),
    });
  }

  private send(change: Watched, judgement: Judgement): void {
    change.last = judgement;
    this.context.emit({ type: 'judged', ...change.ref, judgement });
  }
}
