import Type from 'typebox';
import { refuse } from '../../core/errors.ts';
import { HUGE } from '../../core/limits.ts';
import { fields } from '../../core/schema.ts';
import { CHUNK, copySlots, Signal } from '../../core/signal.ts';
import { DelayRing } from '../../kernels/delay-ring.ts';
import { fromDb } from '../../math/decibels.ts';
import { type BlockContext, type BlockInstance, defineBlock } from '../block.ts';
import { Smoother } from '../smoother.ts';
import { limitedTo, lineByLine } from '../transfer.ts';
import { poleFor, realBusPorts, samplesIn, scaleLine } from './levels.ts';
import { LimiterGain, LONGEST_LOOKAHEAD } from './limiter-gain.ts';
import { LONGEST_REACH, TruePeakDetector } from './true-peak.ts';

/** One period of 20 Hz. Half of one would do for a sine, but not for a note whose two peaks differ. */
const HOLD_MS = 50;
/** In samples. With less, the gain would fall so fast that it made peaks of its own between the samples. */
const SHORTEST_TRUE_PEAK_LOOKAHEAD = 64;

/** Times are in samples. */
interface LimiterConfig {
  ceiling: number;
  lookahead: number;
  /** The whole delay, and whether a bypass has it too. */
  latency: number;
  keepsLatency: boolean;
  hold: number;
  release: number;
  link: boolean;
  /** The part of the look-ahead that the true-peak detector takes, or 0 if there is none. */
  reach: number;
}

class RunningLimiter implements BlockInstance<LimiterConfig> {
  readonly bypassed: Signal | undefined;
  private readonly config: LimiterConfig;
  private readonly context: BlockContext;
  private readonly u: Signal;
  private readonly y: Signal;
  private readonly ceiling: Smoother;
  /** One for all lines if they are linked, and else one for each. */
  private readonly gains: LimiterGain[];
  private readonly delayed: DelayRing;
  private readonly truePeaks: TruePeakDetector | undefined;
  /** One line's input, a look-ahead before it leaves. */
  private readonly ahead = new Float64Array(CHUNK);
  private readonly ceilings = new Float64Array(CHUNK);
  private readonly work = new Float64Array(CHUNK);

  constructor(config: LimiterConfig, context: BlockContext) {
    const { ceiling, lookahead, latency, keepsLatency, hold, release, link, reach } = config;
    this.config = config;
    this.context = context;
    this.u = context.input('u');
    this.y = context.output('y');
    this.ceiling = new Smoother(ceiling, context.sampleRate);
    this.delayed = new DelayRing(this.y.re.length, latency + 1);
    this.bypassed = keepsLatency ? new Signal(this.y.type) : undefined;
    const length = link ? 1 : this.y.re.length;
    // A true peak is made of the samples on both sides of it, so the gain is down half a reach before it.
    const attack = lookahead - Math.ceil(1.5 * reach);
    this.gains = Array.from({ length }, () => new LimiterGain(attack, hold, release));
    this.truePeaks = reach > 0 ? new TruePeakDetector(this.y.re.length, reach) : undefined;
  }

  process(from: number, to: number): void {
    const { ceilings, gains, work, y } = this;
    const together = y.re.length / gains.length;
    this.ceiling.fill(ceilings, from, to);
    for (let group = 0; group < gains.length; group++) {
      const first = group * together;
      work.fill(0, from, to);
      for (let line = first; line < first + together; line++) this.delayAndMeasure(line, from, to);
      gains[group].run(work, ceilings, from, to);
      for (let line = first; line < first + together; line++)
        scaleLine(y.re[line], work, y.re[line], from, to);
    }
    this.delayed.advance(to - from);
  }

  retune({ ceiling, release }: LimiterConfig): void {
    this.ceiling.moveTo(ceiling);
    for (const gain of this.gains) gain.release = release;
  }

  handOn(): RunningLimiter {
    return this;
  }

  takeOver(other: RunningLimiter): void {
    const { ceiling } = this.config;
    const fixed = ['lookahead', 'latency', 'hold', 'link', 'reach'] as const;
    if (fixed.some((name) => other.config[name] !== this.config[name])) return;
    this.delayed.takeOver(other.delayed);
    if (other.truePeaks) this.truePeaks?.takeOver(other.truePeaks);
    for (const [group, gain] of this.gains.entries()) gain.takeOver(other.gains[group], ceiling);
  }

  /** Puts a line's delayed input on the output, and raises `work` to the magnitude of what comes a look-ahead later. */
  private delayAndMeasure(line: number, from: number, to: number): void {
    const { ahead, work } = this;
    const source = this.u.re[line];
    const target = this.y.re[line];
    const delay = this.delayed.lines[line];
    let at = this.delayed.indexOf(0);
    let early = (at + 1 + this.config.lookahead) % delay.length;
    for (let i = from; i < to; i++) {
      let value = source[i];
      if (!(Math.abs(value) <= HUGE)) {
        value = 0;
        this.context.countFault();
      }
      delay[at] = value;
      ahead[i] = delay[early];
      early = early + 1 === delay.length ? 0 : early + 1;
      at = at + 1 === delay.length ? 0 : at + 1;
      target[i] = delay[at];
    }
    if (this.truePeaks) this.truePeaks.measure(line, ahead, work, from, to);
    else for (let i = from; i < to; i++) if (Math.abs(ahead[i]) > work[i]) work[i] = Math.abs(ahead[i]);
    if (this.bypassed) copySlots(target, this.bypassed.re[line], from, to);
  }
}

