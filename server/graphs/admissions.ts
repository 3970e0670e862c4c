// What graphs share: the service's room for engines, and the files that they name.

import { quote } from '../../dsp/core/wording.ts';
import { responseFilesIn } from '../../dsp/design/response-files.ts';
import { deviceOf, fileEndsOf } from '../../hil/devices.ts';
import { trueLocation } from '../access/allowed-folders.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { HttpError } from '../problems.ts';
import { fitToIo } from './live-plan.ts';
import { graphOf } from './machine/settings.ts';
import type { Graph, Work } from './machine/state.ts';
import { isActive, isPending } from './machine/state.ts';
import type { ManagedGraph } from './managed-graph.ts';

/** What a graph takes up, now or once a pending request has been accepted. */
interface Use {
  id: string;
  input?: string;
  /** In place of `input`, for one such as a pipe. */
  consumed?: string;
  output?: string;
  responses: string[];
  /** Whether it has an engine or is getting one, and whether it should have. */
  isActive: boolean;
  running: boolean;
}

/** Spells a path so that two names of one file are equal. */
async function locate(path: string): Promise<string> {
  const location = (await trueLocation(path)) ?? path;
  return ['win32', 'darwin'].includes(process.platform) ? location.toLowerCase() : location;
}

function responsesIn(value: unknown): string[] {
  return [...new Set(responseFilesIn(value).map(({ design }) => design.file))];
}

/** `more` holds further designs that it may come to run. */
function useOf(id: string, graph: Graph, isActive: boolean, more: unknown = []): Use {
  const { input, output } = Object.fromEntries(fileEndsOf(graph.document.io));
  const responses = responsesIn([graphOf(graph), more]);
  return {
    id,
    [deviceOf(graph.document.io?.input)?.isConsumed ? 'consumed' : 'input']: input?.path,
    output: output?.path,
    responses,
    isActive,
    running: graph.running || isActive,
  };
}

function presentUseOf({ id, state }: ManagedGraph): Use {
  return useOf(
    id,
    state.graph,
    isActive(state),
    state.trials.map(({ design }) => ({ design })),
  );
}

function pathsOf({ input, consumed, output, responses }: Use): string[] {
  return [input ?? consumed ?? [], output ?? [], responses].flat();
}

function conflict(message: string, mend: string, field?: string): never {
  throw new HttpError(409, { field, message, mend });
}

function checkRoom(isNew: boolean, starts: boolean, others: readonly Use[]): void {
  const { graphs, activeGraphs } = SERVICE_LIMITS;
  const count = (uses: readonly Use[]): number => new Set(uses.map(({ id }) => id)).size;
  if (isNew && count(others) >= graphs)
    conflict(`The service holds ${graphs} graphs at most.`, 'Delete one.');
  if (starts && count(others.filter((use) => use.isActive)) >= activeGraphs)
    conflict(`The service runs ${activeGraphs} graphs at most.`, 'Stop one.');
}

/** A graph that starts moves any file at its output aside, so that must be none that a graph needs. */
function checkFiles(fresh: Use, uses: readonly Use[], isSame: (a?: string, b?: string) => boolean): void {
  const field = 'io.output.path';
  for (const { id, input, consumed, output, responses, running } of uses) {
    const [graph, isOwn] = [`The graph ${quote(id)}`, id === fresh.id];
    if (responses.some((path) => isSame(path, fresh.output)))
      conflict(`${graph} takes a filter's response from that file.`, 'Choose another file.', field);
    const verb = isSame(output, fresh.output) ? 'writes to' : isSame(input, fresh.output) && 'reads';
    if (verb && running && fresh.running && !isOwn)
      conflict(`${graph} ${verb} that file.`, 'Choose another file, or stop that graph.', field);
    if (isSame(consumed, fresh.consumed) && running && fresh.running && !isOwn)
      conflict(
        `${graph} reads that pipe, and each would get only part of it.`,
        'Choose another, or stop that graph.',
        'io.input.path',
      );
    if ((running || isOwn) && fresh.responses.some((path) => isSame(path, output)))
      conflict(
        `${graph} writes its output to a file that is named here as a response.`,
        'Use a copy of the file.',
      );
  }
}

export class Admissions {
  private readonly graphs: ReadonlyMap<string, ManagedGraph>;
  /** What each graph will use if its request of that number is accepted. */
  private readonly claims = new WeakMap<ManagedGraph, Use & { number: number }>();

  constructor(graphs: ReadonlyMap<string, ManagedGraph>) {
    this.graphs = graphs;
  }

  /** The id of a graph that names a file, or that has a pending request that does. */
  async userOf(file: string): Promise<string | undefined> {
    const named = [...this.graphs.values()].flatMap((graph) => {
      const requests = graph.state.queue.filter(isPending).map(({ request }) => request);
      const ends = requests.flatMap((request) =>
        request.type === 'put' ? fileEndsOf(request.graph.io) : [],
      );
      const paths = [
        ...pathsOf(presentUseOf(graph)),
        ...responsesIn(requests),
        ...ends.map(([, { path }]) => path),
      ];
      return paths.map((path) => ({ id: graph.id, path }));
    });
    const [wanted, ...locations] = await Promise.all([file, ...named.map(({ path }) => path)].map(locate));
    return named[locations.indexOf(wanted)]?.id;
  }

  /** Refuses what a request would make of a graph, or keeps the room and the files for it while it is pending. */
  async admit(
    graph: ManagedGraph,
    { graph: next, isRewired, number }: Omit<Extract<Work, { type: 'admit' }>, 'type'>,
  ): Promise<void> {
    if (isRewired) await fitToIo(next.document.io, () => next.plan);
    const [had, use] = [presentUseOf(graph), useOf(graph.id, next, next.running)];
    // A clash that a stored graph came with must not hold up the changes that have nothing to do with it.
    const ifNew = (end: 'consumed' | 'output'): string | undefined =>
      use[end] === had[end] && (had.isActive || !next.running) ? undefined : use[end];
    const responses = use.responses.filter((path) => !had.responses.includes(path));
    const fresh = {
      ...use,
      input: undefined,
      consumed: ifNew('consumed'),
      output: ifNew('output'),
      responses,
    };
    if (pathsOf(fresh).length > 0) {
      const located = new Map<string | undefined, string>();
      const unlocated = (): string[] =>
        [use, ...this.usesBeside(graph)].flatMap(pathsOf).filter((path) => !located.has(path));
      // Other graphs may move while the disk is asked, so the judging comes after the last answer, in one go.
      for (let paths = unlocated(); paths.length > 0; paths = unlocated())
        await Promise.all(paths.map(async (path) => located.set(path, await locate(path))));
      checkFiles(
        fresh,
        [...this.usesBeside(graph), use],
        (a, b) => a !== undefined && located.get(a) === located.get(b),
      );
    }
    const [isNew, starts] = [!graph.state.exists, next.running && !had.isActive];
    if (isNew || starts) checkRoom(isNew, starts, this.usesBeside(graph));
    this.claims.set(graph, { ...use, number });
  }

  private usesBeside(graph: ManagedGraph): Use[] {
    return [...this.graphs.values()].flatMap((other) => {
      if (other === graph) return [];
      const claim = this.claims.get(other);
      const holds = other.state.queue.some(
        (item) => isPending(item) && item.number === claim?.number && !item.request.dryRun,
      );
      return [other.state.exists ? presentUseOf(other) : [], claim && holds ? claim : []].flat();
    });
  }
}
