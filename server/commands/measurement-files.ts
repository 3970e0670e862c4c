import type { Levels } from '../../dsp/analysis/correction/levels.ts';
import { isImpulseResponse, levelsOf } from '../../dsp/analysis/correction/measurements.ts';
import { type MeasurementOptions, readMeasurements } from '../../hil/files/measurements/reader.ts';
import { refuseFile } from '../../hil/files/signal-file.ts';
import { aboutFile } from './about-file.ts';

/** A file's measurements as levels, so that one which is refused is named by its file. */
export function readLevels(
  path: string,
  options: MeasurementOptions,
): Promise<{ levels: Levels; sampleRate?: number }[]> {
  return aboutFile(path, async () => {
    const measurements = await readMeasurements(path, options);
    const isSilent = measurements.map(
      (one) => isImpulseResponse(one) && !Array.prototype.some.call(one.impulse, Boolean),
    );
    const heard = isSilent.includes(false) ? measurements.filter((_, i) => !isSilent[i]) : measurements;
    if (measurements.length > 1)
      options.remarks.note(
        `${path}: Took each of its ${heard.length} channels that are not silent as a measurement.`,
      );
    return heard.map((one) => ({
      levels: levelsOf(one),
      sampleRate: isImpulseResponse(one) ? one.sampleRate : undefined,
    }));
  });
}

/** A target or a calibration. */
export async function readCurve(path: string, options: MeasurementOptions): Promise<Levels> {
  const [{ levels }, ...others] = await readLevels(path, options);
  return others.length > 0 ? refuseFile(path, 'It has several channels.', 'Give one.') : levels;
}
