import type { Plan } from '../dsp/compile/plan.ts';
import { soundCard } from './audio/device.ts';
import { type Device, type Ends, type Failsafe, type Pace, SIDES, type Side } from './device.ts';
import { signalFile } from './files/device.ts';
import { namedPipe } from './pipe/device.ts';
import { serialPort } from './serial/device.ts';

const LISTED = [soundCard, serialPort, namedPipe, signalFile] as const;

type EndOf<Listed> = Listed extends Device<infer End> ? End : never;
export type IoEnd = EndOf<(typeof LISTED)[number]>;
export type Io = Ends<IoEnd>;

export const DEVICES: readonly Device<IoEnd>[] = LISTED;

export function deviceOf(end: { type?: unknown } | undefined): Device<IoEnd> | undefined {
  return DEVICES.find(({ type }) => type === end?.type);
}

/** The ends of `io` that are on one type of device. */
export function endsOn<End extends IoEnd>(device: Device<End>, io: Io = {}): Ends<End> {
  return Object.fromEntries(Object.entries(io).filter(([, end]) => end?.type === device.type));
}

/** The devices that a graph uses, each with its own ends. */
export function devicesOf(io: Io | undefined): { device: Device<IoEnd>; ends: Io }[] {
  return DEVICES.map((device) => ({ device, ends: endsOn(device, io) })).filter(
    ({ ends }) => ends.input ?? ends.output,
  );
}

/** Undefined if no device clocks the graph. */
export function pacerOf(io: Io | undefined): { device: Device<IoEnd>; ends: Io } | undefined {
  return devicesOf(io).find(({ device }) => device.pace);
}

export function paceOf(io: Io | undefined, plan: Plan): Pace | undefined {
  const pacer = pacerOf(io);
  return pacer?.device.pace?.(pacer.ends, plan);
}

export function outrunsTime(io: Io | undefined): boolean {
  const pacer = pacerOf(io);
  return pacer?.device.outrunsTime?.(pacer.ends) ?? false;
}

/** Holds a graph's devices open between its engines, and returns how to let go. */
export function holdDevices(io: Io | undefined): () => void {
  const releases = devicesOf(io).map(({ device, ends }) => device.hold?.(ends));
  return () => {
    for (const release of releases) release?.();
  };
}

export async function failsafeOf(io: Io | undefined, plan: Plan): Promise<Failsafe | undefined> {
  const device = deviceOf(io?.output);
  return device?.failsafe?.(endsOn(device, io), plan);
}

/** The ends whose `path` is a file in some folder, as opposed to the name of a port. */
export function fileEndsOf(io: Io = {}): [side: Side, end: { path: string }][] {
  return SIDES.flatMap((side) => {
    const end = io[side];
    return end && 'path' in end && deviceOf(end)?.isInFolder ? [[side, end]] : [];
  });
}
