import { type FrameRate, framePeriodUs, framesPerSecond } from '@shared/media/frame-rate';
import type { SoundFormat } from '@shared/media/sound-format';
import type { CapturedSound } from '../../devices/sources';
import { emptyTally, type Slot, type Tally, type TimedFrame } from '../slot';
import { PictureTrack } from './picture-track';
import { SilenceWatch } from './silence-watch';
import { SoundFollower } from './sound-follower';
import { SoundQueue } from './sound-queue';

/** One track waits this long for the other before it goes on alone. With the checkpoints it stays under a second. */
const PATIENCE_US = 550_000;
const SOUND_LEAD_SECONDS = 0.25;
const EARLY_SOUND_KEPT_US = 5_000_000;
const SOUND_ONLY_SLOT_SECONDS = 0.05;

/** Which clock the other follows: CAPTUREPARMS' AVStreamMaster. */
export type Master = 'sound' | 'neither' | 'pictures';

export interface TakePlan {
  /** `everyUs` is the real time from one slot of the file to the next; a time-lapse plays faster than that. */
  video: { cameraRate: FrameRate; fileRate: FrameRate; everyUs: number } | null;
  sound: SoundFormat | null;
  master: Master;
  soundOffsetUs: number;
  /** Real time after which the take is complete. */
  limitSeconds: number;
  /** Slots keep to our own clock, and a camera's drift is made up by leaving out or holding a picture. */
  keepsRealTime?: boolean;
  /** The moment of slot 0, where several takes share it. It implies `keepsRealTime`. */
  originUs?: number;
}

/**
 * One unbroken stretch of recording. It takes frames and sound as they come, and gives out slots with the two
 * in step. It has no timer and does no I/O, so a test can run a day of it in seconds.
 */
export class Take {
  private readonly pictures: PictureTrack | null;
  private readonly sound: { format: SoundFormat; follower: SoundFollower; queue: SoundQueue } | null;
  private readonly watches = { pictures: new SilenceWatch(), sound: new SilenceWatch() };
  private earlySound: CapturedSound[] = [];
  private startUs: number | null = null;
  private lastPictureUs = 0;
  private lastSound = { endUs: 0, lengthUs: 0 };
  private soundEnded: { isGap: boolean } | null = null;
  private soundLimit: number;
  private slotsOut = 0;
  private counted = { soundDropped: 0, soundTaken: 0, soundAdded: 0 };

  constructor(
    private readonly plan: TakePlan,
    private readonly onSlot: (slot: Slot) => void,
    private readonly patienceUs = PATIENCE_US,
  ) {
    const { video, sound, master, limitSeconds } = plan;
    this.pictures = video && pictureTrackFor(video, plan);
    this.soundLimit = Math.round(limitSeconds * (sound?.sampleRate ?? 1));
    this.sound = null;
    if (!sound) return;
    const queue = new SoundQueue(sound.channels);
    const lead = SOUND_LEAD_SECONDS + plan.soundOffsetUs / 1e6;
    const follower = new SoundFollower(
      sound,
      master === 'pictures' && video !== null,
      (timeUs) => this.placeOf(timeUs),
      queue,
      lead,
    );
    this.sound = { format: sound, follower, queue };
  }

  get begun(): boolean {
    return this.startUs !== null;
  }

  /** Every slot up to the limit, or to `end`, has been given out. */
  get complete(): boolean {
    if (this.pictures) return this.pictures.full && this.pictures.ready.length === 0;
    return this.sound!.queue.taken >= this.soundLimit;
  }

  /** Real time recorded so far. */
  get seconds(): number {
    const { video } = this.plan;
    return video
      ? (this.slotsOut * video.everyUs) / 1e6
      : this.sound!.queue.taken / this.sound!.format.sampleRate;
  }

  /** How much earlier than the pictures the sound lies in the file just now. */
  get driftSeconds(): number {
    return this.pictures && !this.picturesFollowSound ? (this.sound?.follower.driftSeconds ?? 0) : 0;
  }

  addFrame(frame: TimedFrame): void {
    if (!this.pictures) return;
    this.watches.pictures.heard();
    this.lastPictureUs = frame.timeUs;
    this.pictures.push({ ...frame, timeUs: this.onPictureClock(frame.timeUs) });
    if (!this.begun && this.pictures.begun) this.begin(this.plan.originUs ?? frame.timeUs);
    this.giveOut();
  }

  addSound(block: CapturedSound): void {
    if (!this.sound || this.soundEnded) return;
    const { format, follower } = this.sound;
    const timeUs = block.timeUs + (this.pictures ? this.plan.soundOffsetUs : 0);
    const lengthUs = (block.samples.length / format.channels / format.sampleRate) * 1e6;
    this.watches.sound.heard();
    if (!this.pictures && !this.begun) this.begin(timeUs);
    this.lastSound = { endUs: timeUs + lengthUs, lengthUs };
    const moved = { samples: block.samples, timeUs };
    if (this.begun) follower.push(moved);
    else
      this.earlySound = [
        ...this.earlySound.filter((early) => timeUs - early.timeUs < EARLY_SOUND_KEPT_US),
        moved,
      ];
    this.giveOut();
  }

  /** The microphone has gone, or its clip is over: the pictures go on with silence. */
  endSound(isGap: boolean): void {
    this.soundEnded = { isGap };
    this.giveOut();
  }

