import type { ComponentChildren, VNode } from 'preact';
import type { Problem } from '../../dsp/core/errors.ts';
import { problemText } from './field-text.ts';

export function Problems({ problems }: { problems: readonly Problem[] }): VNode | null {
  if (problems.length === 0) return null;
  return (
    <ul class="problems" role="alert">
      {problems.map(problemText).map((text) => (
        <li key={text}>{text}</li>
      ))}
    </ul>
  );
}

export function Warnings({ warnings }: { warnings: readonly string[] }): VNode | null {
  if (warnings.length === 0) return null;
  return (
    <ul class="problems mild" aria-label="Warnings">
      {warnings.map((text) => (
        <li key={text}>{text}</li>
      ))}
    </ul>
  );
}

/** Stands where there is nothing to show, and says how to get something. */
export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <div class="empty">{children}</div>;
}
