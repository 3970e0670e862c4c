#!/usr/bin/env node
// The audio library needs Node 22. On an older one, this hands over to the Node that deploy/fetch-node.js has fetched.
import { existsSync } from 'node:fs';
import module from 'node:module';
import { constants } from 'node:os';
import { join } from 'node:path';
import { ENDING_SIGNALS } from './ending-signals.ts';
import { PACKAGE_ROOT } from './package-root.ts';
import { userCacheFolder } from './user-data.ts';

const OLDEST_NODE = 22;
const HANDED_OVER = 'BUMPLESS_HANDED_OVER';

function fetchedNode(): string | undefined {
  const folder = join(PACKAGE_ROOT, 'node_modules', '.node', 'node_modules', 'node', 'bin');
  return ['node', 'node.exe'].map((name) => join(folder, name)).find((path) => existsSync(path));
}

async function handOver(): Promise<void> {
  const node = process.env[HANDED_OVER] ? undefined : fetchedNode();
  if (!node) {
    console.error(
      `Bumpless needs Node ${OLDEST_NODE} or later, and this is ${process.version}. Upgrade Node, or fetch one for Bumpless alone:\n  node "${join(PACKAGE_ROOT, 'deploy', 'fetch-node.js')}"`,
    );
    process.exit(1);
  }
  const { spawn } = await import('node:child_process');
  const child = spawn(node, process.argv.slice(1), {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
    env: { ...process.env, [HANDED_OVER]: '1' },
  });
  // On Windows the console tells both processes, and to pass a signal on would kill the child outright.
  for (const signal of ENDING_SIGNALS)
    process.on(signal, () => process.platform === 'win32' || child.kill(signal));
  child.on('exit', (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
}

/** The launcher cannot pass on a SIGKILL, and an orphan would hold on to the port and the devices. */
function endWithLauncher(): void {
  delete process.env[HANDED_OVER];
  const end = (): void => void process.kill(process.pid, 'SIGTERM');
  if (!process.connected) end();
  process.once('disconnect', end);
  process.channel?.unref();
}

/**
 * Keeps compiled code for the next start, of this process and of its engines. Node's default is the folder of
 * temporary files, where another user could put code of their own.
 */
function cacheCompiledCode(): void {
  try {
    process.env.NODE_COMPILE_CACHE ??= userCacheFolder();
    // `serve` sets a flag of V8, and code that was compiled with other flags would be thrown away at each turn.
    module.enableCompileCache(
      join(process.env.NODE_COMPILE_CACHE, process.argv[2] === 'serve' ? 'serve' : ''),
    );
  } catch {
    // A user with no home folder starts more slowly, and that is all.
  }
}

if (Number.parseInt(process.versions.node, 10) >= OLDEST_NODE) {
  if (process.env[HANDED_OVER]) endWithLauncher();
  cacheCompiledCode();
  await import('./cli.ts');
} else {
  await handOver();
}
