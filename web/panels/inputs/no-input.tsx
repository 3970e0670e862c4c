import type { VNode } from 'preact';
import { problemsOf } from '../../api/client.ts';
import { useProblems } from '../../controls/hooks.ts';
import { Button } from '../../controls/inputs.tsx';
import { Problems } from '../../controls/messages.tsx';
import { hasOwnSignal, lacksInput } from '../../model/editing/ends.ts';
import type { OpenGraph } from '../../model/open-graph.ts';
import { playsTestNoise, testNoise, withoutTestNoise } from '../../model/test-noise.ts';
import { showTab } from '../graph/graph-panel.tsx';
import { pickFiles } from './file-intake.tsx';

/** Offers the ways to get a signal in, until the graph has one of the user's. */
export function NoInput({ graph }: { graph: OpenGraph }): VNode | null {
  const [problems, setProblems] = useProblems(graph.circumstances);
  const { graph: running, sampleRate } = graph.structure.value;
  const isOnNoise = playsTestNoise(running);
  if (!isOnNoise && !lacksInput(running)) return null;
  const isSilent = !isOnNoise && !hasOwnSignal(running);
  const startNoise = async (): Promise<void> => {
    const { isMade, problems: refused } = await testNoise(sampleRate).then(
      (edit) => graph.editor.perform('play test noise', edit),
      (error) => ({ isMade: false, problems: problemsOf(error) }),
    );
    setProblems(refused);
    if (isMade) graph.listen();
  };
  const stopNoise = async (): Promise<void> =>
    setProblems((await graph.editor.perform('stop the test noise', withoutTestNoise)).problems);
  return (
    <aside class={`no-input toolbar ${isSilent ? 'silent' : ''}`} aria-label="No input">
      <p>
        <strong>This graph has no input,</strong>{' '}
        {isSilent ? 'so it is silent.' : `and runs on ${isOnNoise ? 'test noise' : 'its own signal'}.`}
      </p>
      <Button kind={isSilent ? 'primary' : undefined} onClick={isOnNoise ? stopNoise : startNoise}>
        {isOnNoise ? 'Stop the noise' : 'Use a test signal'}
      </Button>
      <Button onClick={() => pickFiles()}>Play a file…</Button>
      <Button onClick={() => showTab(graph, 'Devices')}>Pick a sound card or a port</Button>
      <Problems problems={problems} />
    </aside>
  );
}
