import type { OpenGraph } from './open-graph.ts';

/** Makes a view's state once for each block of an open graph, so that it outlasts the view. */
export function perBlock<T>(
  make: (graph: OpenGraph, block: string) => T,
): (graph: OpenGraph, block: string) => T {
  const made = new WeakMap<OpenGraph, Map<string, T>>();
  return (graph, block) => {
    const known = made.get(graph) ?? new Map<string, T>();
    const state = known.get(block) ?? make(graph, block);
    made.set(graph, known.set(block, state));
    return state;
  };
}
