// What a compressor and a gate share: the level of some lines sets the gain of others.
import Type, { type Static, type TObject } from 'typebox';
import { refuse } from '../../core/errors.ts';
import { HUGE, LIMITS } from '../../core/limits.ts';
import { choice } from '../../core/schema.ts';
import { copySlots, type Signal } from '../../core/signal.ts';
import { NEPERS_PER_DB } from '../../math/decibels.ts';
import type { BlockContext, BlockDefinition } from '../block.ts';
import { poleFor, realBusPorts, samplesIn, scaleLine } from './levels.ts';

/** −180 dB, which stands for silence. */
const FLOOR = 1e-9;

function lineNumbers(what: string): Type.TOptional<Type.TArray<Type.TInteger>> {
  return Type.Optional(
    Type.Array(Type.Integer({ minimum: 1, description: 'a line, counted from 1.' }), {
      minItems: 1,
      maxItems: LIMITS.busWidth,
      description: `the lines ${what}, counted from 1; all if left out.`,
    }),
  );
}

export function thresholdField(db: number): Type.TNumber {
  return Type.Number({
    default: db,
    minimum: -200,
    maximum: 200,
    description: 'the threshold in dB; 0 is full scale.',
  });
}

export const sideChainFields = {
  attackMs: Type.Number({ default: 5, minimum: 0, description: 'the time constant of a rising level.' }),
  releaseMs: Type.Number({ default: 150, minimum: 0, description: 'the time constant of a falling level.' }),
  detector: choice(['peak', 'sum'], {
    default: 'peak',
    description:
      '"peak" follows the peaks of the loudest monitored line; "sum" smooths the level of their sum in dB, as CamillaDSP does.',
  }),
  monitor: lineNumbers('whose level is measured'),
  process: lineNumbers('whose gain is altered'),
};

export interface SideChainConfig {
  /** Poles. */
  attack: number;
  release: number;
  detector: 'peak' | 'sum';
  monitor?: number[];
  process?: number[];
  memory: number;
}

export function configureSideChain(
  { attackMs, releaseMs, detector, monitor, process }: Static<TObject<typeof sideChainFields>>,
  sampleRate: number,
): SideChainConfig {
  const [attack, release] = [poleFor(attackMs, sampleRate), poleFor(releaseMs, sampleRate)];
  // A new detector starts low and rises to the level, so it is the attack that has to settle.
  const memory = Math.min(LIMITS.delaySamples, samplesIn(100 * NEPERS_PER_DB * attackMs, sampleRate));
  return { attack, release, detector, monitor, process, memory };
}

/** The parts of a definition that follow from having a side chain. */
export function withSideChain<Config extends SideChainConfig>(): Pick<
  BlockDefinition<TObject, Config>,
  'portNotes' | 'ports' | 'checks' | 'editing'
> {
  return {
    portNotes: { inputs: { u: 'A real scalar or bus.' }, outputs: { y: 'The same, with the gain applied.' } },
    ports: (_, wiring) => realBusPorts(wiring),
    checks: {
      ports(config, { inputs: { u } }) {
        for (const field of ['monitor', 'process'] as const) {
          const missing = config[field]?.find((line) => line > u.width);
          if (missing === undefined) continue;
          refuse({
            field,
            message: `The input has no line ${missing}.`,
            mend: `Count from 1 to ${u.width}.`,
          });
        }
      },
    },
    editing: {
      fixedPart: ({ detector, monitor, process }) => [detector, monitor, process],
      memory: ({ memory }) => memory,
      hasIdeal: (from, to) => from.attack === to.attack && from.release === to.release,
    },
  };
}

export class SideChain {
  config: SideChainConfig;
  private readonly context: BlockContext;
  private readonly u: Signal;
  private readonly y: Signal;
  private readonly monitored: number[];
  private readonly isProcessed: boolean[];
  /** The `peak` detector's falling peak, and that peak smoothed by the attack. */
  private peak = FLOOR;
  private envelope = FLOOR;
  /** The `sum` detector's level. */
  private db = 0;

  constructor(config: SideChainConfig, context: BlockContext, startDb: number) {
    this.config = config;
    this.context = context;
    this.u = context.input('u');
    this.y = context.output('y');
    this.monitored = config.monitor?.map((line) => line - 1) ?? [...this.y.re.keys()];
    this.isProcessed = this.y.re.map((_, line) => config.process?.includes(line + 1) ?? true);
    this.db = startDb;
  }

  /** Writes the level in dB for slots `from` to `to − 1`. */
  measure(levels: Float64Array, from: number, to: number): void {
    const { monitored } = this;
    const isSum = this.config.detector === 'sum';
    levels.fill(0, from, to);
    for (let k = 0; k < monitored.length; k++) {
      const line = this.u.re[monitored[k]];
      for (let i = from; i < to; i++) {
        const size = Math.abs(line[i]);
        // One NaN would stay in the level for good.
        if (!(size <= HUGE)) this.context.countFault();
        else if (isSum) levels[i] += line[i];
        else if (size > levels[i]) levels[i] = size;
      }
    }
    if (isSum) this.smoothInDb(levels, from, to);
    else this.followPeaks(levels, from, to);
  }

  apply(gains: Float64Array, from: number, to: number): void {
    const { u, y, isProcessed } = this;
    for (let line = 0; line < isProcessed.length; line++) {
      if (isProcessed[line]) scaleLine(u.re[line], gains, y.re[line], from, to);
      else copySlots(u.re[line], y.re[line], from, to);
    }
  }

  takeOver(other: SideChain): void {
    this.peak = other.peak;
    this.envelope = other.envelope;
    this.db = other.db;
  }

  private followPeaks(levels: Float64Array, from: number, to: number): void {
    const { attack, release } = this.config;
    let { peak, envelope } = this;
    for (let i = from; i < to; i++) {
      peak = Math.max(levels[i], peak * release, FLOOR);
      envelope = attack * envelope + (1 - attack) * peak;
      levels[i] = Math.log(envelope) / NEPERS_PER_DB;
    }
    this.peak = peak;
    this.envelope = envelope;
  }

  private smoothInDb(levels: Float64Array, from: number, to: number): void {
    const { attack, release } = this.config;
    let { db } = this;
    for (let i = from; i < to; i++) {
      const now = Math.log(Math.abs(levels[i]) + FLOOR) / NEPERS_PER_DB;
      const pole = now >= db ? attack : release;
      db = pole * db + (1 - pole) * now;
      levels[i] = db;
    }
    this.db = db;
  }
}
