function countKeys(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const parts = Object.values(value);
  return parts.reduce((sum, part) => sum + countKeys(part), Array.isArray(value) ? 0 : parts.length);
}

/** Undefined unless the text is JSON that gives no name twice. Outside its strings, each colon follows a name. */
export function parseFaultlessJson(text: string): unknown {
  try {
    const value = JSON.parse(text);
    const colons = text.replace(/"(?:[^"\\]|\\.)*"|[^:"]+/g, '').length;
    return countKeys(value) === colons ? value : undefined;
  } catch {
    return undefined;
  }
}
