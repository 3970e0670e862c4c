import { computed, signal } from '@preact/signals';
import type { Problem } from '../../dsp/core/errors.ts';

/** Holds a refusal for as long as `cause` gives what it gave then, so that no message outlives its reason. */
export function passingProblems(cause: () => unknown): { value: Problem[] } {
  const held = signal<{ problems: Problem[]; text?: string }>({ problems: [] });
  const text = computed(() => JSON.stringify(cause()));
  // Forgotten for good, or it would come back with its cause's old value.
  const shown = computed(() => {
    if (held.value.problems.length > 0 && held.value.text !== text.value) held.value.problems = [];
    return held.value.problems;
  });
  return {
    get value() {
      return shown.value;
    },
    set value(problems) {
      held.value = { problems, text: problems.length > 0 ? text.peek() : undefined };
    },
  };
}
