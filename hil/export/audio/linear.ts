import { refuse } from '../../../dsp/core/errors.ts';
import { decibelsText } from './bands.ts';
import { hasSideChain, type Operation, type Pipeline, type Stage, type Step } from './pipeline.ts';

export type LinearOperation = Extract<Operation, { kind: 'gain' | 'delay' | 'iir' | 'fir' }>;
export type LinearStep = Step & { operation: LinearOperation };

export interface LinearPipeline extends Pipeline {
  stages: (Omit<Stage, 'steps'> & { steps: LinearStep[] })[];
}

/**
 * For a format with no dynamics. What acts only on peaks is left out, with a warning. A compressor or a gate alters
 * the sound at ordinary levels, and is refused.
 */
export function linearPart(pipeline: Pipeline, tool: string): LinearPipeline {
  const warnings = [...pipeline.warnings];
  const isLinear = (step: Step): step is LinearStep => {
    const { block, operation } = step;
    if (hasSideChain(operation)) {
      refuse({
        block,
        message: `The export for ${tool} cannot hold a ${operation.kind}.`,
        mend: 'Bypass it, or export the graph to camilladsp.',
      });
    }
    if (operation.kind === 'dither') {
      warnings.push(`Block "${block}" is left out, since the export for ${tool} cannot hold dither.`);
      return false;
    }
    if (!('limitDb' in operation)) return true;
    const what = operation.kind === 'clip' ? 'clipping' : 'limiter';
    warnings.push(
      `Block "${block}" is left out, since the export for ${tool} cannot hold its ${what}. Nothing keeps the level below ${decibelsText(operation.limitDb)} there.`,
    );
    return false;
  };
  const stages = pipeline.stages.map((stage) => ({ ...stage, steps: stage.steps.filter(isLinear) }));
  return { ...pipeline, stages, warnings };
}
