import type { FilterSpectrum } from '../../analysis/filter-spectrum.ts';
import { refuse, within } from '../../core/errors.ts';
import type { Factored } from '../../design/factors.ts';
import { advance } from '../../design/factors.ts';
import type { DesignSource } from '../../design/schema.ts';
import { responsesOf } from '../../kernels/convolver/stages.ts';
import type { Device } from '../../kernels/device.ts';
import { realiseInDevice } from '../../kernels/device.ts';
import type { Realisation, StructureName } from '../../kernels/structures.ts';
import { realise } from '../../kernels/structures.ts';

/** All of a Filter's settings but its design. */
interface FilterFrame {
  structure: StructureName;
  sampleRate: number;
  historyLength: number;
  strictlyProper: boolean;
  /** Closes a loop by running as a one-sample delay followed by `z·H(z)`. */
  isDelayFirst: boolean;
  device?: Device;
}

export interface FilterConfig extends FilterFrame {
  design: DesignSource;
  realisation: Realisation;
  /** Left out if its gain has no bound, or if it runs in a device. */
  spectrum?: FilterSpectrum;
}

/** Puts a design into a Filter block's structure, or refuses one that the block cannot run. */
export function realiseFor(frame: FilterFrame, factored: Factored): Realisation {
  return within({ field: 'design' }, () => {
    const build = (factors: Factored): Realisation =>
      frame.device ? realiseInDevice(factors, frame.device) : realise(factors, frame.structure);
    if (!frame.strictlyProper && !frame.isDelayFirst) return build(factored);
    const advanced =
      advance(factored) ??
      refuse({
        message: `The design has a direct term, but the filter ${
          frame.strictlyProper
            ? 'is declared "strictlyProper"'
            : 'closes a feedback loop that has no other delay'
        }.`,
        mend: 'Start the numerator with 0.',
      });
    return build(frame.isDelayFirst ? advanced : factored);
  });
}

/** A history holds at least a whole response. It grows in steps, so that a small change needs no new one. */
export function historyFor(asked: number, realisation: Realisation): number {
  const taps = responsesOf(realisation).reduce((sum, { channels }) => sum + channels[0].length, 0);
  return taps > 0 ? Math.max(asked, Math.ceil(1.25 * 2 ** Math.ceil(Math.log2(taps)))) : asked;
}

export function warningsOf(realisation: Realisation, lines: number): string[] {
  const misfits = responsesOf(realisation).flatMap(({ channels: { length }, isTrueStereo }) =>
    length > 1 && length !== lines && !isTrueStereo
      ? `The response has ${length} channels, and the signal has ${lines}. Its lines take the channels in turn, from the first; "channel" picks one for all.${length === 4 && lines === 2 ? ' If they are LL, LR, RL and RR, set "trueStereo".' : ''}`
      : [],
  );
  return [...(realisation.warnings ?? []), ...misfits];
}
