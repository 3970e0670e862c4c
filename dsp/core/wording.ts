// Apart from schema.ts, whose libraries take a third of a second to load in each thread.
import { closest, distance } from 'fastest-levenshtein';

/** A mend for a name that is not among `known`. */
export function suggest(given: string, known: readonly string[]): string {
  if (known.length === 0) return 'There is none to choose from.';
  const lowered = known.map((name) => name.toLowerCase());
  const typed = given.slice(0, 80).toLowerCase();
  const nearest = closest(typed, lowered);
  if (distance(typed, nearest) <= Math.min(3, Math.floor(nearest.length / 2))) {
    return `Did you mean "${known[lowered.indexOf(nearest)]}"?`;
  }
  return `Use one of: ${known.slice(0, 60).join(', ')}.`;
}

/** A user's value, short enough for a message and with control characters escaped. */
export function quote(value: unknown): string {
  const text = typeof value === 'number' ? String(value) : (JSON.stringify(value) ?? 'nothing');
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** A figure to two digits, for a sentence. */
export function short(value: number): string {
  return String(Number(value.toPrecision(2)));
}

export function counted(count: number, noun: string): string {
  return `${count || 'no'} ${noun}${count === 1 ? '' : 's'}`;
}
