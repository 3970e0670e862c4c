import { win32 } from 'node:path';
import { digestOf } from '../../../dsp/design/response.ts';
import { WAV_ENCODINGS, type WavEncoding } from '../../files/wav-encodings.ts';
import { wavHeader } from '../../files/wav-header.ts';
import type { ExportedFile, ExportRequest } from '../exporter.ts';
import { Names, plainName } from './names.ts';

export function encoded(samples: ArrayLike<number>, { bytes, write }: WavEncoding): Uint8Array {
  const view = new DataView(new ArrayBuffer(samples.length * bytes));
  for (let i = 0; i < samples.length; i++) write(view, i * bytes, samples[i]);
  return new Uint8Array(view.buffer);
}

/** The names of the files that a part of a graph reads. */
function filesIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, each]) =>
    key === 'file' && typeof each === 'string' ? win32.basename(each) : filesIn(each),
  );
}

/** The files of one export. None takes the name of a response that the graph reads, which it could overwrite. */
export class Folder {
  readonly files: ExportedFile[] = [];
  private readonly stem: string;
  private readonly sampleRate: number;
  private readonly names: Names;
  private readonly responses = new Map<string, string>();

  constructor({ name, document, plan }: ExportRequest) {
    this.stem = plainName(name);
    this.sampleRate = plan.sampleRate;
    this.names = new Names(filesIn(document));
  }

  /** Gives its name: the export's, then `part` if there is one. */
  add(part: string, ending: string, content: ExportedFile['content']): string {
    const name = this.names.claim(part ? `${this.stem}-${plainName(part)}` : this.stem, ending);
    this.files.push({ name, content });
    return name;
  }

  /** A mono WAV file, of 32 bits if those lose nothing. Equal responses share one. */
  addResponse(part: string, taps: Float64Array): string {
    const digest = digestOf([taps]);
    const known = this.responses.get(digest);
    if (known) return known;
    const encoding = WAV_ENCODINGS[taps.every((tap) => Math.fround(tap) === tap) ? 'float32' : 'float64'];
    const format = { encoding, channels: 1, sampleRate: this.sampleRate, mostFrames: taps.length };
    const name = this.add(
      part,
      '.wav',
      Buffer.concat([wavHeader(format, taps.length), encoded(taps, encoding)]),
    );
    this.responses.set(digest, name);
    return name;
  }

  /** Adds the file that names the others, as the first. */
  finish(part: string, ending: string, text: string): ExportedFile[] {
    this.add(part, ending, text);
    return [...this.files.slice(-1), ...this.files.slice(0, -1)];
  }
}
