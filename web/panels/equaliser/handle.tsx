import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import { formatDb, formatNumber, formatSi } from '../../format.ts';
import {
  clamp,
  DEFAULT_Q,
  edgesOf,
  hasGain,
  hasQ,
  sharpened,
  withBypass,
  withEdge,
  withGain,
} from '../../model/bands.ts';
import type { Axes } from './axes.ts';
import { bandColour } from './band-colour.ts';

interface Props {
  band: DesignSource;
  index: number;
  edge: number;
  /** Its height, in dB. */
  db: number;
  axes: Axes;
  sampleRate: number;
  /** `isFinal` is false until the gesture is over. */
  onChange: (alter: (band: DesignSource) => DesignSource, isFinal: boolean) => void;
  onRemove: () => void;
  onHold: (isHeld: boolean) => void;
}

/** A press that moves less than this is a click. */
const SLACK_PX = 4;
const FINE = 0.2;
const NOTCH_PX = 100;
const LINE_PX = 33;
/** Turns of the wheel that are closer than this are one gesture. */
const WHEEL_REST_MS = 300;
const SEMITONE = 2 ** (1 / 12);
const STEP_DB = 0.5;

function valuesOf(band: DesignSource, hz: number): string {
  return [
    band.name,
    formatSi(hz, 'Hz', 3),
    hasGain(band) && formatDb(Number(band.gainDb ?? 0)),
    hasQ(band) && `Q ${formatNumber(Number(band.q ?? DEFAULT_Q), 3)}`,
    band.order && `order ${band.order}`,
    band.bypass && 'bypassed',
  ]
    .filter(Boolean)
    .join(', ');
}

export function Handle({
  band,
  index,
  edge,
  db,
  axes,
  sampleRate,
  onChange,
  onRemove,
  onHold,
}: Props): VNode {
  const edges = edgesOf(band, sampleRate);
  const hz = edges[edge];
  const [x, y] = [clamp(axes.x(hz), 0, 1), clamp(axes.y(db), 0, 1)];
  const drag = useRef<{ clientX: number; clientY: number; x: number; y: number; hasMoved: boolean }>(
    undefined,
  );
  const wheel = useRef({ notches: 0, timer: 0 });
  const move = (toHz: number, toDb: number, isFinal: boolean): void =>
    onChange((old) => withGain(withEdge(old, edge, toHz, sampleRate), toDb), isFinal);
  const toggle = (): void => onChange((old) => withBypass(old, !old.bypass), true);

  const press = (event: PointerEvent): void => {
    if (event.button !== 0) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    drag.current = { clientX: event.clientX, clientY: event.clientY, x, y, hasMoved: false };
    onHold(true);
  };
  const follow = ({ clientX, clientY, shiftKey, currentTarget }: PointerEvent): void => {
    const last = drag.current;
    if (!last) return;
    const [right, down] = [clientX - last.clientX, clientY - last.clientY];
    if (!last.hasMoved && Math.hypot(right, down) < SLACK_PX) return;
    const { width, height } = ((currentTarget as Element).parentElement as Element).getBoundingClientRect();
    const speed = shiftKey ? FINE : 1;
    const next = { x: last.x + (speed * right) / width, y: last.y + (speed * down) / height };
    drag.current = { clientX, clientY, ...next, hasMoved: true };
    move(axes.hzAt(next.x), axes.dbAt(next.y), false);
  };
  const release = ({ type }: PointerEvent): void => {
    if (!drag.current) return;
    if (drag.current.hasMoved) onChange((old) => old, true);
    else if (type === 'pointerup') toggle();
    drag.current = undefined;
    onHold(false);
  };
  const turn = (event: WheelEvent): void => {
    event.preventDefault();
    const state = wheel.current;
    // A touch pad sends small steps, which add up to a whole order.
    state.notches -= (event.deltaY * (event.deltaMode === 0 ? 1 : LINE_PX)) / NOTCH_PX;
    const notches = hasQ(band) ? state.notches : Math.trunc(state.notches);
    state.notches -= notches;
    if (notches === 0) return;
    onChange((old) => sharpened(old, notches), false);
    clearTimeout(state.timer);
    state.timer = window.setTimeout(() => onChange((old) => old, true), WHEEL_REST_MS);
  };
  const keys: Record<string, () => void> = {
    ArrowLeft: () => move(hz / SEMITONE, db, true),
    ArrowRight: () => move(hz * SEMITONE, db, true),
    ArrowUp: () => onChange((old) => withGain(old, db + STEP_DB), true),
    ArrowDown: () => onChange((old) => withGain(old, db - STEP_DB), true),
    PageUp: () => onChange((old) => sharpened(old, 1), true),
    PageDown: () => onChange((old) => sharpened(old, -1), true),
    Enter: toggle,
    ' ': toggle,
    Delete: onRemove,
    Backspace: onRemove,
  };
  const type = (event: KeyboardEvent): void => {
    if (!Object.hasOwn(keys, event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    // The next band takes a removed one's handle, so a key that is held would remove them all.
    if (!event.repeat || keys[event.key] !== onRemove) keys[event.key]();
  };

  const values = valuesOf(band, hz);
  return (
    <div
      class={`handle ${band.bypass ? 'bypassed' : ''} ${x > 0.8 ? 'right' : ''} ${y < 0.15 ? 'high' : ''}`}
      role="slider"
      tabIndex={0}
      aria-label={`Band ${index + 1}${edges.length > 1 ? [' low edge', ' high edge'][edge] : ''}`}
      aria-valuenow={hz}
      aria-valuemin={axes.hz[0]}
      aria-valuemax={axes.hz[1]}
      aria-valuetext={values}
      style={{ left: `${100 * x}%`, top: `${100 * y}%`, '--band': bandColour(index) }}
      onPointerDown={press}
      onPointerMove={follow}
      onPointerUp={release}
      onPointerCancel={release}
      onDblClick={(event) => event.stopPropagation()}
      onWheel={turn}
      onKeyDown={type}
    >
      {index + 1}
      <span class="tip">{values}</span>
    </div>
  );
}
