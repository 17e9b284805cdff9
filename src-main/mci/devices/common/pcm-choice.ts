import type { PcmFormat } from '@shared/media/sound-format';
import { fail } from '../../language/errors';

export const PCM_FIELDS = ['samplespersec', 'bitspersample', 'channels', 'alignment', 'bytespersec'] as const;
export type PcmField = (typeof PCM_FIELDS)[number];
export type PcmWishes = Partial<Record<PcmField, number>>;

const DEPTHS = [8, 16, 24] as const;
const RATES = { min: 4000, max: 192_000 };

export function pcmField({ sampleRate, channels, bitsPerSample }: PcmFormat, field: PcmField): number {
  const alignment = (channels * bitsPerSample) / 8;
  const derived = { alignment, bytespersec: alignment * sampleRate };
  return { samplespersec: sampleRate, bitspersample: bitsPerSample, channels, ...derived }[field];
}

/**
 * The format of a recording. Scripts set its five fields in any order, a command each, and leave some out, so the
 * format is the consistent one that grants the newest wishes.
 */
export class PcmChoice {
  private constructor(
    readonly format: PcmFormat,
    private readonly wishes: [PcmField, number][],
  ) {}

  /** Windows' own: 8-bit mono at 11025 Hz. */
  static readonly USUAL = new PcmChoice({ sampleRate: 11_025, channels: 1, bitsPerSample: 8 }, []);

  with(asked: PcmWishes): PcmChoice {
    const wishes = Object.entries(asked).filter(([, value]) => value !== undefined) as [PcmField, number][];
    if (!this.granting(wishes))
      fail(
        'OUTOFRANGE',
        `PCM has 1 or 2 channels of 8, 16 or 24 bits at ${RATES.min} to ${RATES.max} Hz; alignment is channels × bits ÷ 8, and bytespersec is alignment × samplespersec.`,
      );
    for (const wish of this.wishes) if (this.granting([...wishes, wish])) wishes.push(wish);
    const newest = wishes.filter(
      ([field], place) => wishes.findIndex(([other]) => other === field) === place,
    );
    return new PcmChoice(this.granting(newest)!, newest);
  }

  /** Of the formats that grant them all, the one that differs least from the usual. */
  private granting(wishes: [PcmField, number][]): PcmFormat | undefined {
    const usual = PcmChoice.USUAL.format;
    const { samplespersec, bytespersec } = Object.fromEntries(wishes) as PcmWishes;
    const changes = (format: PcmFormat): number =>
      PCM_FIELDS.slice(0, 3).filter((field) => pcmField(format, field) !== pcmField(usual, field)).length;
    return [1, 2]
      .flatMap((channels) =>
        DEPTHS.map((bitsPerSample) => {
          const implied = bytespersec && (bytespersec * 8) / (channels * bitsPerSample);
          return { channels, bitsPerSample, sampleRate: samplespersec ?? implied ?? usual.sampleRate };
        }),
      )
      .filter(
        ({ sampleRate }) =>
          Number.isInteger(sampleRate) && sampleRate >= RATES.min && sampleRate <= RATES.max,
      )
      .filter((format) => wishes.every(([field, value]) => pcmField(format, field) === value))
      .sort((a, b) => changes(a) - changes(b))[0];
  }
}
