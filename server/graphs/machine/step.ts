// Every decision about one graph: its requests, its schedule, its trials, its engine and its stored file.
// `step` is pure. It uses no promise, clock, file or process, and asks for those as effects.

import { messageOf } from '../../../dsp/core/errors.ts';
import {
  engineEnded,
  engineGone,
  finishEngine,
  launchIfDue,
  restartEngine,
  setLifecycle,
} from './lifecycle.ts';
import { answer, refuseAll } from './queue.ts';
import {
  advanceRequests,
  arrive,
  holding,
  requestJobDone,
  STOPPING,
  storedAhead,
  submitted,
} from './requests.ts';
import { settleTrials } from './rollback.ts';
import { feed, make, scheduleJobDone } from './schedule.ts';
import type { Effect, Event, Next, Owed, State } from './state.ts';
import { expectReports, hasEngine, markEdited, warn } from './state.ts';
import { flush, unsavedWarning, written } from './storage.ts';
import { endTrial } from './trials.ts';

function take(s: Next, event: Event): void {
  switch (event.type) {
    case 'open':
      for (const [i, { id, change }] of s.graph.waiting.entries())
        expectReports(s, id, change.at, event.summaries[i]);
      break;
    case 'resume':
      if (event.problem) setLifecycle(s, { status: 'failed', reason: event.problem });
      else restartEngine(s);
      break;
    case 'request':
      arrive(s, event.number, event.request);
      break;
    case 'done':
      if (!requestJobDone(s, event)) scheduleJobDone(s, event);
      break;
    case 'written':
      storedAhead(s, written(s, event.error), event.error);
      break;
    case 'retry':
      s.disk = { ...s.disk, isPausing: false };
      break;
    case 'submitted':
      submitted(s, event.reply);
      break;
    case 'progress':
      s.sample = event.sample;
      if (event.isAtWork && hasEngine(s))
        setLifecycle(s, {
          phase: 'live',
          status: event.silence ? 'waiting' : 'running',
          reason: event.silence,
        });
      break;
    case 'committed':
      make(s, event.id);
      break;
    case 'rewired':
      s.owed = s.owed.map((owed) => (owed.until === event.id ? { ...owed, until: undefined } : owed));
      break;
    case 'proven':
    case 'rolledBack':
      endTrial(s, event);
      break;
    case 'ended':
      engineEnded(s, event);
      break;
    case 'gone':
      engineGone(s);
      break;
    case 'close':
      s.isClosing = true;
      refuseAll(s, STOPPING);
      finishEngine(s);
      // A write that is owed gets a last try.
      answer(s, event.number, {
        write: s.disk.saved < s.disk.edits ? markEdited(s) : undefined,
        until: 'closed',
      });
      break;
    case 'remember':
      if (!s.exists) break;
      Object.assign(s, event.facts);
      markEdited(s);
      break;
    case 'fault':
      throw event.error;
  }
}

function hasCome({ lifecycle: { phase, status, isFresh }, disk }: State, until: Owed['until']): boolean {
  if (typeof until === 'number') return phase !== 'live' || status !== 'running';
  if (until === 'closed') return phase === 'off' && disk.tried === disk.edits && !disk.writing;
  return phase !== 'finishing' && (until === 'stopped' || (!isFresh && status !== 'starting'));
}

function sendAnswers(s: Next): void {
  const { tried, saved, problem } = s.disk;
  const owed = s.owed.map((item) =>
    item.until !== undefined && hasCome(s, item.until) ? { ...item, until: undefined } : item,
  );
  const due = owed.filter(({ until, write }) => until === undefined && tried >= (write?.edit ?? 0));
  s.owed = owed.filter((item) => !due.includes(item));
  for (const { number, result, write } of due) {
    const isUnsaved = 'answer' in result && write?.what && problem && saved < write.edit;
    const answered = isUnsaved
      ? { answer: { ...result.answer, warning: unsavedWarning(write.what as string, problem) } }
      : result;
    s.effects.push({ type: 'answer', number, result: answered });
  }
}

/** What the engine runs may no longer be what the state says, so the graph comes to rest until it is started. */
function fail(s: Next, error: unknown): void {
  const reason = `The graph was stopped on an internal error: ${messageOf(error)}`;
  s.flight = undefined;
  refuseAll(s, error);
  finishEngine(s);
  setLifecycle(s, { status: 'failed', reason });
  warn(s, reason);
}

export function step(state: State, event: Event): { state: State; effects: Effect[] } {
  const s: Next = { ...state, effects: [] };
  try {
    take(s, event);
    settleTrials(s);
    advanceRequests(s);
    settleTrials(s);
    launchIfDue(s);
    feed(s, holding(s));
  } catch (error) {
    fail(s, error);
  }
  flush(s);
  sendAnswers(s);
  const { effects, ...next } = s;
  return { state: next, effects };
}
