import { LARGEST_RESPONSE_BYTES } from '../hil/files/responses/bounds.ts';

/** Bounds on the service as a whole. Those on a graph are in dsp/core/limits.ts. */
export const SERVICE_LIMITS = {
  bodyBytes: 2 ** 22,
  uploadBytes: LARGEST_RESPONSE_BYTES,
  measurementBytes: 2 ** 25,
  uploads: 1024,
  allUploadBytes: 2 ** 32,
  /** A backup, packed or not; the uploads and other responses in it; and each of its graphs and histories. */
  backupBytes: 2 ** 32 + 2 ** 30,
  backupFiles: 2048,
  backupJsonBytes: 2 ** 26,
  socketMessageBytes: 2 ** 16,
  graphs: 256,
  /** Ids whose last revision is remembered. */
  deletedGraphs: 4096,
  /** Of each graph's past changes: how many are kept, and their size as JSON. */
  historyChanges: 500,
  historyBytes: 2 ** 23,
  /** Of each graph's experiments: how many are kept, and the taps of their impulse responses. The last always stays. */
  experiments: 32,
  experimentTaps: 2 ** 19,
  /** Of one test signal: the steps that are recorded, and its time. */
  experimentSteps: 2 ** 22,
  experimentSeconds: 3600,
  /** Each is a process. */
  activeGraphs: 32,
  clients: 256,
  /** For the rings of one graph's watched ports. */
  watchedBytes: 2 ** 27,
  /** Of one graph, at a time. Others wait. */
  recordingReaders: 4,
  /** A client that takes no data for this long is dropped. */
  stalledSeconds: 30,
  /** For checking one request, and for planning one block's change. */
  planningSeconds: 60,
} as const;
