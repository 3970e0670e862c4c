import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, Graph } from '../server/library/index.ts';
import { percentile } from './speed/percentile.ts';
import { spawnService } from './support/service.ts';
import { printTable, verdict } from './support/table.ts';
import { type Recorder, VirtualCard } from './support/virtual-card.ts';

const LATENCIES_MS = [10, 20, 40, 80];
const RATE = 48_000;
/** No buffer holds whole cycles of it, so a lost buffer always shows. */
const OMEGA = (2 * Math.PI * 997) / RATE;
const SETTLE_MS = 4000;

/** A sine obeys `y[n] = 2·cos ω·y[n−1] − y[n−2]`, and a smooth change nearly does. Each break in that is a gap. */
function gapsIn(signal: Float64Array): number {
  let gaps = 0;
  for (let n = 2, quietUntil = 0; n < signal.length; n++) {
    const error = signal[n] - 2 * Math.cos(OMEGA) * signal[n - 1] + signal[n - 2];
    if (Math.abs(error) < 0.002 && (signal[n] !== 0 || signal[n - 1] !== 0)) continue;
    if (n >= quietUntil) gaps++;
    quietUntil = n + RATE / 50;
  }
  return gaps;
}

/** The times at which the square wave on the right channel rises, from sample `from` on. */
function edgesIn(recorder: Recorder, from: number): number[] {
  const signal = recorder(1);
  const times: number[] = [];
  for (let n = from, isLow = false; n < signal.length; n++) {
    if (isLow && signal[n] > 0.1) times.push(recorder.timeOf(n));
    if (Math.abs(signal[n]) > 0.1) isLow = signal[n] < 0;
  }
  return times;
}

export interface Heard {
  gaps: number;
  /** Over the last five seconds. */
  roundTripMs: number;
}

/** Plays the tone on the left and a slow square wave on the right, and listens to the output while `during` runs. */
export async function hear(
  card: VirtualCard,
  seconds: number,
  during: () => Promise<unknown>,
): Promise<Heard> {
  const [given, heard] = [card.record('in'), card.record()];
  const square = (index: number): number => (index % RATE < RATE / 2 ? 0.25 : -0.25);
  card.play((seconds + 15) * RATE, (index, channel) =>
    channel ? square(index) : Math.sin(OMEGA * index) / 2,
  );
  await sleep(SETTLE_MS);
  const from = heard().length;
  await during();
  const signal = heard().subarray(from);
  if (signal.length < 0.9 * seconds * RATE) throw new Error('The recording fell short.');
  const sent = edgesIn(given, 0);
  const trips = edgesIn(heard, from).map(
    (time) => time - (sent.findLast((start) => start < time) ?? Number.NaN),
  );
  return { gaps: gapsIn(signal), roundTripMs: percentile(trips.slice(-5), 50) };
}

export async function listen(...given: Parameters<typeof hear>): Promise<number> {
  return (await hear(...given)).gaps;
}

async function throughBareWorklet(card: VirtualCard, latencyMs: number, seconds: number): Promise<Heard> {
  const child = fork(new URL('support/bare-worklet.ts', import.meta.url), [String(latencyMs)], {
    env: { ...process.env, ...card.env },
    stdio: 'ignore',
  });
  try {
    await once(child, 'message');
    return await hear(card, seconds, () => sleep(1000 * seconds));
  } finally {
    child.kill('SIGKILL');
  }
}

/** A stereo low-pass named "lp", from the card to the card. */
export function throughCard(latencyMs?: number): Graph {
  const end = { type: 'soundcard', latencyMs } as const;
  return {
    blocks: {
      in: { type: 'Input', channels: 2 },
      lp: { type: 'Filter', design: { class: 'butter', type: 'lowpass', order: 8, hz: 2000 } },
      out: { type: 'Output' },
    },
    wires: ['in.y -> lp.u', 'lp.y -> out.u'],
    io: { input: end, output: end },
  };
}

/** Under ten changes a second. */
async function throughBumpless(
  card: VirtualCard,
  client: Client,
  latencyMs: number | undefined,
  seconds: number,
): Promise<Heard & { dropouts: number; estimateMs?: number }> {
  await client.put('card', throughCard(latencyMs));
  let before = 0;
  const heard = await hear(card, seconds, async () => {
    before = (await client.get('card')).stats.dropouts;
    for (let i = 0; i < 10 * seconds; i++) {
      await Promise.all([client.patch('card', 'lp', { design: { hz: 1000 + 150 * (i % 17) } }), sleep(100)]);
    }
  });
  const { stats } = await client.get('card');
  await client.delete('card');
  return { ...heard, dropouts: stats.dropouts - before, estimateMs: stats.latencyMs };
}

