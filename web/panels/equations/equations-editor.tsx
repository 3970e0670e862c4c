import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { GraphDocument } from '../../../dsp/compile/document.ts';
import { fieldsBetween, isEqual } from '../../../dsp/core/equal.ts';
import type { Problem } from '../../../dsp/core/errors.ts';
import { useRested } from '../../controls/hooks.ts';
import { Button } from '../../controls/inputs.tsx';
import { reshapeBlock } from '../../model/editing/edits.ts';
import { stored } from '../../model/stored.ts';
import { CodeEditor } from '../graph/code-editor.tsx';
import { locate } from '../graph/locate.ts';
import type { ViewProps } from '../stage.tsx';
import { equationsText, readEquations } from './equations-text.ts';

/** Long enough not to mark a word that is being typed. */
const CHECK_AFTER_MS = 400;

const portsOf = ({ inputs, outputs }: Record<string, unknown>): unknown => [
  inputs ?? [],
  Object.keys(outputs ?? {}),
];

export function EquationsEditor({ graph, block }: ViewProps): VNode {
  const { editor } = graph;
  const draft = useMemo(
    () =>
      stored<{ typed: string; base: GraphDocument } | undefined>(
        `equations.${graph.id}.${block}`,
        undefined,
        'tab',
      ),
    [],
  );
  const [refusal, setRefusal] = useState<{ typed: string; problems: Problem[] }>();
  const text = draft.value?.typed ?? equationsText(editor.shown.value.blocks[block]);
  const isChecked = useRested(text, CHECK_AFTER_MS) === text || refusal?.typed === text;
  const errors = useMemo(() => {
    if (!isChecked) return undefined;
    // The text is of one block, so a problem's field is its whole path.
    const refused = refusal?.typed === text ? refusal.problems : [];
    const within = refused.map((one) =>
      one.block === block && !one.port ? { ...one, block: undefined } : one,
    );
    return [...readEquations(text).errors, ...locate(text, within)];
  }, [text, isChecked, refusal]);

  const apply = async (): Promise<void> => {
    const sent = draft.value;
    if (!sent) return;
    const { typed, base } = sent;
    const { fields } = readEquations(typed);
    if (!fields) return setRefusal({ typed, problems: [] });
    const entry = base.blocks[block];
    const patch = Object.fromEntries(
      Object.entries(fieldsBetween(entry, fields)).filter(([name]) => name in fields),
    );
    const label = `set the equations of ${block}`;
    // Other ports need other wires, so the block may have to wait in the draft.
    const canWait = editor.isDraft(block) || !isEqual(portsOf(entry), portsOf(fields));
    const { isMade, problems } = await (canWait
      ? editor.perform(label, (now) => reshapeBlock(now, block, patch), { base, canWait })
      : editor.set(label, { [block]: patch }, { base }));
    setRefusal({ typed, problems });
    if (draft.value === sent && (isMade || (canWait && editor.isDraft(block)))) draft.value = undefined;
  };
  const revert = (): void => {
    draft.value = undefined;
  };
  return (
    <>
      <div class="toolbar">
        <Button kind="primary" title="Ctrl+Enter" disabled={!draft.value} onClick={apply}>
          Apply equations
        </Button>
        <Button name="Revert the equations" disabled={!draft.value} onClick={revert}>
          Revert
        </Button>
        <span class="hint grow">
          {draft.value ? 'Not applied yet.' : 'A state of the same name keeps its value through a change.'}
        </span>
      </div>
      <CodeEditor
        label="Equations"
        {...{ text, errors }}
        onSubmit={apply}
        onEdit={(typed) => {
          draft.value = { typed, base: draft.value?.base ?? editor.shown.value };
        }}
      />
    </>
  );
}
