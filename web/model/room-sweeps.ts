// Sweeps a loudspeaker through a filter, by the steps of `bumpless equalise`.

import { type Signal, signal } from '@preact/signals';
import { isEqual } from '../../dsp/core/equal.ts';
import { refuse } from '../../dsp/core/errors.ts';
import { isScalarKind } from '../../dsp/core/values.ts';
import type { Experiment, SweepResult } from '../../server/experiments/schemas.ts';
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
  /** The graph's last experiment before it. */
  lastId: number;
}

export interface Swept extends Sweeps {
  purpose: Run['purpose'];
  subject: Subject;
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

/** The experiments that a measurement has started. They follow each other. */
function sweepsOf(
  { lastId, subject, request: { amplitude } }: Run,
  all: readonly Experiment[],
): Experiment[] {
  const later = all.filter(({ id }) => id > lastId);
  const isOwn = ({ id, request }: Experiment, i: number): boolean =>
    id === lastId + 1 + i &&
    request.kind === 'sweep' &&
    request.amplitude === amplitude &&
    subject.sweeps.some(({ from, to, fromLine, toLine }) =>
      isEqual([from, to, fromLine, toLine], [request.from, request.to, request.fromLine, request.toLine]),
    );
  return later.filter((_, i) => later.slice(0, i + 1).every(isOwn));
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
    const lastId = (await api.experiments(this.graph.id)).at(-1)?.id ?? 0;
    return this.conduct({ purpose, subject, request, lastId }, false);
  }

  /** Takes up a measurement from before a reload. */
  async resume(): Promise<Swept | undefined> {
    return this.run.value && this.conduct(this.run.value, true);
  }

  cancel(): Promise<void> {
    this.isCancelled = true;
    return this.graph.experiments.cancel();
  }

  private async conduct(run: Run, isResumed: boolean): Promise<Swept | undefined> {
    const { graph } = this;
    const { purpose, subject, request } = run;
    this.run.value = run;
    this.isCancelled = false;
    try {
      const earlier = isResumed ? sweepsOf(run, await api.experiments(graph.id)) : [];
      // A page that is opened long after must not start a sound.
      const mayPlay = !isResumed || earlier.at(-1)?.status === 'running';
      const lines = subject.sweeps.map(({ fromLine }) => fromLine);
      const oldGains = await oldGainsOf(api.frequencyResponse, subject, lines);
      const played = new Map(
        earlier.map(({ id, request }) => ['fromLine' in request && request.fromLine, id]),
      );
      const results = await sweepLines({
        subject,
        label: purpose === 'again' ? 'Measuring again' : 'Measuring',
        dropouts: async () => (await api.graph(graph.id)).stats.dropouts,
        play: async (ports, label) => {
          this.label.value = label;
          const id = played.get(ports.fromLine);
          played.delete(ports.fromLine);
          if (id === undefined && !mayPlay)
            refuse({ message: 'The page was left before this line was swept.', mend: 'Measure again.' });
          return this.resultOf(id ?? (await this.play({ ...request, ...ports })));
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
        warnings: [...subject.warnings, ...results.flatMap(({ warnings }) => warnings)],
      };
    } catch (error) {
      if (error === CANCELLED) return undefined;
      throw error;
    } finally {
      this.run.value = undefined;
    }
  }

  private async play(request: object): Promise<number> {
    if (this.isCancelled) throw CANCELLED;
    const { experiments } = this.graph;
    const { id } = await experiments.start({ kind: 'sweep', ...request });
    if (this.isCancelled) await experiments.cancel();
    return id;
  }

  private async resultOf(id: number): Promise<SweepResult> {
    const { status, reason = '', result } = await this.graph.experiments.ended(id);
    if (status === 'cancelled') throw CANCELLED;
    return status === 'done' ? (result as SweepResult) : refuse({ message: reason });
  }
}
