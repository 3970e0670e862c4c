// The entry point of an engine process, which runs one graph for the server.

import { setTimeout as sleep } from 'node:timers/promises';
import { ENDING_SIGNALS } from '../ending-signals.ts';
import { Engine } from './engine.ts';
import type { EngineEvent, Order } from './messages.ts';
import { ResponseReceiver, ResponseSender } from './share-taps.ts';

const DEVICE_POLL_MS = 300;

/** Not `process.exit`: closing the audio library hangs when its device has gone. */
function quit(): void {
  process.kill(process.pid, 'SIGKILL');
}

/** An engine that lacks a device stays to watch for it, and its exit tells the server to try again. */
async function leave(): Promise<void> {
  try {
    while (engine.missing && process.connected) {
      await sleep(DEVICE_POLL_MS);
      if (await engine.missing.isBack()) break;
    }
  } finally {
    quit();
  }
}

/** To the server this is a crash like any other, so the graph gets a new engine. */
function dieOf(signal: NodeJS.Signals): void {
  try {
    process.removeAllListeners(signal).kill(process.pid, signal);
  } finally {
    quit();
  }
}

let caught: NodeJS.Signals | undefined;
let hasEnded = false;
const [sender, receiver] = [new ResponseSender(), new ResponseReceiver()];

function report(event: EngineEvent, onSent?: () => void): void {
  hasEnded ||= event.type === 'ending';
  if (caught && hasEnded) dieOf(caught);
  const sent = (): void => {
    onSent?.();
    if (event.type === 'ending') void leave();
  };
  if (process.connected) process.send?.(event.type === 'measured' ? sender.strip(event) : event, sent);
  else sent();
}

const engine = new Engine(report);
process.on('message', (order: Order) => engine.take(receiver.restore(order)));
process.on('disconnect', () => engine.take({ type: 'finish' }));
process.on('uncaughtException', (error) => engine.fail(error));
// The server may have had the same signal, so the engine makes its board safe by itself.
for (const signal of ENDING_SIGNALS) {
  process.on(signal, () => {
    if (hasEnded) dieOf(signal);
    caught = signal;
    engine.take({ type: 'finish' });
  });
}
