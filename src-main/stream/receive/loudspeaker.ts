import type { SoundFormat } from '@shared/media/sound-format';
import { openSpeaker } from '../../devices';
import { liveWriter } from '../../devices/live-sound';
import type { SoundOutput } from '../../devices/sound-output';
import type { CapturedSound } from '../../devices/sources';
import type { Reception } from './reception';

/** Plays a reception's sound as it comes. */
export class Loudspeaker {
  on = true;
  private current: { key: string; output: SoundOutput | null; opened: Promise<void> } | null = null;
  private write: ReturnType<typeof liveWriter> | null = null;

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
    (this.write ??= liveWriter(output))(samples);
  };

  private open(key: string, format: SoundFormat): void {
    void this.release();
    this.write = null;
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
