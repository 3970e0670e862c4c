import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../dsp/core/errors.ts';
import { api, problemsOf, uploadPath } from '../api/client.ts';
import { refreshUploads, uploads } from '../model/uploads.ts';
import { downloadFrom } from './download.ts';
import { FilePicker, Select, TextInput } from './inputs.tsx';
import { Menu } from './menu.tsx';
import { Problems } from './messages.tsx';

interface Props {
  id: string;
  label: string;
  path: string | undefined;
  isInvalid: boolean;
  onChange: (path: string | undefined) => void;
}

/** A file of the service: an upload by its name, a new upload, or any path. */
export function FileField({ id, label, path = '', isInvalid, onChange }: Props): VNode {
  const picker = useRef<HTMLInputElement>(null);
  const [isTyping, setTyping] = useState(false);
  const [problems, setProblems] = useState<Problem[]>([]);
  useEffect(() => void refreshUploads(), [path]);
  const names = new Map(uploads.value.map(({ file, name }) => [file, name]));
  const name = names.get(path);
  const choose = (next: string): void => {
    setProblems([]);
    setTyping(false);
    onChange(next || undefined);
  };
  const send = async (file: File): Promise<void> => {
    const uploaded = await api.upload(file).catch((error) => setProblems(problemsOf(error)));
    if (!uploaded) return;
    await refreshUploads();
    choose(uploaded.file);
  };
  return (
    <div class="file-field" onFocusIn={() => void refreshUploads()}>
      {isTyping ? (
        <TextInput
          {...{ id, isInvalid }}
          text={path}
          placeholder="a path on the service's machine"
          onCommit={choose}
        />
      ) : (
        <Select
          id={id}
          value={path}
          options={[...new Set(['', ...names.keys(), path])]}
          describe={(option) => names.get(option) ?? (option || (names.size > 0 ? 'none' : 'no uploads yet'))}
          onChange={choose}
        />
      )}
      <Menu
        name={`More for ${label}`}
        items={{
          'Upload a file…': () => picker.current?.click(),
          [isTyping ? 'Pick an upload' : 'Type a path']: () => setTyping(!isTyping),
          ...(name && { [`Download ${name}`]: () => downloadFrom(uploadPath(name), name) }),
        }}
      />
      <FilePicker picker={picker} onFiles={([file]) => send(file)} />
      <Problems problems={problems} />
    </div>
  );
}
