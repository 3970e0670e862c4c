// What a pending request would make of the graph, were it to take effect now. A draft alters nothing, and is
// made again whenever the graph has moved.

import type { DraftReport } from '../../../dsp/changes/report.ts';
import { withSampleRate } from '../../../dsp/compile/another-rate.ts';
import type { DraftTransaction } from '../../../dsp/compile/diff.ts';
import { diff, wiresBetween } from '../../../dsp/compile/diff.ts';
import type { GraphRequest } from '../../../dsp/compile/document.ts';
import { judgeRestart } from '../../../dsp/compile/level-check.ts';
import { combined } from '../../../dsp/compile/merging.ts';
import type { Version } from '../../../dsp/compile/plan.ts';
import { findRenamed, withBlocksRenamed } from '../../../dsp/compile/renames.ts';
import {
  applyRevisions,
  hasSameEnds,
  revise,
  reviseScheduled,
  slowBlocks,
} from '../../../dsp/compile/revise.ts';
import { inSamples } from '../../../dsp/compile/timing.ts';
import { isEqual, own } from '../../../dsp/core/equal.ts';
import { messageOf, Refusal } from '../../../dsp/core/errors.ts';
import type { GraphFile } from '../../../hil/files/graph-io.ts';
import { HttpError } from '../../problems.ts';
import { knownFrom, unconfigured } from '../checks.ts';
import { checkConditions } from '../conditions.ts';
import { blockPatchesBetween, restored } from '../replaced.ts';
import { isSendable, versionAt } from './schedule.ts';
import type { Edit, Request, Settings } from './settings.ts';
import { applyEdit, changeOfBlock, editOfChange, editOfField, editOfPreset, graphOf } from './settings.ts';
import type { Graph, Overtaker, Pending, State, Work } from './state.ts';
import { isActive, isPending, NO_GRAPH, now, replay } from './state.ts';

export type Draft = Readonly<{
  /** The graph and the lifecycle that it was made for. */
  basis: Pick<State, 'graph' | 'lifecycle'>;
  edit: Edit;
  graph: Graph;
  /** What the engine has to do, now or at `at`. */
  transaction?: DraftTransaction & { id: number; at?: number };
  summaries: DraftReport[];
  /** Those of the waiting changes that it brings, by id. */
  scheduled: ReadonlyMap<number, DraftReport[]>;
  /** Whether it needs a new engine. */
  restarts: boolean;
}>;

/** Thrown out of a draft that cannot be made until some work is done. */
export class Needs {
  readonly work: Work;

  constructor(work: Work) {
    this.work = work;
  }
}

export function lateness(sample: number, block?: string): HttpError {
  return new HttpError(409, {
    block,
    field: 'at',
    message: `That sample has passed: the graph is at ${sample}.`,
    mend: 'Give a later one, or leave it out for "as soon as possible".',
  });
}

/** Whether the engine that runs `old` can go on to `next`: its clock and its devices stay as they are. */
function canGoOn(old: Version<GraphFile>, next: Version<GraphFile>): boolean {
  const { io = {} } = old.document;
  const hasSameIo = isEqual(io, next.document.io ?? {});
  return hasSameIo && hasSameEnds(old.plan, next.plan, !!io.input, !!io.output, findRenamed(old, next));
}

function restartSummary({ graph: old, exists }: State, graph: Graph, request: Request): DraftReport {
  const [block = ''] = graph.plan.blocks.keys();
  const { warnings: ofLevel = [], ...levels } = judgeRestart(exists ? old : undefined, graph, request.force);
  const ofRate =
    request.type === 'rate'
      ? withSampleRate(graphOf(old), old.plan.sampleRate, request.sampleRate).warnings
      : [];
  const warnings = [...ofRate.map((warning) => `${warning.block}: ${warning.message}`), ...ofLevel];
  return {
    block,
    kind: 'wires',
    strategy: 'reset',
    design: {},
    wires: wiresBetween(old.plan, graph.plan),
    ...levels,
    ...(warnings.length > 0 && { warnings }),
  };
}

