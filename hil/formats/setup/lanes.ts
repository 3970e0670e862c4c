// Other tools list filters channel by channel. Here the channels that have a filter in common get one block for
// it, so that one change reaches them all, and filters in a row become one chain.

import type { BlockEntry } from '../../../dsp/compile/document.ts';
import { LIMITS } from '../../../dsp/core/limits.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import type { Circuit } from './circuit.ts';
import { jointName } from './names.ts';

interface Stage {
  kind: 'stage';
  name: string;
  design: DesignSource;
  sections: number;
}

export interface Block {
  kind: 'block';
  name: string;
  entry: BlockEntry;
  /** The volume control that it is, or follows. */
  fader?: string;
  /** For a block with more to it than a way from `u` to `y`. */
  add?(circuit: Circuit, channels: number[]): void;
}

/** One of the channels of a file, counted from 0. It stays a Filter of its own, whose `file` can be switched. */
interface Response {
  kind: 'response';
  name: string;
  design: DesignSource;
  channel: number;
  channels: number;
}

/** Something that acts on each channel by itself. Channels share a part if they have the same object. */
export type Part = Stage | Block | Response;

/** The parts that one channel has yet to pass. */
class Lane {
  readonly channel: number;
  private readonly parts: readonly Part[];
  private readonly keys: unknown[];
  private readonly lastUses: Map<unknown, number>;
  private position = 0;

  constructor(channel: number, parts: readonly Part[]) {
    this.channel = channel;
    this.parts = parts;
    // The channels of one file can share a block too.
    this.keys = parts.map((part) => (part.kind === 'response' ? JSON.stringify(part.design) : part));
    this.lastUses = new Map(this.keys.map((key, i) => [key, i]));
  }

  get next(): Part {
    return this.parts[this.position];
  }

  /** Undefined at the end. */
  get key(): unknown {
    return this.keys[this.position];
  }

  /** Whether it has other parts to pass before it gets to this one. */
  isHeadedFor(key: unknown): boolean {
    return key !== this.key && (this.lastUses.get(key) ?? -1) > this.position;
  }

  advance(): void {
    this.position++;
  }
}

function passAll(group: readonly Lane[]): void {
  for (const lane of group) lane.advance();
}

function addChain(circuit: Circuit, group: readonly Lane[], lanes: readonly Lane[]): void {
  const stages: Stage[] = [];
  let sections = 0;
  const [leader] = group;
  const isForGroupAlone = (key: unknown): boolean =>
    lanes.every((lane) =>
      group.includes(lane) ? lane.key === key : lane.key !== key && !lane.isHeadedFor(key),
    );
  while (leader.key && leader.next.kind === 'stage') {
    sections += Math.max(1, leader.next.sections);
    if (stages.length > 0 && (sections > LIMITS.sections || !isForGroupAlone(leader.key))) break;
    stages.push(leader.next);
    passAll(group);
  }
  const design =
    stages.length === 1
      ? stages[0].design
      : {
          class: 'chain',
          stages: stages.map(({ name, design }) => ({ name: name.slice(0, 200), ...design })),
        };
  circuit.through(channelsOf(group), jointName(stages.map(({ name }) => name)), { type: 'Filter', design });
}

function addResponse(circuit: Circuit, candidates: readonly Lane[]): void {
  const responseOf = (lane: Lane): Response => lane.next as Response;
  const { design, channel, channels } = responseOf(candidates[0]);
  // A design with no `channel` deals the file's channels out to the lines in turn.
  const isInTurn = (lanes: readonly Lane[]): boolean =>
    lanes.every((lane, line) => responseOf(lane).channel === line % channels);
  const sorted = candidates.toSorted((a, b) => responseOf(a).channel - responseOf(b).channel);
  const dealt = [candidates, sorted].find(isInTurn);
  const group = dealt ?? candidates.filter((lane) => responseOf(lane).channel === channel);
  circuit.through(channelsOf(group), jointName(group.map((lane) => lane.next.name)), {
    type: 'Filter',
    design: dealt ? design : { ...design, channel: channel + 1 },
  });
  passAll(group);
}

function channelsOf(group: readonly Lane[]): number[] {
  return group.map(({ channel }) => channel);
}

/** Takes each channel of the circuit through its list of parts, in order. */
export function addLanes(circuit: Circuit, partsByChannel: readonly (readonly Part[])[]): void {
  const lanes = partsByChannel.map((parts, channel) => new Lane(channel, parts));
  for (;;) {
    const waiting = lanes.filter(({ key }) => key);
    if (waiting.length === 0) return;
    // A part waits for all of its channels, unless they meet their parts in different orders.
    const { key, next } =
      waiting.find(({ key }) => !waiting.some((lane) => lane.isHeadedFor(key))) ?? waiting[0];
    const group = waiting.filter((lane) => lane.key === key);
    if (next.kind === 'stage') addChain(circuit, group, waiting);
    else if (next.kind === 'response') addResponse(circuit, group);
    else {
      if (next.add) next.add(circuit, channelsOf(group));
      else circuit.through(channelsOf(group), next.name, next.entry);
      passAll(group);
    }
  }
}