  /** Called every `TICK_MS`. Fills in for a device that has been silent too long, so that the file keeps growing. */
  tick(nowUs: number): void {
    const { watches, plan } = this;
    watches.pictures.tick(nowUs);
    watches.sound.tick(nowUs);
    if (!this.begun) return;
    if (this.pictures && plan.video) {
      const overdueUs =
        watches.pictures.silentUs - Math.max(this.patienceUs, 2.5 * framePeriodUs(plan.video.cameraRate));
      if (overdueUs > 0) this.pictures.fillUntil(this.onPictureClock(this.lastPictureUs + overdueUs));
    }
    const overdueUs = watches.sound.silentUs - this.patienceUs - this.lastSound.lengthUs;
    if (this.sound && !this.soundEnded && overdueUs > 0) {
      const { follower, format } = this.sound;
      const seconds = this.placeOf(this.lastSound.endUs + overdueUs) - follower.driftSeconds;
      follower.padTo(Math.round(seconds * format.sampleRate), true);
    }
    this.giveOut();
  }

  /** Takes no more pictures. It is complete once the sound of the last has come. */
  end(): void {
    const { pictures, sound, plan } = this;
    if (pictures && plan.video) {
      const { silentUs } = this.watches.pictures;
      pictures.flush();
      if (this.begun && silentUs > this.patienceUs)
        pictures.fillUntil(this.onPictureClock(this.lastPictureUs + silentUs));
      pictures.limit = pictures.next;
      pictures.full = true;
    } else if (sound) {
      sound.follower.flush();
      this.soundLimit = Math.min(this.soundLimit, sound.follower.written);
    }
    this.giveOut();
  }

  /** Completes it now, with silence for any sound still to come. Returns what no slot has counted. */
  finish(): Tally {
    this.end();
    this.endSound(this.soundEnded?.isGap ?? false);
    return this.withSoundCounts(this.pictures?.takeTally() ?? emptyTally());
  }

  private get picturesFollowSound(): boolean {
    return this.plan.master === 'sound' && this.sound !== null;
  }

  private begin(timeUs: number): void {
    this.startUs = timeUs;
    this.lastSound.endUs ||= timeUs;
    const recent = this.earlySound
      .splice(0)
      .filter((block) => block.timeUs + this.lastSound.lengthUs > timeUs);
    for (const block of recent) this.sound?.follower.push(block);
  }

  /** When the sound is the master, time as its samples count it. */
  private onPictureClock(timeUs: number): number {
    return this.picturesFollowSound ? timeUs - this.sound!.follower.driftSeconds * 1e6 : timeUs;
  }

  private placeOf(timeUs: number): number {
    const { video } = this.plan;
    if (!video || this.picturesFollowSound) return (timeUs - this.startUs!) / 1e6;
    return this.pictures!.slotAt(timeUs) / framesPerSecond(video.fileRate);
  }

  private giveOut(): void {
    if (!this.begun) return;
    if (!this.pictures) return this.giveOutSoundAlone();
    const { ready } = this.pictures;
    for (let head = ready[0]; head; head = ready[0]) {
      const count = this.sound ? this.samplesForNextSlot() : 0;
      if (count === null) return;
      ready.shift();
      this.slotsOut += 1;
      this.onSlot({
        picture: head.picture,
        sound: this.sound?.queue.take(count) ?? null,
        tally: this.withSoundCounts(head.tally),
      });
    }
  }

  /** Null while they have not all come. */
  private samplesForNextSlot(): number | null {
    const { follower, queue, format } = this.sound!;
    const { fileRate } = this.plan.video!;
    // Uncorrected sound is cut by when it was captured, or one track would wait ever longer for the other.
    const drift = this.plan.master === 'neither' ? follower.driftSeconds : 0;
    const end = Math.max(
      queue.taken,
      Math.round((((this.slotsOut + 1) * fileRate.den) / fileRate.num - drift) * format.sampleRate),
    );
    if (this.soundEnded && follower.written < end) follower.padTo(end, this.soundEnded.isGap);
    return follower.written >= end ? end - queue.taken : null;
  }

  private giveOutSoundAlone(): void {
    const { follower, queue, format } = this.sound!;
    const slotSamples = Math.round(format.sampleRate * SOUND_ONLY_SLOT_SECONDS);
    for (;;) {
      const count = Math.min(slotSamples, this.soundLimit - queue.taken);
      if (count <= 0 || follower.written - queue.taken < count) return;
      this.onSlot({ picture: null, sound: queue.take(count), tally: this.withSoundCounts(emptyTally()) });
    }
  }

  private withSoundCounts(tally: Tally): Tally {
    if (!this.sound) return tally;
    const { dropped, correction } = this.sound.follower;
    const before = this.counted;
    this.counted = { soundDropped: dropped, soundTaken: correction.taken, soundAdded: correction.added };
    tally.soundDropped = dropped - before.soundDropped;
    tally.soundTaken = correction.taken - before.soundTaken;
    tally.soundAdded = correction.added - before.soundAdded;
    return tally;
  }
}

function pictureTrackFor(
  { cameraRate, everyUs }: NonNullable<TakePlan['video']>,
  { master, sound, limitSeconds, keepsRealTime, originUs }: TakePlan,
): PictureTrack {
  const followsCamera = (master !== 'sound' || !sound) && !keepsRealTime;
  const cameraPeriodUs = framePeriodUs(cameraRate);
  const limit = Math.max(1, Math.round((limitSeconds * 1e6) / everyUs));
  return new PictureTrack(cameraPeriodUs, cameraPeriodUs / everyUs, { followsCamera, originUs }, limit);
}
