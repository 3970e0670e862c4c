import type { VNode } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import type { Standing } from '../../../dsp/analysis/correction/replacement.ts';
import { isEqual } from '../../../dsp/core/equal.ts';
import { problemsFrom } from '../../api/client.ts';
import { Button } from '../../controls/inputs.tsx';
import { inLabels, withLabels } from '../../controls/labels.ts';
import { Empty, Problems } from '../../controls/messages.tsx';
import { Progress } from '../../controls/progress.tsx';
import { formatSi } from '../../format.ts';
import { filterEditorOf } from '../../model/filter-editor.ts';
import { correctionOf } from '../../model/room-correction.ts';
import { useAnalysis } from '../../model/use-analysis.ts';
import type { Frame, Series } from '../../plot/options.ts';
import { Plot, Swatch } from '../../plot/plot.tsx';
import { rangeOf } from '../../plot/ranges.ts';
import type { Appraisal, Check } from '../../signal/room-curves.ts';
import type { ViewProps } from '../stage.tsx';
import { CorrectBars, dropping, LABELS } from './correct-bars.tsx';
import type { Response } from './use-response.ts';

interface Props extends ViewProps {
  response: Response;
  /** The filter's own plot, which lies under the measurement on the same frequencies. */
  children: VNode;
}

const SERIES: Series[] = [
  { label: 'target', colour: '--text', style: 'dashed' },
  { label: 'measured', colour: '--muted' },
  { label: 'predicted', colour: '--accent', style: 'bold' },
  { label: 'measured again', colour: '--proposed' },
];
/** The least that the plot shows round the target, and the most below it. */
const [NEAR_DB, DEEPEST_DB] = [6, 20];

const inDb = (db: number): string => `${db.toFixed(2)} dB`;

function frameOf(
  { before, baseline }: Appraisal,
  xRange: Frame['xRange'],
  predicted?: Standing,
  check?: Check,
): Frame {
  const { hz, targetDb } = before;
  const [low, high] = baseline.range;
  const inRange = (curve: ArrayLike<number>): number[] =>
    Array.from(curve).filter((_, i) => hz[i] >= low && hz[i] <= high);
  // Until the bands change, the prediction would only hide the measurement.
  const isNew = predicted?.curveDb.some((db, i) => Math.abs(db - before.curveDb[i]) > 0.1);
  const curves = [targetDb, before.curveDb, isNew ? predicted?.curveDb : undefined, check?.curveDb];
  const [lowest, highest] = rangeOf([inRange(targetDb)]);
  const [min, max] = rangeOf(curves.map((curve) => inRange(curve ?? [])));
  return {
    x: hz,
    lines: curves.map((curve) => curve ?? Array.from(hz, () => null)),
    xRange,
    yRange: [
      Math.max(lowest - DEEPEST_DB, Math.min(min, lowest - NEAR_DB)),
      Math.max(max, highest + NEAR_DB),
    ],
    marks: baseline.range.map((x) => ({ x, label: '' })),
  };
}

function verdictOf({ after, isBetter, mismatchDb, beforeDb, predictedDb }: Check): string {
  if (isBetter)
    return `Better: the error has gone from ${inDb(beforeDb)} to ${inDb(after.errorDb)}, and the response is ${inDb(mismatchDb)} from its prediction.`;
  if (predictedDb >= beforeDb)
    return `No better: the error has gone from ${inDb(beforeDb)} to ${inDb(after.errorDb)}, and these bands were not predicted to lower it.`;
  const why =
    after.errorDb > beforeDb
      ? `Worse: the error has gone from ${inDb(beforeDb)} to ${inDb(after.errorDb)}`
      : `Not shown to be better: the response is ${inDb(mismatchDb)} from its prediction, which is more than was gained`;
  return `${why}. Undo takes the correction back. Keep the room quiet and the microphone still, and bypass any compressor.`;
}

