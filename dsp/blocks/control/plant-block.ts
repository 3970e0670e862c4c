import type { PlantModel } from '../../control/plant-model.ts';
import { hasDirectTerm } from '../../control/plant-model.ts';
import { RunningPlant } from '../../control/running-plant.ts';
import { isEqual } from '../../core/equal.ts';
import type { Signal } from '../../core/signal.ts';
import type { NumericArray } from '../../core/values.ts';
import type { Dense } from '../../math/dense.ts';
import { fromRows, identity, join, largest, leastSquares, plus, scaled, zeros } from '../../math/dense.ts';
import type { BlockContext, BlockInstance } from '../block.ts';
import type { Inline } from '../inline.ts';
import { readLines, stateRow } from './per-line.ts';
import { PlantInline } from './plant-inline.ts';

export interface PlantSettings {
  model: PlantModel;
  /** The operating point. */
  u: Float64Array;
  y: Float64Array;
}

/** How many of a plant's next outputs a new model continues: the level, the slope and the bend. */
const CONTINUED = 3;

export class PlantBlock implements BlockInstance<PlantSettings> {
  readonly phases = [(slot: number): void => this.show(slot), (slot: number): void => this.step(slot)];
  readonly inline: Inline;
  config: PlantSettings;
  plant: RunningPlant;
  readonly isDirect: boolean;
  private readonly context: BlockContext;
  private readonly u: Signal;
  private readonly y: Signal;
  private readonly xo: Signal;
  readonly input: Float64Array;
  private readonly deviation: Float64Array;

  constructor(config: PlantSettings, context: BlockContext) {
    this.config = config;
    this.context = context;
    this.plant = new RunningPlant(config.model);
    this.isDirect = hasDirectTerm(config.model);
    [this.u, this.y, this.xo] = [context.input('u'), context.output('y'), context.output('xo')];
    this.input = config.u.slice();
    this.deviation = new Float64Array(config.u.length);
    this.xo.peek = (slot) => this.showState(slot);
    this.inline = new PlantInline(this, context);
  }

  retune(config: PlantSettings): void {
    const old = { config: this.config, plant: this.plant, input: this.input };
    this.config = config;
    this.plant = new RunningPlant(config.model);
    this.takeOver(old);
  }

  handOn(): unknown {
    return { config: this.config, plant: this.plant, input: this.input };
  }

  /** With another model, the state moves as little as it can for the output to go on smoothly. */
  takeOver(old: { config: PlantSettings; plant: RunningPlant; input: Float64Array }): void {
    const { plant, config } = this;
    const n = plant.x.length;
    if (old.input.length !== this.input.length) return;
    this.input.set(old.input);
    plant.takeDelayed(
      old.plant,
      old.config.y.map((y, line) => y - config.y[line]),
    );
    if (old.plant.x.length === n) plant.x.set(old.plant.x);
    if (
      n === 0 ||
      isEqual(
        [old.config.model.system, old.config.u, old.config.y],
        [config.model.system, config.u, config.y],
      )
    )
      return;
    const count = Math.min(CONTINUED, Math.ceil(n / plant.y.length));
    const ahead = ({ model, u, y }: PlantSettings, state: Float64Array, isDriven: boolean): Dense => {
      const trial = new RunningPlant({ ...model, delay: 0 });
      const input = u.map((level, line) => (isDriven ? old.input[line] - level : 0));
      trial.x.set(state);
      const outputs = Array.from({ length: count }, () => {
        const output = Array.from(trial.look(input), (value, line) => [isDriven ? value + y[line] : value]);
        trial.advance(input);
        return output;
      });
      return fromRows(outputs.flat());
    };
    const effects = join([
      Array.from({ length: n }, (_, i) => ahead(config, new Float64Array(n).fill(1, i, i + 1), false)),
    ]);
    const gap = plus(ahead(old.config, old.plant.x, true), ahead(config, plant.x, true), -1);
    const move = leastSquares(
      join([[effects], [scaled(identity(n), 1e-9 * largest(effects))]]),
      join([[gap], [zeros(n, 1)]]),
    );
    for (let i = 0; i < n; i++) plant.x[i] += move.data[i];
  }

  state(): NumericArray {
    return stateRow(this.plant.x);
  }

  private showState(slot: number): void {
    const { x } = this.plant;
    this.xo.writeArray(x.length, 1, slot).re.set(x);
  }

  private show(slot: number): void {
    if (this.xo.isRead) this.showState(slot);
    if (!this.isDirect) this.give(this.plant.look(), slot);
  }

  private step(slot: number): void {
    const { input, deviation, context } = this;
    readLines(this.u, slot, input, 0, context.countFault);
    for (let line = 0; line < input.length; line++) deviation[line] = input[line] - this.config.u[line];
    if (this.isDirect) this.give(this.plant.look(deviation), slot);
    if (!this.plant.advance(deviation)) context.countFault();
  }

  private give(output: Float64Array, slot: number): void {
    for (let line = 0; line < output.length; line++)
      this.y.re[line][slot] = output[line] + this.config.y[line];
  }
}
