import { totalmem } from 'node:os';
import { CapstanError } from '@shared/errors';
import { DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import { formatBytes } from '@shared/player/clip-text';
import { MOST_PRE_RECORD_SECONDS } from '@shared/recording/start-rule';
import type { BacklogState } from '@shared/recording/status';
import type { CapturedSound } from '../../devices/sources';
import { expectedBytesPerSecond } from '../files/disk-space';
import type { Feeds } from '../recording-plan';
import type { TimedFrame } from '../slot';

/** Sound is kept this much longer than pictures, so that the first picture has its own whatever the offset. */
const SOUND_MARGIN_US = 2_500_000;

export type Captured = TimedFrame | CapturedSound;

const bytesOf = (item: Captured): number => ('data' in item ? item.data : item.samples).byteLength;
const halfOfMemory = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2;

/** The last seconds of picture and sound, held in memory for a recording that has yet to begin. */
export class PreRecordBuffer {
  private frames: TimedFrame[] = [];
  private blocks: CapturedSound[] = [];
  private bytes = 0;
  private readonly expectedBytes: number;
  private readonly add = (item: Captured): void => this.keep(item);
  /** Pictures of another size cannot go into the same file. */
  private readonly forget = (): void => void ([this.frames, this.blocks, this.bytes] = [[], [], 0]);

  constructor(
    private readonly feeds: Feeds,
    readonly seconds: number,
    private readonly limitBytes = halfOfMemory(),
  ) {
    const { camera, microphone } = feeds;
    const perSecond = expectedBytesPerSecond(
      camera?.mode ?? null,
      camera?.newest?.length ?? null,
      microphone?.format ?? null,
      DEFAULT_PARAMETERS,
    );
    if (seconds > MOST_PRE_RECORD_SECONDS)
      throw new CapstanError('usage', `Pre-record holds at most ${MOST_PRE_RECORD_SECONDS} s. Choose fewer.`);
    this.expectedBytes = perSecond * seconds;
    if (this.expectedBytes > limitBytes) {
      throw new CapstanError(
        'usage',
        `${seconds} s of this mode would take ${formatBytes(this.expectedBytes)} of memory, and pre-record may use ${formatBytes(limitBytes)}, half of what there is. Choose at most ${Math.floor(limitBytes / perSecond)} s, or a smaller or compressed mode.`,
      );
    }
    camera?.on('frame', this.add).on('mode', this.forget);
    microphone?.on('sound', this.add);
  }

  get state(): BacklogState {
    const items: Captured[] = this.feeds.camera ? this.frames : this.blocks;
    const seconds = ((items.at(-1)?.timeUs ?? 0) - (items[0]?.timeUs ?? 0)) / 1e6;
    return { seconds, bytes: this.bytes, limitBytes: this.limitBytes };
  }

  describe(): string {
    const [expected, most] = [this.expectedBytes, this.limitBytes].map((bytes) =>
      formatBytes(Math.round(bytes)),
    );
    return `Holding the last ${this.seconds} s in about ${expected} of memory, of at most ${most}.`;
  }

  /** Hands over all that it holds, oldest first, and holds no more. */
  drain(): { items: Captured[]; bytes: number } {
    // Pictures from before the microphone began would have no sound.
    const fromUs = this.blocks[0]?.timeUs ?? -Infinity;
    const items = [...this.blocks, ...this.frames.filter(({ timeUs }) => timeUs >= fromUs)];
    const { bytes } = this;
    this.close();
    return { items: items.sort((a, b) => a.timeUs - b.timeUs), bytes };
  }

  close(): void {
    this.feeds.camera?.off('frame', this.add).off('mode', this.forget);
    this.feeds.microphone?.off('sound', this.add);
    this.forget();
  }

  private keep(item: Captured): void {
    if ('data' in item) this.frames.push(item);
    else this.blocks.push(item);
    this.bytes += bytesOf(item);
    const fromUs = item.timeUs - this.seconds * 1e6;
    this.trim(this.frames, fromUs);
    this.trim(this.blocks, fromUs - (this.feeds.camera ? SOUND_MARGIN_US : 0));
  }

  private trim(items: Captured[], fromUs: number): void {
    while (items[0] && (items[0].timeUs < fromUs || this.bytes > this.limitBytes))
      this.bytes -= bytesOf(items.shift()!);
  }
}
