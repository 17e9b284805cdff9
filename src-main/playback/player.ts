import { setTimeout as sleep } from 'node:timers/promises';
import { CapstanError, messageOf } from '@shared/errors';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { SoundFormat } from '@shared/media/sound-format';
import {
  MAX_SPEED,
  MIN_SPEED,
  type Mix,
  PLAIN_MIX,
  type PlayRange,
  type PlayerStatus,
  type Transport,
} from '@shared/player/player-status';
import type { SoundOutput } from '../devices/sound-output';
import { nowUs } from '../system/clock';
import type { Clip, SoundTrack } from './clip';
import { feedPictures } from './picture-feed';
import { PictureReader } from './picture-reader';
import type { View } from './screen-pictures';
import { type Passage, SoundFeed, outputFormatFor } from './sound-feed';

const WATCH_MS = 50;
/** A time one microsecond before a frame still counts as that frame, so it takes two to be inside the one before. */
export const INSIDE_US = 2;

const isAtEnd = (timeUs: number, endUs: number): boolean => timeUs >= Math.round(endUs) - INSIDE_US;

/** What a player needs from whoever uses it. With no `show`, no picture is decoded. */
export interface PlayerHost {
  /** Null when there is no loudspeaker. The clip then plays by the computer's clock. */
  openOutput(format: SoundFormat): Promise<SoundOutput | null>;
  /** The mix of sound that will be heard this much later, for fades. Otherwise the player's own `mix`. */
  mix?(aheadUs: number): Mix;
  show?(picture: ScreenPicture, frame: number): void;
  /** The status has changed, other than by the passing of time. */
  onChange?(): void;
  /** Playing has come to the end of the range by itself. */
  onEnd?(): void;
  /** Something has failed, and playing goes on without it. */
  onTrouble?(message: string): void;
}

interface Run {
  passage: Passage;
  stop: AbortController;
  /** How long it has been playing. */
  elapsedUs(): number;
}

/** Plays a clip. It owns the position and the sound, and sound is its clock; a window only draws what it is given. */
export class Player {
  mix: Mix = PLAIN_MIX;
  private transport: Transport = { speed: 1, reverse: false, loop: false, track: 0 };
  private range: PlayRange = { fromUs: null, toUs: null };
  private restingUs = 0;
  private run: Run | null = null;
  private skippedFrames = 0;
  private reader: PictureReader | null = null;
  private view: View = { size: { width: 640, height: 360 }, deinterlace: false };
  private opening: Promise<SoundOutput | null> | null = null;
  private output: SoundOutput | null = null;
  private still: Promise<void> | null = null;
  private stillWanted: { backwards: boolean } | null = null;
  private closed = false;
  private readonly tasks = new Set<Promise<unknown>>();

  /** The clip stays the caller's to close. */
  constructor(
    readonly clip: Clip,
    private readonly host: PlayerHost,
  ) {
    const { timeline } = clip.video ?? {};
    void clip.measured.then(() => {
      if (this.closed) return;
      if (!this.run && clip.video?.timeline !== timeline) this.setView(this.view, true);
      host.onChange?.();
    });
  }

  status(): PlayerStatus {
    const timeUs = this.positionUs();
    const frame = this.clip.video?.timeline.frameAt(timeUs) ?? null;
    return {
      ...this.transport,
      playing: this.run !== null,
      timeUs,
      frame,
      skippedFrames: this.skippedFrames,
    };
  }

  positionUs(): number {
    if (!this.run) return this.restingUs;
    const { fromUs, toUs, speed } = this.run.passage;
    const goneUs = Math.min(Math.abs(toUs - fromUs), this.run.elapsedUs() * speed);
    return Math.round(fromUs + Math.sign(toUs - fromUs) * goneUs);
  }

  /** From the position; or from the other end, if the position is at the end of the range or outside it. */
  play(): void {
    if (this.run || this.closed) return;
    const { reverse, speed } = this.transport;
    const [startUs, endUs] = [
      this.range.fromUs ?? 0,
      this.range.toUs ?? this.clip.info().durationUs ?? Infinity,
    ];
    const outside = this.restingUs < startUs || this.restingUs > endUs;
    const spent = reverse ? this.restingUs <= startUs : isAtEnd(this.restingUs, endUs);
    const fromUs = outside || spent ? (reverse ? endUs - INSIDE_US : startUs) : this.restingUs;
    if (!Number.isFinite(fromUs))
      throw new CapstanError('busy', 'The end of the clip is not known yet. Try again in a moment.');
    // A stated length may be a guess, so the clip's own end is found by playing or measuring.
    // Positions are whole microseconds, and would never reach an end that lies between two.
    const toUs = Math.round(reverse ? startUs : (this.range.toUs ?? Infinity));
    const run: Run = { passage: { fromUs, toUs, speed }, stop: new AbortController(), elapsedUs: () => 0 };
    this.run = run;
    void this.keep(this.perform(run));
    this.host.onChange?.();
  }

  pause(): void {
    if (!this.halt()) return;
    if (this.clip.info().live) this.dropReader();
    else this.showStill();
    this.host.onChange?.();
  }

