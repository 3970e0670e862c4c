import { computed, type Signal, signal } from '@preact/signals';
import { get, set } from 'idb-keyval';
import type { FitOptions } from '../../dsp/analysis/correction/fit.ts';
import type { Levels } from '../../dsp/analysis/correction/levels.ts';
import { fromDb } from '../../dsp/math/decibels.ts';
import { withinMaxGain } from '../../server/library/equalise/level-bound.ts';
import { filterIn, oldGainsOf } from '../../server/library/equalise/subject.ts';
import { api, problemsOf } from '../api/client.ts';
import type { Appraisal, Measurement } from '../signal/room-curves.ts';
import { analyse } from './analyse.ts';
import { filterEditorOf } from './filter-editor.ts';
import type { OpenGraph } from './open-graph.ts';
import { perBlock } from './per-block.ts';
import { passingProblems } from './problems.ts';
import { RoomSweeps, type Swept } from './room-sweeps.ts';
import { stored } from './stored.ts';
import { rateOf } from './wiring.ts';

/** Each holds its level beyond its ends. */
export const TARGETS: Record<string, Levels | undefined> = {
  Flat: undefined,
  'Bass lift': { hz: [50, 200], db: [6, 0] },
  'Gentle slope': { hz: [20, 20_480], db: [0, -10] },
};

export interface RoomSettings {
  to?: string;
  toLine?: number;
  fromLine?: number;
  levelDb?: number;
  seconds?: number;
  responseSeconds?: number;
  sweepFromHz?: number;
  /** One of `TARGETS`, or else the file's is used. */
  target?: string;
  bands?: number;
  lowHz?: number;
  highHz?: number;
  maxBoost?: number;
  smooth?: number;
}

/** The sweep is 10 dB quieter than the command's, since one click starts it. */
const USUAL = { levelDb: -30, seconds: 5, responseSeconds: 1, target: 'Flat', bands: 10, maxBoost: 6 };

interface Noted {
  name: string;
  warnings: string[];
}

/** It is too large for `stored`, so it is kept in IndexedDB. */
interface Records {
  measured?: Noted & Measurement;
  again?: Swept;
  target?: Noted & Levels;
  calibration?: Noted & Levels;
}

/** One Filter's measurements and target, and the fitting of its bands to them. */
export class RoomCorrection {
  readonly graph: OpenGraph;
  readonly block: string;
  readonly sweeps: RoomSweeps;
  readonly records = signal<Records>({});
  readonly problems = passingProblems(() => this.graph.circumstances());
  /** What is being waited for. */
  readonly doing = signal<string | undefined>(undefined);
  /** What the last fit did, and its warnings. They hold while the filter has that design. */
  readonly fitted = signal<{ text: string; warnings: string[]; design: object } | undefined>(undefined);
  readonly settings = computed(() => {
    const given = Object.entries(this.typed.value).filter(([, value]) => value !== undefined);
    return { ...USUAL, ...(Object.fromEntries(given) as RoomSettings) };
  });
  readonly sampleRate = computed(() => rateOf(this.graph.structure.value, this.block));
  readonly options = computed((): FitOptions => {
    const { target, bands, lowHz, highHz, maxBoost, smooth } = this.settings.value;
    const records = this.records.value;
    return {
      bands,
      maxBoost,
      smooth,
      range: (lowHz ?? highHz) ? [lowHz ?? 20, highHz ?? 20_000] : undefined,
      sampleRate: this.sampleRate.value,
      target: Object.hasOwn(TARGETS, target) ? TARGETS[target] : records.target,
      calibration: records.calibration,
    };
  });
  private readonly typed: Signal<RoomSettings>;
  private readonly key: string;
  private readonly loaded: Promise<void>;

  constructor(graph: OpenGraph, block: string) {
    this.graph = graph;
    this.block = block;
    this.key = `room.${graph.id}.${block}`;
    this.typed = stored(this.key, {});
    this.sweeps = new RoomSweeps(graph, block);
    this.loaded = this.load();
    void this.attempt(async () => this.keepSwept(await this.sweeps.resume()));
  }

  adjust(settings: RoomSettings): void {
    this.typed.value = { ...this.typed.value, ...settings };
    this.problems.value = [];
  }

