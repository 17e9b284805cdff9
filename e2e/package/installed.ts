import { execFile, type ExecFileOptions } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { complaints, probe } from '../support/judge';
import { readBeeps, readFrames } from '../support/pattern';

/** Rejects unless the program ends with 0. */
export function run(program: string, args: string[], options: ExecFileOptions = {}) {
  return promisify(execFile)(program, args, { ...options, encoding: 'utf8', maxBuffer: 1 << 28 });
}

/** A mirror that has nothing, so that the tests take the offline way on every machine. */
export async function startEmptyMirror() {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const env = { ELECTRON_MIRROR: url, ELECTRON_BUILDER_BINARIES_MIRROR: url, FFMPEG_BINARIES_URL: url };
  return { env, close: () => void server.close() };
}

export async function expectTestPattern(clip: string) {
  const numbers = (await readFrames(clip)).map(({ number }) => number);
  expect(numbers).not.toContain(null);
  expect(new Set(numbers).size).toBeGreaterThan(20);
  expect((await readBeeps(clip)).length).toBeGreaterThan(0);
  expect(await complaints(clip)).toEqual([]);
}

/** Records, describes and exports with an installed command, and returns what its doctor found. */
export async function expectWorkingCommand(command: string, folder: string, env: NodeJS.ProcessEnv) {
  const capstan = async (...args: string[]) =>
    (await run(command, args, { cwd: folder, env: { ...env, CAPSTAN_HOME: join(folder, 'home') } })).stdout;
  const doctor = JSON.parse(await capstan('doctor', '--json'));
  await capstan('record', 'my clip.avi', '--video', 'test', '--audio', 'test', '--duration', '2');
  await expectTestPattern(join(folder, 'my clip.avi'));
  expect(JSON.parse(await capstan('info', 'my clip.avi', '--json')).video).toMatchObject({ frames: 60 });
  await capstan('export', 'my clip.avi', 'sound.wav');
  expect((await readBeeps(join(folder, 'sound.wav'))).length).toBeGreaterThan(0);
  await capstan('export', 'my clip.avi', 'cut.avi', '--to', '0.2', '--video-codec', 'ffv1');
  expect((await probe(join(folder, 'cut.avi'))).video).toMatchObject({
    codec_name: 'ffv1',
    nb_read_packets: '6',
  });
  await expect(capstan('info', 'absent.avi')).rejects.toMatchObject({ code: 1 });
  return doctor;
}
