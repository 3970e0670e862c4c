import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ChangeReport } from '../../../dsp/changes/report.ts';
import { subjectOf, verdict } from '../../../dsp/changes/verdict.ts';
import { isEqual } from '../../../dsp/core/equal.ts';
import { quote } from '../../../dsp/core/wording.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import { Button } from '../../controls/inputs.tsx';
import { Empty } from '../../controls/messages.tsx';
import { describeDesign } from '../../format.ts';
import { bandsOf } from '../../model/bands.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { dragsOf, transactionsOf } from '../../model/transactions.ts';

const ROWS = 100;
const COLUMNS = ['Time', 'Actions', 'Change', 'What happened'];

/** With the date, unless it is today's. */
function timeText(time: string): string {
  const date = new Date(time);
  return date.toDateString() === new Date().toDateString()
    ? date.toLocaleTimeString()
    : date.toLocaleString();
}

/** Where one band of a chain is new, that band. */
function describeNewDesign({ design, replaced }: ChangeReport): string {
  const old = bandsOf((replaced?.design ?? design) as DesignSource);
  const fresh = bandsOf(design).filter((band) => !old.some((other) => isEqual(band, other)));
  return design.class === 'chain' && fresh.length === 1 ? describeDesign(fresh[0]) : describeDesign(design);
}

function describeChange(report: ChangeReport): string {
  const { kind, strategy, parameters = {}, wires, preset, undoes } = report;
  const settings = Object.entries(parameters).map(
    ([name, value]) => `${name} ${value === null ? 'default' : quote(value)}`,
  );
  const words = {
    design: () => [describeNewDesign(report), ...settings, `by ${strategy}`].join(', '),
    parameters: () => settings.join(', '),
    wires: () => settings.join(', ') || `${wires?.added.length} added, ${wires?.removed.length} removed`,
  }[kind]();
  const cause = undoes === undefined ? preset !== undefined && `preset ${preset}` : 'an undo';
  return `${subjectOf(report)}: ${words}${cause ? ` (${cause})` : ''}`;
}

interface Props {
  graph: OpenGraph;
  onShow: (report: ChangeReport) => void;
}

/** One change, or the steps of a drag, newest first. */
function Entry({ steps, ...props }: Props & { steps: ChangeReport[][] }): VNode {
  const { graph, onShow } = props;
  const [isOpen, setOpen] = useState(false);
  if (isOpen)
    return (
      <>
        {steps.map((step) => (
          <Entry key={step[0].id} {...props} steps={[step]} />
        ))}
      </>
    );
  const [reports] = steps;
  const [[{ id, at, time, block }], [first]] = [reports, steps[steps.length - 1]];
  const hasAltered = reports.some(({ replaced = {} }) => Object.keys(replaced).length > 0);
  const undo = (): unknown =>
    graph.report(
      graph.editor.request(`take back change ${first.id}, of ${block}`, { type: 'undo', change: first.id }),
    );
  const lines = (describe: (report: ChangeReport) => string): VNode[] =>
    [...new Set(reports.map(describe))].map((text) => <div key={text}>{text}</div>);
  return (
    <tr>
      <td title={`Change ${id}, at sample ${at}`}>{time && <time dateTime={time}>{timeText(time)}</time>}</td>
      <td>
        <Button kind="quiet" title="Put back what this change replaced" disabled={!hasAltered} onClick={undo}>
          Undo
        </Button>
        <Button kind="quiet" onClick={() => onShow(reports[0])}>
          Show
        </Button>
      </td>
      <td class="words">
        {lines(describeChange)}
        {steps.length > 1 && (
          <Button title="List every step, with its own verdict" onClick={() => setOpen(true)}>
            {`Last of ${steps.length} steps`}
          </Button>
        )}
      </td>
      <td class="words">{lines(verdict)}</td>
    </tr>
  );
}

/** The service's history, so it has every client's changes, and outlasts the page. */
export function History(props: Props): VNode {
  const { graph } = props;
  useEffect(() => void graph.fetchChanges(), [graph.editor.stored.value.revision]);
  const [rows, setRows] = useState(ROWS);
  const entries = dragsOf(transactionsOf(graph.changes.value));
  if (entries.length === 0) return <Empty>Nothing has been changed yet.</Empty>;
  return (
    <div class="history">
      <table>
        <thead>
          <tr>
            {COLUMNS.map((column) => (
              <th key={column}>{column}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {entries.slice(0, rows).map((steps) => (
            <Entry key={steps[steps.length - 1][0].id} {...props} steps={steps} />
          ))}
        </tbody>
      </table>
      {entries.length > rows && <Button onClick={() => setRows(rows + ROWS)}>Show older</Button>}
    </div>
  );
}
