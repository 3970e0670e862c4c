// What a user should see before a change is made, from the service's dry run of it.

import type { ComparedLevels } from '../../../dsp/changes/level.ts';
import { gainText, isSilence, sizeText } from '../../../dsp/changes/level-verdict.ts';
import type { DraftReport } from '../../../dsp/changes/report.ts';

/** About twice as loud. */
const MUCH_LOUDER_DB = 10;
/** Silence stands at −300 dB, and no sound is this far below another. */
const FROM_SILENCE_DB = 200;
/** Edits of one control that follow each other this closely count as one, as when a key is held. */
const PAUSE_MS = 1000;
/** The service's warning of bass that may break a tweeter. It has no figure of its own in `level`. */
const NEW_BASS = /below what has passed so far/;

/** Opening a loop is the way out of an unstable one, so it is never held up. */
function instabilityOf({ block, margins, parameters }: DraftReport): string[] {
  const isOpened = (parameters?.manual ?? false) !== false;
  if (!margins || isOpened || (margins.stable && !margins.unstableInGraph)) return [];
  return [
    `The loop through ${block} ${margins.undecided ? 'cannot be shown to be stable' : 'would be unstable'}.`,
  ];
}

/** A drag rises in steps that are each too small for a warning, so this adds them up, for each level apart. */
export class RiskWatch {
  private run = { label: '', risesDb: [] as number[], endsAt: 0 };
  /** Each level as it was when it last was not silent. An unmute is compared with it. */
  private heardDb: number[] = [];

  /** An edit with no risks is taken to be made. */
  risksOf(label: string, parts: readonly DraftReport[], isFinal: boolean): string[] {
    const { level, compared } = parts.find((part) => part.compared) ?? parts.find((part) => part.level) ?? {};
    const earlierDb = label === this.run.label && Date.now() < this.run.endsAt ? this.run.risesDb : [];
    const risesDb = compared ? this.stepsDb(compared).map((db, i) => db + (earlierDb[i] ?? 0)) : earlierDb;
    const riseDb = compared
      ? Math.max(...risesDb.filter((_, i) => !isSilence(compared.afterDb[i])))
      : (level?.changeDb ?? 0);
    const swellDb = level?.swellDb ?? 0;
    const rise = riseDb > FROM_SILENCE_DB ? 'from silence' : `by ${sizeText(riseDb)}`;
    const risks = [
      level &&
        riseDb >= MUCH_LOUDER_DB &&
        `The level would rise ${rise}. The largest gain is then ${gainText(level.afterDb)}.`,
      swellDb >= MUCH_LOUDER_DB && `On the way, the level would rise by ${sizeText(swellDb)}.`,
      ...parts.flatMap(({ warnings = [] }) => warnings.filter((warning) => NEW_BASS.test(warning))),
      ...parts.flatMap(instabilityOf),
    ].filter((risk) => typeof risk === 'string');
    const endsAt = isFinal ? Date.now() + PAUSE_MS : Number.POSITIVE_INFINITY;
    this.run = { label, risesDb: risks.length > 0 ? earlierDb : risesDb, endsAt };
    return [...new Set(risks)];
  }

  /** The user has agreed to the level, so the next rise counts from there. */
  accept(): void {
    this.run.endsAt = 0;
  }

  private stepsDb({ beforeDb, afterDb }: ComparedLevels): number[] {
    const known = this.heardDb.length === beforeDb.length ? this.heardDb : beforeDb;
    this.heardDb = beforeDb.map((db, i) => (isSilence(db) ? known[i] : db));
    return afterDb.map((db, i) => (isSilence(db) ? 0 : db - this.heardDb[i]));
  }
}
