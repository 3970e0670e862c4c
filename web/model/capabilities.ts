import { signal } from '@preact/signals';
import type { Capability } from '../../dsp/blocks/capabilities.ts';
import type { BlockEntry, GraphDocument } from '../../dsp/compile/document.ts';
import type { BlockType } from '../api/client.ts';

/** As the service lists them. The workspace fetches them before it opens a graph. */
export const blockTypes = signal<readonly BlockType[]>([]);

/** The service takes a block's type in any case, and by any of its names. */
export function typeOf(entry: BlockEntry | undefined): BlockType | undefined {
  const given = entry?.type.toLowerCase();
  return blockTypes.value.find(({ type, aliases = [] }) =>
    [type, ...aliases].some((name) => name.toLowerCase() === given),
  );
}

export function hasCapability(
  { graph }: { graph: GraphDocument },
  block: string,
  capability: Capability,
): boolean {
  return typeOf(graph.blocks[block])?.capabilities.includes(capability) ?? false;
}

export function blocksWith(structure: { graph: GraphDocument }, capability: Capability): string[] {
  return Object.keys(structure.graph.blocks).filter((block) => hasCapability(structure, block, capability));
}

/** Whether a block's schema has this parameter. */
export function hasParameter(entry: BlockEntry | undefined, name: string): boolean {
  return Object.hasOwn(typeOf(entry)?.parameters.properties ?? {}, name);
}

export const hasEquations = (entry: BlockEntry | undefined): boolean => hasParameter(entry, 'derivatives');
