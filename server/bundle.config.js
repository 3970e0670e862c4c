// Node spends about 25 kB on each module in each thread, and the service has a thousand of them, most of them
// TypeBox's. So the entry points that an idle service runs are built again, as bundles of a few files.
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const COMMAND = 'server/cli';

/** What runs in other threads and processes. */
const ENTRIES = [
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
  ...['typebox', 'yaml', 'commander'],
  ...['ml-matrix', 'complex.js', 'fft.js', 'csv-parse', 'async-mutex', 'fastest-levenshtein'],
];

/**
 * Split by what each command shares with the others, `render` would be 90 files, and finding them would take a
 * quarter of its time. So it is three, which the others draw on. The threads would then load far more than they use,
 * which is why the command is built apart from them, with `--mode command`.
 */
const COMMAND_CHUNKS = [
  // The entry awaits its command, so it cannot be in a chunk that the command imports.
  { name: 'command-line', tags: ['$initial'], test: (id) => !id.endsWith(`${COMMAND}.ts`), priority: 2 },
  // The part that `status` and other light commands need.
  { name: 'basics', test: /dsp[\\/](changes[\\/]verdict|core[\\/]schema)\.ts$/, priority: 1 },
  { name: 'graphs', test: /commands[\\/]render[\\/]command\.ts$/ },
];

export default defineConfig(({ mode }) => {
  const isCommand = mode === 'command';
  // As deep as hil/files/module-path.ts, which finds the other entry points from its own place.
  const folder = isCommand ? 'server/command-chunks' : 'server/chunks';
  return {
    publicDir: false,
    resolve: {
      alias: [{ find: /^ajv$/, replacement: fileURLToPath(new URL('ajv-on-demand.ts', import.meta.url)) }],
    },
    ssr: { noExternal: BUNDLED },
    build: {
      ssr: true,
      emitAssets: true,
      license: { fileName: `${folder}/licences.md` },
      emptyOutDir: false,
      target: 'esnext',
      rolldownOptions: {
        input: Object.fromEntries((isCommand ? [COMMAND] : ENTRIES).map((entry) => [entry, `${entry}.ts`])),
        output: {
          chunkFileNames: `${folder}/[name]-[hash].js`,
          comments: false,
          codeSplitting: { groups: isCommand ? COMMAND_CHUNKS : [] },
          // One character beyond ASCII would have V8 keep a file's source at two bytes for each.
          minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
        },
      },
    },
  };
});
