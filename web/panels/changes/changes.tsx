import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ChangeReport } from '../../../dsp/changes/report.ts';
import { verdictLine } from '../../../dsp/changes/verdict.ts';
import { api } from '../../api/client.ts';
import { useLoaded, useRested } from '../../controls/hooks.ts';
import { bind, Toggle } from '../../controls/inputs.tsx';
import { Empty, Problems } from '../../controls/messages.tsx';
import { TabbedPanel } from '../../controls/tabs.tsx';
import { describeDesign } from '../../format.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { isMade, transactionsOf } from '../../model/transactions.ts';
import { CaptureView } from './capture-view.tsx';
import { History } from './history.tsx';
import { LoopFigures } from './loop-figures.tsx';
import { NoCapture } from './no-capture.tsx';
import { ReplayView } from './replay-view.tsx';

/** A drag makes many changes a second, and a capture is a megabyte. */
const CAPTURE_REST_MS = 350;
const VERDICTS_SHOWN = 3;

export function Changes({ graph }: { graph: OpenGraph }): VNode {
  const tab = useSignal('Change');
  const showsError = useSignal(false);
  const all = transactionsOf(graph.changes.value);
  const newestId = all.find((reports) => reports.some(isMade))?.[0].transaction;
  // A change picked from the history stays until a new one is made.
  const [pick, setPick] = useState<{ id: number; newestId?: number }>();
  const id = pick && pick.newestId === newestId ? pick.id : newestId;
  const reports = all.find(([{ transaction }]) => transaction === id) ?? [];
  const report = reports.find(({ captured }) => captured);
  const { value: loaded, problems } = useLoaded(
    async () => report && { id: report.id, capture: await api.capture(graph.id, report.id) },
    useRested(`${report?.id} ${report?.at}`, CAPTURE_REST_MS),
  );
  // The capture of the change before stays loaded for a moment.
  const shown = report && loaded?.id === report.id ? { report, capture: loaded.capture } : undefined;
  const turnTo = bind(tab).onChange;
  const show = ({ transaction }: ChangeReport): void => {
    setPick({ id: transaction, newestId });
    turnTo('Change');
  };
  const absent =
    report && problems.length > 0 ? <Problems problems={problems} /> : <NoCapture {...{ graph, reports }} />;
  const inLoop = reports.find(({ loop }) => loop);
  const view = shown && { ...shown, showsError: showsError.value };
  return (
    <TabbedPanel
      label="Changes"
      class="changes"
      tab={tab}
      tabs={{
        Change: (
          <>
            <p class="verdict" role="note" aria-label="Last change">
              {reports.length > 0 && (
                <span class="hint">{id === newestId ? 'Last change' : `Change ${id}`}</span>
              )}
              {[...new Set(reports.map(verdictLine))].slice(0, VERDICTS_SHOWN).join(' ')}
              {reports.length > VERDICTS_SHOWN && ' History has the rest.'}
            </p>
            {inLoop ? (
              <LoopFigures report={inLoop} />
            ) : view ? (
              <CaptureView {...view} onReplay={() => turnTo('Every strategy')} />
            ) : (
              absent
            )}
          </>
        ),
        'Every strategy': view ? (
          <ReplayView {...view} id={graph.id} />
        ) : inLoop ? (
          <Empty>A change in a loop cannot be replayed, since its input depends on it.</Empty>
        ) : (
          absent
        ),
        History: <History graph={graph} onShow={show} />,
      }}
    >
      {shown && !inLoop && tab.value !== 'History' && (
        <>
          <span class="hint grow caption">{`${shown.report.block} became ${describeDesign(shown.report.design)}, at sample ${shown.report.at}`}</span>
          <Toggle setting={showsError}>Minus ideal</Toggle>
        </>
      )}
    </TabbedPanel>
  );
}
