import { framesPerSecond } from '@shared/media/frame-rate';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { VideoTrack } from './clip';
import { type ShownPicture, type View, decodedForScreen, isRandomAccess, pictureAt } from './screen-pictures';

/** Decoded pictures are kept up to this much, so that stepping back and playing backwards need not seek each time. */
const KEPT_BYTES = 64 * 1024 * 1024;
const KEPT_SECONDS = 2;
/** Starting the decoder again costs about as much as decoding this far. */
const WORTH_A_SEEK_US = 700_000;

interface Decoding {
  pictures: AsyncGenerator<ShownPicture>;
  stop: AbortController;
}

/** Gives the picture of any frame, and is quickest for frames near the last one. Calls are served in turn. */
export class PictureReader {
  /** Once the decoder has run out: when the last picture is shown. */
  lastPictureUs: number | null = null;
  /** Consecutive pictures. They answer for the frames from `keptFrom` to `keptTo`. */
  private kept: ShownPicture[] = [];
  private keptFrom = 0;
  private keptTo = -1;
  /** Set while the decoder stands just after the kept pictures. */
  private decoding: Decoding | null = null;
  private earlier: {
    from: number;
    to: number;
    pictures: Promise<ShownPicture[]>;
    stop: AbortController;
  } | null = null;
  private turn: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(
    private readonly track: VideoTrack,
    readonly view: View,
    /** A live stream cannot be entered again further on. */
    private readonly seekable: boolean,
  ) {}

  /** Null when nothing can be decoded there. `backwards` says that earlier frames will be wanted next. */
  at(frame: number, backwards = false): Promise<ScreenPicture | null> {
    const result = this.turn.then(() => this.find(frame, backwards));
    this.turn = result.catch(() => undefined);
    return result.catch((error: unknown) => (this.closed ? null : Promise.reject(error)));
  }

  async close(): Promise<void> {
    this.closed = true;
    this.decoding?.stop.abort();
    this.earlier?.stop.abort();
    await this.turn;
    await this.stopDecoding();
  }

  private async find(frame: number, backwards: boolean): Promise<ScreenPicture | null> {
    const { track, view } = this;
    if (this.closed) return null;
    const timeUs = track.timeline.timeOf(frame);
    if (isRandomAccess(track, view)) return (await pictureAt(track, timeUs, view))?.picture ?? null;
    if (frame < this.keptFrom && backwards) await this.fillBackFrom(frame);
    else if (frame < this.keptFrom || frame > this.keptTo) await this.decodeUpTo(frame);
    return (this.kept.findLast((shown) => this.frameOf(shown) <= frame) ?? this.kept[0])?.picture ?? null;
  }

  private async decodeUpTo(frame: number): Promise<void> {
    const { track } = this;
    const timeUs = track.timeline.timeOf(frame);
    const farAhead =
      this.seekable && track.keyTimeUs(timeUs) > track.timeline.timeOf(this.keptTo) + WORTH_A_SEEK_US;
    if (!this.decoding || frame < this.keptFrom || farAhead) {
      await this.stopDecoding();
      const stop = new AbortController();
      this.decoding = { pictures: decodedForScreen(track, timeUs, this.view, stop.signal), stop };
      [this.kept, this.keptFrom, this.keptTo, this.lastPictureUs] = [[], frame, frame - 1, null];
    }
    const { pictures } = this.decoding;
    while (this.keptTo < frame && !this.closed) {
      const next = await pictures.next();
      if (next.done) {
        this.lastPictureUs = this.kept.at(-1)?.timeUs ?? timeUs;
        this.keptTo = Infinity;
        return;
      }
      this.keptTo = Math.max(this.keptTo, this.frameOf(next.value));
      if (this.kept.push(next.value) <= this.capacity(next.value)) continue;
      this.kept.shift();
      this.keptFrom = this.frameOf(this.kept[0]!);
    }
  }

  /** Decodes a run of frames that ends at `frame`, and then begins on the run before that. */
  private async fillBackFrom(frame: number): Promise<void> {
    const count = this.kept[0] ? this.capacity(this.kept[0]) : 8;
    const begin = (to: number): NonNullable<PictureReader['earlier']> => {
      const [from, stop] = [Math.max(0, to - count + 1), new AbortController()];
      const pictures = this.decodeRun(from, to, stop.signal);
      pictures.catch(() => undefined);
      return { from, to, pictures, stop };
    };
    await this.stopDecoding();
    if (!this.earlier || frame < this.earlier.from || frame > this.earlier.to) {
      this.earlier?.stop.abort();
      this.earlier = begin(frame);
    }
    const { from, to, pictures } = this.earlier;
    [this.kept, this.keptFrom, this.keptTo] = [await pictures, from, to];
    this.earlier = from > 0 && !this.closed ? begin(from - 1) : null;
  }

  private async decodeRun(from: number, to: number, signal: AbortSignal): Promise<ShownPicture[]> {
    const pictures: ShownPicture[] = [];
    for await (const shown of decodedForScreen(
      this.track,
      this.track.timeline.timeOf(from),
      this.view,
      signal,
    )) {
      pictures.push(shown);
      if (this.frameOf(shown) >= to) break;
    }
    return pictures;
  }

  private async stopDecoding(): Promise<void> {
    const { decoding } = this;
    this.decoding = null;
    decoding?.stop.abort();
    await decoding?.pictures.return(undefined);
  }

  private capacity({ picture }: ShownPicture): number {
    const frames = Math.min(
      KEPT_BYTES / picture.data.length,
      KEPT_SECONDS * framesPerSecond(this.track.info.rate),
    );
    return Math.max(3, Math.floor(frames));
  }

  private frameOf({ timeUs }: ShownPicture): number {
    return this.track.timeline.frameAt(timeUs);
  }
}
