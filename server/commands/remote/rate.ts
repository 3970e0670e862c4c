import { refuse } from '../../../dsp/core/errors.ts';
import { quote } from '../../../dsp/core/wording.ts';
import { printedRemarks } from '../printed-remarks.ts';
import { type ChangeFlags, reportChange } from './outcome.ts';
import { chooseGraph, printJson, printLines, withService } from './service.ts';

/** `words` is `[GRAPH] HZ`. */
export function rate(words: string[], options: ChangeFlags): Promise<void> {
  const [given, named] = words.toReversed();
  const sampleRate = Number(given);
  if (words.length > 2 || !(sampleRate > 0))
    refuse({ message: 'The command is "bumpless rate [GRAPH] HZ".', mend: 'Give a rate such as 44100.' });

  return withService(options, async (client) => {
    const { id, sampleRate: before } = await chooseGraph(client, named);
    const answer = await client.setSampleRate(id, sampleRate, options);
    if (answer.dryRun) return reportChange(client, id, answer, options);
    const { status, reason } = await client.get(id);
    if (options.json) printJson({ graph: id, sampleRate, status, reason, ...answer });
    else {
      for (const warning of [answer.warning ?? [], answer.warnings ?? []].flat())
        printedRemarks.warn(warning);
      printLines([`${quote(id)} ${before === sampleRate ? 'stays' : 'is now'} at ${sampleRate} Hz.`]);
    }
    if (status === 'failed') refuse({ message: `The graph has failed. ${reason}` });
  });
}
