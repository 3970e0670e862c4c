import { useEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../dsp/core/errors.ts';
import { problemsOf } from '../api/client.ts';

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
      const pressed = `${event.ctrlKey || event.metaKey ? 'mod+' : ''}${event.key}`;
      if (pressed !== shortcut || event.altKey || (event.target as Element).matches(TEXT_ENTRY)) return;
      event.preventDefault();
      latest.current();
    };
    document.addEventListener('keydown', listen);
    return () => document.removeEventListener('keydown', listen);
  }, [shortcut]);
}
