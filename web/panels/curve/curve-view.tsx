import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Point } from '../../../dsp/blocks/piecewise.ts';
import { useProblems } from '../../controls/hooks.ts';
import { Button, TextInput } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { parseQuantity } from '../../controls/quantity.ts';
import { typeOf } from '../../model/capabilities.ts';
import { type Curve, pointAfter, withPointAdded } from '../../signal/curve.ts';
import type { ViewProps } from '../stage.tsx';
import { CurvePlot } from './curve-plot.tsx';

/** For a block with `points`. Those of a generator lie in time. */
export function CurveView({ graph, block }: ViewProps): VNode {
  const entry = graph.editor.shown.value.blocks[block];
  const type = typeOf(entry);
  const schema = type?.parameters.properties?.points;
  const curve = useMemo(
    (): Curve => ({
      points: (entry.points ?? schema?.default) as Point[],
      isInTime: type?.capabilities.includes('generator') ?? false,
      holds: entry.interpolation === 'hold',
      extrapolates: entry.extrapolate === true,
      repeats: entry.repeat === true,
    }),
    [entry],
  );
  const { points, isInTime } = curve;
  const [wanted, select] = useState(0);
  const [problems, setProblems] = useProblems(graph.circumstances);
  const selected = Math.min(wanted, points.length - 1);
  const canRemove = points.length > (schema?.minItems ?? 1);
  const send = async (verb: string, next: Point[]): Promise<void> => {
    const label = `${verb} a point of ${block}`;
    const options = { canWait: graph.editor.isDraft(block) };
    setProblems((await graph.editor.set(label, { [block]: { points: next } }, options)).problems);
  };
  const add = (point: Point): void => {
    const [next, index] = withPointAdded(curve, point);
    select(index);
    void send('add', next);
  };
  const remove = (index: number): void => void (canRemove && send('remove', points.toSpliced(index, 1)));
  const enter = (axis: number, text: string): void => {
    const value = parseQuantity(text, isInTime && axis === 0 ? 's' : 'plain');
    if (value === undefined) setProblems([{ message: `"${text}" is no number.` }]);
    else void send('move', points.with(selected, points[selected].with(axis, value) as Point));
  };
  return (
    <section class="panel curve" aria-label={`Curve of ${block}`}>
      <header class="toolbar">
        <h2 class="grow">{`Curve of ${block}`}</h2>
        <span class="choice">
          <span aria-hidden="true">Point</span>
          <TextInput
            name="Point"
            text={String(selected + 1)}
            onCommit={(text) => select(Math.max(0, (Number.parseInt(text, 10) || 1) - 1))}
          />
          {`of ${points.length}`}
        </span>
        {(isInTime ? ['Time', 'Value'] : ['Input', 'Output']).map((name, axis) => (
          <span key={name} class="choice">
            <span aria-hidden="true">{name}</span>
            <TextInput
              name={name}
              text={String(points[selected][axis])}
              onCommit={(text) => enter(axis, text)}
            />
          </span>
        ))}
        <Button onClick={() => add(pointAfter(curve, selected))}>Add point</Button>
        <Button disabled={!canRemove} onClick={() => remove(selected)}>
          Remove point
        </Button>
      </header>
      <div class="body">
        <Problems problems={problems} />
        <CurvePlot
          {...{ curve, selected }}
          onSelect={select}
          onMove={(next) => send('move', next)}
          onAdd={add}
          onRemove={remove}
        />
        <p class="hint">Drag a point; it takes effect when you let go. Double-click to add one.</p>
      </div>
    </section>
  );
}
