import { refuse } from '../../../dsp/core/errors.ts';
import { quote } from '../../../dsp/core/wording.ts';
import { type ChangeFlags, reportChange } from './outcome.ts';
import { chooseGraph, printJson, printLines, withService } from './service.ts';

export type PresetAction = 'list' | 'save' | 'recall' | 'delete';

/** `words` is `[GRAPH]` for a list, and else `[GRAPH] NAME`. */
export function preset(action: PresetAction, words: string[], options: ChangeFlags): Promise<void> {
  const [named, name, ...surplus] = action === 'list' || words.length > 1 ? words : [undefined, ...words];
  if (surplus.length > 0 || (action === 'list') !== (name === undefined)) {
    refuse({
      message: `The command is "bumpless preset ${action} [GRAPH]${action === 'list' ? '' : ' NAME'}".`,
      mend: 'Put a name with spaces in quotes.',
    });
  }
  const { at, atSeconds } = options;
  if ((at ?? atSeconds) !== undefined && action !== 'recall')
    refuse({
      message: 'Only a recall can wait for a sample.',
      mend: `Leave out ${at === undefined ? '--at-seconds' : '--at'}.`,
    });
  // As part of a path, these would lead to the graph itself.
  if (name !== undefined && /^\.{0,2}$/.test(name))
    refuse({ message: `${quote(name)} cannot name a preset.` });

  return withService(options, async (client) => {
    const { id, graph, preset: inUse } = await chooseGraph(client, named);
    const print = (answer: object, lines: string[]): void =>
      options.json ? printJson({ graph: id, ...answer }) : printLines(lines);
    if (name === undefined) {
      const presets = graph.presets ?? {};
      print({ presets, preset: inUse }, Object.keys(presets));
    } else if (action === 'save') {
      print({ preset: name, ...(await client.savePreset(id, name, undefined, options)) }, [
        `${options.dryRun ? 'Would save' : 'Saved'} the settings of ${id} as ${quote(name)}.`,
      ]);
    } else if (action === 'delete') {
      await client.deletePreset(id, name, options);
      print({ preset: name }, [`${options.dryRun ? 'Would delete' : 'Deleted'} the preset ${quote(name)}.`]);
    } else {
      await reportChange(
        client,
        id,
        await client.recallPreset(id, name, { at, atSeconds }, options),
        options,
      );
    }
  });
}
