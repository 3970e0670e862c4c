import type { RingHandle } from '../core/ring.ts';
import { SampleRing } from '../core/ring.ts';
import { CHUNK, spareBus } from '../core/signal.ts';
import { abandon, ageIn } from '../kernels/convolver/convolver.ts';
import { ResponseChain, tailOf } from '../kernels/convolver/response-chain.ts';
import { hasResponse, responsesDigest, usesConvolver } from '../kernels/convolver/stages.ts';
import { createSystem } from '../kernels/create-system.ts';
import type { LinearSystem } from '../kernels/linear-system.ts';
import { warm } from '../kernels/linear-system.ts';
import type { Realisation } from '../kernels/structures.ts';
import type { ConvolvedHistory, Histories } from './events.ts';
import type { HeadStart, PreparedFilterChange } from './prepare.ts';
import { keepForLater, takeSpare } from './spare-memory.ts';

/** How much faster than real time a new design catches up on a block's history. */
export const WARMING_SPEED = 16;
const CONVOLVER_WARMING_SPEED = 3;

type Needs = Pick<
  PreparedFilterChange,
  'to' | 'warmLength' | 'newHistory' | 'headStart' | 'room' | 'keepsResponses'
>;

/** A convolver's memory is not copied, so a change that was withdrawn may have run on with it. */
function isUnused({ convolvers = [] }: HeadStart): boolean {
  return convolvers.every(({ memory, age }) => ageIn(memory) === age);
}

export function warmingSpeed(to: Realisation): number {
  return usesConvolver(to) ? CONVOLVER_WARMING_SPEED : WARMING_SPEED;
}

/** What a change needs of a filter's past, gathered bit by bit so that little is left for its sample. */
export class Warming {
  /** The new filter: warmed if the strategy uses the history, else at rest. With `convolved`, its tail alone. */
  readonly system: LinearSystem;
  /** Set if the running responses are to run on, so that the tail is warmed on what they have given. */
  readonly convolved: SampleRing | undefined;
  readonly start: number;
  /** The history's new ring, if it gets another length. */
  readonly newHistory: SampleRing | undefined;
  /** The first sample that the new filter has run on. */
  readonly first: number;
  /** Of the responses that may run on, if the change allows that. */
  private readonly keptDigest: string | undefined;
  private readonly usesHistory: boolean;
  private cursor: number;

  /** `start` is the sample at which the change begins. */
  constructor(needs: Needs, history: SampleRing, start: number, running?: ConvolvedHistory) {
    const { to, warmLength, newHistory, headStart, room } = needs;
    const { lines, first, capacity } = history.handle;
    const mayKeep = needs.keepsResponses && warmLength > 0 && !newHistory && !headStart?.convolvers;
    this.keptDigest = mayKeep ? responsesDigest(to) : undefined;
    this.start = start;
    this.first = Math.max(first, start - warmLength);
    this.usesHistory = warmLength > 0;
    const kept = this.reusable(running, history);
    this.convolved = kept && new SampleRing(kept);
    const design = kept ? tailOf(to) : to;
    const from = kept ? Math.max(this.first, start - design.memory.length) : this.first;
    const fits = headStart && isUnused(headStart) && (headStart.convolvers || !hasResponse(design));
    const warmed = fits && headStart.cursor >= from ? headStart : undefined;
    if (!warmed && headStart?.convolvers) for (const { memory } of headStart.convolvers) abandon(memory);
    room?.state.fill(0).set(warmed?.state ?? []);
    const state = room?.state ?? warmed?.state.slice();
    const ringLength = newHistory?.capacity ?? capacity;
    const spare =
      hasResponse(design) && this.usesHistory && !warmed
        ? takeSpare(design, lines, ringLength, from)
        : undefined;
    this.system = createSystem(design, lines, { convolvers: (warmed ?? spare)?.convolvers, state });
    this.cursor = warmed?.cursor ?? from;
    if (this.system instanceof ResponseChain && this.usesHistory)
      this.system.convolved = warmed?.convolved
        ? new SampleRing(warmed.convolved)
        : (spare?.ring ?? SampleRing.create(lines, ringLength, from));
    if (!newHistory) return;
    const firstKept = Math.max(first, start - newHistory.kept);
    const isCopied = headStart?.newHistory && headStart.cursor >= firstKept;
    this.newHistory = isCopied
      ? new SampleRing(headStart.newHistory as RingHandle)
      : SampleRing.createHistory(lines, newHistory.capacity, firstKept);
    if (!isCopied) this.newHistory.publish(firstKept);
  }

