import { computed, useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { useShortcut } from '../../controls/hooks.ts';
import { Button, bind, Choice, Select, TextInput, Toggle } from '../../controls/inputs.tsx';
import { Empty } from '../../controls/messages.tsx';
import { parseQuantity } from '../../controls/quantity.ts';
import { formatSi } from '../../format.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import type { Trace } from '../../model/probes.ts';
import type { Series } from '../../plot/options.ts';
import { Plot } from '../../plot/plot.tsx';
import { savePlot } from '../../plot/save-plot.ts';
import { Cursors, Position } from './cursors.tsx';
import { EventControls } from './event-controls.tsx';
import { ScaleControls } from './scale-controls.tsx';
import { ScopeState, TRIGGER_MODES } from './scope-state.ts';

/** A long screen costs more to draw and moves slowly, so it gets fewer frames. */
const SLOW_SECONDS = 1;
const SLOW_RATE = 10;
/** Out of sight, as on a phone, it still has to catch a single trigger. */
const UNSEEN_RATE = 3;
/** Up to this sample rate a screen has few points, and wider lines cost little. */
const BOLD_RATE = 1000;

export function seriesOf(traces: readonly Trace[], isWide = false): Series[] {
  return traces.map(({ label, colour }) => ({ label, colour, style: isWide ? undefined : 'thin' }));
}

export function NoProbes(): VNode {
  return <Empty>No signal is probed. Choose one under “Add probe”.</Empty>;
}

function TriggerControls({ scope }: { scope: ScopeState }): VNode {
  const { value: condition, onChange: setCondition } = bind(scope.condition);
  return (
    <>
      <Choice
        label="Trigger"
        value={scope.mode.value}
        options={TRIGGER_MODES}
        onChange={(mode) => scope.setMode(mode)}
      />
      {scope.mode.value === 'start' && (
        <span class="hint">Stop and start the graph to see its beginning.</span>
      )}
      {scope.mode.value !== 'off' && scope.mode.value !== 'start' && (
        <>
          <Select
            name="Trigger source"
            options={scope.traces.value.map(({ label }) => label)}
            {...bind(scope.wantedSource)}
            value={scope.source.value?.label ?? ''}
          />
          <Select
            name="Trigger slope"
            value={condition.slope}
            options={['rising', 'falling'] as const}
            onChange={(slope) => setCondition({ ...condition, slope })}
          />
          <TextInput
            name="Trigger level"
            placeholder="midway"
            text={String(condition.level ?? '')}
            onCommit={(text) =>
              setCondition({
                ...condition,
                level: parseQuantity(text),
              })
            }
          />
        </>
      )}
    </>
  );
}

function LiveControls({ scope }: { scope: ScopeState }): VNode {
  return (
    <div class="toolbar">
      <Choice
        label="Time base"
        options={scope.timeBases.value}
        describe={(seconds = 0) => formatSi(seconds, 's')}
        {...bind(scope.wantedSeconds)}
        value={scope.seconds.value}
      />
      <TriggerControls scope={scope} />
    </div>
  );
}

export function Scope({ graph }: { graph: OpenGraph }): VNode {
  const scope = useMemo(
    () =>
      new ScopeState(
        graph.probes.traces,
        computed(() => graph.structure.value.sampleRate),
        computed(() => graph.structure.value.graph.view ?? {}),
      ),
    [graph],
  );
  const panel = useRef<HTMLElement>(null);
  const dragged = useRef(0);
  const hasScales = useSignal(false);
  const isLarge = useSignal(false);
  useShortcut('p', () => scope.togglePause());
  const moveCursor = (x: number, isPress: boolean): void => {
    const sweep = scope.sweep.value;
    if (!sweep || !scope.hasCursors.value) return;
    const share = (sweep.origin + x * scope.unit.value - sweep.from) / sweep.count;
    const [a, b] = scope.cursors.value;
    if (isPress) dragged.current = Math.abs(share - a) <= Math.abs(share - b) ? 0 : 1;
    scope.cursors.value = scope.cursors.value.with(dragged.current, Math.max(0, Math.min(1, share)));
  };
  const status = graph.status.value;
  const showsEvent = scope.showsEvent.value;
  const isPaused = scope.frozen.value !== undefined && !showsEvent;
  const series = seriesOf(scope.traces.value, showsEvent || scope.sampleRate.value <= BOLD_RATE);
  const missing = scope.probedSincePause.value;
  const savePicture = (): void => {
    const canvas = panel.current?.querySelector('canvas');
    if (canvas) savePlot(`${graph.id}-scope.png`, canvas, series);
  };
  return (
    <section class={`panel scope ${isLarge.value ? 'large' : ''}`} aria-label="Scope" ref={panel}>
      <header>
        <h2>Scope</h2>
        <span class="hint grow">
          {status === 'running' ? scope.activity : `the graph is ${status === 'failed' ? 'down' : status}`}
        </span>
        <Toggle setting={hasScales}>Scales</Toggle>
        <Toggle setting={scope.hasCursors}>Cursors</Toggle>
        <Button name="Save as PNG" disabled={series.length === 0} onClick={savePicture}>
          PNG
        </Button>
        <Button title="P" isPressed={isPaused} disabled={showsEvent} onClick={() => scope.togglePause()}>
          Pause
        </Button>
        <span class="wide-only">
          <Button
            kind="quiet"
            name="Enlarge the scope"
            title="Give the scope the page's width"
            isPressed={isLarge.value}
            onClick={() => bind(isLarge).onChange(!isLarge.value)}
          >
            Enlarge
          </Button>
        </span>
      </header>
      <div class="body">
        <EventControls graph={graph} scope={scope} />
        {!showsEvent && <LiveControls scope={scope} />}
        {hasScales.value && <ScaleControls traces={scope.traces.value} scales={scope.scales} />}
        {series.length === 0 ? (
          missing.length === 0 && <NoProbes />
        ) : (
          <Plot
            label="Scope traces"
            series={series}
            x={scope.countsSamples.value ? { isWhole: true } : { unit: 's' }}
            isStacked={scope.scales.isStacked.value}
            frame={(columns) => scope.frame(columns)}
            rate={scope.seconds.value >= SLOW_SECONDS && !isPaused && !showsEvent ? SLOW_RATE : undefined}
            unseenRate={UNSEEN_RATE}
            onPoint={moveCursor}
          />
        )}
        {missing.length > 0 && (
          <p class="hint">{`Probed since the pause, and not shown: ${missing.join(', ')}`}</p>
        )}
        {isPaused && <Position scope={scope} />}
        {scope.hasCursors.value && <Cursors scope={scope} />}
      </div>
    </section>
  );
}
