import type { ChangeReport } from '../../../dsp/changes/report.ts';
import { verdictLine } from '../../../dsp/changes/verdict.ts';
import { isRecord } from '../../../dsp/core/schema.ts';
import { counted } from '../../../dsp/core/wording.ts';
import type { GraphDetail, GraphSummary } from '../../api-schemas.ts';
import { chooseGraph, printJson, printLines, type RemoteOptions, withService } from './service.ts';

const LONGEST_SETTING = 100;
const LATEST_CHANGES = 3;

function presetOf({ preset, lastPreset }: GraphSummary): string[] {
  if (preset !== undefined) return [`  Preset in use: ${preset}`];
  return lastPreset === undefined ? [] : [`  Preset in use: none (${lastPreset}, with changes)`];
}

function healthOf(summary: GraphSummary): string[] {
  const { id, status, reason, sampleRate, stats, warnings } = summary;
  const figures = [
    `${sampleRate} Hz`,
    `load ${Math.round(100 * stats.load)}%`,
    counted(stats.dropouts, 'dropout'),
    stats.clipped > 0 && counted(stats.clipped, 'clipped sample'),
    stats.faults > 0 && counted(stats.faults, 'fault'),
    stats.restarts > 0 && counted(stats.restarts, 'restart'),
    stats.latencyMs !== undefined && `latency ${Number(stats.latencyMs.toPrecision(3))} ms`,
  ];
  const detail = status === 'running' ? `, ${figures.filter(Boolean).join(', ')}.` : `. ${reason ?? ''}`;
  return [
    `${id}: ${status}${detail}`.trimEnd(),
    ...presetOf(summary),
    ...warnings.map(({ block, text }) => `  Warning: ${block ? `${block}: ` : ''}${text}`),
  ];
}

/** As `set` takes them, with a design's fields beside the others. */
function settingsOf({ design, ...parameters }: Record<string, unknown>): string {
  return [...Object.entries(isRecord(design) ? design : {}), ...Object.entries(parameters)]
    .map(([field, value]) => {
      const text = typeof value === 'string' && /^[\w./-]+$/.test(value) ? value : JSON.stringify(value);
      if (text.length <= LONGEST_SETTING) return `${field}=${text}`;
      return `${field}=${Array.isArray(value) ? `[${counted(value.length, 'item')}]` : '…'}`;
    })
    .join(' ');
}

function changeLine(report: ChangeReport): string {
  return `  ${report.transaction}  ${report.time?.replace(/\.\d+/, '') ?? ''}  ${verdictLine(report)}`;
}

function detailOf(detail: GraphDetail, changes: readonly ChangeReport[]): string[] {
  const blocks = Object.entries(detail.graph.blocks);
  const nameWidth = Math.max(...blocks.map(([name]) => name.length));
  const typeWidth = Math.max(...blocks.map(([, { type }]) => type.length));
  const presets = Object.keys(detail.graph.presets ?? {});
  const waiting = changes.filter(({ status }) => status === 'scheduled').length;
  const latest = changes.filter(({ status }) => status !== 'scheduled').slice(-LATEST_CHANGES);
  return [
    ...healthOf(detail),
    ...blocks.map(([name, { type, ...parameters }]) =>
      `  ${name.padEnd(nameWidth)}  ${type.padEnd(typeWidth)}  ${settingsOf(parameters)}`.trimEnd(),
    ),
    ...(presets.length > 0 ? [`Presets: ${presets.join(', ')}`] : []),
    ...(latest.length > 0 ? ['Latest changes:', ...latest.map(changeLine)] : []),
    ...(waiting > 0 ? [`Scheduled: ${counted(waiting, 'change')}`] : []),
  ];
}

/** With no graph named, it gives a line for each. Only the JSON keeps that form when there is just one. */
export function status(named: string | undefined, options: RemoteOptions): Promise<void> {
  return withService(options, async (client) => {
    const all = named === undefined ? await client.list() : undefined;
    if (all && options.json) return printJson(all);
    if (all?.length === 0) return printLines(['The service has no graph.']);
    if (all && all.length > 1) return printLines(all.flatMap(healthOf));
    const detail = await chooseGraph(client, named);
    const changes = await client.changes(detail.id);
    return options.json ? printJson({ ...detail, changes }) : printLines(detailOf(detail, changes));
  });
}
