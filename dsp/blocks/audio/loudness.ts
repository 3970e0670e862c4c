// Two shelves of the Audio EQ Cookbook, whose gains follow a volume control as those of CamillaDSP's Loudness do:
//
//     gain = boost · clamp((reference − volume) / 20 dB, 0, 1)

import Type, { type TNumber } from 'typebox';
import { sectionsCurve } from '../../analysis/filter-spectrum.ts';
import type { Curve } from '../../analysis/frequency-grid.ts';
import { between } from '../../changes/glides.ts';
import { fields } from '../../core/schema.ts';
import { CHUNK, createLines, type Signal } from '../../core/signal.ts';
import { cookbookSection } from '../../design/cookbook.ts';
import { angleOf } from '../../design/frequency.ts';
import { stableDesign } from '../../design/section.ts';
import { Guard } from '../../kernels/guard.ts';
import { memoryOf } from '../../kernels/memory.ts';
import { fromDb, NEPERS_PER_DB } from '../../math/decibels.ts';
import { fade, fadeLength } from '../../math/fade.ts';
import { type BlockContext, type BlockInstance, defineBlock } from '../block.ts';
import { Smoother } from '../smoother.ts';
import { lineByLine } from '../transfer.ts';
import { poleFor, realBusPorts, scaleLine } from './levels.ts';
import { type SectionSettings, VariableSection } from './variable-section.ts';

/** How far below the reference the boosts are complete. */
const RANGE_DB = 20;

/** The time constant of two lags that round the corners of that clamp. A quick ramp through one would click. */
const ROUNDING_MS = 0.7;
/** A lag that is this near has arrived. */
const ARRIVED = 1e-12;

/**
 * What is ramped in a change. `referenceDb` is the level at the input `volume` from which on it does nothing, `cutDb`
 * is that of `attenuateMid` at full boost, and the angles are in radians a sample.
 */
const SETTINGS = [
  'referenceDb',
  'cutDb',
  'lowDb',
  'lowAngle',
  'lowQ',
  'highDb',
  'highAngle',
  'highQ',
] as const;

type Settings<T> = Record<(typeof SETTINGS)[number], T>;

export interface LoudnessConfig extends Settings<number> {
  needsWire: boolean;
  memory: number;
}

function settingsOf<T>(value: (name: keyof Settings<T>) => T): Settings<T> {
  return Object.fromEntries(SETTINGS.map((name) => [name, value(name)])) as Settings<T>;
}

interface Shelf {
  type: 'lowshelf' | 'highshelf';
  angle: number;
  q: number;
  gainDb: number;
}

/** The share of the boosts for a volume that is so far below the reference. */
function shareFor(belowDb: number): number {
  return Math.min(1, Math.max(0, belowDb / RANGE_DB));
}

/** What it does while its `volume` input rests at that level. */
export function shelvesAt(config: Settings<number>, wiredDb: number): { shelves: Shelf[]; gainDb: number } {
  const share = shareFor(config.referenceDb - wiredDb);
  const shelves = (['low', 'high'] as const).map((side) => ({
    type: `${side}shelf` as const,
    angle: config[`${side}Angle`],
    q: config[`${side}Q`],
    gainDb: share * config[`${side}Db`],
  }));
  return { shelves, gainDb: 0 - share * config.cutDb };
}

function sectionSettings(): SectionSettings {
  const [g, k, low, band, high] = createLines(5).map((line) => line.fill(1));
  return { g, k, low, band, high };
}

class RunningLoudness implements BlockInstance<LoudnessConfig> {
  private readonly u: Signal;
  private readonly volume: Signal;
  private readonly y: Signal;
  /** For the lines, and then for `volume`. */
  private readonly guard: Guard;
  /** In the order of `SETTINGS`. */
  private readonly smoothers: Smoother[];
  private readonly ramps = settingsOf(() => new Float64Array(CHUNK));
  private readonly rampList = Object.values(this.ramps);
  private readonly pole: number;
  /** The share of the boosts after each of the two lags; NaN until the first sample. */
  private readonly lags = Float64Array.of(Number.NaN, Number.NaN);
  private readonly wired = new Float64Array(CHUNK);
  private readonly low = sectionSettings();
  private readonly high = sectionSettings();
  private readonly cuts = new Float64Array(CHUNK);
  private readonly shelves: VariableSection[];
  /** For each slot, the share of the boosts that its sections were set for; NaN if they must be set anew. */
  private readonly shares = new Float64Array(CHUNK).fill(Number.NaN);

