import type { VNode } from 'preact';
import { Refusal } from '../../../dsp/core/errors.ts';
import { api } from '../../api/client.ts';
import { useAttempt } from '../../controls/hooks.ts';
import { Button, bind } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import type { OpenGraph } from '../../model/open-graph.ts';
import type { ScopeState } from './scope-state.ts';

/** Starts the graph from sample 0 with its present settings. Changes already applied are gone, so they are sent again. */
async function playAgain({ id, editor }: OpenGraph, scope: ScopeState): Promise<void> {
  const { graph } = await api.command(id, 'stop');
  const changes = graph.view?.event?.changes;
  scope.awaitEvent();
  try {
    const sent = changes && (await editor.perform('play again', (shown) => ({ ...shown, changes })));
    if (sent?.problems.length) throw new Refusal(sent.problems);
  } finally {
    await api.command(id, 'start');
  }
}

/** For a graph whose `view` has an event, which is mostly over before a page opens. */
export function EventControls({ graph, scope }: { graph: OpenGraph; scope: ScopeState }): VNode | null {
  const { problems, isBusy, attempt } = useAttempt();
  const event = graph.structure.value.graph.view?.event;
  if (!event) return null;
  const { from = 0, samples } = event;
  const wantsEvent = bind(scope.wantsEvent);
  const replay = (): unknown => attempt(playAgain(graph, scope));
  return (
    <>
      <div class="toolbar">
        <Button kind="primary" title="Starts the graph again" disabled={isBusy} onClick={replay}>
          Play again
        </Button>
        <span class="hint grow">
          {wantsEvent.value && `Samples ${from} to ${from + samples - 1} of this run`}
        </span>
        <Button isPressed={!wantsEvent.value} onClick={() => wantsEvent.onChange(!wantsEvent.value)}>
          Live
        </Button>
      </div>
      <Problems problems={problems} />
    </>
  );
}
