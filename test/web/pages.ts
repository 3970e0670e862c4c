// Editors on the service's own state machine, with no process, disk or browser. The graph is stopped, which changes
// nothing of how requests are checked, predicted and ordered.

import { compileGraph, parseGraph } from '../../hil/files/graph-io.ts';
import { checkChanges, configureAll } from '../../server/graphs/checks.ts';
import { History } from '../../server/graphs/history.ts';
import { firstState } from '../../server/graphs/machine/state.ts';
import { replacedBy } from '../../server/graphs/replaced.ts';
import { Runner } from '../../server/graphs/runner.ts';
import { ServiceRefusal } from '../../server/library/service-refusal.ts';
import { wholeGraph } from '../../server/stream/graph-news.ts';
import { Editor } from '../../web/model/editing/editor.ts';

const overTheWire = (value) => JSON.parse(JSON.stringify(value));

function resultOf(work) {
  try {
    if (work.type === 'configure') return { result: configureAll(work.blocks, work.sampleRate) };
    return work.type === 'check' ? { result: checkChanges(work.graph, compileGraph(work.graph)) } : {};
  } catch (error) {
    return { error };
  }
}

export class Service {
  history = new History(undefined, () => {});
  /** Each revision of the graph, as the stream tells it. */
  revisions = [];
  /** The requests that were answered for real. */
  made = [];
  /** The kinds of work that it has handed out. */
  works = [];
  editors = [];
  /** How many turns of the microtask queue the next message takes. */
  lag = () => 0;
  /** What a request with a design or a preset waits for. */
  preparing = undefined;

  constructor(graph) {
    this.runner = new Runner(firstState(), this.history, (effect) => {
      const { runner, history } = this;
      if (effect.type === 'work') this.works.push(effect.work.type);
      if (effect.type === 'work')
        runner.dispatch({ type: 'done', job: effect.job, ...resultOf(effect.work) });
      if (effect.type === 'write') runner.dispatch({ type: 'written' });
      if (effect.type === 'made')
        history.made(effect.id, replacedBy(effect.before, effect.after), effect.undoes);
      if (effect.type === 'answer') this.result = effect.result;
    });
    this.ask({ type: 'put', graph, starts: false });
  }

  get graph() {
    return this.revisions.at(-1).graph;
  }

  ask(write, { revision = undefined, dryRun = false, force = false } = {}) {
    const asked = overTheWire(write);
    if (asked.graph) asked.graph = parseGraph(asked.graph);
    const request =
      asked.type === 'undo' ? this.history.undoing(this.history.find(String(asked.change))) : asked;
    const conditions = { ifMatch: revision && `"${revision}"` };
    this.runner.dispatch({ type: 'request', number: 1, request: { ...request, conditions, dryRun, force } });
    const { error, answer } = this.result;
    if (error && !error.problems) throw error;
    if (error) throw new ServiceRefusal(error.status ?? 400, JSON.stringify({ problems: error.problems }));
    if (!dryRun) this.revisions.push(overTheWire(wholeGraph(this.runner.state)));
    if (!dryRun) this.made.push(write);
    return overTheWire({ revision: answer.revision, change: answer.change, parts: answer.summaries });
  }

  /** A change by another client. */
  patch(blocks) {
    this.ask({ type: 'change', change: { blocks } });
  }

  /** Brings a page the revisions that it has not had. Until then it works on an older graph. */
  tell(editor, revision = Number.POSITIVE_INFINITY) {
    for (const next of this.revisions)
      if (next.revision > editor.stored.value.revision && next.revision <= revision) editor.follow(next);
  }

  open(kept = undefined) {
    const travel = async () => {
      for (let turns = this.lag(); turns >= 0; turns--) await undefined;
    };
    const link = {
      write: async (write, flags) => {
        await travel();
        if (!flags.dryRun && JSON.stringify(write).match(/design|preset/)) await this.preparing;
        const answer = this.ask(write, flags);
        await travel();
        return answer;
      },
      patience: travel,
      reach: async (revision) => this.tell(editor, revision),
    };
    const editor = new Editor(this.revisions.at(-1), link, kept);
    this.editors.push(editor);
    return editor;
  }

  async settle() {
    await Promise.all(this.editors.map(({ idle }) => idle));
    for (const editor of this.editors) this.tell(editor);
  }
}
