// Stands in for Ajv in the bundles. Few values need it (dsp/core/schema-fit.ts), so it is loaded by the first that does.
import { createRequire } from 'node:module';
import type * as Library from 'ajv';

export function Ajv(options: Library.Options): Library.Ajv {
  const library: typeof Library = createRequire(import.meta.url)('ajv');
  return new library.Ajv(options);
}
