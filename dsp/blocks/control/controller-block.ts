import type { ControllerChange } from '../../changes/change.ts';
import type { PartRef } from '../../changes/events.ts';
import { ControlRehearsal } from '../../changes/shadow-loop.ts';
import { WARMING_SPEED } from '../../changes/warming.ts';
import { CHUNK } from '../../core/signal.ts';
import type { NumericArray } from '../../core/values.ts';
import type { BlockContext, BlockInstance, Handover } from '../block.ts';
import type { Inline } from '../inline.ts';
import { Steps } from '../steps.ts';
import { type ControllerConfig, SIGNAL_INPUTS, settingsFor } from './controller-config.ts';
import { ControllerInline } from './controller-inline.ts';
import { readLines, stateRow } from './per-line.ts';
import { RunningController } from './running-controller.ts';

/** Below this rate there is time to run a new design on the whole history between two steps. */
const SLOW_RATE = 3000;

/** A Controller block at work: a `RunningController` on the graph's ports and in the graph's time. */
export class ControllerBlock implements BlockInstance<ControllerConfig> {
  readonly phases: ((slot: number) => void)[];
  readonly inline: Inline;
  private readonly controller: RunningController;
  private readonly context: BlockContext;
  private readonly steps: Steps;
  /** The steps that its predecessor's history had. */
  private inherited = 0;

  constructor(config: ControllerConfig, context: BlockContext) {
    const { countFault } = context;
    const inputs = SIGNAL_INPUTS.map((port) => context.input(port));
    const applied = context.input('applied');
    const [y, xo] = [context.output('y'), context.output('xo')];
    const controller = new RunningController(
      settingsFor(config, context.input('measured').type.width),
      context,
    );
    const v = new Float64Array(controller.history.v.length);
    const actuator = context.isWired('applied') ? new Float64Array(y.type.width) : undefined;
    this.controller = controller;
    this.context = context;
    this.steps = new Steps(context);
    this.inline = new ControllerInline(controller, context, v, actuator);
    const showState = (slot: number): void =>
      xo.writeArray(controller.running.x.length, 1, slot).re.set(controller.running.x);
    xo.peek = showState;
    this.phases = [
      (slot) => {
        if (xo.isRead) showState(slot);
      },
      (slot) => {
        for (let i = 0, at = 0; i < inputs.length; at += inputs[i++].re.length)
          readLines(inputs[i], slot, v, at, countFault);
        const u = controller.output(v, slot);
        for (let line = 0; line < u.length; line++) y.re[line][slot] = u[line];
      },
      (slot) => {
        if (actuator) readLines(applied, slot, actuator, 0, countFault);
        controller.advance(v, actuator, slot);
      },
    ];
  }

  retune(config: ControllerConfig, ref?: PartRef): void {
    this.controller.retune(settingsFor(config, this.context.input('measured').type.width), ref);
  }

  expect(change: ControllerChange): Handover {
    const { controller, context, steps, inherited } = this;
    const { history } = controller;
    const sampleOf = (ahead: number): number =>
      steps.firstSampleFor(history.length - inherited + ahead, history.length - inherited);
    let rehearsal: ControlRehearsal | undefined;
    let lastLength = history.length;
    const rehearsalFor = (at: number): ControlRehearsal => {
      rehearsal ??= new ControlRehearsal(change, Math.max(history.length, inherited + steps.at(at)));
      return rehearsal;
    };
    return {
      approach(at) {
        rehearsalFor(at).catchUp(
          history,
          controller.isFromRest,
          WARMING_SPEED * (history.length - lastLength),
        );
        lastLength = history.length;
      },
      readyAt() {
        const backlog = history.length - rehearsalFor(context.clock.now).cursor - WARMING_SPEED * CHUNK;
        return sampleOf(context.sampleRate < SLOW_RATE ? 0 : Math.ceil(backlog / (WARMING_SPEED - 1)));
      },
      freeAt: () => sampleOf(controller.due ? 1 : 0),
      begin(ref, at) {
        controller.due = { ref, change, rehearsal: rehearsalFor(at) };
      },
    };
  }

  handOn(): RunningController {
    return this.controller;
  }

  takeOver(other: RunningController): void {
    this.controller.takeOver(other);
    this.inherited = this.controller.history.length;
  }

  finish(): void {
    const { due, watch } = this.controller;
    if (due) this.context.emit({ type: 'skipped', ...due.ref });
    watch.restart();
  }

  state(): NumericArray {
    return stateRow(this.controller.running.x);
  }
}
