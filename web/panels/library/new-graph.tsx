import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { refuse } from '../../../dsp/core/errors.ts';
import { Dialog } from '../../controls/dialog.tsx';
import { useAttempt } from '../../controls/hooks.ts';
import { Button, Select } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { Row } from '../../controls/schema-form.tsx';
import { formatSi } from '../../format.ts';
import type { Workspace } from '../../model/workspace.ts';

const RATES = [44_100, 48_000, 96_000, 1000, 100, 10];
const LOWEST_AUDIO_RATE = 8000;

export function NewGraph({ workspace, onClose }: { workspace: Workspace; onClose: () => void }): VNode {
  const [name, setName] = useState(() => workspace.freeId('untitled'));
  const [sampleRate, setSampleRate] = useState(48_000);
  const { problems, isBusy, attempt } = useAttempt();
  const add = async (id: string): Promise<void> => {
    if (workspace.has(id))
      refuse({ message: `There is a graph "${id}" already.`, mend: 'Choose another name.' });
    await workspace.add(id, { version: 1, sampleRate, blocks: {}, wires: [] });
  };
  const create = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (await attempt(add(name.trim().replace(/\s+/g, '-')))) onClose();
  };
  return (
    <Dialog name="New graph" class="small" onClose={onClose}>
      <h2>New graph</h2>
      <form onSubmit={create}>
        <Row label="Name">
          {(id) => (
            <input
              id={id}
              type="text"
              required
              value={name}
              onFocus={({ currentTarget }) => currentTarget.select()}
              onInput={({ currentTarget }) => setName(currentTarget.value)}
            />
          )}
        </Row>
        <Row label="Rate">
          {(id) => (
            <Select
              id={id}
              value={sampleRate}
              options={RATES}
              describe={(rate) =>
                `${formatSi(rate, 'Hz')}, for ${rate < LOWEST_AUDIO_RATE ? 'sensors and control' : 'audio'}`
              }
              onChange={setSampleRate}
            />
          )}
        </Row>
        <Problems problems={problems} />
        <div class="toolbar">
          <button type="submit" class="primary" disabled={isBusy}>
            Create
          </button>
          <Button onClick={onClose}>Cancel</Button>
        </div>
      </form>
    </Dialog>
  );
}