  constructor(config: LoudnessConfig, context: BlockContext) {
    this.u = context.input('u');
    this.volume = context.input('volume');
    this.y = context.output('y');
    const { width } = this.y.type;
    this.guard = new Guard(width + 1, context.countFault);
    this.smoothers = SETTINGS.map((name) => new Smoother(config[name], context.sampleRate));
    this.pole = poleFor(ROUNDING_MS, context.sampleRate);
    this.shelves = [this.low, this.high].map((settings) => new VariableSection(settings, width));
  }

  process(from: number, to: number): void {
    const { u, y, guard, smoothers, shelves, shares } = this;
    let isRamping = false;
    for (let k = 0; k < smoothers.length; k++) {
      isRamping ||= !smoothers[k].isResting();
      smoothers[k].fill(this.rampList[k], from, to);
    }
    guard.pass(y.re.length, this.volume.re[0], this.wired, from, to);
    if (isRamping) shares.fill(Number.NaN);
    this.setShelves(from, to);
    if (isRamping) shares.fill(Number.NaN);
    for (let line = 0; line < y.re.length; line++) {
      const samples = y.re[line];
      guard.pass(line, u.re[line], samples, from, to);
      for (let k = 0; k < shelves.length; k++) shelves[k].run(line, samples, samples, from, to);
      scaleLine(samples, this.cuts, samples, from, to);
    }
  }

  retune(config: LoudnessConfig): void {
    for (const [k, name] of SETTINGS.entries()) this.smoothers[k].moveTo(config[name]);
  }

  handOn(): RunningLoudness {
    return this;
  }

  takeOver(other: RunningLoudness): void {
    for (const [k, shelf] of this.shelves.entries()) shelf.state.set(other.shelves[k].state);
    for (const [k, smoother] of this.smoothers.entries()) smoother.takeOver(other.smoothers[k]);
    this.lags.set(other.lags);
  }

  /** As `shelvesAt` and `cookbookSection` together, which would allocate. */
  private setShelves(from: number, to: number): void {
    const { low, high, cuts, shares, wired, lags, pole } = this;
    const { referenceDb, cutDb, lowDb, lowAngle, lowQ, highDb, highAngle, highQ } = this.ramps;
    for (let i = from; i < to; i++) {
      let share = shareFor(referenceDb[i] - wired[i]);
      for (let k = 0; k < lags.length; k++) {
        if (Math.abs(lags[k] - share) > ARRIVED) share += pole * (lags[k] - share);
        lags[k] = share;
      }
      if (share === shares[i]) continue;
      shares[i] = share;
      const nepers = share * NEPERS_PER_DB;
      low.band[i] = Math.exp((nepers * lowDb[i]) / 2);
      low.low[i] = low.band[i] ** 2;
      low.g[i] = Math.tan(lowAngle[i] / 2) / Math.sqrt(low.band[i]);
      low.k[i] = 1 / lowQ[i];
      high.band[i] = Math.exp((nepers * highDb[i]) / 2);
      high.high[i] = high.band[i] ** 2;
      high.g[i] = Math.tan(highAngle[i] / 2) * Math.sqrt(high.band[i]);
      high.k[i] = 1 / highQ[i];
      cuts[i] = Math.exp(-nepers * cutDb[i]);
    }
  }
}

const boost = (what: string): TNumber =>
  Type.Number({
    default: 10,
    minimum: 0,
    maximum: 20,
    description: `the largest boost of the ${what} in dB, 0 to 20.`,
  });

