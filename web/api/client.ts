import type { Curve } from '../../dsp/analysis/design-response.ts';
import type { Capability } from '../../dsp/blocks/capabilities.ts';
import type { ChangeReport, DraftReport } from '../../dsp/changes/report.ts';
import type { GraphDocument, GraphRequest, Layout } from '../../dsp/compile/document.ts';
import { messageOf, type Problem, Refusal, refuse } from '../../dsp/core/errors.ts';
import type { ExportOptions } from '../../hil/export/options.ts';
import type { ExportAnswer } from '../../hil/export/schemas.ts';
import type { ImportOptions, ImportResult } from '../../hil/formats/setup/schemas.ts';
import type { LinesAnswer } from '../../hil/serial/sample-lines.ts';
import type {
  About,
  CaptureAnswer,
  ChangeAnswer,
  Example,
  GraphDetail,
  GraphSummary,
  ReplayAnswer,
  RestoreAnswer,
} from '../../server/api-schemas.ts';
import type { MeasurementAnswer } from '../../server/experiments/measurement-schemas.ts';
import type { Experiment } from '../../server/experiments/schemas.ts';
import type { Upload } from '../../server/graphs/uploads.ts';
import { type RequestOptions, request as send } from '../../server/library/request.ts';
import { ServiceRefusal } from '../../server/library/service-refusal.ts';

/** The part of JSON Schema that the forms read. */
export interface Schema {
  type?: string | string[];
  description?: string;
  enum?: string[];
  multipleOf?: number;
  default?: unknown;
  minItems?: number;
  required?: string[];
  properties?: Record<string, Schema>;
}

export interface BlockType {
  aliases?: string[];
  type: string;
  group: string;
  capabilities: Capability[];
  description: string;
  parameters: Schema;
  inputs: Record<string, string>;
  outputs: Record<string, string>;
}

export interface Catalogue {
  blocks: BlockType[];
  designs: Record<string, Schema>;
  io: Record<string, Schema>;
}

export interface Devices {
  soundcards: { name: string; direction: 'input' | 'output' }[];
  serialPorts?: { path: string; manufacturer?: string }[];
  warnings: string[];
}

/** A request that alters a graph. */
export type Write =
  | { type: 'put'; graph: GraphDocument; starts: boolean }
  | { type: 'change'; change: Pick<GraphRequest, 'blocks' | 'preset'> }
  | { type: 'layout'; layout: Layout }
  | { type: 'preset'; name: string }
  | { type: 'undo'; change: number };

export interface WriteFlags {
  /** That the graph must still have. */
  revision: number;
  dryRun?: boolean;
  force?: boolean;
}

export type WriteAnswer = { revision: number; change?: number; parts?: DraftReport[] };

function request<T>(
  method: string,
  path: string,
  body?: object | string,
  options?: RequestOptions,
): Promise<T> {
  return send<T>(method, path, body, options).catch((error) => {
    if (error instanceof Refusal) throw error;
    return refuse({ message: 'The service does not answer.', mend: 'Check that it is running.' });
  });
}

/** Whether the graph is no longer at the revision that a request was meant for. */
export function isOutdated(error: unknown): boolean {
  return error instanceof ServiceRefusal && error.status === 412;
}

const get = <T>(path: string): Promise<T> => request('GET', path);

export function graphPath(id: string, ...rest: (string | number)[]): string {
  return ['/api/graphs', ...[id, ...rest].map(encodeURIComponent)].join('/');
}

async function catalogue(): Promise<Catalogue> {
  const [blocks, designs, io] = await Promise.all([
    get<BlockType[]>('/api/blocks'),
    get<{ class: string; schema: Schema }[]>('/api/designs'),
    get<{ type: string; schema: Schema }[]>('/api/io'),
  ]);
  return {
    blocks,
    designs: Object.fromEntries(designs.map((design) => [design.class, design.schema])),
    io: Object.fromEntries(io.map(({ type, schema }) => [type, schema])),
  };
}

export const BACKUP_PATH = '/api/backup';

export const uploadPath = (name: string): string => `/api/files/${encodeURIComponent(name)}`;

function queryOf(options: object): URLSearchParams {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
}

function importSetup(file: Blob, options: ImportOptions): Promise<ImportResult> {
  return request('POST', `/api/import?${queryOf(options)}`, file);
}

