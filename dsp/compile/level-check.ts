// Warns of what a change will do to the level at the Output, and holds it to the output's `maxGainDb`.

import { BASE_OMEGAS, sizeAt } from '../analysis/frequency-grid.ts';
import { findBlockType } from '../blocks/registry.ts';
import type { Change } from '../changes/change.ts';
import { isAudioRate, LARGE_RISE_DB } from '../changes/level.ts';
import { gainText, hertzText, isSilence, predictedDip, sizeText } from '../changes/level-verdict.ts';
import type { DraftReport } from '../changes/report.ts';
import { refuse } from '../core/errors.ts';
import { quote } from '../core/wording.ts';
import { fromDb, toDb } from '../math/decibels.ts';
import { toPlaces } from '../math/rounding.ts';
import { hasControlLoop, pathsOf, settingAt, upstreamOf } from './graph-response.ts';
import { hertzOf, type Prediction, predictLevel, type Side } from './level-prediction.ts';
import { windowFor } from './output-window.ts';
import { sourcesOf } from './paths.ts';
import type { Plan, PlannedBlock, Version } from './plan.ts';
import { type Part, rewiringOf } from './transaction.ts';
import { type Transit, transitsOf } from './transit.ts';

/** Rounding, and the coarseness of the frequency grid. */
const SLACK = fromDb(0.01);
/** A crossover moved down by an octave gives its tweeter about this much more. */
const LARGE_BASS_RISE_DB = 20;
/** In a larger graph the prediction takes over a millisecond, and a mute does not wait for that. */
const MOST_BLOCKS_FOR_A_MUTE = 64;
const MOST_NAMED = 3;
const FORCE = 'Give "force" (--force, or ?force=true) to make the change all the same.';

function sideOf(plan: Plan): Side {
  return { plan, upstream: upstreamOf(plan) };
}

function boundOf({ document }: Version): number | undefined {
  const { maxGainDb } = (document.io?.output ?? {}) as { maxGainDb?: number };
  return maxGainDb;
}

function listed(names: readonly string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  return names.slice(0, MOST_NAMED).map(quote).join(', ') + more;
}

function warningsOf({ level, bassRise }: Prediction, channels: number): string[] {
  const { beforeDb, afterDb, changeDb, dip, swellDb, skewMs } = level;
  const warnings: string[] = [];
  if (changeDb >= LARGE_RISE_DB) {
    const peak = `The largest gain is then ${gainText(afterDb)}.`;
    warnings.push(
      isSilence(beforeDb) || isSilence(-changeDb)
        ? `The level rises from silence. ${peak}`
        : `The level rises by ${sizeText(changeDb)}. ${peak}`,
    );
  } else if (bassRise && bassRise.db >= LARGE_BASS_RISE_DB) {
    const { db, hz, channel } = bassRise;
    const where = channels > 1 ? ` on channel ${channel}` : '';
    warnings.push(
      `The level at ${hertzText(hz)} rises by ${sizeText(db)}${where}, below what has passed so far.`,
    );
  }
  if (swellDb && swellDb >= LARGE_RISE_DB) {
    warnings.push(
      `On the way, the level rises by ${sizeText(swellDb)} above both the old and the new one. Make the cut first, and then the boost.`,
    );
  }
  if (dip) warnings.push(`The old and the new signal are out of phase, so ${predictedDip(dip)}.`);
  if (skewMs) {
    warnings.push(
      `It puts parallel ways ${skewMs} ms out of step. Give the Limiter of each way the same "latencyMs", or make up for it with a Delay.`,
    );
  }
  return warnings;
}

/** The highest gain past the bound at a frequency where the gain rises. */
function excessOf(
  { before, after, grid }: Prediction,
  bound: number,
): { gain: number; omega: number } | undefined {
  let worst: { gain: number; omega: number } | undefined;
  for (const [channel, sizes] of after.entries()) {
    const old = before[channel % before.length];
    for (const [k, gain] of sizes.entries())
      if (!(gain <= SLACK * Math.max(bound, old[k]) || gain <= (worst?.gain ?? 0)))
        worst = { gain, omega: grid[k] };
  }
  return worst;
}

/** Whether no way through the block gains at any frequency. */
function isNoLouder({ from, to }: Transit, old: Plan, next: Plan): boolean {
  const [before, after] = [pathsOf(from, old), pathsOf(to, next)];
  if (!before || !after || before.length !== after.length) return false;
  return after.every((path, i) => {
    const [p, q] = [before[i], path].map(({ gain = 1, filter }) => {
      const curve = filter?.(BASE_OMEGAS);
      return (k: number): number => Math.abs(gain) * (curve ? sizeAt(curve, k) : 1);
    });
    return path.filter || before[i].filter ? BASE_OMEGAS.every((_, k) => q(k) <= SLACK * p(k)) : q(0) <= p(0);
  });
}

