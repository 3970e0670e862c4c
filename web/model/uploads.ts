import { signal } from '@preact/signals';
import type { Upload } from '../../server/graphs/uploads.ts';
import { api } from '../api/client.ts';
import { coalesce } from './coalesce.ts';

/** The service's files. No stream tells of them, so whatever shows them refreshes them. */
export const uploads = signal<readonly Upload[]>([]);

export const refreshUploads = coalesce(async () => {
  uploads.value = await api.uploads().catch(() => uploads.value);
});