export const limiter = defineBlock({
  type: 'Limiter',
  traits: ['limiter'],
  description:
    'A look-ahead peak limiter: no sample passes the ceiling, and a signal that stays below it is only delayed, by lookaheadMs. A NaN or infinity becomes 0. Changed live, the ceiling is ramped over 30 ms.',
  parameters: fields({
    ceilingDb: Type.Number({
      default: 0,
      minimum: -120,
      maximum: 120,
      description: 'the largest magnitude of a sample, in dB; 0 is full scale.',
    }),
    truePeak: Type.Boolean({
      default: false,
      description: `whether the ceiling also holds between the samples (ITU-R BS.1770). The look-ahead is then at least ${SHORTEST_TRUE_PEAK_LOOKAHEAD} samples.`,
    }),
    lookaheadMs: Type.Number({
      default: 5,
      minimum: 0,
      maximum: 100,
      description:
        'the time in which the gain falls before a peak, up to 100 ms. It is also the delay, unless "latencyMs" is given.',
    }),
    latencyMs: Type.Optional(
      Type.Number({
        minimum: 0,
        maximum: 100,
        description:
          'a fixed delay, no shorter than "lookaheadMs", which also holds while it is bypassed. It keeps parallel ways in step.',
      }),
    ),
    releaseMs: Type.Number({
      default: 100,
      minimum: 0,
      maximum: 60_000,
      description: `the time in which the gain recovers by 8.7 dB, after it was held for ${HOLD_MS} ms.`,
    }),
    link: Type.Boolean({
      default: true,
      description: 'whether all lines get one gain, which keeps a stereo image in place.',
    }),
  }),
  portNotes: { inputs: { u: 'A real scalar or bus.' }, outputs: { y: 'The same, limited and later.' } },
  configure({ ceilingDb, truePeak, lookaheadMs, latencyMs, releaseMs, link }, sampleRate): LimiterConfig {
    const asked = samplesIn(lookaheadMs, sampleRate);
    const lookahead = truePeak ? Math.max(asked, SHORTEST_TRUE_PEAK_LOOKAHEAD) : asked;
    if (lookahead > LONGEST_LOOKAHEAD) {
      refuse({
        field: 'lookaheadMs',
        message: `That is ${lookahead} samples, and a limiter looks at most ${LONGEST_LOOKAHEAD} ahead.`,
        mend: 'Give a shorter time.',
      });
    }
    const latency = latencyMs === undefined ? lookahead : samplesIn(latencyMs, sampleRate);
    if (latency >= asked && latency < lookahead) {
      refuse({
        field: 'latencyMs',
        message: `That is ${latency} samples, and "truePeak" needs ${lookahead}.`,
        mend: `Give ${Math.ceil((100_000 * lookahead) / sampleRate) / 100} or more, in every way.`,
      });
    }
    if (latency < lookahead || latency > LONGEST_LOOKAHEAD) {
      refuse({
        field: 'latencyMs',
        message:
          latency < lookahead
            ? `It is shorter than the look-ahead of ${lookaheadMs} ms.`
            : `That is over ${LONGEST_LOOKAHEAD} samples.`,
        mend:
          latency < lookahead
            ? 'Lengthen it in every way, or shorten "lookaheadMs".'
            : 'Give a shorter time.',
      });
    }
    const reach = truePeak ? Math.min(LONGEST_REACH, Math.floor(lookahead / 4)) : 0;
    const hold = Math.min(Math.max(samplesIn(HOLD_MS, sampleRate), 2 * reach), LONGEST_LOOKAHEAD);
    return {
      ceiling: fromDb(ceilingDb),
      lookahead,
      latency,
      keepsLatency: latencyMs !== undefined,
      hold,
      release: poleFor(releaseMs, sampleRate),
      link,
      reach,
    };
  },
  ports: (_, wiring) => realBusPorts(wiring),
  checks: {
    footprint({ lookahead, latency, hold, link }, { outputs: { y } }) {
      const numbers = y.width * latency + (link ? 1 : y.width) * (4 * lookahead + 2 * hold);
      return numbers * Float64Array.BYTES_PER_ELEMENT;
    },
  },
  editing: {
    fixedPart: ({ lookahead, latency, keepsLatency, link, reach }) => [
      lookahead,
      latency,
      keepsLatency,
      link,
      reach,
    ],
    // A release that a new limiter has missed does no harm, and is not worth a wait.
    memory: ({ lookahead, latency, hold, reach }) => latency + lookahead + hold + reach,
    hasIdeal: (from, to) => from.release === to.release,
  },
  transfer: {
    paths: ({ ceiling, latency }, block) =>
      lineByLine(block, { delay: latency, latency, compression: limitedTo(ceiling) }),
    bypassDelay: ({ latency, keepsLatency }) => (keepsLatency ? latency : 0),
  },
  create: (config, context) => new RunningLimiter(config, context),
});
