import { expect, test } from 'vitest';
import { RateFinder, rateFor } from './rate-finder';
import { Reception } from './reception';
import { SenderClock } from './sender-clock';

test.for([0, 100, -100])(
  "a sender's clock that is off by %i ppm is followed for a day, without a leap",
  (ppm) => {
    const clock = new SenderClock();
    const senderUs = (localUs: number) => 987e9 + localUs * (1 + ppm / 1e6);
    let [worstUs, worstStepUs, lastUs] = [0, 0, NaN];
    for (let second = 0; second < 86_400; second++) {
      const sentUs = second * 1e6;
      // The answers wait behind pictures, for up to 0.4 s.
      const nowUs = sentUs + 4000 + (second % 7) * 65_000;
      clock.measure(sentUs, senderUs(sentUs + 2000), nowUs);
      const errorUs = clock.localUs(senderUs(sentUs), nowUs) - sentUs;
      [worstUs, worstStepUs, lastUs] = [
        Math.max(worstUs, Math.abs(errorUs)),
        Math.max(worstStepUs, Math.abs(errorUs - lastUs) || 0),
        errorUs,
      ];
    }
    expect(worstUs).toBeLessThan(ppm === 0 ? 1 : 30_000);
    expect(worstStepUs).toBeLessThan(600);
  },
);

test('a machine that has slept is followed at once, and an impossible time is not believed', () => {
  const clock = new SenderClock();
  clock.measure(0, 5000, 2000);
  clock.measure(3600e6, 1e6, 3600e6 + 2000);
  expect(clock.localUs(1e6, 3600e6 + 2000)).toBe(3600e6 + 1000);
  expect(clock.localUs(9e15, 3601e6)).toBe(3601e6);
});

test.for([
  [30, 30],
  [29.97, 30],
  [27, 30],
  [33, 40],
  [25, 25],
  [60, 60],
  [5000, 240],
] as const)('pictures that come unevenly at %d a second get %i slots', ([perSecond, slots]) => {
  const times = Array.from(
    { length: 20 },
    (_, index) => ((index + [0, 0.3, -0.2][index % 3]!) * 1e6) / perSecond,
  );
  expect(rateFor(times)).toEqual({ num: slots, den: 1 });
});

test('a sender that speeds up gets a higher rate, so that each picture keeps a slot of its own', () => {
  const reception = new Reception(() => new Promise(() => undefined));
  const placed: { timeUs: number; rate: number }[] = [];
  reception.on('frame', ({ arrivalUs }) =>
    placed.push({ timeUs: arrivalUs, rate: reception.format!.mode.rate.num }),
  );
  reception.on('mode', () => reception.release()).release();
  const picture = { pixelFormat: 'grey', width: 1, height: 1 } as const;
  const finder = new RateFinder(reception, { name: '', codec: '', picture, byArrival: true });
  for (let index = 0; index < 200; index++)
    finder.addPicture(new Uint8Array(1), index < 70 ? index * 100_000 : 7e6 + (index - 70) * 20_000);
  const rates = [...new Set(placed.map(({ rate }) => rate))];
  expect([placed.length, rates[0], rates.at(-1)]).toEqual([200, 10, 50]);
  const crowded = placed.filter(
    ({ timeUs, rate }, at) =>
      rate === placed[at - 1]?.rate && timeUs - placed[at - 1]!.timeUs < 1e6 / rate - 1,
  );
  expect(crowded).toEqual([]);
});

test.each([
  [
    [0, 0, 100_000, 200_000],
    [1, 2, 3],
  ],
  [
    [0, 11, 100_000, 200_000],
    [1, 2, 3],
  ],
  [
    [0, 4167, 8333, 12_500],
    [0, 1, 2, 3],
  ],
])('a first picture with a guessed time takes no slot from the second: %j', (timesUs, kept) => {
  const reception = new Reception(() => new Promise(() => undefined));
  const numbers: number[] = [];
  reception.on('frame', ({ data }) => numbers.push(data[0]!));
  reception.on('mode', () => reception.release()).release();
  const picture = { pixelFormat: 'grey', width: 1, height: 1 } as const;
  const finder = new RateFinder(reception, { name: '', codec: '', picture, byArrival: false });
  timesUs.forEach((timeUs, number) => finder.addPicture(Uint8Array.of(number), timeUs));
  finder.settle();
  expect(numbers).toEqual(kept);
});
