import type { Device } from '../device.ts';
import { type FileEnd, fileEndSchema } from './end-schema.ts';

export const signalFile: Device<FileEnd> = {
  type: 'file',
  noun: 'file',
  schema: fileEndSchema,
  isInFolder: true,
  inspect: async (input, channels, remarks) =>
    (await import('./check.ts')).inspectInputFile(input, channels, remarks),
  check: async (ends, plan) => (await import('./check.ts')).checkOutputFile(ends, plan),
  async open({ input, output }, context) {
    const { playFile, recordFile } = await import('./streams.ts');
    return [
      ...(input ? [await playFile(input, context)] : []),
      ...(output ? [await recordFile(output, context)] : []),
    ];
  },
};
