// Changes, presets, rewirings, convolution, and clients that come and go, for the minutes given (10). Meanwhile
// devices are unplugged; or with "pipes" after the minutes, players come and go at two graphs' pipes.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { STRATEGIES } from '../dsp/changes/strategies.ts';
import { Random } from '../dsp/math/random.ts';
import type { Client, Graph } from '../server/library/index.ts';
import { throughCard } from './sound-card.ts';
import { readAwhile, writeTrack, writeUntilKilled } from './support/players.ts';
import { createPty } from './support/pty.ts';
import { residentMiB, type Service, spawnService, watchFilter } from './support/service.ts';
import { printTable, verdict } from './support/table.ts';
import { median } from './support/trials.ts';
import { VirtualCard } from './support/virtual-card.ts';

/** A dying noise of 8000 taps. */
function roomOf(seed: number): { class: 'fir'; taps: number[] } {
  const random = new Random(seed + 1);
  const tap = (_: unknown, n: number): number =>
    Number(((random.uniform() - 0.5) * 0.999 ** n).toPrecision(3));
  return { class: 'fir', taps: Array.from({ length: 8000 }, tap) };
}

const minutes = Number(process.argv[2] ?? 10);
const hasPipes = process.argv[3] === 'pipes';
/** Between two changes of a graph. */
const CHANGE_MS = hasPipes ? 1000 : 100;
let endMs = 0;
const folder = mkdtempSync(join(tmpdir(), 'bumpless-soak-'));
const port = { type: 'serial', path: join(folder, 'board') } as const;
const { io: _, ...deviceless } = throughCard(50);
const clock: Graph = {
  blocks: {
    ...deviceless.blocks,
    in: { type: 'Noise' },
    trim: { type: 'Gain' },
    room: { type: 'Filter', design: roomOf(0) },
  },
  wires: ['in.y -> trim.u', 'trim.y -> lp.u', 'lp.y -> room.u', 'room.y -> out.u'],
  presets: {
    near: { blocks: { trim: { gain: 0.9 }, room: { design: roomOf(1) } } },
    far: { blocks: { trim: { gain: 0.4 }, room: { design: roomOf(2) } } },
  },
};
/** The same with the gain behind the low-pass, which has to be doubled on the way there. */
const SWAPPED = ['in.y -> lp.u', 'lp.y -> trim.u', 'trim.y -> room.u', 'room.y -> out.u'];
const pipeAt = (name: string) => ({ type: 'pipe', path: join(folder, name), encoding: 'int16' }) as const;
const [music, source, sink] = ['music', 'source', 'sink'].map(pipeAt);
const fromInput: Graph = { ...clock, blocks: { ...clock.blocks, in: deviceless.blocks.in } };
const piped: Record<string, Graph> = {
  player: { ...fromInput, io: { input: music, output: { type: 'soundcard', latencyMs: 300 } } },
  through: { ...fromInput, io: { input: source, output: sink } },
};
const unplugged: Record<string, Graph> = {
  clock,
  card: throughCard(50),
  serial: {
    ...deviceless,
    sampleRate: 200,
    blocks: {
      ...deviceless.blocks,
      in: { type: 'Input' },
      lp: { type: 'Filter', design: { class: 'butter', type: 'lowpass', order: 4, w: 0.1 } },
    },
    io: { input: port, output: port },
  },
};

const graphs = hasPipes ? piped : unplugged;
/** The graphs whose engines run throughout. */
const steady = hasPipes ? Object.keys(piped) : ['clock'];

/** Calls `step` with a rising count until the time is up, and returns how often. */
async function repeat(pauseMs: number, step: (count: number) => Promise<unknown>): Promise<number> {
  let count = 0;
  while (performance.now() < endMs) await Promise.all([step(count++), sleep(pauseMs)]);
  return count;
}

/** A design that no other change of the run has. */
const edgeOf = (count: number): number => 0.02 + 0.01 * (count % 13) + 1e-9 * count;

async function storedEdge(client: Client, id: string): Promise<unknown> {
  return ((await client.get(id)).graph.blocks.lp.design as { w?: number }).w;
}

