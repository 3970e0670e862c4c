import type { SetupFiles } from '../setup/files.ts';
import type { Entry } from './entry.ts';

/** What the reader of a filter or a processor needs to know of the whole configuration. */
export interface Context {
  files: SetupFiles;
  /** Undefined for a fragment that was given none. */
  statedRate: number | undefined;
  /** The major version, as far as the file shows it. A later one may be taken for 4. */
  version: 2 | 3 | 4;
  /** For each fader, the first Volume block that has been added for it. */
  faders: Map<string, string>;
  /** Gives the sample rate, and notes that `entry` holds at that rate only. */
  pinRate(entry: Entry): number;
  /** Fills in `$samplerate$` and `$channels$`. */
  withTokens(entry: Entry): string;
}
