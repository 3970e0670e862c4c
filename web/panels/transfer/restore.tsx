import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Problem } from '../../../dsp/core/errors.ts';
import { counted } from '../../../dsp/core/wording.ts';
import type { RestoreAnswer } from '../../../server/api-schemas.ts';
import { api, problemsOf } from '../../api/client.ts';
import { useLoaded } from '../../controls/hooks.ts';
import { Button } from '../../controls/inputs.tsx';
import { Problems, Warnings } from '../../controls/messages.tsx';
import { refreshUploads } from '../../model/uploads.ts';
import type { Workspace } from '../../model/workspace.ts';

/** Before it is done, and afterwards. */
const OUTCOMES = {
  new: ['will be added', 'added'],
  same: ['is the same here', 'is the same here'],
  replaced: ['will overwrite the one here', 'overwritten'],
  refused: ['cannot be restored', 'not restored'],
};

function Outcomes({ graphs, files, warnings, dryRun }: RestoreAnswer): VNode {
  const added = files.filter(({ outcome }) => outcome === 'new').length;
  return (
    <>
      <ul class="outcomes" aria-label="Graphs in the backup">
        {graphs.map(({ id, outcome, status, reason = '' }) => (
          <li key={id} class={outcome}>
            <strong>{id}</strong>
            {` ${OUTCOMES[outcome][dryRun ? 0 : 1]}${status ? `, and ${status}` : ''}. ${reason}`}
          </li>
        ))}
      </ul>
      <p class="hint">{`It ${dryRun ? 'adds' : 'added'} ${counted(added, 'file')}. Uploads are never overwritten.`}</p>
      <Warnings warnings={warnings} />
    </>
  );
}

interface Props {
  workspace: Workspace;
  file: File;
  onDone: () => void;
}

/** Shows what a backup would do, and restores it when asked. */
export function Restore({ workspace, file, onDone }: Props): VNode {
  // Off at first, since a graph may drive an actuator.
  const [start, setStart] = useState(false);
  const [isBusy, setBusy] = useState(false);
  const [refusals, setRefusals] = useState<Problem[][]>([]);
  const [result, setResult] = useState<RestoreAnswer>();
  const plan = useLoaded(() => api.restore(file, { dryRun: true, overwrite: true }), refusals.length);
  if (result) {
    return (
      <>
        <Outcomes {...result} />
        <p>
          <Button kind="primary" onClick={onDone}>
            Done
          </Button>
        </p>
      </>
    );
  }
  if (!plan.value)
    return plan.isCurrent ? <Problems problems={plan.problems} /> : <p class="hint">Reading the backup…</p>;
  const replaced = plan.value.graphs.filter(({ outcome }) => outcome === 'replaced').length;
  const restore = async (): Promise<void> => {
    setBusy(true);
    await api
      .restore(file, { overwrite: replaced > 0, start })
      .then(setResult, (error) => setRefusals([...refusals, problemsOf(error)]));
    await Promise.all([workspace.refresh(), refreshUploads()]);
    setBusy(false);
  };
  return (
    <>
      <Outcomes {...plan.value} />
      {replaced > 0 && (
        <p class="hint">A running graph that is overwritten runs on. Its History can undo that.</p>
      )}
      <label>
        <input type="checkbox" checked={start} onChange={() => setStart(!start)} />
        Start the graphs that were running
      </label>
      <Problems problems={refusals.at(-1) ?? []} />
      <p>
        <Button kind="primary" disabled={isBusy || !plan.isCurrent} onClick={restore}>
          {replaced > 0 ? `Restore, and overwrite ${counted(replaced, 'graph')}` : 'Restore'}
        </Button>
      </p>
    </>
  );
}
