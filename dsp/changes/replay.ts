import { Refusal } from '../core/errors.ts';
import { CHUNK, createBus } from '../core/signal.ts';
import { tailOf } from '../kernels/convolver/response-chain.ts';
import { BumplessFilter } from './bumpless-filter.ts';
import { describeChange } from './change.ts';
import { type Deviation, deviation } from './deviation.ts';
import { alignInjected, type Capture } from './meter.ts';
import { prepareChange } from './prepare.ts';
import { STRATEGIES, type Strategy } from './strategies.ts';
import { Warming } from './warming.ts';

export type Replay =
  | { strategy: Strategy; output: Float64Array; injected: Float64Array[]; transient: Deviation }
  | { strategy: Strategy; refused: string };

function replayWith(strategy: Strategy, capture: Capture): Replay {
  const { sampleRate, from, to, lead, resume, past, convolved } = capture;
  const output = capture.actual.slice();
  const { length } = output;
  const setting = { sampleRate, historyLength: length + (past?.length ?? 0), inLoop: false };
  const change = prepareChange(describeChange(from.realisation, to.realisation, { strategy }, setting));
  if (convolved && change.strategy !== 'reset') {
    // The responses run on, so it is a change of the tail, on what they gave.
    const [old, next] = [from, to].map(({ realisation, state }) => ({
      realisation: tailOf(realisation),
      state,
    }));
    const ofTail = { ...capture, from: old, to: next, input: convolved, convolved: undefined };
    return { ...replayWith(change.strategy, ofTail), strategy };
  }
  let injected: Float64Array[] = [];
  const filter = new BumplessFilter(from.realisation, {
    ...setting,
    lines: 1,
    countFault: () => undefined,
    emit(event) {
      if (event.type === 'settled') injected = alignInjected(event.record.injected, lead, length);
    },
  });
  const bus = createBus(1);
  for (let index = 0; past && index < past.length; index += CHUNK)
    filter.process([past.subarray(index)], bus, 0, Math.min(CHUNK, past.length - index));
  filter.system.state.set(from.state);
  const headStart = change.warmLength > 0 ? { serial: 0, state: to.state, cursor: 0 } : undefined;
  const needs = past ? change : { ...change, headStart, warmLength: headStart ? length : 0 };
  const warming = new Warming(needs, filter.history, filter.now);
  for (let index = resume, count = 0; index < length; index += count) {
    if (index === lead) filter.change({ ref: { id: 0, part: 0 }, change, warming, at: filter.now });
    count = Math.min(CHUNK, (index < lead ? lead : length) - index);
    filter.process([capture.input.subarray(index)], bus, 0, count);
    output.set(bus.samples.subarray(0, count), index);
  }
  filter.finish();
  return { strategy, output, injected, transient: deviation([output], [capture], sampleRate) };
}

/** Makes a captured change again, on the same input, by each strategy with its default options. */
export function replay(capture: Capture): Replay[] {
  return STRATEGIES.filter((strategy) => strategy !== 'auto').map((strategy) => {
    try {
      return replayWith(strategy, capture);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { strategy, refused: error.problems[0].message };
    }
  });
}
