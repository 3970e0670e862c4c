import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { ringLengths } from '../../dsp/changes/bumpless-filter.ts';
import type { GraphSummary } from '../../server/api-schemas.ts';
import type { Client, Graph } from '../../server/library/index.ts';
import { PACKAGE_ROOT } from '../../server/package-root.ts';
import type { StreamMessage } from '../../server/stream/messages.ts';
import { cpuSecondsOf, ownMiB, residentMiB, spawnService } from '../support/service.ts';
import { printTable, verdict } from '../support/table.ts';
import { bandsOf, designOf, filterGraph, SAMPLE_RATE } from './graphs.ts';
import { percentile } from './percentile.ts';

const [SETTLE_MS, IDLE_MS] = [10_000, 10_000];
const [PATCHES, PAUSE_MS] = [60, 150];
const [FILTERS, CHANNELS, FILLING_MS] = [6, 32, 20_000];
/** A Filter's default. */
const HISTORY_SECONDS = 10;

/** What the two processes take before any code of ours. */
async function emptyProcessesMiB(): Promise<number> {
  const programs = [
    `const app = (await import('fastify')).default();
     await app.listen({ host: '127.0.0.1', port: 0 });`,
    `const context = new (await import('node-web-audio-api')).AudioContext({ sinkId: { type: 'none' } });
     await context.audioWorklet.addModule(URL.createObjectURL(new Blob([''])));`,
  ];
  let sum = 0;
  for (const program of programs) {
    const code = `(async () => { ${program} console.log(); })()`;
    const child = spawn(process.execPath, ['--max-semi-space-size=1', '--eval', code], { cwd: PACKAGE_ROOT });
    await once(child.stdout, 'data', { signal: AbortSignal.timeout(30_000) });
    sum += residentMiB(child.pid as number);
    child.kill('SIGKILL');
  }
  return sum;
}

async function idle(pids: number[]): Promise<void> {
  const before = pids.map(cpuSecondsOf);
  await sleep(IDLE_MS);
  const [server, engine] = pids.map((pid, i) => [
    (1e5 * (cpuSecondsOf(pid) - before[i])) / IDLE_MS,
    residentMiB(pid),
    ownMiB(pid),
  ]);
  const both = server.map((figure, i) => figure + engine[i]);
  printTable(
    '`service`: the demo, idle',
    ['Process', 'Percent of a core', 'Resident memory, MiB', 'Of that its own'],
    Object.entries({ Server: server, Engine: engine, Both: both }).map(([name, [percent, ...sizes]]) => [
      name,
      percent,
      ...sizes.map((size) => size.toFixed(0)),
    ]),
  );
  verdict('the idle demo under 4% of a core', both[0] < 4);
  const floor = await emptyProcessesMiB();
  verdict(
    `the idle demo under 180 MiB resident for both processes (it is ${(both[1] / floor).toFixed(2)}× the ${floor.toFixed(0)} MiB of an empty Fastify server and an empty worklet)`,
    both[1] < 180,
  );
}

/** Runs until every page of the histories has been written. */
async function wideGraph(client: Client, idleMiB: number): Promise<void> {
  const graph = filterGraph(CHANNELS, designOf(bandsOf(2)), FILTERS);
  const { input, output } = ringLengths(HISTORY_SECONDS * SAMPLE_RATE, SAMPLE_RATE);
  await client.put('wide', graph as Graph);
  await sleep(FILLING_MS);
  const { pid, stats } = await client.get('wide');
  if (!pid || !stats || stats.samples < input)
    throw new Error('The wide graph has not filled its histories.');
  const histories = (FILTERS * CHANNELS * (input + output) * Float64Array.BYTES_PER_ELEMENT) / 2 ** 20;
  const growth = residentMiB(pid) - idleMiB;
  printTable(
    `\`service\`: an engine with ${FILTERS} filters of ${CHANNELS} channels, in MiB`,
    ['Their histories', "Over the demo's engine", 'Multiple'],
    [[histories.toFixed(0), growth.toFixed(0), `${(growth / histories).toFixed(2)}×`]],
  );
  verdict('an engine within 1.1× of its histories', growth <= 1.1 * histories);
}

/** The stream tells of a change once its first sample is computed, so this is an upper bound. */
async function patchLatency(graphUrl: string): Promise<void> {
  const socket = new WebSocket(`${graphUrl.replace('http', 'ws')}/stream`);
  await once(socket, 'open');
  const applied = async (hz: number): Promise<number> => {
    for await (const [data] of on(socket, 'message', { signal: AbortSignal.timeout(10_000) })) {
      const message: StreamMessage = JSON.parse(data);
      if (message.type === 'change' && message.change.status === 'applied' && message.change.design.hz === hz)
        break;
    }
    return performance.now();
  };
  const times: number[] = [];
  for (let i = 0; i < PATCHES; i++) {
    const hz = 500 + 20 * i;
    const start = performance.now();
    const request = { method: 'PATCH', body: JSON.stringify({ design: { hz } }) };
    const [end] = await Promise.all([
      applied(hz),
      fetch(`${graphUrl}/blocks/lp`, request).then((reply) => reply.text()),
    ]);
    times.push(end - start);
    await sleep(PAUSE_MS);
  }
  socket.terminate();
  const row = ['Order 8, default strategy', times[0], percentile(times, 50), percentile(times, 90)];
  printTable(
    '`service`, from sending a `PATCH` to hearing that it has taken effect: milliseconds',
    ['', 'The first, after 20 s of rest', 'p50', 'p90'],
    [row],
  );
  verdict('a change within 10 ms at p50', percentile(times, 50) < 10);
}

/** The real service with its demo, on a loopback port. */
export async function service(): Promise<void> {
  const server = await spawnService();
  try {
    const graphUrl = `${server.url}/api/graphs/demo`;
    await sleep(SETTLE_MS);
    const { pid, status } = (await (await fetch(graphUrl)).json()) as GraphSummary;
    if (status !== 'running') throw new Error(`The demo is ${status}.`);
    const hasProc = process.platform === 'linux';
    if (hasProc) await idle([server.pid, pid as number]);
    else console.log('skipped: the figures of load and memory, which need /proc');
    const idleMiB = hasProc && residentMiB(pid as number);
    await patchLatency(graphUrl);
    if (idleMiB) await wideGraph(server.client, idleMiB);
  } finally {
    await server.stop();
  }
}