/** The whole graph that a request puts in place, if it does. */
function fileOf({ request }: Pending, before: Settings, { lack, graph }: State): GraphFile | undefined {
  if (request.type === 'put') return request.graph;
  if (request.type === 'rate')
    return withSampleRate(graphOf(before), graph.plan.sampleRate, request.sampleRate).document;
  if (request.type === 'restore')
    return graphOf({ ...before, document: restored(before.document, request.replaced) });
  return request.type === 'start' && lack ? graphOf(before) : undefined;
}

/** A change that waits already, and that the new graph lists just the same but for a block's new name, keeps its id. */
function replacement(s: State, pending: Pending, before: Settings, file: GraphFile) {
  const { checked, request, id } = pending;
  if (!checked || !isEqual(checked.file, file)) throw new Needs({ type: 'check', graph: file });
  const { changes: _, ...document } = file;
  const version = { document, plan: checked.plan };
  const renamed = findRenamed(s.graph, version);
  const byText = Map.groupBy(before.waiting, ({ change }) => JSON.stringify(change));
  const scheduled = new Map<number, DraftReport[]>();
  const waiting = checked.changes.map(({ change, summaries }, index, { length }) => {
    const same = byText.get(JSON.stringify(withBlocksRenamed(change, (name) => renamed.get(name) ?? name)));
    const entry = { id: same?.shift()?.id ?? id - length + index, change };
    scheduled.set(entry.id, summaries);
    return entry;
  });
  const running = before.running || (request.type === 'put' ? request.starts : request.type === 'start');
  const edit: Edit = { type: 'assign', settings: { document, waiting, running } };
  return { edit, version, scheduled };
}

function editOf({ request, id }: Pending, before: Settings, current: Graph): Edit {
  const ofChange = (change: GraphRequest): Edit =>
    editOfChange(before, id, {
      ...inSamples(change, current.plan.sampleRate),
      ...(request.force && { force: true }),
    });
  switch (request.type) {
    case 'change':
      return ofChange(request.change);
    case 'patch':
      return ofChange(changeOfBlock(before.document, request.block, request.body));
    case 'preset':
      return editOfPreset(before, request.name, request.preset);
    case 'layout':
      return editOfField(before.document, 'layout', request.layout);
    case 'cancel': {
      const [asked, still] = [before, current].map(({ waiting }) =>
        waiting.find(({ id }) => id === request.id),
      );
      if (asked && still) return { type: 'cancel', id: request.id, change: asked.change };
      throw new HttpError(409, {
        message: `Change ${request.id} is no longer waiting.`,
        mend: 'Make another to undo it.',
      });
    }
    default:
      return {
        type: 'assign',
        settings: request.type === 'delete' ? NO_GRAPH : { running: request.type === 'start' },
      };
  }
}

/** Lays the later edits that have taken effect already over what the request makes. */
function overtaken(own: Settings, later: readonly (Pending | Overtaker)[]): Settings {
  try {
    return replay(own, later);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new HttpError(409, {
      message: `A later change has taken effect meanwhile, and does not fit this one: ${messageOf(error)}`,
      mend: 'Fetch the graph again, and redo the edit on that.',
    });
  }
}

