import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { fieldText, fieldValue } from '../../controls/field-text.ts';
import { useLoaded } from '../../controls/hooks.ts';
import { Button, bind, Choice, TextInput } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { bandsOf, edgesOf, freeFrequency, newBand, withLevel } from '../../model/bands.ts';
import { filterEditorOf } from '../../model/filter-editor.ts';
import { stored } from '../../model/stored.ts';
import { LastVerdict } from '../changes/last-verdict.tsx';
import type { ViewProps } from '../stage.tsx';
import { frequencyRange } from './axes.ts';
import { BandList } from './band-list.tsx';
import { CurvePlot } from './curve-plot.tsx';
import { Headroom } from './headroom.tsx';
import { useResponse } from './use-response.ts';

const DEPTHS = [undefined, 6, 15, 30, 60, 120];

/** A Filter's large view: its response over the live spectrum, to be shaped by hand. */
export function Equaliser({ graph, block }: ViewProps): VNode {
  const editor = filterEditorOf(graph, block);
  const response = useResponse(graph, block);
  const isCorrecting = useMemo(() => stored(`correcting.${graph.id}.${block}`, false), []);
  // It needs the blocks' definitions, so the page loads it late.
  const loading = useLoaded(
    async () => (isCorrecting.value ? import('./correct.tsx') : undefined),
    isCorrecting.value,
  );
  const Correct = isCorrecting.value ? loading.value?.Correct : undefined;
  const depth = useSignal<number | undefined>(undefined);
  const design = editor.design.value;
  const sampleRate = editor.sampleRate.value;
  const addBand = (): void => {
    const taken = bandsOf(design).flatMap((band) => edgesOf(band, sampleRate));
    editor.alterBands((old) => [...old, newBand(freeFrequency(taken, frequencyRange([], sampleRate)), 0)]);
  };
  const plot = <CurvePlot {...{ graph, block, response }} depth={depth.value} />;
  return (
    <section class="panel equaliser" aria-label="Equaliser">
      <header>
        <h2>{`Response of ${block}`}</h2>
        {graph.structure.value.graph.blocks[block].bypass === true && <span class="caution">bypassed</span>}
        <span class="grow" />
        <Headroom {...{ graph, block, response }} />
        <span class="choice">
          <span aria-hidden="true">Level</span>
          <span class="quantity">
            <TextInput
              name="Overall gain"
              text={fieldText((design.class === 'chain' && design.gainDb) || 0)}
              onCommit={(text) =>
                editor.propose(withLevel(design, fieldValue(text, {}, 'gainDb') ?? 0), true)
              }
            />
            <span aria-hidden="true">dB</span>
          </span>
        </span>
        <Choice
          label="Depth"
          options={DEPTHS}
          describe={(db) => (db ? `${db} dB` : 'auto')}
          {...bind(depth)}
        />
        <Button onClick={addBand}>Add band</Button>
        <Button
          title="Measure a loudspeaker in its room, and fit the bands to a target"
          isPressed={isCorrecting.value}
          onClick={() => bind(isCorrecting).onChange(!isCorrecting.value)}
        >
          Correct
        </Button>
      </header>
      <div class="body">
        {Correct ? <Correct {...{ graph, block, response }}>{plot}</Correct> : plot}
        <BandList editor={editor} schemas={graph.catalogue.designs} />
        <Problems problems={[...response.problems, ...loading.problems]} />
        <LastVerdict graph={graph} block={block}>
          <span class="for-mouse">
            Drag a handle, turn the wheel on it for Q or order, click it to bypass. Double-click to add a
            band.
          </span>
          <span class="for-touch">Drag a handle, or tap it to bypass.</span>
        </LastVerdict>
      </div>
    </section>
  );
}
