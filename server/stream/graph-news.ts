// Keeps a client's copy of a graph up to date, so that it need not fetch the graph at each change.

import type { Plan } from '../../dsp/compile/plan.ts';
import { fieldsBetween, isEqual } from '../../dsp/core/equal.ts';
import type { GraphDetail } from '../api-schemas.ts';
import { graphOf } from '../graphs/machine/settings.ts';
import type { State } from '../graphs/machine/state.ts';
import type { BlocksMessage, GraphMessage } from './messages.ts';

export function portsOf({ blocks }: Plan): GraphDetail['ports'] {
  const ports = [...blocks.values()].map(({ name, inputs, outputs }) => {
    const types = Object.entries(inputs).map(([port, { type }]) => [
      port,
      { kind: type.kind, width: type.width },
    ]);
    return [name, { inputs: Object.fromEntries(types), outputs }];
  });
  return Object.fromEntries(ports);
}

export function wholeGraph({ revision, graph }: Pick<State, 'revision' | 'graph'>): GraphMessage {
  const { plan } = graph;
  return {
    type: 'graph',
    revision,
    sampleRate: plan.sampleRate,
    graph: graphOf(graph),
    ports: portsOf(plan),
  };
}

/** What to tell a client that has `known`: the altered blocks if nothing else differs, or else the whole of `next`. */
export function newsSince(known: GraphMessage | undefined, next: GraphMessage): GraphMessage | BlocksMessage {
  const outline = ({ graph, ports, sampleRate }: GraphMessage): unknown => [
    { ...graph, blocks: Object.keys(graph.blocks) },
    ports,
    sampleRate,
  ];
  if (!known || !isEqual(outline(known), outline(next))) return next;
  const blocks = fieldsBetween(known.graph.blocks, next.graph.blocks) as BlocksMessage['blocks'];
  return { type: 'blocks', revision: next.revision, blocks };
}
