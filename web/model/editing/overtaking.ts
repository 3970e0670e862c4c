// A mute must not wait for a design that takes seconds to prepare. As in the service, it goes ahead, and the edits
// that it has passed then leave its fields alone.

import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { keeping } from '../../../dsp/compile/loose-ends.ts';
import { isSameGraph } from '../../../dsp/compile/three-way.ts';
import { fieldsBetween, own } from '../../../dsp/core/equal.ts';
import type { Write } from '../../api/client.ts';
import type { Command } from './commands.ts';
import { type Settings, withSettings } from './edits.ts';

/** For each field that can be urgent, whether a new value turns something down or takes it in hand. */
const IS_URGENT: Record<string, (next: unknown, old: unknown) => boolean> = {
  mute: (next) => next === true,
  db: (next, old) => Number(next ?? 0) < Number(old ?? 0),
  gain: (next, old) => Math.abs(Number(next ?? 1)) < Math.abs(Number(old ?? 1)),
  manual: (next) => (next ?? false) !== false,
};

/** What a command sets, if all of that is urgent beside the graph that runs. */
export function urgentSettings({ before, after }: Command, running: GraphDocument): Settings | undefined {
  const names = Object.keys(fieldsBetween(before.blocks, after.blocks));
  const entries = names.map((name) => [before, after, running].map(({ blocks }) => own(blocks, name)));
  const settings: Settings = {};
  for (const [i, [from, to, now]] of entries.entries()) {
    if (!from || !to || !now) return undefined;
    const fields = fieldsBetween(from, to);
    if (!Object.keys(fields).every((field) => own(IS_URGENT, field)?.(fields[field], now[field])))
      return undefined;
    settings[names[i]] = fields;
  }
  return names.length > 0 && isSameGraph(withSettings(before, settings), after) ? settings : undefined;
}

/** A recall has to be spelt out, since the service would set every field of the preset. */
function overtakenWrite(write: Write | undefined, graph: GraphDocument, ahead: Settings): Write | undefined {
  if (write?.type !== 'change') return write;
  const { preset, blocks = own(graph.presets, preset as string)?.blocks } = write.change;
  if (!blocks) return write;
  const left = Object.entries(blocks)
    .filter(([name]) => own(graph.blocks, name)?.inPresets !== false)
    .map(([name, fields]) => [name, keeping(fields, (field) => !(field in (own(ahead, name) ?? {})))]);
  const patches = left.filter(([, fields]) => Object.keys(fields).length > 0);
  return patches.length > 0 ? { type: 'change', change: { blocks: Object.fromEntries(patches) } } : undefined;
}

/** A command less the fields that a later one has set ahead of it. */
export function overtaken(command: Command, ahead: Settings): Command {
  const [before, after] = [command.before, command.after].map((graph) => withSettings(graph, ahead));
  return { ...command, before, after, write: overtakenWrite(command.write, before, ahead) };
}