const quality = (what: string): TNumber =>
  Type.Number({
    default: Math.SQRT1_2,
    minimum: 0.1,
    maximum: 2,
    description: `the Q of the ${what} shelf, 0.1 to 2.`,
  });

export const loudness = defineBlock({
  type: 'Loudness',
  description:
    'Raises the bass and the treble as a Volume is turned down, since the ear loses them first. Put it after the Volume, and wire that block\'s "db" to "volume". Changed live, its own settings are ramped over 30 ms.',
  parameters: fields({
    referenceDb: Type.Number({
      default: 0,
      minimum: -100,
      maximum: 20,
      description: `the volume at and above which it does nothing. The boosts are complete ${RANGE_DB} dB below it.`,
    }),
    lowBoostDb: boost('bass'),
    highBoostDb: boost('treble'),
    attenuateMid: Type.Boolean({
      default: false,
      description:
        'whether everything is turned down by the larger boost, so that the shelves do not rise above 0 dB.',
    }),
    volumeDb: Type.Optional(
      Type.Number({
        minimum: -200,
        maximum: 60,
        description:
          'the level of a volume control outside the graph, such as an amplifier\'s. It is added to the input "volume", which then needs no wire.',
      }),
    ),
    lowHz: Type.Number({ default: 70, description: 'where the bass has half its boost in dB.' }),
    lowQ: quality('bass'),
    highHz: Type.Number({ default: 3500, description: 'where the treble has half its boost in dB.' }),
    highQ: quality('treble'),
  }),
  portNotes: {
    inputs: { u: 'A real scalar or bus.', volume: 'The level to follow in dB, from the `db` of a Volume.' },
    outputs: { y: 'The same as `u`, with the boosts.' },
  },
  configure(parameters, sampleRate): LoudnessConfig {
    const { referenceDb, lowBoostDb, highBoostDb, attenuateMid, volumeDb, lowQ, highQ } = parameters;
    const [lowAngle, highAngle] = (['lowHz', 'highHz'] as const).map((field) =>
      angleOf(field, parameters[field], sampleRate / 2),
    );
    const settings = {
      referenceDb: referenceDb - (volumeDb ?? 0),
      cutDb: attenuateMid ? Math.max(lowBoostDb, highBoostDb) : 0,
      ...{ lowDb: lowBoostDb, lowAngle, lowQ },
      ...{ highDb: highBoostDb, highAngle, highQ },
    };
    const { shelves } = shelvesAt(settings, Number.NEGATIVE_INFINITY);
    const slowest = stableDesign(shelves.map((shelf) => cookbookSection(shelf, shelf.angle)));
    return { ...settings, needsWire: volumeDb === undefined, memory: memoryOf(slowest).halfSettling };
  },
  ports({ needsWire }, wiring) {
    const { inputs, outputs } = realBusPorts(wiring);
    const optional = !needsWire && !wiring.isWired('volume');
    return {
      inputs: { ...inputs, volume: { kind: 'double', width: 1, ...(optional && { optional }) } },
      outputs,
    };
  },
  editing: { memory: ({ memory }) => memory, hasIdeal: () => true },
  transfer: {
    paths(config, block) {
      const wiredDb = block.inputs.volume.type.optional ? 0 : block.constantAt('volume');
      if (wiredDb === undefined) return undefined;
      const { shelves, gainDb } = shelvesAt(config, wiredDb);
      const sections = shelves.map((shelf) => cookbookSection(shelf, shelf.angle));
      let curve: Curve | undefined;
      return lineByLine(block, {
        gain: fromDb(gainDb),
        filter: (grid) => (curve ??= sectionsCurve(sections, 1, grid)),
      });
    },
    ramp: {
      length: (_from, _to, sampleRate) => fadeLength(sampleRate),
      during(from, to, elapsed, sampleRate) {
        const share = fade(elapsed, fadeLength(sampleRate));
        return { ...to, ...settingsOf((name) => between(from[name], to[name], share)) };
      },
    },
  },
  create: (config, context) => new RunningLoudness(config, context),
});
