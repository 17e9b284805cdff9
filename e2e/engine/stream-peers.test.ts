import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import { TestCamera } from '../../src-main/devices/test-pattern/test-camera';
import { CameraFeed } from '../../src-main/recording/feeds/camera-feed';
import { FileSeries } from '../../src-main/recording/files/file-series';
import { createEncoder } from '../../src-main/recording/picture-encoder';
import { emptyTally } from '../../src-main/recording/slot';
import { type Link, parseLink } from '../../src-main/stream/link';
import type { Message } from '../../src-main/stream/protocol/messages';
import { Peer } from '../../src-main/stream/protocol/peer';
import { dial } from '../../src-main/stream/protocol/secure-socket';
import { origins } from '../../src-main/stream/receive/copy-encoder';
import { awaitSenders, callSender } from '../../src-main/stream/receive/link-transports';
import { Reception, type Transport } from '../../src-main/stream/receive/reception';
import { StreamCamera } from '../../src-main/stream/receive/stream-sources';
import { MAX_VIEWERS } from '../../src-main/stream/send/audience';
import { Sharing } from '../../src-main/stream/send/sharing';
import { nowUs } from '../../src-main/system/clock';
import { capstan, until } from '../support/cli';
import { range } from '../support/clips';
import { readFrameNumbers } from '../support/pattern';
import { scratchFolder } from '../support/scratch';

const LOOPBACK = { host: '127.0.0.1', port: 0 };
const never = new AbortController().signal;

async function share(codec: 'copy' | 'h264' = 'copy') {
  const camera = await CameraFeed.open(new TestCamera(), {
    mode: { width: 320, height: 240 },
    settings: {},
    anyMode: false,
  });
  const sharing = new Sharing({ codec, listen: LOOPBACK });
  onTestFinished(() => sharing.close().then(() => camera.close()));
  sharing.broadcast.setFeeds({ camera, microphone: null });
  await sharing.open();
  return { sharing, camera, link: parseLink(sharing.status().link!, 'sender') };
}

function receive(transport: Transport) {
  const reception = new Reception(transport);
  const frames: { data: Uint8Array; damaged: boolean }[] = [];
  reception
    .on('frame', (frame) => frames.push(frame))
    .on('mode', () => reception.release())
    .release();
  onTestFinished(() => reception.close());
  return { reception, frames };
}

const greet = async (link: Link, role: 'sender' | 'receiver') =>
  Peer.greet(await dial(link, never), { role, name: 'Test' });

test('a TLS session cannot be resumed in place of the key', async () => {
  const { sharing, link } = await share();
  const call = (session?: Buffer) =>
    connect({
      ...{
        host: link.host,
        port: link.port,
        session,
        ciphers: 'ECDHE-PSK-CHACHA20-POLY1305',
        maxVersion: 'TLSv1.2',
      },
      pskCallback: () => ({ identity: 'capstan', psk: Buffer.from(link.key, 'hex') }),
      checkServerIdentity: () => undefined,
    });
  const first = call();
  await once(first, 'data');
  const session = first.getSession();
  first.destroy();
  await sharing.changeLink();
  await expect(once(call(session), 'data')).rejects.toThrow(/bad record mac/i);
});

test('the viewer after the last allowed is told so', async () => {
  const { sharing, link } = await share();
  const peers: Peer[] = [];
  while (peers.length < MAX_VIEWERS) peers.push(await greet(link, 'receiver'));
  await until(() => sharing.audience.isFull, 'all to be listed');
  await expect(receive(callSender(link)).reception.ready).rejects.toThrow(/as many viewers as it can take/);
  for (const peer of peers) peer.cut();
});

