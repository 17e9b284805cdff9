import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect } from 'vitest';
import { ROOT } from '../support/cli';
import { complaints, probe } from '../support/judge';
import { test } from '../support/recording';

function npmStart(folder: string, args: string[], env = {}) {
  const own = { DISPLAY: '', WAYLAND_DISPLAY: '', TMPDIR: folder, CAPSTAN_HOME: join(folder, 'home') };
  return promisify(execFile)('npm', ['--prefix', ROOT, '--silent', 'start', '--', ...args], {
    cwd: folder,
    env: { ...process.env, ...own, ...env },
  });
}

describe.concurrent('npm start', () => {
  test('with no display records the test pattern, and leaves the camera off', async ({ folder, rig }) => {
    const camera = rig.plug();
    const { stdout, stderr } = await npmStart(folder, [], rig.env);
    expect(stderr).toContain('there is no display');
    expect(stdout).toMatch(/150 captured[^]*npm start -- info/);
    const clip = /npm start -- info (.*)/.exec(stdout)![1]!;
    expect([(await probe(clip)).format.duration, await complaints(clip)]).toEqual(['5.000000', []]);
    expect(camera.log()).toEqual([]);
  });

  test('runs a command in the caller’s folder, and passes on its exit code', async ({ folder }) => {
    const { stdout } = await npmStart(folder, ['grab', 'a.png', '--video', 'test', '--json']);
    expect(JSON.parse(stdout)).toBeTypeOf('object');
    expect((await probe(join(folder, 'a.png'))).video.codec_name).toBe('png');
    await expect(npmStart(folder, ['record'])).rejects.toMatchObject({ code: 2 });
  });
});
