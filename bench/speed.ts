// Usage: npm run bench [-- PART… --only WORDS --brief]. Prints the tables of docs/performance.md.
import { spawnSync } from 'node:child_process';
import { cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { SEMI_SPACE_MIB } from '../server/engine/process.ts';
import { PACKAGE_ROOT } from '../server/package-root.ts';
import { unlessMissing } from './peers/programs.ts';

const PARTS: Record<string, () => Promise<() => Promise<void>>> = {
  cascades: async () => (await import('./speed/cascades.ts')).cascades,
  fixed: async () => (await import('./speed/fixed-cost.ts')).fixedCost,
  loops: async () => (await import('./speed/loops.ts')).loops,
  equations: async () => (await import('./speed/equations.ts')).equations,
  structures: async () => (await import('./speed/structures.ts')).structures,
  blocks: async () => (await import('./speed/blocks.ts')).blocks,
  convolution: async () => (await import('./speed/convolution.ts')).convolution,
  scaling: async () => (await import('./speed/scaling.ts')).scaling,
  render: async () => (await import('./speed/render.ts')).render,
  'render-fir': async () => (await import('./speed/render-fir.ts')).renderFir,
  'render-start': async () => (await import('./speed/render-start.ts')).renderStart,
  allocation: async () => (await import('./speed/allocation.ts')).allocation,
  age: async () => (await import('./speed/age.ts')).age,
  deadline: async () => (await import('./speed/deadline.ts')).deadline,
  drag: async () => (await import('./speed/drag.ts')).drag,
  service: async () => (await import('./speed/service.ts')).service,
};

/**
 * Each part has a process of its own, since what V8 has learnt from one would shape the code of the next. Stripping
 * types detaches a buffer, after which V8 checks every access to a typed array, and the built service never does
 * that. So a first process fills the cache of stripped code.
 */
function runAll(names: string[], { only = '', brief = false }): void {
  const env = {
    ...process.env,
    NODE_COMPILE_CACHE: join(PACKAGE_ROOT, 'node_modules/.cache/bench'),
    BENCH_ONLY: only,
    BENCH_BRIEF: brief ? 'yes' : '',
  };
  const run = (...args: string[]): boolean =>
    spawnSync(process.execPath, [`--max-semi-space-size=${SEMI_SPACE_MIB}`, import.meta.filename, ...args], {
      stdio: 'inherit',
      env,
    }).status === 0;
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0].toFixed(1)}`,
  );
  run('--load-only', ...names);
  for (const name of names) if (!run('--in-child', name)) process.exitCode = 1;
}

const flag = { type: 'boolean' } as const;
const { values, positionals } = parseArgs({
  options: { only: { type: 'string' }, brief: flag, 'in-child': flag, 'load-only': flag },
  allowPositionals: true,
});
const asked = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (values['load-only']) for (const name of asked) await PARTS[name]();
else if (values['in-child']) await unlessMissing(asked[0], await PARTS[asked[0]]());
else if (asked.every((name) => name in PARTS)) runAll(asked, values);
else {
  console.error(`The parts are: ${Object.keys(PARTS).join(', ')}.`);
  process.exitCode = 2;
}
