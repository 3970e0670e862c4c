import { InvalidArgumentError } from 'commander';

/** A decimal number, or a fraction such as 1/6. */
export function parseNumber(text: string): number {
  const [top, bottom = '1', ...rest] = text.split('/');
  const value = Number(top) / Number(bottom);
  if (top.trim() !== '' && rest.length === 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError('Give a number.');
}

export function parsePositive(text: string): number {
  const value = parseNumber(text);
  if (value > 0) return value;
  throw new InvalidArgumentError('Give a number above 0.');
}

export function parseRange(text: string): number[] {
  const ends = text.split(',');
  if (ends.length === 2) return ends.map(parseNumber);
  throw new InvalidArgumentError('Give two frequencies in hertz, as in 20,500.');
}
