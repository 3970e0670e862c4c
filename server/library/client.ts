import type { Curve } from '../../dsp/analysis/design-response.ts';
import type { ChangeReport } from '../../dsp/changes/report.ts';
import type { Preset } from '../../dsp/compile/document.ts';
import type { ChangeAnswer, GraphDetail, GraphSummary, PatchAnswer, RestoreAnswer } from '../api-schemas.ts';
import type { Experiment } from '../experiments/schemas.ts';
import { request } from './request.ts';
import { ServiceRefusal } from './service-refusal.ts';
import { readStream, type StreamEvent, type Subscription } from './stream.ts';
import type { Change, Design, ExperimentRequest, Graph } from './types.ts';

export interface ClientOptions {
  /** The service's token; by default, the one in the address's `?token=`. */
  token?: string;
}

export interface Precondition {
  /** The revision that the graph must still have. At any other, the call is refused with status 412. */
  ifRevision?: number;
  /** Gives the answer or the refusal, and alters nothing. */
  dryRun?: boolean;
  /** Makes the change although the loop would be unstable, or the level past `maxGainDb`. */
  force?: boolean;
}

/** Controls a running service. A call that the service refuses rejects with a `ServiceRefusal`. */
export class Client {
  // Truly private, so that logging a client does not print its token.
  readonly #apiUrl: string;
  readonly #headers: Record<string, string>;

  /** `address` is that of the dashboard, as `bumpless serve` prints it. */
  constructor(address: string | URL, options: ClientOptions = {}) {
    const { origin, pathname, searchParams } = new URL(address);
    // A query reads "+" as a space, and no token has one.
    const token = options.token ?? searchParams.get('token')?.replaceAll(' ', '+');
    this.#apiUrl = `${origin}${pathname.replace(/\/$/, '')}/api`;
    this.#headers = token ? { authorization: `Bearer ${token}` } : {};
  }

  list(): Promise<GraphSummary[]> {
    return this.#request('GET', []);
  }

  /** A graph with its status and its current designs. */
  get(id: string): Promise<GraphDetail> {
    return this.#request('GET', [id]);
  }

  /** Stores and starts a graph, or edits the running one. */
  put(id: string, graph: Graph, precondition?: Precondition): Promise<GraphDetail> {
    return this.#request('PUT', [id], graph, precondition);
  }

  /** Changes a `Filter`'s design, or sets the parameters of any block. */
  patch(
    id: string,
    block: string,
    update: Change | Record<string, unknown>,
    precondition?: Precondition,
  ): Promise<PatchAnswer> {
    return this.#request('PATCH', [id, 'blocks', block], update, precondition);
  }

  /** Changes any number of blocks at one sample, by default as soon as possible. If one is refused, none changes. */
  change(
    id: string,
    change: { at?: number; atSeconds?: number; blocks: Record<string, Change | Record<string, unknown>> },
    precondition?: Precondition,
  ): Promise<ChangeAnswer> {
    return this.#request('PATCH', [id], change, precondition);
  }

  /** Restarts the graph at another rate. The answer's `warnings` name what cannot follow. */
  setSampleRate(id: string, sampleRate: number, precondition?: Precondition): Promise<ChangeAnswer> {
    return this.#request('PUT', [id, 'sample-rate'], { sampleRate }, precondition);
  }

  /** Cancels a change that waits for its sample, or that is being planned. */
  cancel(id: string, change: number, precondition?: Precondition): Promise<void> {
    return this.#request('DELETE', [id, 'changes', String(change)], undefined, precondition);
  }

  /** Puts back the values that a change replaced, as a new change. */
  undo(id: string, change: number, precondition?: Precondition): Promise<ChangeAnswer> {
    return this.#request('POST', [id, 'changes', String(change), 'undo'], undefined, precondition);
  }

  /** Saves `preset`, or with none the present value of every parameter. */
  savePreset(
    id: string,
    name: string,
    preset?: Preset,
    precondition?: Precondition,
  ): Promise<Preset & { revision: number }> {
    return this.#request('PUT', [id, 'presets', name], preset, precondition);
  }