/** An edit that leaves a filter's histories behind. Every other one also swaps two blocks, if there is a gain. */
async function rewire(client: Client, id: string, count: number): Promise<void> {
  const { blocks } = (await client.get(id)).graph;
  const { wires = [], ...graph } = graphs[id];
  const kept = Object.fromEntries(Object.keys(graph.blocks).map((name) => [name, blocks[name]]));
  await client.put(id, {
    ...graph,
    blocks: { ...kept, [`spare${count}`]: graph.blocks.lp },
    wires: [...(blocks.trim && count % 100 === 0 ? SWAPPED : wires), `in.y -> spare${count}.u`],
  });
}

/** Returns whether the graph then has the preset's gain and response. */
async function recall(client: Client, id: string, name: string): Promise<boolean> {
  await client.recallPreset(id, name);
  const { trim, room } = (await client.get(id)).graph.blocks;
  const wanted = graphs[id].presets?.[name].blocks;
  const tapsOf = (block: unknown): string => String((block as { design: { taps: number[] } }).design.taps);
  return trim.gain === wanted?.trim.gain && tapsOf(room) === tapsOf(wanted?.room);
}

/** Unplugs the card and the board every 20 s. Like `visitPipes`, it returns a function that gives its verdicts. */
async function unplugDevices(client: Client): Promise<() => void> {
  const resumed = { card: new Set<number>(), serial: new Set<number>() };
  const plugs = await repeat(20_000, async () => {
    await card.plugIn();
    const pty = await createPty(port.path);
    pty.fromHost.resume();
    const board = setInterval(() => pty.write(`${Math.random()}\n`), 5);
    await sleep(15_000);
    for (const id of ['card', 'serial'] as const) {
      const { status, pid: engine } = await client.get(id);
      if (status === 'running' && engine) resumed[id].add(engine);
    }
    clearInterval(board);
    await Promise.all([card.unplug(), pty.close()]);
  });
  return () =>
    verdict(
      `each device resumed all ${plugs} times (card ${resumed.card.size}, serial ${resumed.serial.size})`,
      resumed.card.size === plugs && resumed.serial.size === plugs,
    );
}

async function visitPipes(): Promise<() => void> {
  const frames = { written: 0, read: 0 };
  let readers = 0;
  let isOver = false;
  void (async () => {
    for (; !isOver; await sleep(200)) {
      readers++;
      await readAwhile(sink.path, (bytes) => {
        frames.read += bytes / 4;
      });
    }
  })();
  const writers = await Promise.all([
    repeat(4000, (count) =>
      count % 2 === 0 ? writeTrack(music.path, count) : writeUntilKilled(music.path, 2000),
    ),
    repeat(0, async (count) => {
      const written = await writeTrack(source.path, count);
      frames.written += written;
      await sleep(1000);
    }),
  ]);
  await sleep(2000);
  isOver = true;
  return () =>
    verdict(
      `every frame passed the pipes (${frames.read} of ${frames.written}; ${writers[0] + writers[1]} writers in all, ${readers} readers)`,
      frames.read === frames.written && frames.read > 0,
    );
}

interface Footprint {
  pid: number;
  mib: number;
  descriptors: number;
}

/** Of the service, and of each steady engine. It is undefined for one that is not running. */
async function footprints({ client, pid }: Service): Promise<(Footprint | undefined)[]> {
  const engines = await Promise.all(steady.map(async (id) => (await client.get(id)).pid));
  return [pid, ...engines].map((pid) =>
    pid ? { pid, mib: residentMiB(pid), descriptors: readdirSync(`/proc/${pid}/fd`).length } : undefined,
  );
}

