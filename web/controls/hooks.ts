import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../dsp/core/errors.ts';
import { problemsFrom, problemsOf } from '../api/client.ts';
import { passingProblems } from '../model/problems.ts';

interface Loaded<T> {
  value?: T;
  problems: Problem[];
}

/** Loads again whenever `key` changes. The old value stays meanwhile, so that nothing flickers, but is not current. */
export function useLoaded<T>(load: () => Promise<T>, key: unknown = 0): Loaded<T> & { isCurrent: boolean } {
  const [result, setResult] = useState<Loaded<T> & { key?: unknown }>({ problems: [] });
  useEffect(() => {
    let isWanted = true;
    load().then(
      (value) => isWanted && setResult({ key, value, problems: [] }),
      (error) => isWanted && setResult({ key, problems: problemsOf(error) }),
    );
    return () => {
      isWanted = false;
    };
  }, [key]);
  return { ...result, isCurrent: result.key === key };
}

interface Attempts {
  /** Those of the last attempt. */
  problems: Problem[];
  isBusy: boolean;
  /** Gives whether the work succeeded. */
  attempt: (work: Promise<unknown>) => Promise<boolean>;
}

export function useAttempt(): Attempts {
  const [state, setState] = useState({ problems: [] as Problem[], isBusy: false });
  const attempt = async (work: Promise<unknown>): Promise<boolean> => {
    setState({ problems: [], isBusy: true });
    const problems = await problemsFrom(work);
    setState({ problems, isBusy: false });
    return problems.length === 0;
  };
  return { ...state, attempt };
}

/** As `passingProblems`, for one component. `cause` reads signals. */
export function useProblems(cause: () => unknown): [Problem[], (problems: Problem[]) => void] {
  const held = useMemo(() => passingProblems(cause), []);
  return [held.value, (problems) => Object.assign(held, { value: problems })];
}

/** A value as it was when it last stayed the same for `ms`. */
export function useRested<T>(value: T, ms: number): T {
  const [rested, setRested] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setRested(value), ms);
    return () => clearTimeout(timer);
  }, [value, ms]);
  return rested;
}

const TEXT_ENTRY = 'input[type=text], textarea, select, [contenteditable], dialog *';

/** Acts on a key such as "p" or "mod+z", unless it is meant for a field. */
export function useShortcut(shortcut: string, act: () => void): void {
  const latest = useRef(act);
  latest.current = act;
  useEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      const { ctrlKey, metaKey, shiftKey, key } = event;
      const pressed = ctrlKey || metaKey ? `mod+${shiftKey ? 'shift+' : ''}${key.toLowerCase()}` : key;
      if (pressed !== shortcut || event.altKey || (event.target as Element).matches(TEXT_ENTRY)) return;
      event.preventDefault();
      latest.current();
    };
    document.addEventListener('keydown', listen);
    return () => document.removeEventListener('keydown', listen);
  }, [shortcut]);
}
