import { once } from 'node:events';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { Histories } from '../../dsp/changes/events.ts';
import { pack } from '../../dsp/changes/packing.ts';
import { headStarts } from '../../dsp/changes/warming.ts';
import type { Part } from '../../dsp/compile/transaction.ts';
import { sharedDoubles } from '../../dsp/core/shared-memory.ts';
import type { ProcessorEvent, SubmitCommand } from '../../worklets/messages.ts';
import { unlessMissing } from '../peers/programs.ts';
import { printTable, verdict } from '../support/table.ts';
import { chosen, IS_BRIEF } from './choice.ts';
import { SCENARIOS, type Scenario } from './deadline-scenarios.ts';
import type { DeadlineSetting } from './deadline-thread.ts';
import { QUANTUM_MS } from './graphs.ts';
import { quantumShares } from './percentile.ts';

const [WARMING_QUANTA, QUANTA] = [3750, IS_BRIEF ? 5625 : 11_250];
const HANG_MS = 60_000;

function withHeadStart(part: Part, histories: Histories): Part {
  if (part.kind !== 'design' || part.change.kind !== 'filter') return part;
  const [headStart] = headStarts([{ change: part.change, histories }]);
  // Every design here has the same order, so the new one can stand for the old.
  return { ...part, change: pack({ ...part.change, headStart }, part.change.to, histories.input.lines) };
}

/**
 * Times the audio thread's share, with the decoding and encoding of its messages, on a thread and a heap of
 * its own. This thread is the preparer, and works between the quanta.
 */
async function quantumTimes({
  document,
  aSecond,
  transactions,
  deliveryQuanta,
}: Scenario): Promise<number[][]> {
  const count = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));
  const [times, cpuTimes] = [0, 1].map(() => sharedDoubles(WARMING_QUANTA + QUANTA));
  const { port1: port, port2 } = new MessageChannel();
  const setting: DeadlineSetting = {
    document,
    times,
    cpuTimes,
    allowed: count(),
    done: count(),
    port: port2,
  };
  const thread = new Worker(new URL('deadline-thread.ts', import.meta.url), {
    workerData: setting,
    transferList: [port2],
  });
  await once(thread, 'message');

  let histories: Histories | undefined;
  const inbox = new Map<number, SubmitCommand>();
  for (let quantum = 0, id = 0; quantum < times.length; quantum++) {
    for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
      const news: ProcessorEvent = got.message;
      if (news.type === 'block' && news.event.type === 'histories') ({ histories } = news.event);
    }
    if (id < (quantum * QUANTUM_MS * aSecond) / 1000) {
      const parts = transactions[id % transactions.length].map((part) =>
        withHeadStart(part, histories as Histories),
      );
      inbox.set(quantum + deliveryQuanta, {
        type: 'submit',
        id,
        withdraw: [],
        transactions: [{ id: id++, parts }],
      });
    }
    if (inbox.has(quantum)) port.postMessage(inbox.get(quantum));
    inbox.delete(quantum);
    Atomics.store(setting.allowed, 0, quantum + 1);
    Atomics.notify(setting.allowed, 0);
    // The notice of the quantum before may come late, so a wake-up proves nothing.
    while (Atomics.load(setting.done, 0) === quantum)
      if (Atomics.wait(setting.done, 0, quantum, HANG_MS) === 'timed-out')
        throw new Error('The thread hangs.');
  }
  await thread.terminate();
  port.close();
  return [times, cpuTimes].map((all) => [...all.subarray(WARMING_QUANTA)]);
}

export async function deadline(): Promise<void> {
  // The runs without changes show how much of the tail is the machine's.
  const rows: [string, ...number[]][] = [];
  for (const [label, create] of chosen(Object.entries(SCENARIOS), ([label]) => label)) {
    const scenario = await unlessMissing(label, create);
    if (!scenario) continue;
    const [shares, cpuShares] = (await quantumTimes(scenario)).map(quantumShares);
    rows.push([label, ...shares, cpuShares[2]]);
  }
  printTable(
    `\`deadline\`: percent of a quantum's ${QUANTUM_MS.toFixed(2)} ms`,
    ['', 'p50', 'p99', 'p99.9', 'Longest', 'p99.9 in CPU time'],
    rows,
  );
  for (const row of rows) verdict(`${row[0]}: p99.9 under 25% of a quantum`, row[3] < 25);
}
