import type { GraphDocument } from '../../dsp/compile/document.ts';
import { parsePort, portName, type Wire } from '../../dsp/compile/wires.ts';
import { isScalarKind, type PortType } from '../../dsp/core/values.ts';
import type { GraphDetail } from '../../server/api-schemas.ts';
import { blocksWith } from './capabilities.ts';

/** What a graph is made of, without its moving counters. */
export type Structure = Pick<GraphDetail, 'graph' | 'ports' | 'sampleRate'>;

export function wiresOf({ graph }: { graph: GraphDocument }): Wire[] {
  return graph.wires.flatMap((text) => {
    const [from, to] = text.split('->').map(parsePort);
    return from && to ? { from, to } : [];
  });
}

/** Every output, by "block.port". */
export function outputsOf({ ports }: Structure): Map<string, PortType> {
  return new Map(
    Object.entries(ports).flatMap(([block, { outputs }]) =>
      Object.entries(outputs).map(([port, type]) => [portName({ block, port }), type as PortType] as const),
    ),
  );
}

export function sourceOf(structure: Structure, block: string, port: string): string | undefined {
  const wire = wiresOf(structure).find(({ to }) => to.block === block && to.port === port);
  return wire && portName(wire.from);
}

/** The rate at which a block steps. */
export function rateOf({ graph, sampleRate }: Structure, block: string): number {
  return sampleRate / Math.abs(Number(graph.blocks[block]?.sampleTime ?? 1));
}

/** The first filter's input and output, and the graph's output; failing those, any signal. */
export function defaultProbes(structure: Structure): string[] {
  const [filter] = blocksWith(structure, 'filter');
  const [output] = blocksWith(structure, 'output');
  const around = filter ? [sourceOf(structure, filter, 'u'), `${filter}.y`] : [];
  const ports = [...around, sourceOf(structure, output, 'u')].filter((port) => port !== undefined);
  const signals = [...outputsOf(structure)]
    .filter(([, { kind }]) => isScalarKind(kind))
    .map(([port]) => port);
  return ports.length > 0 ? [...new Set(ports)] : signals.slice(-1);
}
