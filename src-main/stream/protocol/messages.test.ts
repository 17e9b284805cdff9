import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CapstanError } from '@shared/errors';
import { encodeMessage, type Message, MessageParser } from './messages';

const SEEDED = { seed: 51000, numRuns: 1500 };
const VIDEO = {
  codec: 'copy',
  pixelFormat: 'mjpeg',
  width: 64,
  height: 48,
  rate: { num: 30, den: 1 },
} as const;

const bytesOf = (message: object) => Buffer.concat(encodeMessage(message as Message));
const framed = (kind: number, body: Uint8Array, length = body.length) =>
  Buffer.concat([Buffer.from([kind]), new Uint8Array(new Uint32Array([length]).buffer), body]);

function parse(bytes: Uint8Array, pieceBytes = bytes.length, takesPackets = true) {
  const parser = new MessageParser(takesPackets);
  const messages: Message[] = [];
  for (let at = 0; at < bytes.length; at += pieceBytes)
    messages.push(...parser.push(bytes.subarray(at, at + pieceBytes)));
  return messages;
}

/** The messages, or the refusal. Any other exception fails the test. */
function outcome(bytes: Uint8Array, pieceBytes?: number) {
  try {
    return parse(bytes, pieceBytes);
  } catch (error) {
    expect(error).toBeInstanceOf(CapstanError);
    expect((error as Error).message).not.toMatch(/\p{Cc}/u);
    return (error as Error).message;
  }
}

const data = fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes));
const timeUs = fc.maxSafeInteger();
const exactly = <Value>(value: Value) => fc.constant(value);
const plain = { noNullPrototype: true };
const message = fc.oneof(
  fc.record(
    {
      type: exactly('picture'),
      timeUs,
      sequence: fc.nat(2 ** 32 - 1),
      keyFrame: fc.boolean(),
      damaged: fc.boolean(),
      data,
    },
    plain,
  ),
  fc.record({ type: exactly('sound'), timeUs, data }, plain),
  fc.record({ type: exactly('ack'), count: fc.maxSafeNat() }, plain),
  fc.record({ type: exactly('pong'), sentUs: fc.maxSafeNat(), timeUs: fc.maxSafeNat() }, plain),
  exactly({ type: 'hello', version: 1, role: 'sender', name: 'Hörsaal 摄像头', session: 'a' }),
  exactly({ type: 'format', video: VIDEO, sound: { codec: 'aac', sampleRate: 48000, channels: 2 } }),
);
const conversation = fc.array(message, { minLength: 1, maxLength: 6 });
const pieceBytes = fc.integer({ min: 1, max: 300 });

describe('fuzzing', () => {
  test('messages come back as they were, however the bytes are cut', () => {
    fc.assert(
      fc.property(
        conversation,
        pieceBytes,
        (messages, size) => void expect(parse(Buffer.concat(messages.map(bytesOf)), size)).toEqual(messages),
      ),
      { ...SEEDED, numRuns: 300 },
    );
  });

  test('damaged bytes are read or refused, the same however they are cut', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    let refused = 0;
    fc.assert(
      fc.property(conversation, damage, pieceBytes, (messages, changes, size) => {
        const bytes = Buffer.concat(messages.map(bytesOf));
        for (const [at, value] of changes) bytes[at % bytes.length] = value;
        const whole = outcome(bytes);
        expect(outcome(bytes, size)).toEqual(whole);
        refused += Number(typeof whole === 'string');
      }),
      SEEDED,
    );
    expect(refused).toBeGreaterThan(SEEDED.numRuns / 4);
  });

  test('noise under a true header is read or refused', () => {
    const body = fc.oneof(
      data,
      fc.json().map((text) => Buffer.from(text)),
    );
    fc.assert(
      fc.property(fc.nat(4), body, (kind, bytes) => void outcome(framed(kind, bytes))),
      SEEDED,
    );
  });

  test('no format gets through that is beyond the limits', () => {
    const field = fc.constantFrom(...Object.keys(VIDEO), 'palette', 'pixelAspect', 'fieldOrder');
    const value = fc.oneof(
      fc.jsonValue(),
      fc.integer(),
      fc.constantFrom(16384, 'rgb32', 'pal8', 'h264'),
      fc.record({ num: fc.integer(), den: fc.integer() }),
    );
    fc.assert(
      fc.property(fc.dictionary(field, value, { maxKeys: 3 }), (changes) => {
        const [read] = outcome(bytesOf({ type: 'format', video: { ...VIDEO, ...changes }, sound: null }));
        if (typeof read !== 'object' || read.type !== 'format') return;
        const { width, height, rate } = read.video;
        for (const side of [width, height])
          expect(Number.isInteger(side) && side >= 1 && side <= 16384).toBe(true);
        expect(rate.num / rate.den >= 0.001 && rate.num / rate.den <= 1000).toBe(true);
      }),
      SEEDED,
    );
  });
});

test('the bytes are those that docs/protocol.md gives', () => {
  const picture = {
    type: 'picture',
    timeUs: 1_000_000,
    sequence: 7,
    keyFrame: true,
    damaged: false,
    data: Buffer.from('ffd8', 'hex'),
  };
  expect(bytesOf(picture).toString('hex')).toBe(
    '02 0f000000 40420f0000000000 07000000 01 ffd8'.replaceAll(' ', ''),
  );
});

test('a size beyond the limit is refused on its header alone', () => {
  expect(() => parse(framed(1, Buffer.alloc(0), 16 * 1024 + 1))).toThrow(/above the limit/);
  expect(() => parse(framed(2, Buffer.alloc(0), 2 ** 28 + 14))).toThrow(/above the limit/);
  expect(() => parse(framed(2, Buffer.alloc(0), 100), 5, false)).toThrow(/to a sender/);
  const huge = { ...VIDEO, pixelFormat: 'rgb32', width: 16384, height: 16384 };
  expect(() => parse(bytesOf({ type: 'format', video: huge, sound: null }))).toThrow(/beyond the limits/);
});

test('a size within the limit takes no memory before its bytes come', () => {
  const before = process.memoryUsage().arrayBuffers;
  const parser = new MessageParser(true);
  expect([...parser.push(framed(2, Buffer.alloc(20), 2 ** 28))]).toEqual([]);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 20);
});

test('what a later release may add is passed over, and another version is named', () => {
  const later = [
    framed(9, Buffer.from('new')),
    bytesOf({ type: 'constructor' }),
    bytesOf({ type: 'ack', count: 1, more: true }),
  ];
  expect(parse(Buffer.concat(later))).toEqual([{ type: 'ack', count: 1 }]);
  expect(() => parse(bytesOf({ type: 'hello', version: 2 }))).toThrow(
    /version 2.*Update Capstan on this machine/,
  );
});

test("a peer's name is plain and short", () => {
  const name = `\x1b]0;title\x07\u202eA\r\n${'x'.repeat(500)}`;
  expect(parse(bytesOf({ type: 'hello', version: 1, role: 'sender', name }))).toMatchObject([
    { name: `]0;title A ${'x'.repeat(49)}` },
  ]);
});
