import { refuse } from '../../../../dsp/core/errors.ts';
import type { PortFlags } from '../../../library/equalise/subject.ts';
import { type FitFlags, fitOptionsFor } from '../../fit.ts';
import { withFlagNames } from '../../flags.ts';
import { correctionFigure, writePlot } from '../../plots/figures.ts';
import { printedRemarks } from '../../printed-remarks.ts';
import { readableJson } from '../../readable-json.ts';
import { checkWritable } from '../../write-output.ts';
import { interruptible } from '../interruption.ts';
import { checkResponseFile, SWEEP_FIELDS, type SweepOptions, writeResponses } from '../measure.ts';
import { chooseGraph, printLines, type RemoteOptions, withService } from '../service.ts';
import { type Equalised, runEqualise } from './procedure.ts';
import { describeEqualised, equalisedAsJson, warningsOf } from './wording.ts';

type Flags = RemoteOptions &
  FitFlags &
  PortFlags &
  Pick<SweepOptions, 'amplitude' | 'seconds' | 'responseSeconds'> & {
    sweepRange?: number[];
    output?: string;
    dryRun?: boolean;
  };

const DEFAULT_BANDS = 10;

function plotOf({ replacement, verification }: Equalised): ReturnType<typeof correctionFigure> {
  const { correction, before, predicted } = replacement;
  const curves = {
    ...correction.curves,
    beforeDb: before.curveDb,
    predictedDb: predicted.curveDb,
    afterDb: verification?.after.curveDb,
  };
  return correctionFigure({ curves, range: correction.range });
}

/** `words` is `[GRAPH] BLOCK`. */
export async function equalise(words: string[], flags: Flags): Promise<void> {
  if (words.length > 2) refuse({ message: 'The command is "bumpless equalise [GRAPH] BLOCK --to PORT".' });
  const [block, named] = words.toReversed();
  const { amplitude, seconds, responseSeconds, sweepRange, output, plot, dryRun } = flags;
  if (plot) await checkWritable(plot);
  if (output) await checkResponseFile(output);
  const fileWarnings: string[] = [];
  const fit = await fitOptionsFor(flags, { ...printedRemarks, warn: (text) => fileWarnings.push(text) });
  if (fit.taps === undefined) fit.bands ??= DEFAULT_BANDS;
  const sweep = { amplitude, seconds, responseSeconds, range: sweepRange };
  const request = { block, ports: flags, sweep, fit, dryRun };

  await withService(flags, async (client) => {
    const detail = await chooseGraph(client, named);
    const result = await interruptible((signal) =>
      runEqualise(client, detail, request, signal).catch((error) => {
        throw withFlagNames([...Object.keys(fit), ...SWEEP_FIELDS, 'sweepRange'], error);
      }),
    );
    const warnings = [...fileWarnings, ...warningsOf(result)];
    for (const warning of warnings) printedRemarks.warn(warning);
    if (flags.json)
      console.log(readableJson({ graph: detail.id, block, ...equalisedAsJson(result), warnings }));
    else printLines(describeEqualised(result));
    if (result.outcome === 'takenBack') process.exitCode = 1;
    if (plot) await writePlot(plot, plotOf(result));
    if (output) await writeResponses(output, result.measured);
  });
}
