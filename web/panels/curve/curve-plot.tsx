import type { VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import type { Point } from '../../../dsp/blocks/piecewise.ts';
import { formatNumber } from '../../format.ts';
import { Plot } from '../../plot/plot.tsx';
import { type Range, rangeOf } from '../../plot/ranges.ts';
import { type Curve, cornersOf, gridOf, snapped, withPointMoved } from '../../signal/curve.ts';

interface Props {
  curve: Curve;
  selected: number;
  onSelect: (index: number) => void;
  onMove: (points: Point[]) => void;
  onAdd: (point: Point) => void;
  onRemove: (index: number) => void;
}

/** A longer table has a handle only on the selected point. */
const MOST_HANDLES = 64;
/** A press that moves less than this only selects. */
const SLACK_PX = 3;
/** The room round the points, into which they can be dragged. */
const MARGIN = 0.15;
const ARROWS: Record<string, Point> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

function rangesOf({ points, isInTime }: Curve): [Range, Range] {
  const [across, up] = [0, 1].map((axis) => rangeOf([points.map((point) => point[axis])], MARGIN));
  return [isInTime ? [0, across[1]] : across, up];
}

/** A point is sent when it is let go, so that an actuator does not follow the hand. */
export function CurvePlot({ curve, selected, onSelect, onMove, onAdd, onRemove }: Props): VNode {
  const layer = useRef<HTMLFieldSetElement>(null);
  const pressed = useRef<PointerEvent>(undefined);
  const [dragged, setDragged] = useState<Point[]>();
  const points = dragged ?? curve.points;
  const [xRange, yRange] = useMemo(() => rangesOf(curve), [curve]);
  const [xGrid, yGrid] = [xRange, yRange].map(gridOf);
  const frame = useMemo(() => {
    const corners = cornersOf({ ...curve, points }, xRange);
    return { x: corners.map(([x]) => x), lines: [corners.map(([, y]) => y)], xRange, yRange };
  }, [curve, points]);
  const share = (value: number, [low, high]: Range): number => (value - low) / (high - low);
  const pointAt = ({ clientX, clientY }: MouseEvent): Point => {
    const { left, bottom, width, height } = (layer.current as Element).getBoundingClientRect();
    const along = (part: number, [low, high]: Range): number =>
      low + Math.max(0, Math.min(1, part)) * (high - low);
    return [
      snapped(along((clientX - left) / width, xRange), xGrid),
      snapped(along((bottom - clientY) / height, yRange), yGrid),
    ];
  };
  const follow = (event: PointerEvent, index: number): void => {
    if (!pressed.current) return;
    const [right, down] = [event.clientX - pressed.current.clientX, event.clientY - pressed.current.clientY];
    if (!dragged && Math.hypot(right, down) < SLACK_PX) return;
    // A drag along one axis keeps the other number to its last digit.
    const moved = pointAt(event).map((value, axis) =>
      Math.abs([right, down][axis]) < SLACK_PX ? curve.points[index][axis] : value,
    );
    setDragged(withPointMoved(curve, index, moved as Point, xGrid));
  };
  const release = ({ type }: PointerEvent): void => {
    if (dragged && type === 'pointerup') onMove(dragged);
    pressed.current = undefined;
    setDragged(undefined);
  };
  const onKey = (event: KeyboardEvent, index: number): void => {
    const arrow = ARROWS[event.key];
    if (!arrow && event.key !== 'Delete' && event.key !== 'Backspace') return;
    event.preventDefault();
    const moved = points[index].map((value, axis) => {
      const grid = [xGrid, yGrid][axis];
      return arrow?.[axis] ? snapped(value + arrow[axis] * grid * (event.shiftKey ? 1 : 10), grid) : value;
    });
    if (arrow) onMove(withPointMoved(curve, index, moved as Point, xGrid));
    else onRemove(index);
  };
  const handled = points.length <= MOST_HANDLES ? [...points.keys()] : [selected];
  return (
    <div class="curve-plot">
      <Plot
        label="Curve"
        series={[{ label: 'y', colour: '--accent', style: 'bold' }]}
        x={curve.isInTime ? { unit: 's' } : {}}
        frame={frame}
      />
      <fieldset
        class="layer handles"
        aria-label="Points"
        ref={layer}
        onDblClick={(event) => onAdd(pointAt(event))}
      >
        {handled.map((index) => {
          const [x, y] = points[index];
          const [across, up] = [share(x, xRange), share(y, yRange)];
          const values = `${formatNumber(x, 6)}, ${formatNumber(y, 6)}`;
          return (
            <div
              key={index}
              class={`handle point ${index === selected ? 'selected' : ''} ${across > 0.8 ? 'right' : ''}`}
              role="slider"
              tabIndex={0}
              aria-label={`Point ${index + 1}`}
              aria-valuenow={y}
              aria-valuetext={values}
              style={{ left: `${100 * across}%`, top: `${100 * (1 - up)}%` }}
              onFocus={() => onSelect(index)}
              onPointerDown={(event) => {
                if (event.button !== 0) return;
                event.currentTarget.setPointerCapture(event.pointerId);
                pressed.current = event;
                onSelect(index);
              }}
              onPointerMove={(event) => follow(event, index)}
              onPointerUp={release}
              onPointerCancel={release}
              onDblClick={(event) => event.stopPropagation()}
              onKeyDown={(event) => onKey(event, index)}
            >
              <span class="tip">{values}</span>
            </div>
          );
        })}
      </fieldset>
    </div>
  );
}
