import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Problems } from '../../controls/messages.tsx';
import { CodeView } from './code-view.ts';
import type { Located } from './locate.ts';

interface Props {
  label: string;
  text: string;
  /** Their places in `text`. While they are not known, the old marks move with the text. */
  errors: readonly Located[] | undefined;
  /** Whether it scrolls to the first. */
  revealsErrors?: boolean;
  onEdit: (text: string) => void;
  onSubmit: () => void;
}

/** Edits YAML or JSON. Each error is marked in place, and listed under the text. */
export function CodeEditor(props: Props): VNode {
  const { label, text, errors } = props;
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<CodeView>(null);
  const latest = useRef(props);
  latest.current = props;
  useLayoutEffect(() => {
    const code = new CodeView(box.current as HTMLDivElement, label, {
      onSubmit: () => latest.current.onSubmit(),
      onEdit: (typed) => latest.current.onEdit(typed),
    });
    view.current = code;
    return () => code.destroy();
  }, []);
  useLayoutEffect(() => {
    if (view.current) view.current.text = text;
  }, [text]);
  useLayoutEffect(() => {
    if (errors) view.current?.mark(errors);
    if (errors?.[0] && props.revealsErrors) view.current?.reveal(errors[0]);
  }, [errors]);
  const lineOf = (offset: number): number => text.slice(0, offset).split('\n').length;
  return (
    <>
      <div class="code" ref={box} />
      <Problems
        problems={(errors ?? []).map(({ from, message }) => ({
          message: `Line ${lineOf(from)}: ${message}`,
        }))}
      />
    </>
  );
}