test('a receiver outlives senders that say anything in any order, and passes on no broken picture as whole', async () => {
  const { reception, frames } = receive(awaitSenders(LOOPBACK));
  const link = parseLink((await once(reception, 'listening'))[0], 'receiver');
  const format = (codec: string, sound: object | null) => ({
    type: 'format',
    video: { codec, pixelFormat: 'i420', width: 4, height: 2, rate: { num: 30, den: 1 } },
    sound,
  });
  const data = fc.oneof(fc.uint8Array({ maxLength: 60 }), fc.constant(new Uint8Array(12)));
  const message = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.record({
        type: fc.constant('picture'),
        timeUs: fc.maxSafeInteger(),
        sequence: fc.nat(),
        keyFrame: fc.boolean(),
        damaged: fc.boolean(),
        data,
      }),
    },
    { weight: 3, arbitrary: fc.record({ type: fc.constant('sound'), timeUs: fc.maxSafeInteger(), data }) },
    fc.record({ type: fc.constantFrom('pong', 'ping'), sentUs: fc.maxSafeNat(), timeUs: fc.maxSafeNat() }),
    fc.constant(format('copy', { codec: 'f32', sampleRate: 8000, channels: 3 })),
  );
  const openings = [
    [],
    ...['copy', 'copy', 'h264', 'h263'].map((codec) => [
      { type: 'pong', sentUs: nowUs(), timeUs: 0 },
      format(codec, { codec: codec === 'h264' ? 'aac' : 'f32', sampleRate: 8000, channels: 1 }),
    ]),
  ];
  const talks = fc.sample(fc.array(message, { minLength: 10, maxLength: 40 }), { seed: 7, numRuns: 15 });
  for (const [index, talk] of talks.entries()) {
    const peer = await greet(link, 'sender');
    for (const each of [...openings[index % openings.length]!, ...talk]) peer.send(each as Message);
    peer.leave('ended');
    while (!(await peer.messages.next().catch(() => ({ done: true }))).done);
  }
  expect(new Set(frames.filter(({ damaged }) => !damaged).map(({ data }) => data.length))).toEqual(
    new Set([12]),
  );
  expect(frames.some(({ damaged }) => damaged)).toBe(true);

  const last = await greet(link, 'sender');
  const marked = {
    type: 'picture',
    timeUs: 0,
    sequence: 0,
    keyFrame: true,
    damaged: false,
    data: Buffer.from('still alive!'),
  };
  for (const each of [...openings[1]!, marked]) last.send(each as Message);
  await until(() => String(frames.at(-1)!.data) === 'still alive!', 'a true sender to be heard');
  last.cut();
});

test("a recording holds the sender's packets, and bridges to the next key frame where it lacks one", async () => {
  const { camera, link } = await share('h264');
  const { reception, frames } = receive(callSender(link));
  await reception.ready;
  await camera.start(DEFAULT_PARAMETERS);
  await until(() => frames.length >= 50, 'pictures');
  const { mode } = reception.format!;
  const encoder = createEncoder(mode, mode.rate, DEFAULT_PARAMETERS, new StreamCamera(reception));
  // Key frames are at most 15 apart, but the pattern's flash can bring one forward.
  const keys = range(0, 50).filter((index) => origins.get(frames[index]!.data)!.keyFrame);
  const between = (from: number) => range(from, 50).find((index) => !keys.includes(index))!;
  const toNextKey = (from: number) =>
    range(
      from,
      keys.find((key) => key > from)!,
    );
  const [begins, resumes] = [between(5), between(25)];
  const taken = frames
    .slice(0, 50)
    .map(({ data }, index) => ({ data, index }))
    .filter(({ index }) => index >= begins && index !== resumes - 1);
  const [encoded] = await Promise.all([
    Promise.all(taken.map(({ data }) => encoder.encode(data))),
    encoder.close(),
  ]);
  const afresh = taken
    .filter(({ data }, at) => encoded[at]!.data !== origins.get(data)!.data)
    .map(({ index }) => index);
  expect(afresh).toEqual([...toNextKey(begins), ...toNextKey(resumes)]);
  expect(afresh.length).toBeLessThan(2 * 15);

  const numbersIn = (name: string, chunks: Uint8Array[]) => {
    const path = join(scratchFolder(), name);
    writeFileSync(path, Buffer.concat(chunks));
    return readFrameNumbers(path);
  };
  const sent = await numbersIn(
    'sent.h264',
    frames.slice(0, 50).map(({ data }) => origins.get(data)!.data),
  );
  expect(sent).not.toContain(null);
  expect(
    await numbersIn(
      'kept.h264',
      encoded.map((picture) => picture!.data),
    ),
  ).toEqual(taken.map(({ index }) => sent[index]));

  vi.stubEnv('CAPSTAN_HOME', scratchFolder());
  const path = join(scratchFolder(), 'kept.avi');
  const subject = { video: { ...mode, device: 'Sender', backend: 'stream', codec: 'h264' }, audio: null };
  const files = await FileSeries.reserve({ path, replace: false, parameters: DEFAULT_PARAMETERS }, subject);
  for (const picture of encoded) await files.write({ picture, sound: null, tally: emptyTally(), subject });
  await files.close({ stopReason: 'user', error: null });
  expect((await capstan(['info', path])).stdout).toMatch(new RegExp(`Re-encoded +${afresh.length} of`));
});
