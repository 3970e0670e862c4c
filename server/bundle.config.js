// Node spends about 25 kB on each module in each thread, and the service has a thousand of them, most of them
// TypeBox's. So the entry points that an idle service runs are built again, as bundles of a few files.
import { defineConfig } from 'vite';

const ENTRIES = [
  'server/cli',
  'server/graphs/checker-thread',
  'server/engine/main',
  'server/engine/numerics-thread',
  'server/scripted-tests/case-thread',
  'hil/files/responses/signal-thread',
  'worklets/processor',
  'worklets/relay-processor',
];

/** What every command loads. Finding and reading their files one by one took longer than Node's own start. */
const BUNDLED = [
  ...['typebox', 'ajv', 'fast-deep-equal', 'fast-uri', 'json-schema-traverse', 'yaml', 'commander'],
  ...['ml-matrix', 'complex.js', 'fft.js', 'csv-parse', 'async-mutex', 'fastest-levenshtein'],
];

export default defineConfig({
  publicDir: false,
  ssr: { noExternal: BUNDLED },
  build: {
    ssr: true,
    emitAssets: true,
    license: { fileName: 'server/chunks/licences.md' },
    emptyOutDir: false,
    target: 'esnext',
    rolldownOptions: {
      input: Object.fromEntries(ENTRIES.map((entry) => [entry, `${entry}.ts`])),
      // As deep as hil/files/module-path.ts, which finds the other entry points from its own place.
      output: { chunkFileNames: 'server/chunks/[name]-[hash].js', comments: false },
    },
  },
});