  /** Resolves once the picture there has been shown, or that of a later seek. */
  seek(timeUs: number, { backwards = false } = {}): Promise<void> {
    const { live, durationUs } = this.clip.info();
    if (live) throw new CapstanError('failed', 'A live stream cannot be wound back or forward.');
    const wasPlaying = this.halt();
    this.restingUs = Math.round(Math.max(0, Math.min(timeUs, durationUs ?? Infinity)));
    if (wasPlaying && !this.atEnd()) this.play();
    else this.showStill(backwards);
    this.host.onChange?.();
    return this.still ?? Promise.resolve();
  }

  /** Waits until the clip's frames have been counted, since only then does a number mean one frame. */
  async seekFrame(frame: number): Promise<void> {
    await this.clip.measured;
    return this.goToFrame(() => frame, false);
  }

  /** Pauses, and moves by whole frames. */
  async step(frames: number): Promise<void> {
    this.pause();
    await this.clip.measured;
    return this.goToFrame((current) => current + frames, frames < 0);
  }

  setTransport(changes: Partial<Transport>): void {
    const wanted = { ...this.transport, ...changes };
    if (!(wanted.speed >= MIN_SPEED && wanted.speed <= MAX_SPEED))
      throw new CapstanError('usage', `The speed must be from ${MIN_SPEED} to ${MAX_SPEED}.`);
    if (changes.track !== undefined && !this.clip.sounds[changes.track])
      throw new CapstanError('usage', `The clip has no sound track ${changes.track + 1}.`);
    if (this.clip.info().live && (wanted.speed !== 1 || wanted.reverse || wanted.loop))
      throw new CapstanError('failed', 'A live stream plays only forwards, at its own speed.');
    const { speed, reverse, track } = this.transport;
    const audible = wanted.speed !== speed || wanted.reverse !== reverse || wanted.track !== track;
    this.whileHalted(audible, () => {
      if (wanted.track !== track) this.releaseOutput();
      this.transport = wanted;
    });
  }

  setRange(range: PlayRange): void {
    if (range.fromUs === this.range.fromUs && range.toUs === this.range.toUs) return;
    this.whileHalted(true, () => (this.range = range));
  }

  /** Pictures are made for this view from now on. Call it once to have the first one shown. */
  setView(view: View, afresh = false): void {
    const same = JSON.stringify(view) === JSON.stringify(this.reader?.view);
    // Each new decoder of a live stream is a new connection, so only a change that shows is worth one.
    if (!afresh && (same || (this.clip.info().live && view.deinterlace === this.reader?.view.deinterlace)))
      return;
    this.view = view;
    this.dropReader();
    if (!this.run && !this.clip.info().live) this.showStill();
  }

  /** Has the host open a loudspeaker again, as after the user has chosen another. */
  reopenOutput(): void {
    this.whileHalted(true, () => this.releaseOutput());
  }

  async close(): Promise<void> {
    this.closed = true;
    this.halt();
    this.dropReader();
    this.releaseOutput();
    while (this.tasks.size > 0) await Promise.all(this.tasks);
  }

  private goToFrame(choose: (current: number) => number, backwards: boolean): Promise<void> {
    const timeline = this.clip.video?.timeline;
    if (!timeline) throw new CapstanError('failed', 'The clip has no picture, so it has no frames.');
    const frame = Math.max(0, Math.min(timeline.frames - 1, choose(timeline.frameAt(this.positionUs()))));
    return this.seek(timeline.timeOf(frame), { backwards });
  }

  private atEnd(): boolean {
    const endUs = this.range.toUs ?? this.clip.info().durationUs ?? Infinity;
    return (
      !this.transport.loop &&
      (this.transport.reverse ? this.restingUs <= (this.range.fromUs ?? 0) : isAtEnd(this.restingUs, endUs))
    );
  }

  private async perform(run: Run): Promise<void> {
    const { passage } = run;
    const { signal } = run.stop;
    const { video } = this.clip;
    const track = this.clip.sounds[this.transport.track];
    const firstPicture = this.showFrameAt(passage.fromUs, signal);
    const output = track ? await this.openOutput(track) : null;
    if (signal.aborted) return;
    const sound =
      track &&
      output &&
      new SoundFeed(track, output, passage, (aheadUs) => this.host.mix?.(aheadUs) ?? this.mix);
    if (sound) void this.keep(sound.run(firstPicture, signal, (error) => this.trouble(error)));
    await firstPicture;
    if (signal.aborted) return;
    const startUs = nowUs();
    run.elapsedUs = sound ? () => sound.heardUs() : () => nowUs() - startUs;
    if (video && this.host.show) {
      const feed = {
        track: video,
        passage,
        positionUs: () => this.positionUs(),
        pictureOf: (frame: number, backwards: boolean) => this.pictureOf(frame, backwards),
        show: (picture: ScreenPicture, frame: number) => this.host.show?.(picture, frame),
        onSkipped: (frames: number) => (this.skippedFrames += frames),
      };
      void this.keep(feedPictures(feed, signal));
    }
    await this.watch(run, sound ?? null);
  }

