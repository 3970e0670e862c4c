import type { VNode } from 'preact';
import { useLoaded, useProblems } from '../../controls/hooks.ts';
import { Empty, Problems } from '../../controls/messages.tsx';
import { SchemaForm, type Values } from '../../controls/schema-form.tsx';
import type { ViewProps } from '../stage.tsx';

/** A field for each of the block's named numbers. */
function NamedParameters({ graph, block }: ViewProps): VNode | null {
  const { editor } = graph;
  const [problems, setProblems] = useProblems(graph.circumstances);
  const values = (editor.shown.value.blocks[block].parameters ?? {}) as Values;
  const fields = Object.keys(values);
  const properties = Object.fromEntries(fields.map((name) => [name, { type: ['number', 'string'] }]));
  const change = async (parameters: Values, isFinal: boolean): Promise<void> => {
    const options = { isFinal, canWait: editor.isDraft(block) };
    setProblems(
      (await editor.set(`set the parameters of ${block}`, { [block]: { parameters } }, options)).problems,
    );
  };
  if (fields.length === 0) return null;
  return (
    <fieldset class="named-parameters">
      <legend>Parameters</legend>
      <SchemaForm
        {...{ fields, values, problems }}
        schema={{ properties }}
        path="parameters."
        fileField=""
        onChange={change}
      />
      <Problems problems={problems} />
    </fieldset>
  );
}

export function EquationsView(props: ViewProps): VNode {
  // The text editor is as large as the rest of the page.
  const { value: loaded, problems } = useLoaded(() => import('./equations-editor.tsx'));
  return (
    <section class="panel equations" aria-label={`Equations of ${props.block}`}>
      <header>
        <h2>{`Equations of ${props.block}`}</h2>
      </header>
      <div class="body">
        <div class="text">
          {loaded ? <loaded.EquationsEditor {...props} /> : <Empty>Loading the editor…</Empty>}
          <Problems problems={problems} />
        </div>
        <NamedParameters {...props} />
      </div>
    </section>
  );
}
