import { HUGE } from '../core/limits.ts';
import { integralStep } from '../kernels/integral-step.ts';
import { ActuatorEcho, COMMANDS_KEPT } from './actuator-echo.ts';
import type { Limits, RunningLaw } from './running-law.ts';

/** A rounding's unit is taken to be at most this share of the output's range. */
export const COARSEST_ROUNDING = 1 / 4;
/** The unit is no larger than a rounded value, and is taken for 1 where that is 0. This adds room. */
export const UNIT_SLACK = 1.1;

/**
 * Keeps a law from winding up against an actuator that something outside the block holds back. It then does what
 * it does at its own limits.
 *
 * A report that has hardly moved yet may be rounded or at a limit, and only pushing tells which. So what the
 * integral is denied goes into a `probe` that is added to the output. If the actuator then moves on, the probe
 * joins the integral. If not, the probe is dropped, before it could keep the actuator at its limit.
 */
export class AntiWindup {
  /** What the actuator gets in this step, as far as it is held back; else the command. */
  readonly actual: Float64Array;
  private readonly echoes: ActuatorEcho[];
  private readonly testSignal: { peak: number };
  private readonly probes: Float64Array;
  /** Set for a line that has shown that it is not just rounded, until it next moves. */
  private readonly isHeld: Uint8Array;
  private readonly effective: Float64Array;
  /** By how much each line's integral is to move after the step. */
  private readonly shifts: Float64Array;

  constructor(lines: number, testSignal: { peak: number }) {
    this.echoes = Array.from({ length: lines }, () => new ActuatorEcho());
    this.testSignal = testSignal;
    this.isHeld = new Uint8Array(lines);
    [this.actual, this.probes, this.effective, this.shifts] = Array.from(
      { length: 4 },
      () => new Float64Array(lines),
    );
  }

  /** Whether a line is held below its command (−1), above it (1), or follows (0). */
  heldSide(line: number): number {
    return Math.sign(this.echoes[line].gap);
  }

  /** Whether a step in which the actuator gets its command needs nothing but `notePrompt`. */
  get isPrompt(): boolean {
    const { echoes, probes, isHeld } = this;
    for (let i = 0; i < echoes.length; i++)
      if (!echoes[i].isPrompt || probes[i] !== 0 || isHeld[i]) return false;
    return this.testSignal.peak === 0;
  }

  /** Takes the slots `from` to `to − 1` of each line's commands and integral steps. */
  notePrompt(
    u: readonly Float64Array[],
    integralSteps: readonly Float64Array[],
    from: number,
    to: number,
  ): void {
    const { echoes } = this;
    for (let i = 0; i < echoes.length; i++) echoes[i].recordPrompt(u[i], integralSteps[i], from, to);
  }

  /** Adds the probes to the law's output `u`, where it still presses against the actuator. */
  addProbes(u: Float64Array): void {
    const { probes, echoes } = this;
    for (let i = 0; i < u.length; i++) {
      const { value } = echoes[i];
      if ((u[i] - value) * Math.sign(probes[i]) < -1e-12 * Math.abs(value)) probes[i] = 0;
      u[i] += probes[i];
    }
  }

  dropProbes(): void {
    this.probes.fill(0);
  }

  /** Call it in each step, also in manual mode, with the command and the report. It sets `actual`. */
  observe(u: Float64Array, applied: Float64Array): void {
    const { echoes, actual } = this;
    for (let i = 0; i < u.length; i++) {
      const echo = echoes[i];
      echo.observe(u, applied, i, this.testSignal);
      // A late report says where the actuator stuck. The command may have come back from there since.
      const now = applied[i] - u[i];
      const isStuck = now * echo.gap > 0;
      actual[i] = !isStuck ? u[i] : Math.abs(now) <= Math.abs(echo.gap) ? applied[i] : u[i] + echo.gap;
      // Rounding moves only towards the command.
      if (echo.move !== 0) this.isHeld[i] = Number(Math.sign(echo.move) * (echo.move - now) <= 0);
    }
  }

