import { homedir } from 'node:os';
import { posix, win32 } from 'node:path';

/** Our folder in the system's usual place for a user's data. */
export function userDataFolder(
  platform: NodeJS.Platform = process.platform,
  { LOCALAPPDATA, XDG_DATA_HOME }: NodeJS.ProcessEnv = process.env,
  home: string = homedir(),
): string {
  // Not the roaming folder: a graph names this machine's devices and files.
  if (platform === 'win32')
    return win32.join(LOCALAPPDATA || win32.join(home, 'AppData', 'Local'), 'Bumpless');
  if (platform === 'darwin') return posix.join(home, 'Library', 'Application Support', 'Bumpless');
  // The XDG rules count a relative path as none.
  const base = XDG_DATA_HOME?.startsWith('/') ? XDG_DATA_HOME : posix.join(home, '.local', 'share');
  return posix.join(base, 'bumpless');
}

/** Our folder in the system's usual place for what can be made again. */
export function userCacheFolder(
  platform: NodeJS.Platform = process.platform,
  env: NodeJS.ProcessEnv = process.env,
  home: string = homedir(),
): string {
  if (platform === 'win32') return win32.join(userDataFolder(platform, env, home), 'Cache');
  if (platform === 'darwin') return posix.join(home, 'Library', 'Caches', 'Bumpless');
  const base = env.XDG_CACHE_HOME?.startsWith('/') ? env.XDG_CACHE_HOME : posix.join(home, '.cache');
  return posix.join(base, 'bumpless');
}
