// The command line's help and the dashboard load this, so it imports nothing.

export const EXPORT_FORMATS = {
  c: 'a header and a source file in C99',
  arduino: 'the same, with a sketch that runs it against Bumpless as the plant',
  apo: "Equalizer APO's configuration",
  autoeq: "AutoEq's parametric text, for a single chain",
  camilladsp: 'a configuration of CamillaDSP 4',
  minidsp: "miniDSP's biquads and FIR filters",
} as const;

export function describeFormats(): string {
  return Object.entries(EXPORT_FORMATS)
    .map(([format, description]) => `${format}: ${description}`)
    .join('; ');
}

export const PRECISIONS = ['float', 'double'] as const;

export type ExportFormat = keyof typeof EXPORT_FORMATS;
export type Precision = (typeof PRECISIONS)[number];

export interface ExportOptions {
  to: ExportFormat;
  /** What the files, and the functions in C, are called; "graph" if left out. */
  name?: string;
  /** Of the C code's numbers: double for `c` and float for `arduino` if left out. */
  precision?: Precision;
}
