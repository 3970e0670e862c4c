// An edit as plain data, so that it can be queued, merged, undone and kept over a reload.

import type { ChangeOptions } from '../../../dsp/changes/options.ts';
import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { type Clash, mergeGraphs } from '../../../dsp/compile/three-way.ts';
import { quote } from '../../../dsp/core/wording.ts';
import type { Write } from '../../api/client.ts';
import { hasBlock, renameBlock } from './edits.ts';

export interface Manner {
  /** How the designs that it alters are to change. With `rollback` they are on trial. */
  change?: ChangeOptions;
  /** What cannot run yet stays in the page as a draft, and is not refused. */
  canWait?: boolean;
  /** It also starts a stopped graph. */
  starts?: boolean;
  /** Undo passes over it, as over a rollback by the service: it would bring a failed design back unwatched. */
  isRollback?: boolean;
  /** It is sent as a whole graph, so that every field is read as in a file. */
  isWhole?: boolean;
  /** Whatever another client does to the block meanwhile follows it to its new name. */
  renames?: [from: string, to: string];
  /** Sent in place of the difference, for an edit that only the service can work out. */
  write?: Write;
}

export interface Command extends Manner {
  label: string;
  before: GraphDocument;
  after: GraphDocument;
}

/** Lays a command over a graph that may have moved on since the command was made. */
export function applied(
  { before, after, renames }: Pick<Command, 'before' | 'after' | 'renames'>,
  graph: GraphDocument,
  winner?: 'mine' | 'theirs',
): ReturnType<typeof mergeGraphs> {
  const renamed = (one: GraphDocument): GraphDocument =>
    renames && !hasBlock(one, renames[1]) ? renameBlock(one, ...renames) : one;
  return mergeGraphs(renamed(before), after, renamed(graph), winner);
}

export function inverseOf({ before, after, renames, ...rest }: Command): Command {
  return { ...rest, before: after, after: before, renames: renames && [renames[1], renames[0]] };
}

/** One command for two in turn. What others have done between them is no part of it. */
export function joined(first: Command, second: Command): Command {
  return { ...second, before: applied(inverseOf(first), second.before).graph };
}

export function describeClash({ path: [part, ...names], mine, theirs }: Clash): string {
  const words = names.map((name, i) => (names[i - 1] === 'stages' ? Number(name) + 1 : name));
  const place = [{ blocks: '', wires: 'The wire to' }[part] ?? part, ...words].join(' ').trim();
  if (theirs === undefined) return `${place} has been removed meanwhile.`;
  if (mine === undefined) return `${place} has been altered meanwhile, and yours removes it.`;
  return typeof mine === 'object' || typeof theirs === 'object'
    ? `${place} has been altered meanwhile.`
    : `${place} has become ${quote(theirs)} meanwhile, and yours is ${quote(mine)}.`;
}