interface Request {
  old: Side;
  next: Side;
  transits: Transit[];
  isRewired: boolean;
  maxGainDb: number | undefined;
  force: boolean;
}

function isMute({ next, transits, isRewired }: Request): boolean {
  const isSilent = ({ to }: Transit): boolean =>
    pathsOf(to, next.plan)?.every(({ gain }) => gain === 0) === true;
  return !isRewired && transits.length > 0 && transits.every(isSilent);
}

/** What there is to say of the bound. If the change passes it and is not forced, that is a refusal. */
function holdToBound(prediction: Prediction | undefined, request: Request, maxGainDb: number): string[] {
  const { old, next, transits, isRewired, force } = request;
  const bound = `the output's "maxGainDb" of ${gainText(maxGainDb)}`;
  const object = (message: string): string[] =>
    force
      ? [message]
      : refuse({ block: transits.length === 1 ? transits[0].to.name : undefined, message, mend: FORCE });
  const isFall =
    !isRewired && transits.length > 0 && transits.every((one) => isNoLouder(one, old.plan, next.plan));
  if (!prediction) return isFall ? [] : object(`The graph is too large to check its gain against ${bound}.`);

  const { beforeDb, afterDb, changeDb, swellDb = 0, unknown = [] } = prediction.level;
  const excess = excessOf(prediction, fromDb(maxGainDb));
  if (excess) {
    const hz = hertzOf(excess.omega, next.plan.sampleRate);
    const message = `The gain to the Output reaches ${gainText(toDb(excess.gain))}${hz > 0 ? ` at ${hertzText(hz)}` : ''}, past ${bound}.`;
    // Muting one of two ways raises their sum where they cancelled. A mute is not refused even then.
    return isMute(request) || (isFall && changeDb < 0) ? [message] : object(message);
  }
  const highestDb = Math.max(beforeDb, afterDb) + swellDb;
  if (swellDb > 0 && highestDb > maxGainDb) {
    const message = `On the way, the gain to the Output reaches ${gainText(highestDb)}, past ${bound}.`;
    return changeDb <= -LARGE_RISE_DB ? [message] : object(message);
  }
  return unknown.length > 0 && !isFall
    ? [`The gain through ${listed(unknown)} is not known, so the gain to the Output may be past ${bound}.`]
    : [];
}

type Judged = Pick<DraftReport, 'level' | 'compared'> & { warnings: string[] };

function judge(request: Request): Judged {
  const { old, next, transits, isRewired, maxGainDb } = request;
  if (next.upstream.length > MOST_BLOCKS_FOR_A_MUTE && isMute(request)) return { warnings: [] };
  const prediction = predictLevel(old, next, transits, isRewired);
  const ofBound = maxGainDb === undefined ? [] : holdToBound(prediction, request, maxGainDb);
  if (!prediction) return { warnings: ofBound };
  // Figures that leave out the very block that changes would say that nothing does.
  const unknown = new Set(prediction.level.unknown);
  const isBlind = !isRewired && transits.length > 0 && transits.every(({ to }) => unknown.has(to.name));
  if (isBlind) return { warnings: ofBound };
  return {
    level: prediction.level,
    compared: prediction.compared,
    warnings: [...warningsOf(prediction, next.plan.outputChannels), ...ofBound],
  };
}

/** A constant or a setting that a block reads, as a factor, an index or a level, changes that block's paths too. */
function withReaders(transits: readonly Transit[], old: Plan, { plan, upstream }: Side): Transit[] {
  const values = transits.filter(({ to }) => {
    const { constant, transfer } = findBlockType(to.type);
    return constant || transfer?.setting;
  });
  if (values.length === 0) return [...transits];
  const readers = upstream.flat().flatMap((to) => {
    const from = old.blocks.get(to.name);
    if (!from || transits.some((one) => one.to === to)) return [];
    const isMoved = (port: string): boolean =>
      port in from.inputs && settingAt(from, port, old) !== settingAt(to, port, plan);
    const read = values.find(({ to: { name, type } }) =>
      Object.entries(to.inputs).some(
        ([port, { source }]) => source?.block === name && (findBlockType(type).constant || isMoved(port)),
      ),
    );
    return read ? { from, to, length: read.length } : [];
  });
  return [...transits, ...readers];
}

/**
 * Adds to a transaction what it will do at the Output, and asks for that to be measured. It refuses one that
 * takes the gain past `maxGainDb`, unless it is forced.
 */
