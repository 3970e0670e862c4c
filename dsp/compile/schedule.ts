import type { BlockDefinition, Phase } from '../blocks/block.ts';
import { definitionOf } from '../blocks/wire-fade.ts';
import { refuse } from '../core/errors.ts';
import { components } from '../math/components.ts';
import type { PlannedBlock, Step } from './plan.ts';

interface Task {
  block: PlannedBlock;
  phase: number;
}

export function phasesOf(
  definition: BlockDefinition,
  { config, inputs, outputs }: Pick<PlannedBlock, 'config' | 'inputs' | 'outputs'>,
): Phase[] {
  return (
    definition.feedback?.phases(config) ?? [{ reads: Object.keys(inputs), writes: Object.keys(outputs) }]
  );
}

/** Lets a block in an algebraic loop give its output before it reads its input, if it can. */
function dropDirectTerm(block: PlannedBlock, blocks: Map<string, PlannedBlock>): boolean {
  const definition = definitionOf(block.type);
  if (block.bypass) return false;
  const config = definition.feedback?.withoutDirectTerm?.(block.config, (input) => {
    const source = blocks.get(block.inputs[input]?.source?.block ?? '');
    return source && definitionOf(source.type).constant?.value?.(source.config);
  });
  if (config === undefined) return false;
  block.config = config;
  block.phases = phasesOf(definition, block);
  return true;
}

/** A bypassed block's `y` is its `u`, so it comes no sooner than the last phase. */
function withLateOutput(phases: readonly Phase[]): Phase[] {
  return phases.map(({ reads, writes }, phase) => {
    if (phase === phases.length - 1)
      return { reads, writes: writes.includes('y') ? writes : [...writes, 'y'] };
    return { reads, writes: writes.filter((port) => port !== 'y') };
  });
}

/** Reading the setting of a later block, as a Loudness before its Volume does, is no loop that a Delay should mend. */
function refuseEarlyFollower({ name, inputs }: PlannedBlock, loop: readonly PlannedBlock[]): void {
  for (const { source } of Object.values(inputs)) {
    const leader = loop.find((block) => block.name === source?.block);
    if (!source || !leader) continue;
    if (definitionOf(leader.type).transfer?.setting?.(leader.config, source.port, false) === undefined)
      continue;
    refuse({
      block: name,
      message: `It feeds "${leader.name}", and so cannot follow that block's "${source.port}".`,
      mend: `Put it after "${leader.name}".`,
    });
  }
}

/** Orders the phases of a feedback loop so that, within a sample, each value is written before it is read. */
function orderLoop(members: readonly PlannedBlock[], blocks: Map<string, PlannedBlock>): Task[] {
  const tasks = new Map(
    members.map((block) => [block.name, block.phases.map((_, phase) => ({ block, phase }))]),
  );
  const needs = ({ block, phase }: Task): Task[] => {
    const writers = block.phases[phase].reads.flatMap((input) => {
      const source = block.inputs[input]?.source;
      if (!source) return [];
      return (tasks.get(source.block) ?? []).filter((task) =>
        task.block.phases[task.phase].writes.includes(source.port),
      );
    });
    return [...(tasks.get(block.name) ?? []).slice(0, phase), ...writers];
  };
  const groups = components([...tasks.values()].flat(), needs);
  const algebraic = groups.find(({ isLoop }) => isLoop);
  if (!algebraic) return groups.flatMap((group) => group.members);

  const culprits = [...new Set(algebraic.members.map(({ block }) => block))];
  if (culprits.some((block) => dropDirectTerm(block, blocks))) return orderLoop(members, blocks);
  for (const block of culprits) refuseEarlyFollower(block, culprits);
  return refuse({
    block: culprits[0].name,
    message: `These blocks form an algebraic loop, each with a direct term that needs another's output in the same sample: ${culprits
      .map(({ name, bypass }) => (bypass ? `${name} (bypassed)` : name))
      .join(', ')}.`,
    mend: 'Put a Delay in the loop, or declare a filter with no direct term "strictlyProper".',
  });
}

/** Orders the work, and marks the blocks that are in a feedback loop. */
export function schedule(blocks: Map<string, PlannedBlock>): Step[] {
  const feeders = (block: PlannedBlock): PlannedBlock[] =>
    Object.values(block.inputs).flatMap(({ source }) => (source && blocks.get(source.block)) ?? []);
  return components([...blocks.values()], feeders).map(({ members, isLoop }) => {
    if (!isLoop) return { block: members[0].name };
    for (const block of members) {
      block.inLoop = true;
      if (block.bypass) block.phases = withLateOutput(block.phases);
    }
    return { loop: orderLoop(members, blocks).map(({ block, phase }) => ({ block: block.name, phase })) };
  });
}
