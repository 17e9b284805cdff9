import type { SoundFormat } from '@shared/media/sound-format';
import { openSpeaker } from '../../devices';
import type { SoundOutput } from '../../devices/sound-output';
import type { CapturedSound } from '../../devices/sources';
import type { Reception } from './reception';

/** Silence put ahead of the sound, to ride out uneven arrival. */
const CUSHION_SECONDS = 0.06;
/** With more than this queued, sound is left out until the loudspeaker has caught up. */
const MOST_QUEUED_SECONDS = 0.3;

/** Plays a reception's sound as it comes. */
export class Loudspeaker {
  on = true;
  private current: { key: string; output: SoundOutput | null; opened: Promise<void> } | null = null;
  private written = 0;

  constructor(
    private readonly reception: Reception,
    private readonly warn: (message: string) => void,
  ) {
    reception.on('sound', this.play);
  }

  async close(): Promise<void> {
    this.reception.off('sound', this.play);
    await this.release();
  }

  private readonly play = ({ samples }: CapturedSound, { sampleRate, channels }: SoundFormat): void => {
    const key = `${sampleRate} ${channels}`;
    if (this.current?.key !== key) this.open(key, { sampleRate, channels });
    const output = this.current?.output;
    if (!output || !this.on) return;
    if (output.failure) return this.open(key, output.format);
    const queued = this.written - output.heardSamples();
    if (queued > MOST_QUEUED_SECONDS * sampleRate) return;
    const cushion = queued > 0 ? 0 : Math.round(CUSHION_SECONDS * sampleRate);
    if (cushion > 0) output.write(new Float32Array(cushion * channels));
    output.write(samples);
    this.written += cushion + samples.length / channels;
  };

  private open(key: string, format: SoundFormat): void {
    void this.release();
    this.written = 0;
    const opened = openSpeaker(null, format)
      .catch(() => null)
      .then((output) => {
        current.output = output;
        if (!output)
          this.warn('No loudspeaker was found, so the sound is not played. It can still be recorded.');
      });
    const current: NonNullable<Loudspeaker['current']> = (this.current = { key, output: null, opened });
  }

  private async release(): Promise<void> {
    const { current } = this;
    await current?.opened;
    await current?.output?.close();
  }
}
