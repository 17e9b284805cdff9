import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect } from 'vitest';
import { portOf } from '../rigs/wire';
import { until } from '../support/cli';
import { pause, recordingFor, slotsWithPictures } from '../support/recording';
import {
  ended,
  expectPlayable,
  interrupt,
  printed,
  type Running,
  said,
  test as base,
} from '../support/streaming';

/** A's own recording, beside B's in `out`. */
const test = base.extend<{ own: string }>({ own: ({ folder }, use) => use(join(folder, 'own.avi')) });

/** B's losses are the point here, so they do not fail its recording. */
const TOLERANT = '--set wPercentDropForError=100';

/**
 * Stops everyone, and returns the viewers' reports. A's file must be whole. Each of B's must play, with every
 * picture where the sender's timestamp puts it, and counted as the file holds it.
 */
async function stopAndJudge(sender: Running, own: string, ...viewers: [Running, out: string][]) {
  const reports = await Promise.all(viewers.map(([viewer]) => interrupt(viewer)));
  const { video } = await interrupt(sender);
  expect(video).toMatchObject({ inserted: 0, dropped: 0, damaged: 0, lost: 0 });
  expect(await slotsWithPictures(own)).toHaveLength(video.slots);
  for (const [index, [, out]] of viewers.entries()) {
    expect(await slotsWithPictures(out)).toHaveLength(reports[index].video.captured);
    await expectPlayable(out);
  }
  return reports;
}

describe.concurrent('faults between sender and receiver', () => {
  test('a pulled cable: both ends notice, and the viewer comes back', async ({
    own,
    out,
    send,
    receive,
    wire,
  }) => {
    const sender = await send(`--record ${own} --video test --mode 160x120@30`);
    const network = await wire(sender.link);
    const receiver = receive(network.link, `--record ${out} ${TOLERANT}`);
    await recordingFor(out, 0.3);
    network.state = 'silent';
    await pause(1000);
    network.state = 'up';
    await Promise.all([
      said(receiver, /stopped answering\. Reconnecting[^]*Receiving from/),
      printed(sender, 'left'),
    ]);
    await pause(500);
    const [{ video }] = await stopAndJudge(sender, own, [receiver, out]);
    expect(video.lost).toBeGreaterThan(120);
  });

  test('a cut link: the gap is listed, and H.264 goes on from a key frame', async ({
    own,
    out,
    send,
    receive,
    wire,
  }) => {
    const sender = await send(`--record ${own} --video-codec h264`);
    const network = await wire(sender.link);
    const receiver = receive(network.link, `--record ${out} ${TOLERANT}`);
    await recordingFor(out, 0.5);
    network.cut();
    await said(receiver, /Reconnecting/);
    await pause(700);
    network.state = 'up';
    await said(receiver, /Receiving from/);
    await pause(1500);
    const [{ video, gaps }] = await stopAndJudge(sender, own, [receiver, out]);
    expect(video.lost).toBeGreaterThan(20);
    expect(video.damaged).toBe(0);
    expect(gaps).toContainEqual(expect.objectContaining({ track: 'video', cause: 'network' }));
  });

  test('a stalled viewer skips ahead, and holds up nobody', async ({ folder, own, out, send, receive }) => {
    const sender = await send(`--record ${own} --video test --mode 320x240@30:yuy2`);
    const healthyOut = join(folder, 'healthy.avi');
    const [stalled, healthy] = [
      receive(sender.link, `--record ${out} ${TOLERANT}`),
      receive(sender.link, `--record ${healthyOut}`),
    ];
    await Promise.all([recordingFor(out, 0), recordingFor(healthyOut, 0)]);
    stalled.child.kill('SIGSTOP');
    await pause(3000);
    stalled.child.kill('SIGCONT');
    await pause(1000);
    const [behind, steady] = await stopAndJudge(sender, own, [stalled, out], [healthy, healthyOut]);
    expect(behind.video.lost).toBeGreaterThan(20);
    expect(steady.video.lost).toBe(0);
  });

  test('a thin link loses pictures, not time', async ({ own, out, send, receive, wire }) => {
    const sender = await send(`--record ${own} --video test --mode 160x120@30:yuy2 --audio none`);
    const network = await wire(sender.link);
    // A fifth of what is sent: with nothing skipped, the delay would be over 4 s by the end.
    network.bytesPerSecond = (160 * 120 * 2 * 30) / 5;
    const receiver = receive(network.link, `--record ${out} ${TOLERANT}`);
    await recordingFor(out, 5.5);
    const [{ video, stream }] = await stopAndJudge(sender, own, [receiver, out]);
    expect(video.captured).toBeGreaterThan(15);
    expect(video.lost).toBeGreaterThan(video.captured);
    expect(stream.delayMs).toBeLessThan(2500);
  });

  test('a killed sender: both files play, and B records to its full length', async ({
    own,
    out,
    send,
    receive,
  }) => {
    const sender = await send(`--record ${own}`);
    const receiver = receive(sender.link, `--record ${out} --duration 3.5 ${TOLERANT}`);
    await recordingFor(out, 1.2);
    sender.child.kill('SIGKILL');
    const { video } = await ended(receiver);
    expect(receiver.output.stderr).toContain('Reconnecting');
    expect(video.slots).toBe(105);
    expect(await slotsWithPictures(out)).toHaveLength(video.captured);
    const slots = await slotsWithPictures(own);
    expect(slots.length).toBeGreaterThan(15);
    expect(slots.at(-1)).toBe(slots.length - 1);
    await expectPlayable(out);
  });

  test('nonsense and idlers on the port get nothing, and keep nobody out', async ({
    own,
    out,
    send,
    receive,
  }) => {
    const sender = await send(`--record ${own}`);
    const call = () => connect(portOf(sender.link), '127.0.0.1').on('error', () => undefined);
    const idlers = Array.from({ length: 80 }, () => call().resume());
    const open = () => idlers.filter((socket) => !socket.closed).length;
    await until(() => open() <= 32, 'the surplus idlers to be turned out');
    const receiver = receive(sender.link, `--record ${out}`);
    await recordingFor(out, 0);

    const noise = fc.sample(fc.uint8Array({ minLength: 1, maxLength: 3000, size: 'max' }), {
      seed: 7,
      numRuns: 20,
    });
    const tlsLike = noise.map((bytes) =>
      Buffer.concat([Buffer.from([22, 3, 1, bytes.length >> 8, bytes.length]), bytes]),
    );
    for (const bytes of [...noise, ...tlsLike, Buffer.from('GET / HTTP/1.1\r\n\r\n')]) {
      const socket = call().end(bytes).resume();
      await once(socket, 'close').catch(() => undefined);
      // At most a TLS alert.
      expect(socket.bytesRead).toBeLessThanOrEqual(7);
    }
    await until(() => open() === 0, 'the idlers to time out');
    const [{ video }] = await stopAndJudge(sender, own, [receiver, out]);
    expect(video.lost).toBe(0);
  });
});
