import { DEFAULT_SAMPLE_RATE } from '../../../dsp/compile/document.ts';
import { checkBlock } from '../setup/check.ts';
import { Circuit, range } from '../setup/circuit.ts';
import type { SetupFiles } from '../setup/files.ts';
import type { Imported, ImportOptions } from '../setup/schemas.ts';
import type { Context } from './context.ts';
import { checkEnds, describeSetup, readCapturedFile, readInputChannels, readRate } from './devices.ts';
import { type Entry, Source } from './entry.ts';
import { fader, MAIN_FADER } from './faders.ts';
import { Pipeline, stepsOf } from './pipeline.ts';

const SECTION = /(?:^[ \t]{0,16}|[{,] ?)["']?(?:devices|filters|mixers|processors|pipeline)["']?[ \t]*:/m;
const FIELD = /\b(?:type|samplerate|mapping)["']?[ \t]*:/;
/** The names that sample formats had before version 4. */
const EARLY_FORMAT = /\bformat["']?: *["']?(?:S16LE|S24LE3?|S32LE|FLOAT32LE|FLOAT64LE)\b/;

export function isCamilla(text: string): boolean {
  return SECTION.test(text) && FIELD.test(text);
}

function versionOf(text: string, steps: readonly Entry[]): Context['version'] {
  if (steps.some((step) => step.get('channel').isGiven)) return 2;
  return EARLY_FORMAT.test(text) ? 3 : 4;
}

/** CamillaDSP's main volume comes before the pipeline. */
function addMainVolume(root: Entry, context: Context, circuit: Circuit): void {
  const devices = root.get('devices');
  const entry = fader(devices.either('volume_ramp_time', 'volume_ramp_time_ms'), devices.get('volume_limit'));
  devices.blame(() => checkBlock(entry, 1, context.statedRate));
  const isTaken = ['filters', 'mixers', 'processors'].some(
    (section) => root.get(section).get('volume').isGiven,
  );
  context.faders.set(
    MAIN_FADER,
    circuit.through(range(circuit.width), isTaken ? 'main_volume' : 'volume', entry),
  );
}

/** Reads a configuration of CamillaDSP, or a fragment of one. */
export function importCamilla(text: string, options: ImportOptions, files: SetupFiles): Imported {
  const { root, warnings } = new Source(text);
  const [devices, pipelineEntry, filters] = ['devices', 'pipeline', 'filters'].map((key) => root.get(key));
  root.refuseUnread('title', 'description', 'mixers', 'processors');
  const steps = stepsOf(root);
  const captured = readCapturedFile(devices, files);
  const channels = readInputChannels(root, options, captured);
  const context: Context = {
    files,
    statedRate: readRate(devices, options, captured),
    version: versionOf(text, steps),
    faders: new Map(),
    pinRate(entry) {
      if (context.statedRate === undefined)
        entry.warn(
          `This holds at one sample rate only, which is taken to be ${DEFAULT_SAMPLE_RATE} Hz. Give --sample-rate for another.`,
        );
      context.statedRate ??= DEFAULT_SAMPLE_RATE;
      return context.statedRate;
    },
    withTokens: (entry) =>
      entry
        .text()
        .replaceAll('$channels$', String(channels))
        .replaceAll('$samplerate$', () => String(context.pinRate(entry))),
  };

  const circuit = new Circuit(channels);
  if (devices.isGiven) addMainVolume(root, context, circuit);
  const pipeline = new Pipeline(root, context, circuit);
  if (devices.isGiven || pipelineEntry.isGiven || !filters.isGiven) pipeline.addSteps(steps);
  else {
    filters.warn('There is no pipeline, so every filter is applied to every channel.');
    pipeline.addEveryFilter();
  }
  pipeline.finish();
  checkEnds(devices, circuit.width);

  const { statedRate: sampleRate } = context;
  const description = describeSetup(root);
  return {
    graph: { description, ...(sampleRate !== undefined && { sampleRate }), ...circuit.finish(circuit.width) },
    warnings,
  };
}