export function draftOf(s: State, pending: Pending): Draft {
  const { request, id, configs } = pending;
  const { graph: current, lifecycle } = s;
  const index = s.queue.indexOf(pending);
  const later = request.type === 'delete' ? [] : s.queue.slice(index + 1).filter((item) => !isPending(item));
  const before = later.length > 0 ? replay(s.base as Settings, s.queue.slice(0, index)) : current;
  const hasTarget =
    request.type !== 'preset' ||
    request.preset === null ||
    own(before.document.presets, request.name) !== undefined;
  checkConditions(request.conditions, s.exists ? s.revision : undefined, hasTarget);

  const resolve = (version: Version, change: GraphRequest, earlier?: readonly GraphRequest[]) => {
    const blocks = unconfigured(configs, slowBlocks(version, change, earlier));
    if (blocks.length > 0)
      throw new Needs({ type: 'configure', blocks, sampleRate: version.plan.sampleRate });
    return (change.at === undefined ? revise : reviseScheduled)(version, change, {
      known: knownFrom(configs),
      earlier,
      isStopped: !current.running && change.at === undefined,
    });
  };
  const file = fileOf(pending, before, s);
  const whole = file && replacement(s, pending, before, file);
  const edit = whole?.edit ?? editOf(pending, before, current);
  const asked = applyEdit(before, edit);
  const settings = overtaken(asked, later);
  const draft = {
    basis: { graph: current, lifecycle },
    edit,
    summaries: [],
    scheduled: new Map(),
    restarts: false,
  };
  const leadingTo = ({ plan }: Version): Graph => ({ ...settings, plan });

  if (whole) {
    const blocks = blockPatchesBetween(asked.document, settings.document);
    const revisions = Object.keys(blocks).length > 0 ? [resolve(whole.version, { blocks, force: true })] : [];
    const graph = leadingTo(applyRevisions(whole.version, revisions));
    const isLive = s.exists && canGoOn(current, graph);
    const { parts, summaries } = isLive
      ? diff(current, graph, undefined, { force: request.force, isStopped: !current.running })
      : { parts: [], summaries: [restartSummary(s, graph, request)] };
    const restarts = !isLive || lifecycle.phase !== 'live';
    const transaction = s.exists && summaries.length > 0 ? { id, parts, summaries } : undefined;
    return { ...draft, graph, summaries, scheduled: whole.scheduled, restarts, transaction };
  }
  if (edit.type === 'set') {
    let revision = resolve(current, edit.change);
    if (later.length > 0) {
      const masks = [asked, current].map(({ document }) => blockPatchesBetween(document, settings.document));
      const patches = Object.entries(edit.patches);
      const blocks = Object.fromEntries(
        patches.map(([name, patch]) => [
          name,
          masks.reduce(
            (all, mask) => combined(current.document.blocks[name].type, all, own(mask, name)),
            patch,
          ),
        ]),
      );
      revision = resolve(current, { blocks: { ...masks[1], ...blocks }, force: edit.change.force });
      const { preset } = edit.change;
      if (preset)
        revision = { ...revision, summaries: revision.summaries.map((summary) => ({ ...summary, preset })) };
    }
    const { parts, summaries } = revision;
    const graph = leadingTo(applyRevisions(current, [revision]));
    return {
      ...draft,
      graph,
      summaries,
      restarts: !canGoOn(current, graph),
      transaction: { id, parts, summaries },
    };
  }
  if (edit.type === 'schedule') {
    const { entry } = edit;
    const { at, block } = entry.change;
    const { version, earlier } = versionAt(current, at);
    const revision = resolve(version, entry.change, earlier);
    const { parts, summaries } = revision;
    const place = settings.waiting.indexOf(entry);
    const sent = { ...entry, resolved: { revision, stage: 'sent' as const } };
    // The engine gets it now if it can, since only the engine knows for sure that the sample has not passed.
    if (place >= 0 && isSendable(s, sent)) {
      const graph = { ...leadingTo(current), waiting: settings.waiting.with(place, sent) };
      return { ...draft, graph, summaries, transaction: { id, at, parts, summaries } };
    }
    if (lifecycle.phase === 'live' && at < now(s)) throw lateness(now(s), block);
    return { ...draft, graph: leadingTo(current), summaries, scheduled: new Map([[id, summaries]]) };
  }
  if (request.type === 'preset' && request.preset) resolve(current, { ...request.preset, force: true });
  return { ...draft, graph: leadingTo(current), restarts: request.type === 'start' && !isActive(s) };
}