function routeOf(write: Write): [method: string, path: (string | number)[], body?: object] {
  if (write.type === 'put') return ['PUT', [], write.graph];
  if (write.type === 'layout') return ['PUT', ['layout'], { layout: write.layout }];
  if (write.type === 'preset') return ['PUT', ['presets', write.name]];
  if (write.type === 'undo') return ['POST', ['changes', write.change, 'undo']];
  const { preset } = write.change;
  return preset === undefined ? ['PATCH', [], write.change] : ['POST', ['presets', preset, 'recall']];
}

/** For the editor alone, through which every edit goes. */
function write(id: string, asked: Write, flags: WriteFlags): Promise<WriteAnswer> {
  const { revision, dryRun = false, force = false } = flags;
  const [method, path, body] = routeOf(asked);
  const query = queryOf({
    dryRun,
    prepare: !dryRun,
    force,
    start: asked.type === 'put' ? asked.starts : undefined,
  });
  return request(method, `${graphPath(id, ...path)}?${query}`, body, { ifRevision: revision });
}

/** Every call rejects with a `Refusal`. */
export const api = {
  catalogue,
  importSetup,
  about: (signal?: AbortSignal): Promise<About> => request('GET', '/api/service', undefined, { signal }),
  export: (id: string, options: ExportOptions): Promise<ExportAnswer> =>
    get(`${graphPath(id, 'export')}?${queryOf(options)}`),
  restore: (
    backup: Blob,
    options: Partial<Record<'dryRun' | 'overwrite' | 'start', boolean>>,
  ): Promise<RestoreAnswer> => request('POST', `/api/restore?${queryOf(options)}`, backup),
  uploads: (): Promise<Upload[]> => get('/api/files'),
  removeUpload: (name: string): Promise<void> => request('DELETE', uploadPath(name)),
  upload: (file: File): Promise<Upload> =>
    request('PUT', uploadPath(file.name.replace(/^[. ]|[\\/:*?"<>|]/g, '_')), file),
  serialLines: (port: object): Promise<LinesAnswer> => request('POST', '/api/serial-lines', port),
  examples: (): Promise<Example[]> => get('/api/examples'),
  devices: (): Promise<Devices> => get('/api/devices'),
  graphs: (signal?: AbortSignal): Promise<GraphSummary[]> =>
    request('GET', '/api/graphs', undefined, { signal }),
  graph: (id: string): Promise<GraphDetail> => get(graphPath(id)),
  create: (id: string, graph: GraphDocument | string, start = true): Promise<GraphDetail> =>
    request('PUT', `${graphPath(id)}?start=${start}`, graph, { headers: { 'if-none-match': '*' } }),
  write,
  remove: (id: string): Promise<void> => request('DELETE', graphPath(id)),
  command: (id: string, verb: 'start' | 'stop'): Promise<GraphDetail> => request('POST', graphPath(id, verb)),
  frequencyResponse: (body: object): Promise<Curve> => request('POST', '/api/frequency-response', body),
  measurementLevels: (file: File, as: string, sampleRate: number): Promise<MeasurementAnswer> =>
    request('POST', `/api/measurement-levels?${queryOf({ name: file.name, as, sampleRate })}`, file),
  experiments: (id: string): Promise<Experiment[]> => get(graphPath(id, 'experiments')),
  experiment: (id: string, experiment: number): Promise<Experiment> =>
    get(graphPath(id, 'experiments', experiment)),
  startExperiment: (id: string, body: object): Promise<Experiment> =>
    request('POST', graphPath(id, 'experiments'), body),
  cancelExperiment: (id: string, experiment: number): Promise<void> =>
    request('DELETE', graphPath(id, 'experiments', experiment)),
  rehearse: (id: string, blocks: object, force: boolean): Promise<ChangeAnswer> =>
    request('PATCH', `${graphPath(id)}?dryRun=true&prepare=false&force=${force}`, { blocks }),
  changes: (id: string): Promise<ChangeReport[]> => get(graphPath(id, 'changes')),
  capture: (id: string, change: number): Promise<CaptureAnswer> =>
    get(graphPath(id, 'changes', change, 'capture')),
  replay: (id: string, change: number): Promise<ReplayAnswer[]> =>
    get(graphPath(id, 'changes', change, 'replay')),
  recordings: (id: string): Promise<{ name: string; files: string[] }[]> => get(graphPath(id, 'recordings')),
};

export function problemsOf(error: unknown): Problem[] {
  return error instanceof Refusal ? error.problems : [{ message: messageOf(error) }];
}

/** What went wrong in `work`, which is nothing if it succeeded. */
export function problemsFrom(work: Promise<unknown>): Promise<Problem[]> {
  return work.then(() => [], problemsOf);
}
