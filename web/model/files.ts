// What becomes of a file that is dropped on the page.

import type { GraphDocument } from '../../dsp/compile/document.ts';
import { own } from '../../dsp/core/equal.ts';
import { type Problem, Refusal, refuse } from '../../dsp/core/errors.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import { fromDb, toDb } from '../../dsp/math/decibels.ts';
import type { Upload } from '../../server/graphs/uploads.ts';
import { api } from '../api/client.ts';
import { toWav } from '../signal/files.ts';
import { inputOf, standInForInput, withInput } from './editing/ends.ts';
import type { OpenGraph } from './open-graph.ts';
import { placeForResponse } from './response-place.ts';

/** `table` is text with numbers only, and `raw` is samples with no header. */
export type FileKind = 'backup' | 'graph' | 'setup' | 'sound' | 'table' | 'raw';

export const USUAL_RATE = 48_000;

const SERVICE_READS = /\.(wav|flac|irs)$/i;
const SOUND = /\.(wav|flac|irs|mp3|m4a|aac|ogg|oga|opus|webm|aiff?)$/i;
const BYTES_JUDGED = 2 ** 16;
const RESPONSE_POINTS = 1024;

export const isBackup = ({ name }: File): boolean => /\.zip$/i.test(name);

export async function kindOf(file: File): Promise<FileKind> {
  if (isBackup(file)) return 'backup';
  if (SOUND.test(file.name) || file.type.startsWith('audio/')) return 'sound';
  if (/\.(raw|pcm|bin|dbl|f32|f64)$/i.test(file.name)) return 'raw';
  if (/\.(csv|tsv|lvm)$/i.test(file.name)) return 'table';
  if (/\.(json|ya?ml)$/i.test(file.name))
    return /^["']?blocks["']?\s*:|[{,]\s*["']?blocks["']?\s*:/m.test(await file.text()) ? 'graph' : 'setup';
  const lines = (await file.slice(-BYTES_JUDGED).text()).split(/[\r\n]+/).filter((line) => line.trim());
  return lines.filter((line) => /^[\s\d.,;eE+-]+$/.test(line)).length > 0.75 * lines.length
    ? 'table'
    : 'setup';
}

/** A name for a graph or a block. */
export function stemOf({ name }: File): string {
  return (
    name
      .replace(/\.\w+$/, '')
      .replace(/^\W|[^\w-]/g, '_')
      .slice(0, 60) || 'file'
  );
}

/** The browser reads more formats than the service, and mixes channels up or down. */
async function converted(file: File, sampleRate: number, channels?: number): Promise<File> {
  const rate = Math.min(96_000, Math.max(8000, sampleRate));
  const decoded = await new OfflineAudioContext(1, 1, rate)
    .decodeAudioData(await file.arrayBuffer())
    .catch(() =>
      refuse({ message: `This browser cannot read ${file.name}.`, mend: 'Convert it to WAV or FLAC.' }),
    );
  const count = channels ?? decoded.numberOfChannels;
  const context = new OfflineAudioContext(count, decoded.length, rate);
  const source = new AudioBufferSourceNode(context, { buffer: decoded });
  source.connect(context.destination);
  source.start();
  const mixed = await context.startRendering();
  const lines = Array.from({ length: count }, (_, channel) => mixed.getChannelData(channel));
  return new File([toWav({ sampleRate: rate, start: 0, labels: [], lines })], `${stemOf(file)}.wav`);
}

export async function upload(file: File, kind: FileKind, sampleRate: number): Promise<Upload> {
  return api.upload(
    kind === 'sound' && !SERVICE_READS.test(file.name) ? await converted(file, sampleRate) : file,
  );
}

function throwAny(problems: Problem[]): void {
  if (problems.length > 0) throw new Refusal(problems);
}

/** The width that the graph has at its input now. */
export function inputWidth({ structure }: OpenGraph): number | undefined {
  const { graph, ports } = structure.value;
  const standIn = standInForInput(graph);
  return (
    inputOf(graph)?.channels ?? (standIn && own(own(ports, standIn.block)?.outputs, standIn.port)?.width)
  );
}

/** Loops a file into the graph. An Input keeps its channels, and a new one takes the file's if the graph can. */
export async function play(graph: OpenGraph, file: File, kind: FileKind, uploaded: Upload): Promise<void> {
  const feed = ({ file: path, channels }: Upload): Promise<Problem[]> =>
    graph.editor
      .perform(
        `play ${file.name}`,
        (now) => withInput(now, { type: 'file', path, loop: true, resample: true }, channels),
        { starts: true },
      )
      .then(({ problems }) => problems);
  const width = inputWidth(graph);
  const fits = kind !== 'sound' || width === undefined || width === uploaded.channels;
  if (fits) return throwAny(await feed(uploaded));
  if (!inputOf(graph.structure.value.graph) && (await feed(uploaded)).length === 0) return;
  throwAny(await feed(await api.upload(await converted(file, graph.structure.value.sampleRate, width))));
}

export function playerGraph({ file, channels = 1 }: Upload): GraphDocument {
  return {
    version: 1,
    blocks: {
      in: { type: 'Input', channels },
      eq: { type: 'Filter', design: { class: 'chain', stages: [] } },
      out: { type: 'Output' },
    },
    wires: ['in.y -> eq.u', 'eq.y -> out.u'],
    io: { input: { type: 'file', path: file, loop: true } as { type: string } },
  };
}

/** The design, turned down so that its peak on any line is 0 dB if it was higher. */
export async function withoutBoost(
  design: DesignSource,
  sampleRate: number,
  channels = 1,
): Promise<DesignSource> {
  const hz = Array.from(
    { length: RESPONSE_POINTS },
    (_, i) => 0.499 * sampleRate * 2000 ** (-i / RESPONSE_POINTS),
  );
  const { trueStereo, ...plain } = design;
  const gains: number[][] = [];
  for (let line = 1; line <= channels; line++) {
    const { gainDb } = await api.frequencyResponse({ design: plain, sampleRate, hz, line });
    gains.push(gainDb.map((db) => fromDb(db ?? Number.NEGATIVE_INFINITY)));
  }
  // In true stereo, each output is the sum of a path from either side.
  const outputs = trueStereo
    ? [0, 1].map((side) => gains[side].map((gain, i) => gain + gains[side + 2][i]))
    : gains;
  const peak = toDb(Math.max(...outputs.map((line) => Math.max(...line))));
  return peak > 0.05 ? { ...design, gainDb: -Math.ceil(10 * peak) / 10 } : design;
}

/** A graph with no end to go by gets the Filter after the selected block. */
export function convolve(graph: OpenGraph, name: string, design: DesignSource): Promise<void> {
  const after = placeForResponse(graph.editor.shown.value) ?? graph.selectedBlock.value;
  return graph.add({ name, entry: () => ({ type: 'Filter', design }) }, { after });
}

export function convolverGraph(
  name: string,
  design: DesignSource,
  { channels = 1, sampleRate }: Upload,
): GraphDocument {
  const block = ['in', 'out'].includes(name) ? 'response' : name;
  return {
    version: 1,
    sampleRate,
    blocks: {
      in: { type: 'Input', channels: design.trueStereo ? 2 : channels },
      [block]: { type: 'Filter', design },
      out: { type: 'Output' },
    },
    wires: [`in.y -> ${block}.u`, `${block}.y -> out.u`],
  };
}
