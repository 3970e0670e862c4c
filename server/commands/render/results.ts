// What a run leaves beside its output: reports, recordings and remarks.

import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { BlockEvent } from '../../../dsp/blocks/block.ts';
import { subjectOf, verdictLine, withVerdict } from '../../../dsp/changes/verdict.ts';
import { copyRecording } from '../../../dsp/core/recording.ts';
import { explainingFileErrors, type Remarks, refuseFile } from '../../../hil/files/signal-file.ts';
import type { OfflineRun } from '../../graphs/offline.ts';
import { identityOf } from './ends.ts';
import type { Job } from './options.ts';

/** `log` is for what a Display block shows. */
export type Printer = Remarks & { log(text: string): void };

const recordingFormats = () => import('../../../hil/files/recordings/encode.ts');

export function printEvent(block: string, event: BlockEvent, { log, warn }: Printer): void {
  if (event.type === 'log') log(`${block}: ${event.text}`);
  if (event.type === 'warning') warn(`block "${block}": ${event.message}`);
  if (event.type === 'applied' && event.residueDb !== undefined) {
    warn(
      `block "${block}": the history was too short for the change at ${event.at}; the residue is ${event.residueDb.toFixed(0)} dB. Raise "historySeconds".`,
    );
  }
}

/** The user names only the recordings' folder, so their files must not land on the run's other files. */
export async function checkRecordingFiles(run: OfflineRun, job: Job): Promise<void> {
  const { recordings: folder, graph, input, output, report } = job;
  if (!folder) return;
  const { RECORDING_FORMATS } = await recordingFormats();
  const paths = run.runtime
    .recordings()
    .flatMap(({ name }) => RECORDING_FORMATS.map((format) => join(folder, `${name}.${format}`)));
  for (const path of paths) {
    for (const [role, other] of Object.entries({ graph, input, output, report })) {
      if (other === undefined || identityOf(path) !== identityOf(other)) continue;
      refuseFile(
        path,
        `It is the ${role}, and a recording would overwrite it.`,
        'Rename the recording, or give --recordings another folder.',
      );
    }
  }
}

async function writeRecordings(folder: string, run: OfflineRun): Promise<void> {
  const { RECORDING_FORMATS, encodeRecording } = await recordingFormats();
  await mkdir(folder, { recursive: true });
  for (const recording of run.runtime.recordings().map(copyRecording)) {
    for (const format of RECORDING_FORMATS) {
      await writeFile(join(folder, `${recording.name}.${format}`), encodeRecording(recording, format));
    }
  }
}

/** `isWhole` is false if the run was ended early by its reader. */
export async function leaveResults(
  run: OfflineRun,
  { report, recordings }: Job,
  { note, warn }: Remarks,
  isWhole: boolean,
): Promise<void> {
  const { reports, runtime } = run;
  const reached = reports.filter(({ status }) => status !== 'scheduled');
  for (const change of reached) {
    const { at, warnings = [] } = change;
    for (const warning of warnings) warn(`the change at ${at}, of ${subjectOf(change)}: ${warning}`);
    // A verdict needs the measurements that a report asks for. What was predicted is known without.
    if (report) note(`At ${at}, ${verdictLine(change)}`);
  }
  if (report)
    await explainingFileErrors(report, () =>
      writeFile(report, `${JSON.stringify(reports.map(withVerdict), null, 2)}\n`),
    );
  if (recordings) await explainingFileErrors(recordings, () => writeRecordings(recordings, run));
  else if (runtime.recordings().length > 0) note('The graph made recordings; --recordings DIR saves them.');
  const unreached = reports.length - reached.length;
  if (unreached > 0 && isWhole) warn(`the signal ended before ${unreached} of the graph's changes.`);
  if (runtime.faults > 0) warn(`${runtime.faults} NaN, infinite or runaway values were stopped.`);
}
