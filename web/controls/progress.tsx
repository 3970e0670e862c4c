import type { VNode } from 'preact';
import { Button } from './inputs.tsx';

interface Props {
  doing: string;
  /** From 0 to 1; left out if it is not known. */
  share?: number;
  onCancel?: () => void;
}

export function Progress({ doing, share, onCancel }: Props): VNode {
  return (
    <p class="toolbar notice">
      <span class="grow" role="status">
        {doing}
      </span>
      <progress aria-label="Progress" {...(share !== undefined && { value: share })} />
      {onCancel && <Button onClick={onCancel}>Cancel</Button>}
    </p>
  );
}
