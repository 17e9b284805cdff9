import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT } from '../support/cli';
import { expectWorkingCommand, run, startEmptyMirror } from './installed';

const work = mkdtempSync(join(tmpdir(), 'capstan-npm-'));
const QUIET = ['--prefer-offline', '--no-audit', '--no-fund'];

let mirror: Awaited<ReturnType<typeof startEmptyMirror>>;
beforeAll(async () => void (mirror = await startEmptyMirror()));
afterAll(() => {
  mirror.close();
  rmSync(work, { recursive: true, force: true });
});

function newProject(name: string) {
  const folder = join(work, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"private": true}');
  return { folder, command: join(folder, 'node_modules/.bin/capstan') };
}

test.concurrent('the packed tarball gives a command with the addon and Electron', async () => {
  const env = { ...process.env, ...mirror.env };
  const [packed] = JSON.parse(
    (await run('npm', ['pack', '--json', '--pack-destination', work], { cwd: ROOT })).stdout,
  );
  expect(packed.files.filter(({ path }: { path: string }) => /\.node$|^e2e|^src-/.test(path))).toEqual([]);
  const { folder, command } = newProject('from a tarball');
  await run('npm', ['install', ...QUIET, join(work, packed.filename)], { cwd: folder, env });
  const doctor = await expectWorkingCommand(command, folder, env);
  expect(doctor).toMatchObject({
    addon: { loaded: true, path: expect.stringContaining(folder) },
    electron: { path: expect.stringContaining(folder) },
  });
  const asNode = { env: { ELECTRON_RUN_AS_NODE: '1' } };
  expect((await run(doctor.electron.path, ['-p', 'process.versions.electron'], asNode)).stdout.trim()).toBe(
    doctor.electron.version,
  );
});

test.concurrent('a git URL gives a command, also on a machine with no compiler', async () => {
  // The files as they are now, whether or not they are committed.
  const repository = join(work, 'repository');
  const listed = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  for (const path of listed.stdout.split('\0').filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, path), join(repository, path));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Snapshot']])
    await run('git', [...identity, ...args], { cwd: repository });

  const env = { ...process.env, ...mirror.env, CXX: 'no-such-compiler', ELECTRON_SKIP_BINARY_DOWNLOAD: '1' };
  const { folder, command } = newProject('from git');
  await run('npm', ['install', ...QUIET, `git+file://${repository}`], { cwd: folder, env });
  expect(await expectWorkingCommand(command, folder, env)).toMatchObject({ addon: { loaded: false } });
});