  /** Waits for the end of a run, or the loss of its loudspeaker. */
  private async watch({ passage, stop: { signal } }: Run, sound: SoundFeed | null): Promise<void> {
    let exact = false;
    void this.clip.measured.then((measured) => (exact = measured));
    const endUs = (): number => {
      if (Number.isFinite(passage.toUs)) return passage.toUs;
      const { durationUs } = this.clip.info();
      if (exact || (!sound && !this.reader)) return durationUs ?? Infinity;
      const soundEndUs = sound ? passage.fromUs + (sound.soundedUs ?? Infinity) : 0;
      const pictureEndUs = this.reader ? (this.reader.lastPictureUs ?? Infinity) : 0;
      return Math.min(
        Math.max(soundEndUs, pictureEndUs),
        this.clip.video ? (durationUs ?? Infinity) : Infinity,
      );
    };
    const direction = passage.toUs < passage.fromUs ? -1 : 1;
    await Promise.resolve();
    while (!signal.aborted) {
      if (sound && this.output?.failure) {
        this.host.onTrouble?.(`${this.output.failure.replace(/\.$/, '')}. Playing is paused.`);
        this.pause();
        return this.releaseOutput();
      }
      const leftUs = (direction * (endUs() - this.positionUs())) / passage.speed;
      if (leftUs <= 0) return this.finish(direction > 0 ? Math.max(passage.fromUs, endUs()) : passage.toUs);
      await sleep(Math.min(WATCH_MS, Math.ceil(leftUs / 1000)));
    }
  }

  private finish(endUs: number): void {
    const { loop, reverse } = this.transport;
    const { live, durationUs } = this.clip.info();
    const empty = (this.range.toUs ?? durationUs ?? endUs) <= (this.range.fromUs ?? 0);
    this.halt();
    // The frame that begins at the end of a range is no part of it.
    this.restingUs =
      reverse || live
        ? endUs
        : this.range.toUs === null
          ? Math.max(endUs, durationUs ?? 0)
          : endUs - INSIDE_US;
    if (loop && !empty) {
      if (!reverse) this.restingUs = this.range.fromUs ?? 0;
      return this.play();
    }
    if (live) this.dropReader();
    else this.showStill();
    this.host.onChange?.();
    this.host.onEnd?.();
  }

  /** True if it was playing. */
  private halt(): boolean {
    if (!this.run) return false;
    this.restingUs = Math.min(this.positionUs(), this.clip.info().durationUs ?? Infinity);
    this.run.stop.abort();
    this.run = null;
    this.output?.flush();
    return true;
  }

  private whileHalted(needed: boolean, change: () => void): void {
    const wasPlaying = needed && this.halt();
    change();
    if (wasPlaying) this.play();
    this.host.onChange?.();
  }

  /** While one picture is being decoded only the newest wish is kept, which is what makes scrubbing follow. */
  private showStill(backwards = false): void {
    this.stillWanted = { backwards };
    const catchUp = async (): Promise<void> => {
      await Promise.resolve();
      for (let wanted; (wanted = this.stillWanted) && !this.run;) {
        this.stillWanted = null;
        await this.showFrameAt(this.restingUs, null, wanted.backwards).catch((error: unknown) =>
          this.trouble(error),
        );
      }
      this.still = null;
    };
    this.still ??= this.keep(catchUp());
  }

  /** With no signal it is a still, which playing overrules. */
  private async showFrameAt(timeUs: number, signal: AbortSignal | null, backwards = false): Promise<void> {
    const { video } = this.clip;
    if (!video || !this.host.show) return;
    const frame = video.timeline.frameAt(timeUs);
    const picture = await this.pictureOf(frame, backwards);
    if (picture && !this.closed && (signal ? !signal.aborted : !this.run)) this.host.show(picture, frame);
  }

  private pictureOf(frame: number, backwards: boolean): Promise<ScreenPicture | null> {
    if (this.closed) return Promise.resolve(null);
    this.reader ??= new PictureReader(this.clip.video!, this.view, !this.clip.info().live);
    return this.reader.at(frame, backwards).catch((error: unknown) => this.trouble(error));
  }

  private dropReader(): void {
    if (this.reader) void this.keep(this.reader.close());
    this.reader = null;
  }

  private async openOutput(track: SoundTrack): Promise<SoundOutput | null> {
    const opening = (this.opening ??= this.host
      .openOutput(outputFormatFor(track))
      .catch((error: unknown) => this.trouble(error)));
    const output = await opening;
    if (opening !== this.opening) return null;
    // With none, the next attempt to play asks again.
    if (!output) this.opening = null;
    return (this.output = output);
  }

  private releaseOutput(): void {
    if (this.opening) void this.keep(this.opening.then((output) => output?.close()));
    this.opening = this.output = null;
  }

  private trouble(error: unknown): null {
    if (!this.closed) this.host.onTrouble?.(messageOf(error));
    return null;
  }

  /** Work that `close` waits for. */
  private keep(work: Promise<unknown>): Promise<void> {
    const task: Promise<void> = work
      .catch((error: unknown) => this.trouble(error))
      .then(() => void this.tasks.delete(task));
    this.tasks.add(task);
    return task;
  }
}
