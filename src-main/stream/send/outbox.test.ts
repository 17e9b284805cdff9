import { expect, test } from 'vitest';
import type { PicturePacket } from '../protocol/messages';
import { Outbox } from './outbox';

const PERIOD_US = 40_000;

interface Link {
  bytesPerSecond: number;
  roundTripUs: number;
  keyEvery: number;
  /** The viewer reads nothing in this span. */
  stallUs?: [number, number];
}

/** A minute of 500 kB a second over a link with endless buffers. Returns the pictures that arrive. */
function simulate({ bytesPerSecond, roundTripUs, keyEvery, stallUs: [from, to] = [0, 0] }: Link) {
  const data = new Uint8Array(20_000);
  const arrivals: { packet: PicturePacket; atUs: number }[] = [];
  let [nowUs, freeUs, confirmed] = [0, 0, 0];
  const outbox = new Outbox(
    (packet) => {
      freeUs = Math.max(freeUs, nowUs) + (1e6 * packet.data.length) / bytesPerSecond;
      const atUs = freeUs + roundTripUs / 2;
      arrivals.push({ packet: packet as PicturePacket, atUs: atUs > from && atUs < to ? to : atUs });
    },
    () => nowUs,
  );
  for (; nowUs < 60e6; nowUs += 1000) {
    while ((arrivals[confirmed]?.atUs ?? Infinity) + roundTripUs / 2 <= nowUs) outbox.confirm(++confirmed);
    const sequence = nowUs / PERIOD_US;
    if (Number.isInteger(sequence))
      outbox.add({
        type: 'picture',
        timeUs: nowUs,
        sequence,
        keyFrame: sequence % keyEvery === 0,
        damaged: false,
        data,
      });
  }
  const undecodable = arrivals.filter(
    ({ packet }, at) => !packet.keyFrame && arrivals[at - 1]?.packet.sequence !== packet.sequence - 1,
  );
  expect(undecodable).toEqual([]);
  return {
    skipped: outbox.skipped,
    arrivals,
    delaysUs: arrivals.map(({ packet, atUs }) => atUs - packet.timeUs),
  };
}

test.for([1, 12])('on a thin link the delay stays bounded, with a key frame in every %i', (keyEvery) => {
  for (const bytesPerSecond of [50_000, 200_000, 450_000]) {
    const { delaysUs, arrivals, skipped } = simulate({ bytesPerSecond, roundTripUs: 30_000, keyEvery });
    expect(skipped).toBeGreaterThan(0);
    expect(Math.max(...delaysUs)).toBeLessThan(2_500_000);
    // Skipping must not leave the link idle.
    expect(arrivals.length * 20_000).toBeGreaterThan(0.85 * 60 * bytesPerSecond);
  }
});

test('a long way round loses nothing, and soon adds no delay of its own', () => {
  const { skipped, delaysUs } = simulate({ bytesPerSecond: 2e6, roundTripUs: 300_000, keyEvery: 12 });
  expect(skipped).toBe(0);
  expect(Math.max(...delaysUs.slice(250))).toBeLessThan(200_000);
});

test('a hiccup loses nothing; after a long stall the viewer is live again within a second', () => {
  const link = { bytesPerSecond: 1e8, roundTripUs: 1000, keyEvery: 12 };
  expect(simulate({ ...link, stallUs: [5e6, 5.9e6] }).skipped).toBe(0);
  const { skipped, arrivals } = simulate({ ...link, stallUs: [5e6, 15e6] });
  expect(skipped).toBeGreaterThan(200);
  const later = arrivals.filter(({ atUs }) => atUs > 16e6);
  expect(Math.max(...later.map(({ packet, atUs }) => atUs - packet.timeUs))).toBeLessThan(5000);
});
