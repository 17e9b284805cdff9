import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, CACHE, hasProgram, mustRun, say } from './run.mjs';

const DOWNLOAD = ['download', '-qq', 'nginx', 'libnginx-mod-rtmp'];

/** Debian's nginx with its RTMP module, in .cache/nginx. It is only unpacked, since installing it starts a web server. */
export function ensureNginx() {
  const folder = join(CACHE, 'nginx');
  if (existsSync(folder) || !hasProgram('apt-get')) return;
  say('unpacking nginx for the tests');
  const cwd = `${folder}.partial`;
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  if (!attempt('apt-get', DOWNLOAD, { cwd }).ok) {
    attempt('apt-get', ['update', '-qq']);
    mustRun('download nginx', 'apt-get', DOWNLOAD, { cwd });
  }
  for (const name of readdirSync(cwd)) mustRun('unpack nginx', 'dpkg', ['-x', name, '.'], { cwd });
  renameSync(cwd, folder);
}
