import type { CorrectionDesign } from '../../../dsp/analysis/correction/fit.ts';
import { turnedDown } from '../../../dsp/analysis/correction/replacement.ts';
import type { ChangeAnswer, GraphDetail } from '../../api-schemas.ts';

export interface Rehearsed {
  design: CorrectionDesign;
  warnings?: string[];
}

/** The design, turned down as far as the output's `maxGainDb` needs, and the service's warnings about it. */
export async function withinMaxGain(
  { graph }: Pick<GraphDetail, 'graph'>,
  design: CorrectionDesign,
  dryRun: (design: CorrectionDesign, force: boolean) => Promise<ChangeAnswer>,
): Promise<Rehearsed> {
  const rehearsed = async (one: CorrectionDesign): Promise<Rehearsed> => ({
    design: one,
    warnings: (await dryRun(one, false)).warnings,
  });
  const { maxGainDb } = (graph.io?.output ?? {}) as { maxGainDb?: number };
  try {
    return await rehearsed(design);
  } catch (error) {
    if (maxGainDb === undefined) throw error;
    const { level } = await dryRun(design, true);
    return rehearsed(turnedDown(design, (level?.afterDb ?? maxGainDb) - maxGainDb));
  }
}
