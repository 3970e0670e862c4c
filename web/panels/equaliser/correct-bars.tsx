// The settings of a correction: what is measured, and what is fitted to it.

import { useSignal } from '@preact/signals';
import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { Button, Choice, FilePicker, Toggle } from '../../controls/inputs.tsx';
import { NumberField } from '../../controls/number-field.tsx';
import { type RoomCorrection, TARGETS } from '../../model/room-correction.ts';
import { microphonesOf } from '../../model/room-sweeps.ts';
import { outputsOf } from '../../model/wiring.ts';

export const LABELS = {
  amplitude: 'Sweep',
  seconds: 'Length',
  responseSeconds: 'Decay',
  sweepRange: 'Sweep from',
  fromLine: 'Loudspeaker',
  to: 'Microphone',
  toLine: 'Line',
  range: 'Range',
  bands: 'Bands',
  maxBoost: 'Max boost',
  smooth: 'Smoothing',
};

const SMOOTHINGS = [1, 3, 6, 12, 24];
const NO_MICROPHONE =
  'To measure, the graph needs an Input for the microphone, and this filter must lead to the Output.';

type FileRole = Parameters<RoomCorrection['read']>[1];

/** Files that are dropped inside it are read in this role. */
export function dropping(room: RoomCorrection, as: FileRole): { onDrop(event: DragEvent): void } {
  return {
    onDrop(event) {
      const files = [...(event.dataTransfer?.files ?? [])];
      if (files.length === 0) return;
      event.stopPropagation();
      void room.read(files, as);
    },
  };
}

function FileButton({ room, as, children }: { room: RoomCorrection; as: FileRole; children: string }): VNode {
  const picker = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button
        name={`Open a ${as}`}
        title={`Pick a ${as}'s file, or drop it here`}
        onClick={() => picker.current?.click()}
      >
        {children}
      </Button>
      <FilePicker picker={picker} multiple={as === 'measurement'} onFiles={(files) => room.read(files, as)} />
    </>
  );
}

function LineChoice(props: {
  label: string;
  width: number;
  usual: string;
  value?: number;
  onChange(line?: number): void;
}): VNode | null {
  const { width, usual, value, ...choice } = props;
  const lines = [undefined, ...Array.from({ length: width }, (_, i) => i + 1)];
  if (width < 2 && !value) return null;
  return (
    <Choice {...choice} value={value} options={lines} describe={(line) => (line ? String(line) : usual)} />
  );
}

