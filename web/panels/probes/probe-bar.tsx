import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { Button, Select } from '../../controls/inputs.tsx';
import { Slider } from '../../controls/slider.tsx';
import { isAudible, type Listener, volume } from '../../model/audio.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { LINES_SHOWN, type Probe } from '../../model/probes.ts';
import { outputsOf } from '../../model/wiring.ts';
import { Swatch } from '../../plot/plot.tsx';
import { LiveValue } from './live-value.tsx';
import { Meter, Reading } from './meter.tsx';
import { RecordControls } from './record-controls.tsx';

const SLOW_RATE = 1000;

function ProbeChip({
  graph,
  probe,
  listener,
}: {
  graph: OpenGraph;
  probe: Probe;
  listener: Listener;
}): VNode {
  const { port, traces, type } = probe;
  const { sampleRate } = graph.structure.value;
  const isHeard = listener.port.value === port;
  useEffect(() => () => listener.port.value === port && listener.stop(), []);
  return (
    <li class="chip">
      {traces.length === 0 && (
        <>
          {port}
          <LiveValue graph={graph} port={port} />
        </>
      )}
      {traces.map((trace) => (
        <span class="line" key={trace.label}>
          <Swatch colour={trace.colour} />
          {trace.label}
          {sampleRate > SLOW_RATE ? (
            <Meter trace={trace} sampleRate={sampleRate} />
          ) : (
            <Reading trace={trace} />
          )}
        </span>
      ))}
      {traces.length > 0 && type.width > LINES_SHOWN && <span class="hint">{`of ${type.width}`}</span>}
      {traces.length > 0 && isAudible(sampleRate) && (
        <Button
          kind="quiet"
          name={`Listen to ${port}`}
          isPressed={isHeard}
          onClick={() => (isHeard ? listener.stop() : listener.start(graph.stream, port, sampleRate))}
        >
          Listen
        </Button>
      )}
      <Button kind="quiet" name={`Remove probe ${port}`} onClick={() => graph.probes.toggle(port)}>
        ×
      </Button>
    </li>
  );
}

export function ProbeBar({ graph }: { graph: OpenGraph }): VNode {
  const { listener } = graph;
  const probes = graph.probes.list.value;
  const others = [...outputsOf(graph.structure.value).keys()].filter(
    (port) => !probes.some((probe) => probe.port === port),
  );
  return (
    <section class="probes toolbar" aria-label="Probes">
      <ul>
        {probes.map((probe) => (
          <ProbeChip key={probe.port} {...{ graph, probe, listener }} />
        ))}
      </ul>
      <div class="toolbar sound">
        <Select
          name="Add probe"
          value=""
          options={['', ...others]}
          describe={(port) => port || 'Add probe…'}
          onChange={(port) => graph.probes.toggle(port)}
        />
        {listener.port.value && (
          <span class="choice">
            Volume
            <Slider
              name="Volume"
              scale={{ min: 0, max: 1, step: 0.01 }}
              value={volume.value}
              onChange={(level) => {
                volume.value = level;
              }}
            />
          </span>
        )}
        <RecordControls graph={graph} />
      </div>
    </section>
  );
}
