import type { VNode } from 'preact';
import { Button } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import type { Question } from '../../model/editing/editor.ts';
import type { OpenGraph } from '../../model/open-graph.ts';

const WORDS = {
  risk: { mine: 'Make it anyway', cancel: 'Cancel' },
  clash: { mine: 'Use mine', cancel: 'Cancel' },
  deletion: { mine: 'Restore', cancel: 'Dismiss' },
};
const REASONS_SHOWN = 4;

function Asked({ graph, question }: { graph: OpenGraph; question: Question }): VNode {
  const { kind, reasons, command, yielding, travel } = question;
  const choose = (choice: 'mine' | 'theirs' | 'cancel') => () =>
    graph.report(graph.editor.answer(question, choice));
  const more = reasons.length > REASONS_SHOWN ? [`And ${reasons.length - REASONS_SHOWN} more.`] : [];
  const title = kind === 'deletion' ? '' : `Not made yet: ${travel ? `${travel} ` : ''}${command.label}. `;
  return (
    <li class="toolbar" role="alert">
      <p class="grow">
        <strong>{title}</strong>
        {[...reasons.slice(0, REASONS_SHOWN), ...more].join(' ')}
      </p>
      <div class="toolbar">
        <Button onClick={choose('mine')}>{WORDS[kind].mine}</Button>
        {yielding && (
          <Button title="Make the rest of your edit" onClick={choose('theirs')}>
            Keep theirs
          </Button>
        )}
        <Button onClick={choose('cancel')}>
          {kind === 'clash' && !yielding ? 'Keep theirs' : WORDS[kind].cancel}
        </Button>
      </div>
    </li>
  );
}

/** The edits that wait for the user's word, and a refusal with no form to go in. It is no dialog, so Stop stays at hand. */
export function Questions({ graph }: { graph: OpenGraph }): VNode | null {
  const questions = graph.editor.questions.value;
  const problems = graph.problems.value;
  const dismiss = (): void => {
    graph.problems.value = [];
  };
  if (questions.length + problems.length === 0) return null;
  return (
    <ul class="questions" aria-label="Held edits">
      {questions.map((question) => (
        <Asked key={question.step} {...{ graph, question }} />
      ))}
      {problems.length > 0 && (
        <li class="toolbar">
          <Problems problems={problems} />
          <Button onClick={dismiss}>Dismiss</Button>
        </li>
      )}
    </ul>
  );
}