  measure(purpose: Swept['purpose'], to: string): Promise<void> {
    const { toLine, fromLine, levelDb, seconds, responseSeconds, sweepFromHz } = this.settings.value;
    const range = sweepFromHz ? [sweepFromHz, this.sampleRate.value / 2] : undefined;
    const request = { amplitude: fromDb(levelDb), seconds, responseSeconds, range };
    return this.attempt(
      async () => this.keepSwept(await this.sweeps.start(purpose, { to, toLine, fromLine }, request)),
      'Measuring',
    );
  }

  /** Several measurements are averaged. */
  read(files: readonly File[], as: 'measurement' | 'target' | 'calibration'): Promise<void> {
    return this.attempt(async () => {
      const chosen = as === 'measurement' ? files : files.slice(0, 1);
      const answers = await Promise.all(
        chosen.map((file) => api.measurementLevels(file, as, this.sampleRate.value)),
      );
      const seats = answers.flatMap(({ measurements }) => measurements);
      const noted = {
        name: chosen.map(({ name }) => name).join(', '),
        warnings: answers.flatMap((one) => one.warnings),
      };
      if (as === 'target') this.adjust({ target: '' });
      await this.keep(
        as === 'measurement'
          ? { measured: { ...noted, seats }, again: undefined }
          : { [as]: { ...noted, ...seats[0] } },
      );
    }, 'Reading the file');
  }

  /** Gives the filter the bands that bring the measurement nearest to the target, as one edit. */
  fit({ baseline }: Appraisal): Promise<void> {
    const { graph, block } = this;
    return this.attempt(async () => {
      const [structure, base] = [graph.structure.value, graph.editor.shown.value];
      const { measured } = this.records.value;
      const lines =
        measured && 'subject' in measured
          ? (measured as Noted & Swept).subject.sweeps.map(({ fromLine }) => fromLine)
          : [1];
      const filter = filterIn(structure, block);
      const oldGains = await oldGainsOf(api.frequencyResponse, filter, lines);
      const found = await analyse('correct', { baseline, oldGains, options: this.options.value });
      const { warnings, nullsHz } = found.correction;
      if (!found.isWorthwhile) {
        this.fitted.value = {
          text: 'The fit is no better than the present bands, so nothing has changed.',
          design: filter.design,
          warnings,
        };
        return;
      }
      const { design, warnings: foreseen = [] } = await withinMaxGain(structure, found.design, (one, force) =>
        api.rehearse(graph.id, { [block]: { design: one } }, force),
      );
      filterEditorOf(graph, block).discard();
      const { isMade, problems } = await graph.editor.set(
        `correct ${block}`,
        { [block]: { design } },
        { base },
      );
      this.problems.value = problems;
      if (!isMade) return;
      const quieterDb = found.design.gainDb - design.gainDb - found.levelDb;
      const text = [
        'The fit has replaced the bands.',
        quieterDb >= 0.1 &&
          `The sound is ${quieterDb.toFixed(1)} dB quieter, which leaves room for the boosts.`,
        nullsHz.length > 0 &&
          `Nulls are left unfilled at ${nullsHz.slice(0, 5).join(', ')} Hz${nullsHz.length > 5 ? ', and more' : ''}.`,
      ];
      this.fitted.value = {
        text: text.filter(Boolean).join(' '),
        warnings: [...warnings, ...foreseen],
        design,
      };
    }, 'Fitting');
  }

  async keep(records: Records): Promise<void> {
    await this.loaded;
    this.records.value = { ...this.records.value, ...records };
    this.fitted.value = undefined;
    try {
      await set(this.key, this.records.value);
    } catch {
      this.problems.value = [
        { message: 'This browser could not store the measurement, so a reload loses it.' },
      ];
    }
  }

  private async load(): Promise<void> {
    try {
      this.records.value = (await get<Records>(this.key)) ?? {};
    } catch {
      // A browser that allows no storage has stored nothing.
    }
  }

  private async keepSwept(swept: Swept | undefined): Promise<void> {
    if (!swept) return;
    const name = `${swept.subject.sweeps[0].to}, ${new Date().toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' })}`;
    await this.keep(
      swept.purpose === 'again' ? { again: swept } : { measured: { ...swept, name }, again: undefined },
    );
  }

  private async attempt(work: () => Promise<void>, doing?: string): Promise<void> {
    this.problems.value = [];
    this.doing.value = doing;
    try {
      await work();
    } catch (error) {
      this.problems.value = problemsOf(error);
    } finally {
      this.doing.value = undefined;
    }
  }
}

export const correctionOf = perBlock((graph, block) => new RoomCorrection(graph, block));
