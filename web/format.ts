import type { DesignSource } from '../dsp/design/schema.ts';
import { FLOOR_DB } from '../dsp/math/decibels.ts';
import type { Upload } from '../server/graphs/uploads.ts';

const PREFIXES = ['n', 'µ', 'm', '', 'k', 'M'];

export function rounded(value: number, digits = 3): number {
  return Number(value.toPrecision(digits));
}

export function formatNumber(value: number, digits = 4): string {
  const short = rounded(value, digits);
  const isExtreme = short !== 0 && (Math.abs(short) < 1e-4 || Math.abs(short) >= 1e7);
  return (isExtreme ? short.toExponential() : String(short)).replace(/^-/, '−');
}

/** With an SI prefix: "1.2 kHz". */
export function formatSi(value: number, unit: string, digits = 4): string {
  const short = rounded(value, digits);
  const power = short === 0 ? 0 : Math.max(-3, Math.min(2, Math.floor(Math.log10(Math.abs(short)) / 3)));
  return `${formatNumber(short / 1000 ** power, digits)} ${PREFIXES[power + 3]}${unit}`;
}

export function formatDb(db: number | null | undefined): string {
  if (db === null || db === undefined) return '–';
  return db <= FLOOR_DB ? '−∞ dB' : `${db.toFixed(1).replace('-', '−')} dB`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const [minutes, rest] = [Math.floor(seconds / 60), Math.floor(seconds % 60)];
  return minutes < 60 ? `${minutes} min ${rest} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** "framesSent" becomes "Frames sent". */
export function inWords(name: string): string {
  return name[0].toUpperCase() + name.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** A design in a few words: "butter 8 lowpass 1 kHz". */
export function describeDesign(design: DesignSource): string {
  const numbers = (field: string, write: (value: number) => string): string =>
    [design[field]]
      .flat()
      .filter((value) => typeof value === 'number')
      .map(write)
      .join('–');
  return [
    design.class,
    typeof design.file === 'string' && design.file.split(/[\\/]/).at(-1),
    Array.isArray(design.taps) && `of ${design.taps.length} taps`,
    design.order,
    design.type,
    numbers('hz', (hz) => formatSi(hz, 'Hz')),
    ...['w', 'q', 'kp', 'ki', 'kd', 'ti', 'td'].map((field) =>
      numbers(field, (value) => `${field} ${formatNumber(value, 3)}`),
    ),
    design.gainDb && numbers('gainDb', formatDb),
    Array.isArray(design.stages) && `of ${design.stages.length}`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function describeUpload({ channels, frames, sampleRate, bytes }: Upload): string {
  if (!channels || !frames || !sampleRate) return `${formatSi(bytes, 'B', 3)}.`;
  const width = ['Mono', 'Stereo'][channels - 1] ?? `${channels} channels`;
  return `${width}, ${formatDuration(frames / sampleRate)} at ${formatSi(sampleRate, 'Hz')}.`;
}
