// What else has to go from a graph's document when a block or a preset does.

import { own } from '../core/equal.ts';
import type { GraphDocument, GraphRequest } from './document.ts';
import { parsePort } from './wires.ts';

export function keeping<T>(record: Record<string, T>, isKept: (name: string) => boolean): Record<string, T> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => isKept(name)));
}

const isEmpty = (value: object): boolean => Object.keys(value).length === 0;

/** Alters both the changes that wait and those that play the graph's event again. */
export function withChanges(
  graph: GraphDocument,
  alter: <Change extends GraphRequest>(change: Change) => Change | undefined,
): GraphDocument {
  const { changes, view } = graph;
  const altered = <Change extends GraphRequest>(list: Change[]): Change[] =>
    list.map(alter).filter((change) => change !== undefined);
  const replay = view?.event?.changes && altered(view.event.changes);
  return {
    ...graph,
    ...(changes && { changes: altered(changes) }),
    ...(view?.event && replay && { view: { ...view, event: { ...view.event, changes: replay } } }),
  };
}

/** The graph without whatever refers to a block or a preset that it no longer has. */
export function withoutLooseEnds(
  graph: GraphDocument,
  exists = (name: string): boolean => Object.hasOwn(graph.blocks, name),
): GraphDocument {
  const presets = Object.fromEntries(
    Object.entries(graph.presets ?? {})
      .map(([name, { blocks }]) => [name, { blocks: keeping(blocks, exists) }] as const)
      .filter(([, { blocks }]) => !isEmpty(blocks)),
  );
  const wires = graph.wires.filter((text) =>
    text.split('->').every((end) => exists(parsePort(end)?.block ?? '')),
  );
  const tidied = withChanges(
    { ...graph, wires, presets, layout: keeping(graph.layout ?? {}, exists) },
    (change) => {
      if (change.block !== undefined) return exists(change.block) ? change : undefined;
      if (change.preset !== undefined) return own(presets, change.preset) ? change : undefined;
      const blocks = keeping(change.blocks ?? {}, exists);
      return isEmpty(blocks) ? undefined : { ...change, blocks };
    },
  );
  for (const field of ['presets', 'layout', 'changes', 'io', 'view'] as const)
    if (isEmpty(tidied[field] ?? {})) delete tidied[field];
  return tidied;
}
