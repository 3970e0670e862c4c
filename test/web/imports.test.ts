import { globSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import t from 'tap';

// The linter holds the other folders to their rules, but cannot tell a type from a value.
t.test(
  'the dashboard takes only types from the service, beside the client library and the list of exports',
  async (t) => {
    const cwd = fileURLToPath(new URL('../../web/', import.meta.url));
    const imports = globSync('**/*.{ts,tsx}', { cwd }).flatMap((file) =>
      [
        ...readFileSync(cwd + file, 'utf8').matchAll(
          /^(?:import|export) (type )?[^;]*?'(?:\.\.\/)+(?:server(?!\/library\/)|hil(?!\/export\/options)|worklets)\//gms,
        ),
      ].map(([, isType]) => ({ file, isType })),
    );
    t.ok(imports.length > 0);
    t.strictSame(
      imports.filter(({ isType }) => !isType),
      [],
    );
  },
);
