import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { isSameGraph } from '../../../dsp/compile/three-way.ts';
import { download } from '../../controls/download.ts';
import { Button, bind, Select } from '../../controls/inputs.tsx';
import { performText } from '../../model/editing/text.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { stored } from '../../model/stored.ts';
import { withoutTestNoise } from '../../model/test-noise.ts';
import { CodeEditor } from './code-editor.tsx';
import { graphText, TEXT_FORMATS } from './graph-text.ts';
import { type Located, locate, syntaxErrors } from './locate.ts';

const format = stored<(typeof TEXT_FORMATS)[number]>('textFormat', 'yaml');

export function TextEditor({ graph }: { graph: OpenGraph }): VNode {
  const [errors, setErrors] = useState<Located[]>();
  const draft = graph.text.value;
  const shown = graph.editor.shown.value;
  const unedited = useMemo(() => graphText(shown, format.value), [shown, format.value]);
  const text = draft?.typed ?? unedited;

  const discard = (): void => {
    graph.text.value = undefined;
    setErrors([]);
  };
  const apply = async (): Promise<void> => {
    const sent = graph.text.value;
    if (!sent) return;
    const mistyped = syntaxErrors(sent.typed);
    const outcome =
      mistyped.length > 0
        ? undefined
        : await performText(graph.editor, 'apply the text', sent.typed, { base: sent.base });
    const found = mistyped.length > 0 ? mistyped : locate(sent.typed, outcome?.problems ?? []);
    // The places would be wrong in text that was typed meanwhile.
    if (graph.text.value !== sent) return;
    if (outcome?.isMade) return discard();
    setErrors(found);
  };

  const edit = (typed: string): void => {
    graph.text.value = { typed, base: graph.text.value?.base ?? graph.editor.shown.value };
    // The messages name lines that may be mended by now.
    setErrors(undefined);
  };
  const save = (): void => {
    const content = draft?.typed ?? graphText(withoutTestNoise(shown), format.value);
    download(`${graph.id}.${format.value}`, `application/${format.value}`, content);
  };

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
        <Button onClick={save}>Download</Button>
      </div>
      <CodeEditor label="Graph text" {...{ text, errors }} revealsErrors onEdit={edit} onSubmit={apply} />
    </>
  );
}
