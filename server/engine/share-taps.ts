// The taps of a long response cross between the service and an engine once. After that a message has only their
// digest, so a change of the stages beside them costs no more than one of a short filter.

import { sharedDoubles } from '../../dsp/core/shared-memory.ts';
import type { Response } from '../../dsp/design/response.ts';

/** Beyond this many taps, those that have gone unused for longest are dropped. */
const MOST_KEPT_TAPS = 2 ** 21;

/** A message whose responses lack their taps. `responses` says, by digest, which the receiver gains and loses. */
export type WithoutTaps<Message> = Message & {
  responses?: { added: Map<string, Float64Array[]>; dropped: string[] };
};

export function sharedCopy(values: Float64Array): Float64Array {
  const shared = sharedDoubles(values.length);
  shared.set(values);
  return shared;
}

/** Plain data with each response replaced. Only what holds one is copied. */
function mapResponses<T>(root: T, replace: (response: Response) => Response): T {
  const seen = new Map<unknown, unknown>();
  const copy = (value: object): unknown => {
    if ('kind' in value && value.kind === 'response' && 'digest' in value) return replace(value as Response);
    const before = value instanceof Map ? [...value] : Object.entries(value);
    const after = before.map(([key, child]) => [key, visit(child)] as const);
    if (after.every(([, child], i) => Object.is(child, before[i][1]))) return value;
    if (value instanceof Map) return new Map(after);
    return Array.isArray(value) ? after.map(([, child]) => child) : Object.fromEntries(after);
  };
  const visit = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
    if (Array.isArray(value) && typeof value[0] === 'number') return value;
    if (!seen.has(value)) seen.set(value, copy(value));
    return seen.get(value);
  };
  return visit(root) as T;
}

/** Each of its messages has to reach the same `ResponseReceiver`, in order. */
export class ResponseSender {
  /** The sizes of what the receiver has, by digest. The last to be used comes last. */
  private readonly sent = new Map<string, number>();

  strip<Message extends object>(message: Message): WithoutTaps<Message> {
    const { sent } = this;
    const [added, used] = [new Map<string, Float64Array[]>(), new Set<string>()];
    const stripped = mapResponses(message, (response) => {
      const { digest, channels } = response;
      if (!sent.delete(digest)) added.set(digest, channels);
      sent.set(digest, channels.length * channels[0].length);
      used.add(digest);
      return { ...response, channels: [] };
    });
    if (used.size === 0) return message;
    let total = [...sent.values()].reduce((sum, size) => sum + size, 0);
    const dropped: string[] = [];
    for (const [digest, size] of sent) {
      if (total <= MOST_KEPT_TAPS || used.has(digest)) break;
      total -= size;
      sent.delete(digest);
      dropped.push(digest);
    }
    return { ...stripped, responses: { added, dropped } };
  }
}

/** It keeps the taps in shared memory. They then reach the audio thread, and come back in its reports, with no copy. */
export class ResponseReceiver {
  private readonly kept = new Map<string, Float64Array[]>();

  restore<Message extends object>(message: WithoutTaps<Message>): Message {
    if (!message.responses) return message;
    const { kept } = this;
    const { responses, ...rest } = message;
    for (const digest of responses.dropped) kept.delete(digest);
    for (const [digest, channels] of responses.added) kept.set(digest, channels.map(sharedCopy));
    return mapResponses(rest as Message, (response) => ({
      ...response,
      channels: kept.get(response.digest) as Float64Array[],
    }));
  }
}
