import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { CapturedSound } from '../../src-main/devices/sources';
import { probe } from '../rigs/probe';
import { PULSE_RATE, PulseRig } from '../rigs/pulse-rig';
import { findBeeps } from '../support/pattern';

let pulse: PulseRig;
beforeAll(async () => {
  pulse = await PulseRig.start();
  await pulse.startBeeps();
});
afterAll(() => pulse.close());

/** How long after its whole second each beep is dated, in milliseconds. */
function beepErrorsMs(chunks: CapturedSound[]): number[] {
  const all = Float32Array.from(chunks.flatMap(({ samples }) => [...samples]));
  const times = chunks.flatMap(({ samples, timeUs }) =>
    Array.from(samples, (_, index) => timeUs + (index * 1e6) / PULSE_RATE),
  );
  return findBeeps(all, PULSE_RATE).map(
    (seconds) => (((times[Math.round(seconds * PULSE_RATE)]! + 5e5) % 1e6) - 5e5) / 1000,
  );
}

describe.each([
  ['pulse', {}, 10],
  ['ffmpeg', { CAPSTAN_ADDON: 'off' }, 60],
])('through %s', (backend, env, toleranceMs) => {
  test('sound is dated by when it was heard, and none is lost while the main thread is blocked', async () => {
    const { chunks, info } = await probe(
      async ({ defaultMicrophoneId, openMicrophone, hear, block, until }) => {
        const microphone = await openMicrophone((await defaultMicrophoneId())!);
        const run = await hear(microphone);
        await run.reach(10);
        block(2000);
        await until(() => run.items.at(-1)!.timeUs - run.items[0]!.timeUs > 3.3e6);
        await microphone.close();
        return { chunks: run.items, info: microphone.info };
      },
      { env: { ...pulse.env, ...env } },
    );
    expect(info).toMatchObject({ id: pulse.microphoneId, backend });
    const errors = beepErrorsMs(chunks);
    expect(errors.length).toBeGreaterThanOrEqual(3);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(toleranceMs);
    const samples = chunks.slice(0, -1).reduce((sum, chunk) => sum + chunk.samples.length, 0);
    expect(
      Math.abs((samples * 1000) / PULSE_RATE - (chunks.at(-1)!.timeUs - chunks[0]!.timeUs) / 1000),
    ).toBeLessThan(2 * toleranceMs + 30);
  });

  test('microphones come before monitors, and an unknown one is refused', async () => {
    const plugged = await pulse.plugMicrophone('usb', 'Mikro® 话筒');
    const { names, failure } = await probe(
      async ({ listMicrophones, openMicrophone, failureOf }) => ({
        names: (await listMicrophones()).map(({ name }) => name),
        failure: await failureOf(openMicrophone('pulse:absent')),
      }),
      { env: { ...pulse.env, ...env } },
    );
    await plugged.unplug();
    expect(names).toEqual(['Mikro® 话筒', 'Monitor of Speaker', 'Monitor of Room', 'Test tone']);
    expect(failure).toMatchObject({ kind: 'no-device' });
  });
});

test('an unplugged microphone ends its stream, and is not swapped for another', async () => {
  const plugged = await pulse.plugMicrophone('usb', 'USB');
  const { ended, format, buffers } = await probe(
    async ({ openMicrophone, hear, pause }, id) => {
      const microphone = await openMicrophone(id);
      const run = await hear(microphone, { sampleRate: 22_050, channels: 2, bufferSamples: 441 });
      await run.reach(2);
      await pause();
      await run.reach(Infinity);
      await microphone.close();
      return { ended: run.ended, format: run.format, buffers: microphone.buffers() };
    },
    { env: pulse.env, argument: plugged.id, meanwhile: plugged.unplug },
  );
  expect(format).toEqual({ sampleRate: 22_050, channels: 2 });
  expect(buffers.bytesEach).toBeGreaterThan(0);
  expect(ended).toMatchObject({ kind: 'unplugged' });
});

test('the speaker plays what it is given, counts what was heard, and falls silent when flushed', async () => {
  const listener = await pulse.listen();
  const { short, midway, flushed, again } = await probe(
    async ({ openSpeaker, until, sleep, nowUs, block }) => {
      const speaker = (await openSpeaker(null, { sampleRate: 48_000, channels: 2 }))!;
      const level = (value: number, samples: number) => new Float32Array(samples * 2).fill(value);
      speaker.write(level(0.25, 480));
      await until(() => speaker.heardSamples() >= 480);
      await sleep(200);
      const short = speaker.heardSamples();
      speaker.write(level(0.5, 480_000));
      await until(() => speaker.heardSamples() > 4800);
      const [fromUs, from] = [nowUs(), speaker.heardSamples()];
      block(1000);
      const midway = {
        heardMs: (speaker.heardSamples() - from) / 48,
        elapsedMs: (nowUs() - fromUs) / 1000,
        total: speaker.heardSamples(),
      };
      speaker.flush();
      const flushed = speaker.heardSamples();
      speaker.write(level(0.75, 9600));
      await until(() => speaker.heardSamples() >= 9600);
      await sleep(200);
      const again = speaker.heardSamples();
      await speaker.close();
      return { short, midway, flushed, again };
    },
    { env: pulse.env },
  );
  const played = await listener.stop();
  const count = (value: number) => played.filter((sample) => Math.abs(sample - value) < 0.01).length;
  expect([short, flushed, again]).toEqual([480, 0, 9600]);
  expect([count(0.25), count(0.75)]).toEqual([480, 9600]);
  expect(Math.abs(midway.heardMs - midway.elapsedMs)).toBeLessThan(50);
  expect(Math.abs(count(0.5) + 480 - midway.total) / 48).toBeLessThan(150);
});

test('with no sound server there is no speaker and no microphone, and no failure', async () => {
  const found = await probe(
    async ({ openSpeaker, listSpeakers }) => [
      await openSpeaker(null, { sampleRate: 48_000, channels: 2 }),
      (await listSpeakers()).length,
    ],
    { env: { ...pulse.env, PULSE_SERVER: `${pulse.env.PULSE_SERVER}-absent` } },
  );
  expect(found).toEqual([null, 1]);
});
