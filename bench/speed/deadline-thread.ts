import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import { CHUNK } from '../../dsp/core/signal.ts';
import { SAMPLE_RATE, WARMING_SECONDS } from './graphs.ts';
import { liveGraph } from './live.ts';

export interface DeadlineSetting {
  document: GraphDocument;
  /** The preparer raises this count to let as many quanta run. */
  allowed: Int32Array;
  /** The thread writes each quantum's milliseconds here, and how many it has run to `done`. */
  times: Float64Array;
  /** The same without the time in which it had no processor. */
  cpuTimes: Float64Array;
  done: Int32Array;
  port: MessagePort;
}

const { document, allowed, times, cpuTimes, done, port } = workerData as DeadlineSetting;
const graph = liveGraph(document, (message) => port.postMessage(message));
graph.handle({
  type: 'tap',
  taps: [
    { key: 'y', block: 'f0', port: 'y' },
    { key: 'x', block: 'f0' },
  ],
});
while (graph.runtime.sample < WARMING_SECONDS * SAMPLE_RATE) graph.process(CHUNK);
parentPort?.postMessage('ready');

for (let quantum = 0, cpuMs = 0; quantum < times.length; quantum++) {
  while (Atomics.load(allowed, 0) === quantum) Atomics.wait(allowed, 0, quantum);
  // Linux brings a thread's CPU time up to date when it sleeps.
  const { user, system } = process.threadCpuUsage();
  if (quantum > 0) cpuTimes[quantum - 1] = Math.min(times[quantum - 1], (user + system) / 1000 - cpuMs);
  cpuMs = (user + system) / 1000;
  const start = performance.now();
  const command = receiveMessageOnPort(port);
  if (command) graph.handle(command.message);
  graph.process(CHUNK);
  times[quantum] = performance.now() - start;
  Atomics.store(done, 0, quantum + 1);
  Atomics.notify(done, 0);
}
