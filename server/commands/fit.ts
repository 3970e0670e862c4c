import {
  type Correction,
  type CorrectionDesign,
  type FitOptions,
  fit,
} from '../../dsp/analysis/correction/fit.ts';
import type { Levels } from '../../dsp/analysis/correction/levels.ts';
import { rounded } from '../../dsp/math/rounding.ts';
import type { Remarks } from '../../hil/files/signal-file.ts';
import { namingFlags } from './flags.ts';
import { readCurve, readLevels } from './measurement-files.ts';
import { correctionFigure, writePlot } from './plots/figures.ts';
import { printedRemarks } from './printed-remarks.ts';
import { withProgress } from './progress-bar.ts';
import { readableJson } from './readable-json.ts';

export interface FitFlags extends Omit<FitOptions, 'target' | 'calibration' | 'onProgress'> {
  target?: string;
  calibration?: string;
  plot?: string;
  json?: boolean;
}

const MOST_NULLS_NAMED = 5;

/** The library's options for these flags, with the files that they name read. */
export async function fitOptionsFor(flags: FitFlags, remarks: Remarks): Promise<FitOptions> {
  const { bands, taps, range, maxBoost, smooth, sampleRate } = flags;
  const readOne = async (path: string | undefined, isTarget: boolean): Promise<Levels | undefined> => {
    if (path === undefined) return undefined;
    return readCurve(path, { remarks, sampleRate, isTarget });
  };
  const [target, calibration] = [await readOne(flags.target, true), await readOne(flags.calibration, false)];
  return { bands, taps, range, maxBoost, smooth, sampleRate, target, calibration };
}

export function filterLines(design: CorrectionDesign): string[] {
  if (design.class === 'fir')
    return [`A minimum-phase FIR filter of ${design.taps.length} taps, which --json prints.`];
  return design.stages.map(
    ({ type, hz, q, gainDb }) =>
      `${type.padEnd(9)} ${String(hz).padStart(6)} Hz ${`${gainDb > 0 ? '+' : ''}${gainDb.toFixed(2)}`.padStart(7)} dB  Q ${q}`,
  );
}

export function nullsLines(nullsHz: readonly number[]): string[] {
  const more = nullsHz.length - MOST_NULLS_NAMED;
  const named = nullsHz.slice(0, MOST_NULLS_NAMED).join(', ');
  return named ? [`Nulls are left unfilled at ${named} Hz${more > 0 ? `, and ${more} more` : ''}.`] : [];
}

function describeCorrection(correction: Correction): string {
  const { design, errorDb, errorBeforeDb, headroomDb, range, sampleRate, nullsHz } = correction;
  return [
    ...filterLines(design),
    `From ${rounded(range[0], 4)} to ${rounded(range[1], 4)} Hz, the error goes from ${errorBeforeDb.toFixed(2)} to ${errorDb.toFixed(2)} dB RMS, at a sample rate of ${sampleRate} Hz.`,
    headroomDb > 0 && `The design turns the level down by ${headroomDb} dB, to make room for its boost.`,
    ...nullsLines(nullsHz),
  ]
    .filter(Boolean)
    .join('\n');
}

export async function fitFiles(paths: string[], flags: FitFlags): Promise<void> {
  const fileWarnings: string[] = [];
  const warn = (text: string): void => {
    fileWarnings.push(text);
    printedRemarks.warn(text);
  };
  const remarks = { ...printedRemarks, warn };
  const read = [];
  for (const path of paths) read.push(...(await readLevels(path, { remarks, sampleRate: flags.sampleRate })));
  const sampleRate = flags.sampleRate ?? read.find((one) => one.sampleRate)?.sampleRate;
  const options = { ...(await fitOptionsFor(flags, remarks)), sampleRate };
  const measurements = read.map(({ levels }) => levels);
  const correction = withProgress('Fitting', (onProgress) =>
    namingFlags(options, () => fit(measurements, { ...options, onProgress })),
  );
  if (flags.plot) await writePlot(flags.plot, correctionFigure(correction));
  for (const warning of correction.warnings) printedRemarks.warn(warning);
  const { curves: _, warnings, ...figures } = correction;
  console.log(
    flags.json
      ? readableJson({ ...figures, warnings: [...fileWarnings, ...warnings] })
      : describeCorrection(correction),
  );
}
