/** Long enough for the browser to have begun saving. */
const KEEP_MS = 60_000;

export function downloadFrom(href: string, name: string): void {
  Object.assign(document.createElement('a'), { href, download: name }).click();
}

export function download(name: string, type: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  downloadFrom(href, name);
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