  /** How much faster than real time it may catch up. */
  get speed(): number {
    return warmingSpeed(this.system.realisation);
  }

  /** The samples from `now` until it is close enough behind for the change to begin. */
  timeToCatchUp(now: number): number {
    const { speed, system } = this;
    // Setting a convolver up is work enough for the quantum in which its change arrives.
    const atTheChange = usesConvolver(system.realisation) ? 0 : speed * CHUNK;
    const reached = Math.min(now, this.usesHistory ? this.cursor : now, this.newHistory?.written ?? now);
    return Math.ceil((now - reached - atTheChange) / (speed - 1));
  }

  /** False if another change has replaced the responses meanwhile, so that it has to begin again. */
  suits(running: ConvolvedHistory | undefined, history: SampleRing): boolean {
    return this.reusable(running, history) === this.convolved?.handle;
  }

  /** Takes in at most `most` samples of the history before `now`. */
  catchUp(history: SampleRing, now: number, most = Number.POSITIVE_INFINITY): void {
    const oldest = history.oldest(CHUNK);
    const { system, convolved: source = history } = this;
    const from = Math.max(this.cursor, source.oldest(CHUNK));
    if (this.usesHistory && from < now) {
      this.cursor = Math.min(now, from + most);
      if (system instanceof ResponseChain) system.convolved?.publish(from);
      warm(system, source, from, this.cursor);
    }
    const { newHistory } = this;
    if (!newHistory) return;
    const bus = spareBus(history.handle.lines);
    const first = Math.max(newHistory.written, oldest);
    newHistory.publish(first);
    for (let index = first, count = 0; index < Math.min(now, first + most); index += count) {
      count = Math.min(now - index, CHUNK - (index % CHUNK));
      history.readBus(index, bus, count);
      newHistory.append(bus, 0, count);
    }
  }

  /** The running responses serve if they are the same, and have taken in all that new ones would be warmed on. */
  private reusable(running: ConvolvedHistory | undefined, history: SampleRing): RingHandle | undefined {
    if (!running || running.digest !== this.keptDigest) return undefined;
    const { ring } = running;
    return ring.first <= this.first && ring.capacity >= history.handle.capacity ? ring : undefined;
  }
}

const MOST_ROUNDS = 8;

/**
 * Follows live histories on another thread, until it is close behind the audio thread. Filters that started
 * together are followed over the same samples, so that two equal ones stay equal to the bit.
 */
export function headStarts(list: readonly { change: Needs; histories: Histories }[]): HeadStart[] {
  const rings = list.map(({ histories }) => new SampleRing(histories.input));
  const reached = (): number[] => {
    const written = rings.map((ring) => ring.written);
    return written.map((own) => Math.min(...written.filter((other) => Math.abs(other - own) <= 8 * CHUNK)));
  };
  let cursors = reached();
  const warmings = list.map(
    ({ change, histories }, i) => new Warming(change, rings[i], cursors[i], histories.convolved),
  );
  for (let round = 1; ; round++) {
    for (const [i, warming] of warmings.entries()) {
      // The convolved signal is published after the input, and ends if its responses are replaced.
      cursors[i] = Math.min(cursors[i], warming.convolved?.written ?? cursors[i]);
      warming.catchUp(rings[i], cursors[i]);
    }
    const next = reached();
    if (round === MOST_ROUNDS || next.every((written, i) => written - cursors[i] <= CHUNK)) break;
    cursors = next;
  }
  keepForLater(warmings.map(({ system }) => system).filter((system) => system instanceof ResponseChain));
  return warmings.map(({ system, newHistory }, i) => ({
    serial: list[i].histories.serial,
    cursor: cursors[i],
    ...system.release(),
    newHistory: newHistory?.handle,
    ...(system instanceof ResponseChain && { convolved: system.convolved?.handle }),
  }));
}