interface Run {
  latencyMs?: number;
  bare?: Heard;
  ours: Awaited<ReturnType<typeof throughBumpless>>;
}

function judge(byDefault: Run, given: Required<Run>[], seconds: number): void {
  const runs = [byDefault, ...given];
  printTable(
    `${seconds} s through the virtual card`,
    [
      '`latencyMs`',
      'Round trip, ms',
      "A bare worklet's",
      '`stats.latencyMs`',
      'Gaps',
      "A bare worklet's",
      '`stats.dropouts`',
    ],
    runs.map(({ latencyMs, bare, ours }) =>
      [
        latencyMs,
        ours.roundTripMs,
        bare?.roundTripMs,
        ours.estimateMs,
        ours.gaps,
        bare?.gaps,
        ours.dropouts,
      ].map((figure) => figure?.toFixed(0) ?? 'none'),
    ),
  );
  console.log();
  verdict('a round trip under 75 ms by default', byDefault.ours.roundTripMs < 75);
  verdict('no gap by default', byDefault.ours.gaps === 0);
  // Gaps lengthen the bare worklet's round trip, which would flatter ours.
  const ratios = given.flatMap(({ bare, ours }) =>
    bare.gaps === 0 ? ours.roundTripMs / bare.roundTripMs : [],
  );
  verdict(
    `a round trip within 1.1× a bare worklet's (${ratios[0]?.toFixed(2).concat('×') ?? 'not measured: it had gaps'})`,
    ratios[0] <= 1.1,
  );
  const errors = runs.flatMap(({ ours }) =>
    ours.estimateMs ? Math.abs(ours.estimateMs / ours.roundTripMs - 1) : [],
  );
  verdict('`stats.latencyMs` within 15% of the round trip', errors.length > 0 && Math.max(...errors) <= 0.15);
  const { bare, ours } = given[given.length - 1];
  verdict(
    'no gap at the lowest latency at which the bare worklet has none',
    bare.gaps === 0 && ours.gaps === 0,
  );
}

/** Seconds from the sound server's return until the graph runs, after it was away for `awayMs`. */
async function resumeSeconds(card: VirtualCard, client: Client, awayMs: number): Promise<number> {
  await sleep(1000);
  const before = await client.get('card');
  await card.unplug();
  await sleep(awayMs);
  await card.plugIn();
  const start = performance.now();
  for (let now = before; now.status !== 'running' || now.pid === before.pid; now = await client.get('card'))
    await sleep(25);
  return (performance.now() - start) / 1000;
}

export async function benchSoundCard(seconds: number): Promise<void> {
  if (spawnSync('pulseaudio', ['--version']).error) {
    console.log('The sound card is skipped: PulseAudio is not installed.');
    return;
  }
  const mostMinutes = Math.ceil(((1 + 2 * LATENCIES_MS.length) * (seconds + 10)) / 60);
  console.log(`Listening to the virtual card, for up to ${mostMinutes} minutes.`);
  const card = new VirtualCard();
  const { client, stop } = await spawnService([], card.env);
  const onFreshCard = async <T>(work: () => Promise<T>): Promise<T> => {
    await card.plugIn();
    return work().finally(() => card.unplug());
  };
  try {
    await client.delete('demo');
    const byDefault = { ours: await onFreshCard(() => throughBumpless(card, client, undefined, seconds)) };
    const given: Required<Run>[] = [];
    for (const latencyMs of LATENCIES_MS) {
      const bare = await onFreshCard(() => throughBareWorklet(card, latencyMs, seconds));
      given.push({
        latencyMs,
        bare,
        ours: await onFreshCard(() => throughBumpless(card, client, latencyMs, seconds)),
      });
      if (bare.gaps === 0) break;
    }
    judge(byDefault, given, seconds);
    const resumed = await onFreshCard(async () => {
      await client.put('card', throughCard(50));
      return [await resumeSeconds(card, client, 0), await resumeSeconds(card, client, 4000)];
    });
    const [atOnce, later] = resumed.map((time) => time.toFixed(1));
    verdict(
      `it resumes within 3 s (${atOnce} s if the server is back at once, ${later} s if later)`,
      Math.max(...resumed) < 3,
    );
  } finally {
    await stop();
    await card.remove();
  }
}