/** The least count of descriptors is judged, since clients and writes add some for a moment, and a leak for good. */
function judgeFootprints(rows: (Footprint | undefined)[][]): void {
  const names = ['Service', ...steady.map((id) => `Engine of "${id}"`)];
  const byFifth = (summarise: (part: Footprint[]) => number): number[][] =>
    names.map((_, column) =>
      [0, 1, 2, 3, 4].map((part) =>
        summarise(
          rows
            .slice((part * rows.length) / 5, ((part + 1) * rows.length) / 5)
            .flatMap((row) => row[column] ?? []),
        ),
      ),
    );
  const memory = byFifth((part) => median(part.map(({ mib }) => mib)));
  const descriptors = byFifth((part) => Math.min(...part.map(({ descriptors }) => descriptors)));
  const headings = ['Process', '1', '2', '3', '4', '5'];
  const named = (table: (string | number)[][]) => table.map((row, i) => [names[i], ...row]);
  printTable(
    `Resident memory in MiB, the median of each fifth of ${minutes} minutes`,
    headings,
    named(memory),
  );
  printTable(
    'Open descriptors, the fewest in each fifth',
    headings,
    named(descriptors.map((row) => row.map(String))),
  );
  console.log();
  verdict(
    'no process was started again, which would hide a leak',
    rows.every((row) =>
      row.every((footprint, column) => footprint && footprint.pid === rows[0][column]?.pid),
    ),
  );
  verdict(
    'memory in the last fifth is within 10% of that in the second',
    memory.every((row) => row[4] <= 1.1 * row[1]),
  );
  verdict(
    'there are no more descriptors in the last fifth than in the second',
    descriptors.every((row) => row[4] <= row[1]),
  );
}

const card = new VirtualCard();
const args = ['--data-dir', join(folder, 'data'), '--allow-dir', folder];
let service = await spawnService(args, card.env);
try {
  const { client, url } = service;
  await client.delete('demo');
  if (hasPipes) await card.plugIn();
  for (const [id, graph] of Object.entries(graphs)) await client.put(id, graph);
  endMs = performance.now() + minutes * 60_000;
  let lost = 0;
  const rows: (Footprint | undefined)[][] = [];

  const changing = Object.keys(graphs).map((id) =>
    repeat(CHANGE_MS, async (count) => {
      if (count % 50 === 0) await rewire(client, id, count);
      const preset = count % 20 === 5 ? 'near' : 'far';
      if (graphs[id].presets && count % 10 === 5 && !(await recall(client, id, preset))) lost++;
      await client.patch(id, 'lp', {
        design: { w: edgeOf(count) },
        strategy: STRATEGIES[count % STRATEGIES.length],
      });
      if ((await storedEdge(client, id)) !== edgeOf(count)) lost++;
    }),
  );
  const visiting = repeat(10 * CHANGE_MS, async (count) => {
    const sockets = await Promise.all(Object.keys(graphs).map((id) => watchFilter(url, id)));
    // Every third round of clients stalls, and none says goodbye.
    if (count % 3 === 0) for (const socket of sockets) socket.pause();
    await sleep(1000);
    for (const socket of sockets) socket.terminate();
  });
  const weighing = repeat(2000, async (count) => {
    const row = await footprints(service);
    rows.push(row);
    const figures = row.map((one) => one && `${one.mib.toFixed(0)} MiB, ${one.descriptors} descriptors`);
    if (count % 60 === 0) console.error(`${count / 30} min: ${figures.join('; ')}`);
  });
  const disturbing = (hasPipes ? visitPipes : unplugDevices)(client);
  const [rounds, judgeDevices, , ...changes] = await Promise.all([
    visiting,
    disturbing,
    weighing,
    ...changing,
  ]);

  // A change is not lost only if the engine made it too, and if it survives a kill.
  const last = (await client.changes(steady[0])).at(-1);
  if (last?.status !== 'applied' || last.design.w !== edgeOf(changes[0] - 1)) lost++;
  await service.stop('SIGKILL');
  service = await spawnService(args, card.env);
  for (const [i, id] of Object.keys(graphs).entries()) {
    if ((await storedEdge(service.client, id)) !== edgeOf(changes[i] - 1)) lost++;
  }

  console.log(`\n${changes.reduce((a, b) => a + b)} changes, and ${changes.length * rounds} clients.`);
  judgeFootprints(rows);
  verdict(`no change is lost (${lost})`, lost === 0);
  judgeDevices();
} finally {
  await service.stop();
  await card.remove();
  rmSync(folder, { recursive: true, force: true });
}