/** Measures a loudspeaker or takes its measurement, fits the bands to a target, and shows what they do to it. */
export function Correct({ graph, block, response, children }: Props): VNode {
  const room = correctionOf(graph, block);
  const { sweeps } = room;
  const { measured, again, target, calibration } = room.records.value;
  const options = room.options.value;
  useEffect(() => graph.experiments.watch(), [graph]);
  const appraised = useAnalysis('appraise', measured && { measurement: measured, options }, [
    measured,
    options,
  ]);
  const appraisal = appraised.value;
  const job = appraisal && { baseline: appraisal.baseline, options: appraised.input?.options ?? options };
  const isBypassed = graph.structure.value.graph.blocks[block].bypass === true;
  const db = isBypassed ? response.hz.map(() => 0) : response.shown.sum;
  const predicting = useAnalysis('predict', job && db && { ...job, gain: { hz: response.hz, db } }, [
    appraisal,
    response.hz,
  ]);
  const checking = useAnalysis('check', job && again && { ...job, again }, [appraisal, again]);
  // A curve from before a change of the range lies on other frequencies.
  const predicted = predicting.input?.baseline === appraisal?.baseline ? predicting.value : undefined;
  const check = checking.input?.baseline === appraisal?.baseline ? checking.value : undefined;
  const frame = useMemo(
    () => appraisal && frameOf(appraisal, response.hzRange, predicted, check),
    [appraisal, predicted, check, ...response.hzRange],
  );

  const running = graph.experiments.running.value;
  const doing = sweeps.run.value
    ? sweeps.label.value
    : (room.doing.value ?? (running && `Running a ${running.kind} experiment`));
  const isCurrent = appraised.input?.measurement === measured && appraised.input?.options === options;
  const design = filterEditorOf(graph, block).design.value;
  const isStale = again && !isEqual(again.subject.design, design);
  const fitted = isEqual(room.fitted.value?.design, design) ? room.fitted.value : undefined;
  const noted = [
    measured,
    appraisal?.baseline,
    options.target === target ? target : undefined,
    calibration,
    fitted,
    again,
  ];
  const warnings = new Set(noted.flatMap((one) => one?.warnings ?? []));
  const errors = [undefined, appraisal?.before, predicted, check?.after].map(
    (one) => one && inDb(one.errorDb),
  );
  const cancel = async (): Promise<void> => {
    room.problems.value = await problemsFrom(sweeps.cancel());
  };
  return (
    <section class="correct takes-files" aria-label="Correction" {...dropping(room, 'measurement')}>
      <CorrectBars room={room} isIdle={!doing}>
        <Button
          kind={appraisal ? 'primary' : undefined}
          title="Replaces the bands with those that bring the measurement nearest to the target"
          disabled={!appraisal || !isCurrent || doing !== undefined}
          onClick={() => appraisal && room.fit(appraisal)}
        >
          Fit bands
        </Button>
      </CorrectBars>
      {doing && (
        <Progress
          doing={`${doing}…`}
          share={running?.progress}
          onCancel={sweeps.run.value || running ? cancel : undefined}
        />
      )}
      <Problems
        problems={withLabels(LABELS, [...room.problems.value, ...appraised.problems, ...checking.problems])}
      />
      {frame ? (
        <figure>
          <Plot
            label="Measured response"
            series={SERIES}
            x={{ unit: 'Hz', isLog: true }}
            y={{ unit: 'dB' }}
            frame={frame}
          />
          <output
            class="legend"
            aria-label="Distance from the target"
            aria-live="off"
            title="The RMS distance from the target, over the range"
          >
            {SERIES.map(({ label, ...look }, i) => (
              <span key={label}>
                <Swatch {...look} />
                {i === 0
                  ? `target, ${appraisal?.baseline.range.map((hz) => formatSi(hz, 'Hz', 2)).join(' to ')}`
                  : `${label}: ${errors[i] ?? (i === 3 ? 'not yet' : '…')}`}
              </span>
            ))}
          </output>
        </figure>
      ) : (
        !measured && (
          <Empty>
            Measure, or drop a measurement here: an impulse response, or the text that Room EQ Wizard exports.
          </Empty>
        )
      )}
      {children}
      <div role="status" aria-label="Findings">
        {check && (
          <p class={isStale ? 'hint' : check.isBetter ? 'good' : 'bad'}>
            {isStale
              ? 'The bands have changed since the second measurement, and are not measured.'
              : verdictOf(check)}
          </p>
        )}
        {fitted && <p>{fitted.text}</p>}
        {[...warnings].map((text) => (
          <p key={text} class="caution">
            {inLabels(LABELS, text)}
          </p>
        ))}
        {measured && (
          <p class="hint">
            {'seats' in measured
              ? `From ${measured.name}, taken as measured without this filter. `
              : `Measured at ${measured.name}. `}
            <Button kind="quiet" onClick={() => room.keep({ measured: undefined, again: undefined })}>
              Forget it
            </Button>
          </p>
        )}
      </div>
    </section>
  );
}
