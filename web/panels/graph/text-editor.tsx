import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { isSameGraph } from '../../../dsp/compile/three-way.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import { download } from '../../controls/download.ts';
import { Button, bind, Select } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { performText } from '../../model/editing/text.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { stored } from '../../model/stored.ts';
import { CodeView } from './code-view.ts';
import { graphText, TEXT_FORMATS } from './graph-text.ts';
import { type Located, locate, syntaxErrors } from './locate.ts';

const format = stored<(typeof TEXT_FORMATS)[number]>('textFormat', 'yaml');

export function TextEditor({ graph }: { graph: OpenGraph }): VNode {
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<CodeView>(null);
  const [problems, setProblems] = useState<Problem[]>([]);
  const draft = graph.text.value;
  const shown = graph.editor.shown.value;
  const unedited = useMemo(() => graphText(shown, format.value), [shown, format.value]);
  const text = draft?.typed ?? unedited;

  const report = (errors: readonly Located[]): void => {
    const code = view.current;
    if (!code) return;
    code.mark(errors);
    setProblems(errors.map((error) => ({ message: `Line ${code.lineOf(error)}: ${error.message}` })));
  };
  const discard = (): void => {
    graph.text.value = undefined;
    report([]);
  };
  const apply = async (): Promise<void> => {
    const sent = graph.text.value;
    if (!sent) return;
    const mistyped = syntaxErrors(sent.typed);
    const outcome =
      mistyped.length > 0
        ? undefined
        : await performText(graph.editor, 'apply the text', sent.typed, { base: sent.base });
    const errors = mistyped.length > 0 ? mistyped : locate(sent.typed, outcome?.problems ?? []);
    // The places would be wrong in text that was typed meanwhile.
    if (graph.text.value !== sent) return;
    if (outcome?.isMade) return discard();
    report(errors);
    if (errors.length > 0) view.current?.reveal(errors[0]);
  };

  useLayoutEffect(() => {
    const code = new CodeView(box.current as HTMLDivElement, {
      onSubmit: apply,
      onEdit(typed) {
        graph.text.value = { typed, base: graph.text.value?.base ?? graph.editor.shown.value };
        // The marks stay, and move with the text. The messages name lines that may be mended by now.
        setProblems([]);
      },
    });
    view.current = code;
    return () => code.destroy();
  }, [graph]);
  useLayoutEffect(() => {
    if (view.current) view.current.text = text;
  }, [text]);

  return (
    <>
      <div class="toolbar">
        <Button kind="primary" title="Ctrl+Enter" disabled={!draft} onClick={apply}>
          Apply text
        </Button>
        <Button disabled={!draft} onClick={discard}>
          Revert
        </Button>
        <span class="hint grow">
          {draft && !isSameGraph(draft.base, shown)
            ? 'The graph has changed since you began. Your edits will be merged with that.'
            : 'A running graph is edited in place, and its blocks keep their state.'}
        </span>
        {!draft && (
          <Select
            name="Text format"
            options={TEXT_FORMATS}
            describe={(name) => name.toUpperCase()}
            {...bind(format)}
          />
        )}
        <Button onClick={() => download(`${graph.id}.${format.value}`, `application/${format.value}`, text)}>
          Download
        </Button>
      </div>
      <Problems problems={problems} />
      <div class="code" ref={box} />
    </>
  );
}