  recallPreset(
    id: string,
    name: string,
    when: { at?: number; atSeconds?: number } = {},
    precondition?: Precondition,
  ): Promise<ChangeAnswer> {
    return this.#request('POST', [id, 'presets', name, 'recall'], when, precondition);
  }

  deletePreset(id: string, name: string, precondition?: Precondition): Promise<void> {
    return this.#request('DELETE', [id, 'presets', name], undefined, precondition);
  }

  delete(id: string, precondition?: Precondition): Promise<void> {
    return this.#request('DELETE', [id], undefined, precondition);
  }

  start(id: string, precondition?: Precondition): Promise<GraphDetail> {
    return this.#request('POST', [id, 'start'], undefined, precondition);
  }

  stop(id: string, precondition?: Precondition): Promise<GraphDetail> {
    return this.#request('POST', [id, 'stop'], undefined, precondition);
  }

  /** Waiting and recent changes, oldest first, each with its transient once that is measured. */
  changes(id: string): Promise<ChangeReport[]> {
    return this.#request('GET', [id, 'changes']);
  }

  /** Starts to add a test signal to a running graph. It goes on without this client. */
  startExperiment(id: string, experiment: ExperimentRequest): Promise<Experiment> {
    return this.#request('POST', [id, 'experiments'], experiment);
  }

  /** An experiment's status and progress, and its result once it has one. */
  experiment(id: string, experiment: number): Promise<Experiment> {
    return this.#request('GET', [id, 'experiments', String(experiment)]);
  }

  cancelExperiment(id: string, experiment: number): Promise<void> {
    return this.#request('DELETE', [id, 'experiments', String(experiment)]);
  }

  /** All graphs, presets, histories and uploads, as the bytes of a zip archive. */
  async backup(): Promise<ReadableStream<Uint8Array>> {
    const response = await fetch(`${this.#apiUrl}/backup`, { headers: this.#headers });
    if (response.ok && response.body) return response.body;
    throw new ServiceRefusal(response.status, await response.text());
  }

  /** Without `overwrite`, it is refused if the service has another version of one of the backup's graphs. */
  restore(
    backup: Blob,
    options: { overwrite?: boolean; start?: boolean; dryRun?: boolean; force?: boolean } = {},
  ): Promise<RestoreAnswer> {
    const { overwrite = false, start = true, dryRun = false, force = false } = options;
    const query = `overwrite=${overwrite}&start=${start}&dryRun=${dryRun}&force=${force}`;
    const headers = { ...this.#headers, 'content-type': 'application/zip' };
    return request('POST', `${this.#apiUrl}/restore?${query}`, backup, { headers });
  }

  /** A design's gain and phase, as the service computes them. The design may name one of its files. */
  frequencyResponse(query: {
    design: Design;
    sampleRate: number;
    hz: number[];
    line?: number;
  }): Promise<Curve> {
    return request('POST', `${this.#apiUrl}/frequency-response`, query, { headers: this.#headers });
  }

  /** A graph's status and changes, and the samples and states asked for. Leaving the loop closes it. */
  stream(id: string, subscription: Subscription = {}): AsyncGenerator<StreamEvent, void> {
    return readStream(this.#urlOf([id, 'stream']).replace(/^http/, 'ws'), this.#headers, subscription);
  }

  #urlOf(path: string[]): string {
    return [this.#apiUrl, 'graphs', ...path.map(encodeURIComponent)].join('/');
  }

  #request<T>(
    method: string,
    path: string[],
    body?: object,
    { ifRevision, dryRun, force }: Precondition = {},
  ): Promise<T> {
    const flags = [dryRun && 'dryRun=true', force && 'force=true'].filter(Boolean).join('&');
    return request(method, this.#urlOf(path) + (flags && `?${flags}`), body, {
      headers: this.#headers,
      ifRevision,
    });
  }
}