/** `children` is the Fit button. */
export function CorrectBars({
  room,
  isIdle,
  children,
}: {
  room: RoomCorrection;
  isIdle: boolean;
  children: ComponentChildren;
}): VNode {
  const { graph, block } = room;
  const structure = graph.structure.value;
  const settings = room.settings.value;
  const { measured, target, calibration } = room.records.value;
  const isOpen = useSignal(false);
  const microphones = useMemo(() => microphonesOf(structure, block), [structure]);
  // A port in the graph stands for a microphone only in a simulation, so with a real output it has to be chosen.
  const to =
    microphones.find((one) => one.to === settings.to)?.to ??
    microphones.find((one) => one.goesOutside || !structure.graph.io?.output)?.to;
  const widthOf = (port = ''): number => outputsOf(structure).get(port)?.width ?? 1;
  const sweepButton = (purpose: 'measured' | 'again', text: string): VNode => (
    <Button
      kind={measured || !to ? undefined : 'primary'}
      title={to ? 'Plays a sweep through this filter. Pause any music first.' : NO_MICROPHONE}
      disabled={!isIdle || !to || graph.status.value !== 'running' || (purpose === 'again' && !measured)}
      onClick={() => room.measure(purpose, to as string)}
    >
      {text}
    </Button>
  );
  const field = (
    name:
      | 'levelDb'
      | 'seconds'
      | 'responseSeconds'
      | 'sweepFromHz'
      | 'bands'
      | 'lowHz'
      | 'highHz'
      | 'maxBoost',
    props: Omit<Parameters<typeof NumberField>[0], 'value' | 'onChange'>,
  ): VNode => (
    <NumberField {...props} value={settings[name]} onChange={(value) => room.adjust({ [name]: value })} />
  );
  return (
    <>
      <div class="toolbar">
        {sweepButton('measured', 'Measure')}
        {microphones.length > 0 && (
          <>
            <Choice
              label={LABELS.to}
              value={to}
              options={[...(to ? [] : [undefined]), ...microphones.map((one) => one.to)]}
              describe={(port) => port ?? 'choose'}
              onChange={(port) => room.adjust({ to: port, toLine: undefined })}
            />
            <LineChoice
              label={LABELS.toLine}
              width={widthOf(to)}
              usual="auto"
              value={settings.toLine}
              onChange={(toLine) => room.adjust({ toLine })}
            />
            {field('levelDb', {
              label: LABELS.amplitude,
              name: 'Level of the sweep',
              title: "The sweep's peak, in dB of full scale",
              unit: 'dB',
              isValid: (db) => db <= 0,
            })}
          </>
        )}
        <FileButton room={room} as="measurement">
          Open a measurement…
        </FileButton>
        <Toggle setting={isOpen}>More</Toggle>
        <span class="grow" />
        {sweepButton('again', 'Measure again')}
      </div>
      {isOpen.value && (
        <div class="toolbar">
          <LineChoice
            label={LABELS.fromLine}
            width={widthOf(`${block}.y`)}
            usual="each"
            value={settings.fromLine}
            onChange={(fromLine) => room.adjust({ fromLine })}
          />
          {field('seconds', {
            label: LABELS.seconds,
            title: 'Twice as long a sweep leaves 3 dB less noise',
            unit: 's',
          })}
          {field('responseSeconds', {
            label: LABELS.responseSeconds,
            title: 'How much of the response to keep',
            unit: 's',
          })}
          {field('sweepFromHz', {
            label: LABELS.sweepRange,
            title: 'Raise it to spare a tweeter',
            unit: 'Hz',
          })}
          <Choice
            label={LABELS.smooth}
            value={Math.round(1 / (settings.smooth ?? 1 / 6))}
            options={SMOOTHINGS}
            describe={(parts) => `1/${parts} octave`}
            onChange={(parts) => room.adjust({ smooth: 1 / parts })}
          />
          <span class="choice" {...dropping(room, 'calibration')}>
            <FileButton room={room} as="calibration">
              {calibration?.name ?? 'Calibration…'}
            </FileButton>
            {calibration && (
              <Button
                kind="quiet"
                name="Remove the calibration"
                onClick={() => room.keep({ calibration: undefined })}
              >
                ×
              </Button>
            )}
          </span>
        </div>
      )}
      <div class="toolbar">
        {children}
        <span class="choice" {...dropping(room, 'target')}>
          <Choice
            label="Target"
            value={settings.target}
            options={[...Object.keys(TARGETS), ...(target ? [''] : [])]}
            describe={(name) => name || (target?.name ?? '')}
            onChange={(name) => room.adjust({ target: name })}
          />
          <FileButton room={room} as="target">
            Open…
          </FileButton>
        </span>
        {field('bands', {
          label: LABELS.bands,
          isValid: (count) => Number.isInteger(count) && count >= 1 && count <= 32,
        })}
        <span class="choice">
          {field('lowHz', {
            label: LABELS.range,
            name: 'Low end of the range',
            title: 'Start where the loudspeaker does, or its roll-off gets boosted',
            unit: 'Hz',
          })}
          {field('highHz', { label: 'to', name: 'High end of the range', unit: 'Hz' })}
        </span>
        {field('maxBoost', { label: LABELS.maxBoost, unit: 'dB', isValid: (db) => db >= 0 && db <= 40 })}
      </div>
    </>
  );
}
