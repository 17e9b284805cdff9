import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DeviceInfo } from '@shared/media/devices';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { SoundSource } from '../../../devices/sources';
import { MicrophoneFeed } from '../../../recording/feeds/microphone-feed';
import { failingAs } from '../../language/errors';

/** A microphone that was turned on only for its level stays on this long, for a script that polls. */
const METER_LINGER_MS = 2000;
const LISTENING_MS = 100;

/** The inputs or outputs that MCI numbers. The test one counts only where it is the default. */
export function numbered(devices: DeviceInfo[]): DeviceInfo[] {
  return devices.filter(({ backend }) => backend !== 'test' || process.env.CAPSTAN_AUDIO === 'test');
}

/** A device's microphone, which is on only while something needs it. */
export class Microphone {
  private feed: MicrophoneFeed | null = null;
  private held = false;
  private lingering: NodeJS.Timeout | undefined;
  private lastPeaks = [0];
  private closing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly openSource: () => Promise<SoundSource>,
    private readonly parameters: () => CaptureParameters,
  ) {}

  get source(): SoundSource | null {
    return this.feed?.source ?? null;
  }

  /** Keeps it on until `release`. */
  async hold(): Promise<MicrophoneFeed> {
    const feed = await this.start();
    this.held = true;
    return feed;
  }

  /** Each channel's loudest sample since it was last asked, where 1 is full scale. */
  async peaks(): Promise<number[]> {
    const fresh = !this.feed?.running;
    const feed = await this.start();
    if (fresh) {
      await once(feed, 'sound', { signal: AbortSignal.timeout(METER_LINGER_MS) }).catch(() => undefined);
      await sleep(LISTENING_MS);
    }
    if (!this.held) this.lingering = setTimeout(() => void this.release(), METER_LINGER_MS);
    const peaks = feed.takePeaks();
    return peaks.length > 0 ? (this.lastPeaks = peaks) : this.lastPeaks;
  }

  async release(): Promise<void> {
    const { feed } = this;
    clearTimeout(this.lingering);
    [this.feed, this.held, this.lastPeaks] = [null, false, [0]];
    await (this.closing = Promise.all([this.closing, feed?.close()]));
  }

  private async start(): Promise<MicrophoneFeed> {
    clearTimeout(this.lingering);
    if (this.feed?.running) return this.feed;
    await this.release();
    const starting = this.openSource().then((source) => MicrophoneFeed.start(source, this.parameters()));
    return (this.feed = await failingAs('WAVE_INPUTSUNSUITABLE', starting));
  }
}
