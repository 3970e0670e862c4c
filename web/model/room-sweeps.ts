// Sweeps a loudspeaker through a filter, by the steps of `bumpless equalise`.

import { type Signal, signal } from '@preact/signals';
import { isEqual } from '../../dsp/core/equal.ts';
import { refuse } from '../../dsp/core/errors.ts';
import { isScalarKind } from '../../dsp/core/values.ts';
import type { SweepResult } from '../../server/experiments/schemas.ts';
import {
  oldGainsOf,
  type PortFlags,
  type Subject,
  subjectIn,
} from '../../server/library/equalise/subject.ts';
import { responsesOf, sweepLines, sweptRange } from '../../server/library/equalise/sweeps.ts';
import { api } from '../api/client.ts';
import type { Sweeps } from '../signal/room-curves.ts';
import type { OpenGraph } from './open-graph.ts';
import { stored } from './stored.ts';
import { outputsOf, type Structure } from './wiring.ts';

export interface SweepRequest {
  amplitude: number;
  seconds?: number;
  responseSeconds?: number;
  range?: number[];
}

/** A measurement that has begun. It is stored, so that the page finds its sweeps again after a reload. */
interface Run {
  purpose: 'measured' | 'again';
  subject: Subject;
  request: SweepRequest;
  /** The experiment of each line that has been started. */
  started: Record<number, number>;
}

export interface Swept extends Sweeps {
  purpose: Run['purpose'];
  subject: Subject;
  snrDb: number;
  warnings: string[];
}

const CANCELLED = new Error('The sweep was cancelled.');

/** The ports at which a sweep through a block can be heard, the likeliest microphone first. */
export function microphonesOf(structure: Structure, block: string): { to: string; goesOutside: boolean }[] {
  const found = [...outputsOf(structure)].flatMap(([to, { kind, width }]) => {
    if (to === `${block}.y` || !isScalarKind(kind)) return [];
    try {
      // With the last line of the Input as the microphone, the first may carry the music.
      return { to, goesOutside: subjectIn(structure, block, { to, fromLine: 1, toLine: width }).goesOutside };
    } catch {
      return [];
    }
  });
  return [...found.filter((one) => one.goesOutside), ...found.filter((one) => !one.goesOutside).reverse()];
}

export class RoomSweeps {
  readonly run: Signal<Run | undefined>;
  readonly label = signal('Measuring');
  private readonly graph: OpenGraph;
  private readonly block: string;
  private isCancelled = false;

  constructor(graph: OpenGraph, block: string) {
    this.graph = graph;
    this.block = block;
    this.run = stored(`sweeps.${graph.id}.${block}`, undefined, 'tab');
  }

  /** Gives nothing if it is cancelled. */
  async start(purpose: Run['purpose'], ports: PortFlags, request: SweepRequest): Promise<Swept | undefined> {
    const subject = subjectIn(this.graph.structure.value, this.block, ports);
    return this.conduct({ purpose, subject, request, started: {} }, async () => true);
  }

  /** Takes up a measurement from before a reload. It plays a further line only if the last is still being played. */
  async resume(): Promise<Swept | undefined> {
    const run = this.run.value;
    if (!run) return undefined;
    const lastId = Math.max(0, ...Object.values(run.started));
    return this.conduct(
      run,
      async () => lastId > 0 && (await api.experiment(this.graph.id, lastId)).status === 'running',
    );
  }

  cancel(): Promise<void> {
    this.isCancelled = true;
    return this.graph.experiments.cancel();
  }

  private async conduct(run: Run, isAttended: () => Promise<boolean>): Promise<Swept | undefined> {
    const { graph } = this;
    const { purpose, subject, request } = run;
    this.run.value = run;
    this.isCancelled = false;
    try {
      const mayPlay = await isAttended();
      const lines = subject.sweeps.map(({ fromLine }) => fromLine);
      const oldGains = await oldGainsOf(api.frequencyResponse, subject, lines);
      const earlier = new Map(Object.entries(run.started));
      const results = await sweepLines({
        subject,
        label: purpose === 'again' ? 'Measuring again' : 'Measuring',
        dropouts: async () => (await api.graph(graph.id)).stats.dropouts,
        play: async (ports, label) => {
          this.label.value = label;
          const id = earlier.get(String(ports.fromLine));
          earlier.delete(String(ports.fromLine));
          if (id === undefined && !mayPlay)
            refuse({ message: 'The page was left before this line was swept.', mend: 'Measure again.' });
          return this.resultOf(id ?? (await this.play(ports)));
        },
      });
      // The design's gain is divided out of the response, so it must be the one that was heard.
      if (!isEqual(graph.structure.value.graph.blocks[this.block]?.design, subject.design))
        refuse({ message: 'The filter was changed while it was being measured.', mend: 'Measure again.' });
      return {
        purpose,
        subject,
        responses: responsesOf(results),
        oldGains,
        swept: sweptRange(results[0], request.range),
        snrDb: Math.min(...results.map(({ snrDb }) => snrDb)),
        warnings: [...subject.warnings, ...results.flatMap(({ warnings }) => warnings)],
      };
    } catch (error) {
      if (error === CANCELLED) return undefined;
      throw error;
    } finally {
      this.run.value = undefined;
    }
  }

  private async play(ports: Subject['sweeps'][number]): Promise<number> {
    if (this.isCancelled) throw CANCELLED;
    const { experiments } = this.graph;
    const run = this.run.value as Run;
    const { id } = await experiments.start({ kind: 'sweep', ...run.request, ...ports });
    this.run.value = { ...run, started: { ...run.started, [ports.fromLine]: id } };
    if (this.isCancelled) await experiments.cancel();
    return id;
  }

  private async resultOf(id: number): Promise<SweepResult> {
    const { status, reason = '', result } = await this.graph.experiments.ended(id);
    if (status === 'cancelled') throw CANCELLED;
    return status === 'done' ? (result as SweepResult) : refuse({ message: reason });
  }
}
