import { type Signal, signal } from '@preact/signals';

/** A setting that survives a reload, where the browser allows storage. A draft is a tab's own, or two would overwrite it. */
export function stored<T>(name: string, initial: T, scope: 'browser' | 'tab' = 'browser'): Signal<T> {
  const key = `bumpless.${name}`;
  const storage = (): Storage => (scope === 'tab' ? sessionStorage : localStorage);
  const setting = signal(initial);
  try {
    setting.value = JSON.parse(storage().getItem(key) ?? 'null') ?? initial;
  } catch {}
  setting.subscribe((value) => {
    try {
      if (value === initial) storage().removeItem(key);
      else storage().setItem(key, JSON.stringify(value));
    } catch {}
  });
  return setting;
}
