// A second-order section whose settings may move with every sample. It is a state-variable filter of trapezoidal
// integrators (Zavalishin, "The Art of VA Filter Design"), whose state stays valid when they do. At rest it has
// the response of `fromAnalogue`.

import { TINY } from '../../core/limits.ts';
import type { AnalogueForm } from '../../design/section.ts';

/** Each setting for each slot of a chunk. Sections may share the arrays. */
export type SectionSettings = Record<keyof AnalogueForm, Float64Array>;

export class VariableSection {
  /** Two for each line. */
  readonly state: Float64Array;
  private readonly settings: SectionSettings;

  constructor(settings: SectionSettings, lines: number) {
    this.settings = settings;
    this.state = new Float64Array(2 * lines);
  }

  /** `target` may be `source`. With `low`, `band` and `high` all 1, the samples pass exactly. */
  run(line: number, source: Float64Array, target: Float64Array, from: number, to: number): void {
    const { state } = this;
    const { g, k, low, band, high } = this.settings;
    let first = state[2 * line];
    let second = state[2 * line + 1];
    for (let i = from; i < to; i++) {
      const x = source[i];
      // A reciprocal, so that the division does not wait for the state.
      const bandpass = (g[i] * (x - second) + first) * (1 / (1 + g[i] * (g[i] + k[i])));
      const lowpass = g[i] * bandpass + second;
      first = 2 * bandpass - first;
      second = 2 * lowpass - second;
      // Subnormal numbers are slow.
      if (Math.abs(first) < TINY) first = 0;
      if (Math.abs(second) < TINY) second = 0;
      target[i] = high[i] * x + (band[i] - high[i]) * k[i] * bandpass + (low[i] - high[i]) * lowpass;
    }
    state[2 * line] = first;
    state[2 * line + 1] = second;
  }
}
