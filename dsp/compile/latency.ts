// How late a graph's Output is, from the latency that each block on the way declares in its `transfer`.

import type { Path } from '../blocks/transfer.ts';
import { pathsOf, type Span, spanning, upstreamOf } from './graph-response.ts';
import type { Plan, PlannedBlock } from './plan.ts';

/** Of all the ways from the Input to one line. */
interface Lateness {
  /** What blocks add as a side effect, such as a limiter's look-ahead. */
  latency: Span;
  /** With the delays that are meant. */
  leastDelay: number;
  causes: readonly string[];
}

export interface OutputLatency {
  /** The samples by which each channel must be moved earlier to line up with the Input. They may be halves. */
  channels: number[];
  /** The blocks that cause it. */
  causes: string[];
  /** Why no move would line the Output up altogether. */
  doubts: string[];
}

const AT_ONCE: Lateness = { latency: [0, 0], leastDelay: 0, causes: [] };

function joined(a: Lateness | undefined, b: Lateness): Lateness {
  if (!a) return b;
  return {
    latency: spanning(a.latency, b.latency),
    leastDelay: Math.min(a.leastDelay, b.leastDelay),
    causes: [...new Set([...a.causes, ...b.causes])],
  };
}

function after(way: Lateness, block: string, { latency = 0, delay = latency }: Partial<Path>): Lateness {
  return {
    latency: [way.latency[0] + latency, way.latency[1] + latency],
    leastDelay: way.leastDelay + delay,
    causes: latency > 0 ? [...way.causes, block] : way.causes,
  };
}

/** A block whose paths are not known is taken to pass each line of every input on at once. */
function waysThrough(block: PlannedBlock, plan: Plan): Path[] {
  const paths = pathsOf(block, plan);
  // A mixer's zeros are no ways, but a muted block is silent only for now.
  if (paths) return paths.some(({ gain }) => gain !== 0) ? paths.filter(({ gain }) => gain !== 0) : paths;
  return Object.entries(block.outputs).flatMap(([output, { width }]) =>
    Object.keys(block.inputs).flatMap((input) =>
      Array.from({ length: width }, (_, line): Path => ({ from: [input, line], to: [output, line] })),
    ),
  );
}

/** Undefined for a channel that the Input does not reach. */
function latenessOfChannels(plan: Plan): (Lateness | undefined)[] {
  const found = new Map<string, Lateness>();
  const key = (block: string, port: string, line: number): string => `${block}.${port}.${line}`;
  const at = ({ inputs }: PlannedBlock, port: string, line: number): Lateness | undefined => {
    const source = inputs[port]?.source;
    const origin = source && plan.blocks.get(source.block);
    if (!origin) return undefined;
    if (origin.role === 'input') return AT_ONCE;
    // A single line stands for every line of a bus.
    return found.get(key(origin.name, source.port, line % origin.outputs[source.port].width));
  };
  const upstream = upstreamOf(plan);
  for (const group of upstream) {
    const ways = group.map((block) => waysThrough(block, plan));
    // In a loop only the first arrival at each line counts, since later ones are its echoes.
    for (let known = -1; known < found.size; ) {
      known = found.size;
      for (const [i, block] of group.entries()) {
        const arrivals = new Map<string, Lateness>();
        for (const path of ways[i]) {
          const [way, to] = [path.from && at(block, ...path.from), key(block.name, ...path.to)];
          if (way && !found.has(to)) arrivals.set(to, joined(arrivals.get(to), after(way, block.name, path)));
        }
        for (const [to, way] of arrivals) found.set(to, way);
      }
    }
  }
  const [output] = upstream.at(-1) ?? [];
  return Array.from({ length: plan.outputChannels }, (_, line) => at(output, 'u', line));
}

export function latencyOf(plan: Plan): OutputLatency {
  const lines = latenessOfChannels(plan);
  const most = Math.max(0, ...lines.map((line) => line?.latency[1] ?? 0));
  // A way that is delayed by as much as another is late was made to wait for it, so the two move together.
  const channels = lines.map((line) => {
    if (!line || line.leastDelay >= most) return most;
    return line.leastDelay >= line.latency[1] ? line.latency[1] : line.latency[0];
  });
  const doubts = lines.flatMap((line, i) =>
    line && channels[i] < line.latency[1]
      ? `Channel ${i + 1} mixes ways that are ${line.latency[0]} and ${line.latency[1]} samples late.`
      : [],
  );
  return { channels, causes: [...new Set(lines.flatMap((line) => line?.causes ?? []))], doubts };
}
