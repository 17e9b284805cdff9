import { setTimeout as sleep } from 'node:timers/promises';
import { framesPerSecond } from '@shared/media/frame-rate';
import type { ScreenPicture } from '@shared/media/screen-picture';
import { nowUs } from '../system/clock';
import type { VideoTrack } from './clip';
import type { Passage } from './sound-feed';

/** No screen shows more, so at high speeds frames are passed over without counting as late. */
const MOST_PICTURES_A_SECOND = 61;
/** When even skipping does not help, a late picture is better than a frozen one. */
const LONGEST_FREEZE_US = 500_000;
const LONGEST_WAIT_MS = 100;

export interface PictureFeed {
  track: VideoTrack;
  passage: Passage;
  /** The clock, in the clip's time. */
  positionUs(): number;
  pictureOf(frame: number, backwards: boolean): Promise<ScreenPicture | null>;
  show(picture: ScreenPicture, frame: number): void;
  onSkipped(frames: number): void;
}

/** Shows each frame after the passage's first when the clock reaches it. Returns at the passage's end, or when aborted. */
export async function feedPictures(feed: PictureFeed, signal: AbortSignal): Promise<void> {
  const { track, passage } = feed;
  const { speed } = passage;
  const direction = passage.toUs < passage.fromUs ? -1 : 1;
  const stride = Math.ceil((speed * framesPerSecond(track.info.rate)) / MOST_PICTURES_A_SECOND);
  const later = (a: number, b: number): number => (direction * (a - b) > 0 ? a : b);
  /** Backwards, a frame is entered at its end. */
  const entryUs = (frame: number): number => track.timeline.timeOf(direction > 0 ? frame : frame + 1);
  let last = track.timeline.frameAt(passage.fromUs);
  let shownAtUs = nowUs();
  let headStartUs = 0;

  while (!signal.aborted) {
    const { timeline } = track;
    const frame = later(
      last + direction * stride,
      timeline.frameAt(feed.positionUs() + direction * speed * headStartUs),
    );
    if (frame < 0 || frame >= timeline.frames || direction * (entryUs(frame) - passage.toUs) >= 0) return;
    const askedAtUs = nowUs();
    const picture = await feed.pictureOf(frame, direction < 0);
    const tookUs = nowUs() - askedAtUs;
    for (;;) {
      if (signal.aborted) return;
      const earlyUs = (direction * (entryUs(frame) - feed.positionUs())) / speed;
      if (earlyUs <= 0) break;
      await sleep(Math.min(LONGEST_WAIT_MS, Math.ceil(earlyUs / 1000)));
    }
    const late = direction * (track.timeline.frameAt(feed.positionUs()) - frame) > stride;
    const shown = !late || nowUs() - shownAtUs > LONGEST_FREEZE_US;
    feed.onSkipped(Math.max(0, Math.floor(Math.abs(frame - last) / stride) - 1) + Number(!shown));
    if (shown && picture) feed.show(picture, frame);
    if (shown) shownAtUs = nowUs();
    // After a late picture, aim as far ahead as that one took.
    headStartUs = late ? Math.min(LONGEST_FREEZE_US, tookUs) : 0;
    last = frame;
  }
}