export function judgeAtOutput(
  from: Version,
  to: Version,
  found: readonly [Part<Change>, DraftReport][],
  force: boolean,
): void {
  const [old, next] = [sideOf(from.plan), sideOf(to.plan)];
  if (old.upstream.length === 0 || next.upstream.length === 0) return;
  const feeding = new Map<string, PlannedBlock>(next.upstream.flat().map((block) => [block.name, block]));
  const parts = found.map(([part]) => part);
  const rewiring = rewiringOf(parts);
  const isRewired =
    rewiring !== undefined &&
    (rewiring.fades.some((name) => feeding.has(name.split('.')[0])) ||
      [...feeding.keys()].some((name) => !rewiring.running.has(name)));
  const heard = found.filter(([{ kind, block }]) =>
    kind === 'wires' ? isRewired : kind !== 'none' && feeding.has(block),
  );
  if (heard.length === 0) return;
  const isLoop = hasControlLoop([...feeding.values(), ...old.upstream.flat()]);
  const maxGainDb = boundOf(to);
  if (isLoop && maxGainDb === undefined) return;

  const own = [...transitsOf(from.plan, to.plan, parts).values()].filter(({ to }) => feeding.has(to.name));
  const transits = withReaders(own, from.plan, next);
  const isAudio = isAudioRate(to.plan.sampleRate);
  // In a slow graph, a source's new value is a set-point or a drive, and no level.
  if (!isAudio && !isRewired && own.every(({ to }) => sourcesOf(to).length === 0)) return;
  const { level, compared, warnings } = judge({ old, next, transits, isRewired, maxGainDb, force });
  const [[part, first]] = heard;
  if (warnings.length > 0) first.warnings = [...(first.warnings ?? []), ...warnings];
  if (isLoop) return;
  if (compared) first.compared = compared;
  const isMeasured = isAudio && from.plan.outputChannels === to.plan.outputChannels;
  for (const [, summary] of heard) Object.assign(summary, level && { level }, isMeasured && { output: {} });
  if (isMeasured)
    part.watch = { ...windowFor(old, next, transits), parts: heard.map((one) => found.indexOf(one)) };
}

/** What there is to say of a graph's own gain, whatever ran before it. */
function holdAfresh(next: Side, maxGainDb: number, force: boolean): string[] {
  const prediction = predictLevel(next, next, [], false);
  const fromSilence = prediction && { ...prediction, before: [new Float64Array(prediction.grid.length)] };
  return holdToBound(
    fromSilence,
    { old: next, next, transits: [], isRewired: false, maxGainDb, force },
    maxGainDb,
  );
}

/** A graph's warnings are asked for often. */
const warningsByPlan = new WeakMap<Plan, { maxGainDb: number; warnings: string[] }>();

/** For a graph whose gain is past its `maxGainDb` as it stands, or may be. */
export function gainWarnings(version: Version): string[] {
  const { plan } = version;
  const maxGainDb = boundOf(version);
  if (maxGainDb === undefined || plan.outputChannels === 0) return [];
  let known = warningsByPlan.get(plan);
  if (known?.maxGainDb !== maxGainDb) {
    known = { maxGainDb, warnings: holdAfresh(sideOf(plan), maxGainDb, true) };
    warningsByPlan.set(plan, known);
  }
  return known.warnings;
}

/** Two rates have no frequencies in common on one grid, so only the largest gains are compared. */
function judgeAcrossRates(old: Side, next: Side): Judged {
  const [first, last] = [old, next].map((side) => predictLevel(side, side, [], false));
  if (!first || !last) return { warnings: [] };
  const { beforeDb } = first.level;
  const level = { ...last.level, beforeDb, changeDb: toPlaces(last.level.afterDb - beforeDb, 2) };
  return { level, warnings: warningsOf({ ...last, level }, next.plan.outputChannels) };
}

/** As `judgeAtOutput`, for a graph that restarts in the place of `from`. A first start is never refused. */
export function judgeRestart(from: Version | undefined, to: Version, force = false): Partial<Judged> {
  const [old, next] = [from && sideOf(from.plan), sideOf(to.plan)];
  const maxGainDb = boundOf(to);
  if (next.upstream.length === 0 || (maxGainDb === undefined && hasControlLoop(next.upstream.flat())))
    return {};
  const isComparable = old?.upstream.length && old.plan.sampleRate === next.plan.sampleRate;
  if (old && !isComparable && maxGainDb !== undefined) holdAfresh(next, maxGainDb, force);
  const { warnings: ofChange, ...levels } = isComparable
    ? judge({ old, next, transits: [], isRewired: false, maxGainDb, force })
    : old?.upstream.length
      ? judgeAcrossRates(old, next)
      : { warnings: [] };
  const warnings = [...new Set([...ofChange, ...gainWarnings(to)])];
  return { ...levels, ...(warnings.length > 0 && { warnings }) };
}
