import type { VNode } from 'preact';
import type { GraphSummary } from '../../../server/api-schemas.ts';
import { api } from '../../api/client.ts';
import { Button } from '../../controls/inputs.tsx';

export function Status({ status }: { status: GraphSummary['status'] | 'offline' | 'not answering' }): VNode {
  return (
    <output class={`status ${status === 'not answering' ? 'offline' : status}`} aria-label="Status">
      {status}
    </output>
  );
}

interface Props extends Pick<GraphSummary, 'id' | 'status'> {
  onRequest: (request: Promise<unknown>) => void;
}

export function RunButton({ id, status, onRequest }: Props): VNode {
  const isIdle = status === 'stopped' || status === 'failed';
  return (
    <Button onClick={() => onRequest(api.command(id, isIdle ? 'start' : 'stop'))}>
      {isIdle ? 'Start' : 'Stop'}
    </Button>
  );
}
