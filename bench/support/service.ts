import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import WebSocket from 'ws';
import { Client } from '../../server/library/index.ts';
import { builtCommand } from './built.ts';

export interface Service {
  url: string;
  pid: number;
  client: Client;
  stop(signal?: NodeJS.Signals): Promise<unknown>;
}

/** The built service in a process of its own, on a free loopback port. */
export async function spawnService(args: string[] = [], env: Record<string, string> = {}): Promise<Service> {
  const child = spawn(process.execPath, [builtCommand(), 'serve', '--port', '0', ...args], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(child, 'exit');
  const [greeting] = await Promise.race([once(child.stdout, 'data'), exited]);
  const url = /Dashboard: (\S+)/.exec(String(greeting))?.[1];
  if (!url || !child.pid) throw new Error('The service did not start.');
  return {
    url,
    pid: child.pid,
    client: new Client(url),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

/** A WebSocket client that watches a Filter named "lp" as the dashboard does. */
export async function watchFilter(url: string, id: string): Promise<WebSocket> {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/api/graphs/${id}/stream`);
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'subscribe', ports: ['lp.u', 'lp.y'], states: ['lp'] }));
  return socket;
}

/** A process's resident memory in MiB, on Linux. */
export function residentMiB(pid: number): number {
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

/** The part of that which is its own, and not the code of Node and its libraries, which processes share. */
export function ownMiB(pid: number): number {
  return Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

const TICKS_A_SECOND = 100;

/** On Linux. */
export function cpuSecondsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_A_SECOND;
}
