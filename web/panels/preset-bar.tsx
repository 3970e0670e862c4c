import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { api } from '../api/client.ts';
import { useLoaded, useShortcut } from '../controls/hooks.ts';
import { Button } from '../controls/inputs.tsx';
import { Menu } from '../controls/menu.tsx';
import { NameField } from '../controls/name-field.tsx';
import type { OpenGraph } from '../model/open-graph.ts';
import { UNSAVED } from '../model/presets.ts';

const titleOf = (name: string): string => (name === UNSAVED ? 'Unsaved' : name);

export function PresetBar({ graph }: { graph: OpenGraph }): VNode {
  const { presets } = graph;
  const [renamed, setRenamed] = useState<string>();
  const { value: examples = [] } = useLoaded(api.examples);
  const { description, blocks } = graph.structure.value.graph;
  // A copy under another name still has the example's description.
  const example =
    examples.find((one) => one.description !== '' && one.description === description) ??
    examples.find(({ name }) => name === graph.id && description !== undefined);
  const [active, chosen, other] = [presets.active.value, presets.chosen.value, presets.other.value];
  useShortcut('b', () => presets.recall());
  return (
    <section class="presets toolbar" aria-label="Presets" tabIndex={-1}>
      {presets.names.value.length > 0 && (
        <div class="segments">
          {presets.names.value.map((name) =>
            name === renamed ? (
              <NameField
                key={name}
                name="Preset name"
                text={name}
                onDone={(typed) => {
                  setRenamed(undefined);
                  presets.rename(name, typed);
                }}
              />
            ) : (
              <button
                key={name}
                type="button"
                class={
                  name === UNSAVED ? 'unsaved' : name === chosen && name !== active ? 'altered' : undefined
                }
                aria-label={name === UNSAVED ? 'Unsaved settings' : `Preset ${name}`}
                aria-pressed={name === active}
                title={
                  name === UNSAVED ? 'The settings that you had before the last recall' : `Recall ${name}`
                }
                onClick={() => presets.recall(name)}
                onDblClick={() => setRenamed(name || undefined)}
              >
                {titleOf(name)}
              </button>
            ),
          )}
        </div>
      )}
      <Button
        title={
          other === undefined
            ? 'Save a preset and change something, to compare the two'
            : `Switch to ${titleOf(other)} (B)`
        }
        disabled={other === undefined}
        onClick={() => presets.recall()}
      >
        A/B
      </Button>
      <Button
        title={`Keep the present settings as ${presets.nextName()}`}
        disabled={Object.keys(blocks).length === 0}
        onClick={() => presets.save()}
      >
        Save preset
      </Button>
      {example && (
        <Button
          title="Back to the example as it came. Your presets stay."
          onClick={() => presets.restore(example)}
        >
          Original
        </Button>
      )}
      {chosen && (
        <Menu
          name="More on presets"
          items={{
            [`Rename ${chosen}`]: () => setRenamed(chosen),
            [`Save over ${chosen}`]: () => presets.save(chosen),
            [`Delete ${chosen}`]: () => presets.remove(chosen),
          }}
        />
      )}
    </section>
  );
}
