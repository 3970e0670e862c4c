import { short } from '../core/wording.ts';
import type { Deviation } from './deviation.ts';
import { FAINT_CLICK_DB, isAwaited, NO_CLICK_DB } from './level.ts';
import { levelClauses } from './level-verdict.ts';
import { loopClauses, outlookOf } from './loop-verdict.ts';
import type { ChangeReport } from './report.ts';

const NO_TRANSIENT_DB = -100;
/** A difference that is not worth a remark. */
const SAME_DB = 1;
/** The Output's click is the worst of many windows, so it is often a little above the block's own. */
const WORSE_DB = 3;
/** What rounding leaves where there is no jump. */
const NO_JUMP = 1e-9;
/** A fade's first step is this small beside the jump that it replaces. */
const FIRST_STEP = 0.02;

/** The strategies that aim at the ideal output, or take no care at all. The others leave it on purpose. */
const JUDGED_BY_TRANSIENT = ['warm', 'atsi', 'keep', 'reset'];

const signedDb = (db: number): string => `${Math.round(db)} dB`.replace('-', '−');

const clickText = (db: number): string => `a ${db > FAINT_CLICK_DB ? '' : 'faint '}click at ${signedDb(db)}`;

type Clause = string | false | undefined;

function sentence(...clauses: Clause[]): string {
  const text = clauses.filter(Boolean).join('; ');
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}

function againstSwitch(own: number, plain: number | null, none: number): string {
  if (plain === null) return '';
  if (plain <= none) return ', where a plain switch has none';
  if (Math.abs(own - plain) < SAME_DB) return ', as with a plain switch';
  return `, ${Math.round(Math.abs(own - plain))} dB ${own < plain ? 'less' : 'more'} than with a plain switch`;
}

/** `plain` is left out for `keep`, which is the plain switch. */
function clickOf({ clickDb, jump }: Deviation, plain?: Deviation): string {
  if (clickDb === null) {
    if (jump > Math.max(NO_JUMP, FIRST_STEP * (plain?.jump ?? 0))) return `a jump of ${short(jump)}`;
    return plain && plain.jump > NO_JUMP
      ? `no jump, where a plain switch jumps by ${short(plain.jump)}`
      : 'no jump';
  }
  const other = plain?.clickDb ?? null;
  if (clickDb > NO_CLICK_DB) return `${clickText(clickDb)}${againstSwitch(clickDb, other, NO_CLICK_DB)}`;
  return other !== null && other > NO_CLICK_DB
    ? `no click, where a plain switch clicks at ${signedDb(other)}`
    : 'no click';
}

function transientOf({ db, energy }: Deviation, plain?: Deviation): string {
  if (db === null) return energy > 0 ? 'a transient in what should be silence' : 'no transient';
  if (db <= NO_TRANSIENT_DB) return 'no transient';
  return `a transient at ${signedDb(db)}${againstSwitch(db, plain?.db ?? null, NO_TRANSIENT_DB)}`;
}

/** Whether it only made a block anew, as a new look-ahead does, and touched no wire. */
function isReplacement({ kind, parameters }: ChangeReport): boolean {
  return kind === 'wires' && parameters !== undefined;
}

/** What a report is about: its block, or the wires. */
export function subjectOf(report: ChangeReport): string {
  return report.kind === 'wires' && !isReplacement(report) ? 'wires' : report.block;
}

/** The click at the Output stands for the block's if it is worse. A clean one is left out beside a `fault`. */
function clicksOf(
  { transient, output }: ChangeReport,
  plain: Deviation | undefined,
  hasFault: boolean,
): Clause[] {
  const heard = output?.clickDb ?? Number.NEGATIVE_INFINITY;
  const own = transient?.clickDb ?? Number.NEGATIVE_INFINITY;
  const isWorse =
    heard > own + WORSE_DB || [NO_CLICK_DB, FAINT_CLICK_DB].some((db) => heard > db && own <= db);
  if (heard > NO_CLICK_DB && isWorse) return [`${clickText(heard)} at the Output`];
  const atBlock = transient && clickOf(transient, plain);
  const isClean = !atBlock || atBlock.startsWith('no ');
  if (hasFault && isClean) return [];
  const isOnlyAtOutput =
    isClean && output?.clickDb !== undefined && !output.unmeasured && !Number.isFinite(own);
  return [atBlock, isOnlyAtOutput && 'no click'];
}

function restartOf({ kind, strategy, replaced = {} }: ChangeReport): string | undefined {
  if (kind !== 'wires' || strategy !== 'reset') return undefined;
  return 'sampleRate' in replaced ? 'restarted at another sample rate' : 'restarted';
}

function outcomeOf(report: ChangeReport): string {
  const { kind, strategy, transient, keep, loop, residueDb, level, output } = report;
  if (loop) return sentence(...loopClauses(loop, strategy), ...outlookOf(report));
  const { rises, faults, remarks } = levelClauses(level, output);
  const made = {
    design: `changed by ${strategy}`,
    parameters: 'set',
    wires: isReplacement(report) ? 'set' : 'rewired',
  }[kind];
  const plain = strategy === 'keep' ? undefined : keep;
  const byTransient = transient && kind === 'design' && JUDGED_BY_TRANSIENT.includes(strategy);

  return sentence(
    ...rises,
    ...faults,
    !transient && rises.length + faults.length === 0 && (restartOf(report) ?? `${made} while running`),
    byTransient && transientOf(transient, plain),
    ...clicksOf(report, byTransient ? undefined : plain, faults.length > 0),
    ...remarks,
    residueDb !== undefined && 'the history was too short to warm the filter fully',
    ...outlookOf(report),
    output?.unmeasured && `not measured at the Output, since ${output.unmeasured}`,
    transient && isAwaited(output) && 'not measured at the Output so far',
  );
}

/** What became of a change, in one plain sentence. It does not name the block, which the caller shows beside it. */
export function verdict(report: ChangeReport): string {
  switch (report.status) {
    case 'scheduled':
      return `Waiting for sample ${report.at}.`;
    case 'cancelled':
      return 'Cancelled before it was made.';
    case 'unchanged':
      return report.parameters && 'inPresets' in report.parameters
        ? 'Set; it alters no sample.'
        : 'Nothing to change: it was already so.';
    case 'skipped':
      return report.reason
        ? `Not made: ${report.reason.split('\n')[0]}`
        : 'Not made: a later change overtook it.';
    case 'rolledBack':
      return report.reason
        ? `Rolled back. ${report.reason}`
        : 'Rolled back: the error passed its limit, so the previous design runs again.';
    case 'applied':
      return report.stored
        ? 'Stored. The graph was not running, so nothing was measured.'
        : outcomeOf(report);
  }
}

export function verdictLine(report: ChangeReport): string {
  return `${subjectOf(report)}: ${verdict(report)}`;
}

export function withVerdict(report: ChangeReport): ChangeReport & { verdict: string } {
  return { ...report, verdict: verdict(report) };
}