  /** Ends the law's step. Returns false if its state has run away. */
  advance(running: RunningLaw, v: Float64Array, u: Float64Array, limits: Limits): boolean {
    const { echoes, probes, shifts, effective } = this;
    for (let i = 0; i < u.length; i++) {
      echoes[i].steps[echoes[i].indexOf(0)] = running.integralSteps[i];
      shifts[i] = 0;
      effective[i] = running.u[i];
      if (echoes[i].gap !== 0 || probes[i] !== 0) this.holdBack(i, running, v, u, limits);
    }
    const isSound = running.advance(effective);
    running.shift(shifts);
    return isSound;
  }

  /** Sets `effective` and `shifts` for a line whose actuator does not follow. */
  private holdBack(
    line: number,
    running: RunningLaw,
    v: Float64Array,
    u: Float64Array,
    limits: Limits,
  ): void {
    const { probes, shifts } = this;
    const { pid, integrates, tracking, system } = running.law;
    const echo = this.echoes[line];
    if (echo.move !== 0) {
      if (echo.move * probes[line] > 0 && echo.hasMovedByUnit) shifts[line] = probes[line];
      probes[line] = 0;
    }
    // Only what the actuator does differently is held against the law, and not what is added on purpose.
    const gap = probes[line] === 0 ? echo.gap : echo.difference + probes[line];
    const shortfall = probes[line] === 0 ? this.actual[line] - u[line] : gap;
    const mayBeRounded = this.mayBeRounded(line, limits);
    let denied = 0;
    this.effective[line] += shortfall;
    if (pid) {
      const step = echo.steps[echo.indexOf(echo.lag)];
      // The actuator's value is a limit, here counted from the command that it answers.
      denied = step - integralStep(step, -step, gap > 0 ? gap : -Infinity, gap < 0 ? gap : Infinity);
      shifts[line] -= denied;
      if (pid.ki !== 0 && !mayBeRounded) this.followSwitch(line, running, v);
    } else if (integrates) {
      for (let k = 0; k < tracking.rows; k++)
        denied -= system.C.data[line * tracking.rows + k] * tracking.data[k * u.length + line] * shortfall;
    }
    if (mayBeRounded && echo.move === 0) probes[line] += denied;
  }

  private mayBeRounded(line: number, { min, max }: Limits): boolean {
    const { value, gap, rounding, possibleRounding } = this.echoes[line];
    if (this.isHeld[line] || rounding > 0) return false;
    const range = max[line] - min[line];
    const atZero = range < HUGE || Number.isFinite(possibleRounding) ? HUGE : 1;
    const most = Math.min(
      possibleRounding,
      COARSEST_ROUNDING * range,
      UNIT_SLACK * (Math.abs(value) || atZero),
    );
    if (Math.abs(gap) <= most) return true;
    this.isHeld[line] = 1;
    this.probes[line] = 0;
    return false;
  }

  /**
   * Stopping a PID's integral is not enough where the integral alone asks for more than the actuator does, as when
   * a switch has given the actuator to someone else. It is then drawn to the actuator's value.
   */
  private followSwitch(line: number, running: RunningLaw, v: Float64Array): void {
    const { value, gap, move, astrayFor, lag } = this.echoes[line];
    const isCatchingUp = move * gap < 0;
    if (astrayFor < COMMANDS_KEPT || isCatchingUp) return;
    const feedforward = v[2 * this.echoes.length + line];
    const fromLevel = value - feedforward - running.levelOf(line, v);
    if (fromLevel * gap <= 0) return;
    const pace = Math.max(running.law.tracking.data[0] / (1 + lag), 1 / COMMANDS_KEPT);
    this.shifts[line] += pace * (Math.abs(fromLevel) < Math.abs(gap) ? fromLevel : gap);
  }
}
