import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { api, BACKUP_PATH, uploadPath } from '../../api/client.ts';
import { downloadFrom } from '../../controls/download.ts';
import { useAttempt } from '../../controls/hooks.ts';
import { Button } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { describeUpload } from '../../format.ts';
import { refreshUploads, uploads } from '../../model/uploads.ts';
import { pickFiles } from '../inputs/file-intake.tsx';

/** What the service keeps beside its graphs, and the backup of it all. */
export function Storage(): VNode {
  const { problems, attempt } = useAttempt();
  useEffect(() => void refreshUploads(), []);
  const remove = async (name: string): Promise<void> => {
    if (!confirm(`Delete the upload "${name}"?`)) return;
    await attempt(api.removeUpload(name));
    await refreshUploads();
  };
  return (
    <>
      {uploads.value.length > 0 && (
        <details>
          <summary>{`Uploads (${uploads.value.length})`}</summary>
          <Problems problems={problems} />
          <ul class="graphs" aria-label="Uploads">
            {uploads.value.map((upload) => (
              <li key={upload.name} class="toolbar">
                <a href={uploadPath(upload.name)} download>
                  {upload.name}
                </a>
                <span class="hint grow">{describeUpload(upload)}</span>
                <Button name={`Delete ${upload.name}`} onClick={() => remove(upload.name)}>
                  Delete
                </Button>
              </li>
            ))}
          </ul>
        </details>
      )}
      <div class="toolbar">
        <Button onClick={() => downloadFrom(BACKUP_PATH, '')}>Download a backup</Button>
        <Button onClick={() => pickFiles('.zip')}>Restore a backup…</Button>
        <span class="hint">
          It has all graphs, histories and uploads, but no recordings or other input files.
        </span>
      </div>
    </>
  );
}
