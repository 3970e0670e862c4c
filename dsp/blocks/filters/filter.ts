import Type from 'typebox';
import { filterCurve, spectrumOf } from '../../analysis/filter-spectrum.ts';
import { ringLengths } from '../../changes/bumpless-filter.ts';
import { refuse, within } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { choice, fields } from '../../core/schema.ts';
import { designFilter } from '../../design/design.ts';
import { advance } from '../../design/factors.ts';
import { designSource } from '../../design/schema.ts';
import { TRUE_STEREO_WAYS } from '../../design/true-stereo.ts';
import { convolverBytes, isTrueStereo } from '../../kernels/convolver/stages.ts';
import { checkDevice, deviceSchema } from '../../kernels/device.ts';
import { factorsOf, STRUCTURE_NAMES } from '../../kernels/structures.ts';
import { defineBlock } from '../block.ts';
import { lineByLine, type Path } from '../transfer.ts';
import { DeviceFilter } from './device-filter.ts';
import { FilterBlock } from './filter-block.ts';
import type { FilterConfig } from './filter-config.ts';
import { historyFor, realiseFor, warningsOf } from './filter-config.ts';
import { filterDynamics } from './filter-dynamics.ts';
import { filterRedesign } from './filter-redesign.ts';

export const filter = defineBlock({
  type: 'Filter',
  traits: ['filter'],
  description: 'Filters every line of a bus alike, and changes its design while it runs, without a bump.',
  parameters: fields({
    design: designSource,
    structure: choice(STRUCTURE_NAMES, {
      default: 'sections',
      description: 'the arithmetic that runs the design.',
    }),
    historySeconds: Type.Number({
      default: 10,
      exclusiveMinimum: 0,
      description: 'how much input to keep for warming a new design.',
    }),
    strictlyProper: Type.Boolean({
      default: false,
      description: 'refuse any design that has a direct term.',
    }),
    device: Type.Optional(deviceSchema),
  }),
  portNotes: {
    inputs: { u: 'A real bus.' },
    outputs: {
      y: 'The filtered bus.',
      xo: 'The state at the start of the sample, one vector a line.',
      drive:
        'With "device": what to send to it, which is `u` and the anti-transient signal. `y` is then its model\'s output.',
    },
  },
  configure({ design, structure, historySeconds, strictlyProper, device }, sampleRate, read): FilterConfig {
    if (device) checkDevice(device, structure);
    const historyLength = Math.ceil(historySeconds * Math.min(sampleRate, LIMITS.historyRate));
    const frame = { structure, sampleRate, historyLength, strictlyProper, isDelayFirst: false, device };
    const factored = within({ field: 'design' }, () => designFilter(design, sampleRate, read));
    const realisation = realiseFor(frame, factored);
    const spectrum = device ? undefined : spectrumOf(realisation);
    return { ...frame, design, realisation, spectrum, historyLength: historyFor(historyLength, realisation) };
  },
  ports({ device }, wiring) {
    const width = device ? 1 : (wiring.source('u')?.width ?? 1);
    return {
      inputs: { u: { kind: 'double', width } },
      outputs: {
        y: { kind: 'double', width },
        xo: { kind: 'Vector', width },
        ...(device && { drive: { kind: 'double', width } }),
      },
    };
  },
  redesign: filterRedesign,
  dynamics: filterDynamics,
  checks: {
    ports({ historyLength, sampleRate, realisation }, { outputs }) {
      if (isTrueStereo(realisation) && outputs.y.width !== 2) {
        refuse({
          field: 'design',
          message: `A true-stereo response takes 2 lines, and the signal has ${outputs.y.width}.`,
          mend: 'Put a Mixer before it; the gains [[1], [1]] make 2 lines of 1.',
        });
      }
      if (convolverBytes(realisation, outputs.y.width) > LIMITS.convolverBytes) {
        refuse({
          field: 'design',
          message: `The convolution of ${outputs.y.width} lines needs more than 1.5 GiB.`,
          mend: 'Shorten the response, or use fewer lines.',
        });
      }
      const { input, output } = ringLengths(historyLength, sampleRate);
      if ((input + output) * outputs.y.width <= LIMITS.storedSamples) return;
      refuse({
        field: 'historySeconds',
        message: `The history of ${outputs.y.width} lines needs more than 1 GiB.`,
        mend: 'Shorten it, or spread the lines over several filters.',
      });
    },
    footprint({ historyLength, sampleRate, realisation }, { outputs }) {
      const { input, output } = ringLengths(historyLength, sampleRate);
      const { width } = outputs.y;
      // The history after a response is not counted, so that every graph that a release has stored still fits.
      return (input + output) * width * Float64Array.BYTES_PER_ELEMENT + convolverBytes(realisation, width);
    },
    warnings: ({ realisation }, { outputs }) => warningsOf(realisation, outputs.y.width),
    isSlow: () => true,
  },
  feedback: {
    phases: ({ isDelayFirst, device }) => [
      { reads: [], writes: isDelayFirst ? ['xo', 'y'] : ['xo'] },
      { reads: ['u'], writes: isDelayFirst ? [] : ['y', ...(device ? ['drive'] : [])] },
    ],
    withoutDirectTerm(config) {
      if (config.isDelayFirst || config.device) return undefined;
      const factored = factorsOf(config.realisation);
      if (!advance(factored)) return undefined;
      const frame = { ...config, isDelayFirst: true };
      return { ...frame, realisation: realiseFor(frame, factored) };
    },
  },
  editing: {
    fixedPart: ({ isDelayFirst, device }) => [isDelayFirst, device],
    memory: ({ realisation }) => realisation.memory.halfSettling,
  },
  deviceOf: ({ device }) => device,
  transfer: {
    paths({ realisation, spectrum }, block) {
      if (!spectrum) return undefined;
      const ways = isTrueStereo(realisation)
        ? TRUE_STEREO_WAYS.map(({ from, to }): Path => ({ from: ['u', from], to: ['y', to] }))
        : lineByLine(block, {});
      return ways.map((path, channel) => ({
        ...path,
        latency: spectrum.latency,
        filter: (grid) => filterCurve(realisation, spectrum, channel, grid),
        envelope: spectrum.envelopes?.[channel % spectrum.envelopes.length],
      }));
    },
    resonances: ({ spectrum }) => spectrum?.resonances ?? [],
  },
  create: (config, context) =>
    config.device ? new DeviceFilter(config, config.device, context) : new FilterBlock(config, context),
});
