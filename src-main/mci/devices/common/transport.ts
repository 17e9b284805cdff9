import { setImmediate } from 'node:timers/promises';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { SoundFormat } from '@shared/media/sound-format';
import type { Mix } from '@shared/player/player-status';
import { openSpeaker } from '../../../devices';
import { openFfmpegSpeaker } from '../../../devices/fallback/speaker';
import type { SoundOutput } from '../../../devices/sound-output';
import type { Clip } from '../../../playback/clip';
import { INSIDE_US, Player } from '../../../playback/player';
import { outputFormatFor } from '../../../playback/sound-feed';
import { nowUs } from '../../../system/clock';
import { fail } from '../../language/errors';
import { Operation } from '../../operation';
import { WatchedOutput } from './watched-output';

export interface TransportHooks {
  notice(message: string): void;
  speakerId?(): string | null;
  mix?(aheadUs: number): Mix;
  show?(picture: ScreenPicture, frame: number): void;
  /** Playing has stopped or paused. */
  onRest?(): void;
}

export interface Run {
  /** Null: to the end, or backwards to the start. */
  toUs: number | null;
  reverse?: boolean;
  /** Where to begin again at the end. */
  repeatFromUs?: number;
  /** It ends paused, not stopped. */
  holds?: boolean;
}

/** MCI's play, pause, stop and seek, on the one player. Positions that were asked for are kept exactly. */
export class Transport {
  mode: 'stopped' | 'playing' | 'paused' = 'stopped';
  operation: Operation | null = null;
  run: Run | null = null;
  readonly player: Player;
  /** Of the last `play`. */
  private tally = { soundBreaks: 0, skippedBefore: 0, tookUs: 0, dueUs: 0 };
  private restingUs = 0;
  private playedBeforeUs = 0;
  private leg: { fromUs: number; startedUs: number } | null = null;
  /** 0 is every frame, as fast as they come, with no sound. */
  private speed = 1;
  private spare: SoundOutput | null = null;
  private outputsInUse = 0;
  private trouble: string | null = null;

  /** Takes over the clip. */
  constructor(
    readonly clip: Clip,
    private readonly hooks: TransportHooks,
  ) {
    this.player = new Player(clip, {
      openOutput: (format) => this.handOverOutput(format),
      mix: hooks.mix,
      show: clip.video ? hooks.show : undefined,
      onEnd: () => this.arrive(),
      onTrouble: (message) => this.onTrouble(message),
    });
  }

  /** Infinite for a live stream. */
  get lengthUs(): number {
    return this.clip.info().durationUs ?? Infinity;
  }

  get positionUs(): number {
    return this.leg ? this.player.positionUs() : this.restingUs;
  }

  /** All the media time that has gone by, in either direction. Fades follow it. */
  get playedUs(): number {
    return this.playedBeforeUs + (this.leg ? Math.abs(this.positionUs - this.leg.fromUs) : 0);
  }

  /** How the last `play` went. `slowness` is the time it took over the time it should have. */
  get report(): { soundBreaks: number; skippedFrames: number; slowness: number } {
    const { soundBreaks, skippedBefore, tookUs, dueUs } = this.tally;
    const skippedFrames = this.player.status().skippedFrames - skippedBefore;
    return { soundBreaks, skippedFrames, slowness: dueUs > 0 ? tookUs / dueUs : 1 };
  }

  /** Opens the loudspeaker ahead of playing. Pictures play without one; sound alone does not. */
  async prepare(): Promise<void> {
    const track = this.clip.sounds[this.player.status().track];
    if (!track || this.outputsInUse > 0) return;
    this.spare ??= await this.openOutput(outputFormatFor(track));
    if (this.spare) return;
    if (!this.clip.video) fail('WAVE_OUTPUTSUNSUITABLE');
    this.hooks.notice('No sound output was found, so the clip plays without its sound.');
  }

  /** Playing on to the same end in the same direction is the same operation, and does not abort its notification. */
  play(run: Run, fromUs?: number): Operation {
    const same = this.run?.toUs === run.toUs && Boolean(this.run.reverse) === Boolean(run.reverse);
    if (!same) this.stop();
    if (!this.operation)
      this.tally = { soundBreaks: 0, skippedBefore: this.player.status().skippedFrames, tookUs: 0, dueUs: 0 };
    const operation = (this.operation ??= new Operation());
    this.run = run;
    if (this.mode === 'playing' && fromUs === undefined) return operation;
    this.halt();
    this.restingUs = fromUs ?? this.restingUs;
    this.start();
    return operation;
  }

  pause(): void {
    this.halt();
    this.mode = 'paused';
    this.hooks.onRest?.();
  }

  /** After a pause with nothing playing, it plays to the end. */
  resume(): void {
    if (this.mode !== 'playing') this.play(this.run ?? { toUs: null });
  }

  stop(ending: NonNullable<Operation['ending']> = 'aborted', cause?: string): void {
    const { operation, run } = this;
    this.halt();
    this.mode = ending === 'successful' && run?.holds ? 'paused' : 'stopped';
    this.operation = this.run = this.trouble = null;
    if (operation) this.hooks.onRest?.();
    operation?.end(ending, cause);
  }

  /** Stops. Resolves once the picture there is shown. */
  seek(timeUs: number): Promise<void> {
    this.stop();
    this.restingUs = timeUs;
    return this.player.seek(timeUs);
  }

  setSpeed(speed: number): void {
    if (speed !== this.speed) this.whileHalted(() => (this.speed = speed));
  }

  async setTrack(track: number): Promise<void> {
    await this.dropSpare();
    this.whileHalted(() => this.player.setTransport({ track }));
  }

  /** Keeps the place in the media as all its times change by a factor. */
  retime(factor: number, change: () => void): void {
    this.whileHalted(() => {
      change();
      this.restingUs *= factor;
      if (this.run?.toUs) this.run.toUs *= factor;
    });
  }

  async changeSpeaker(): Promise<void> {
    await this.dropSpare();
    this.player.reopenOutput();
  }

  async close(): Promise<void> {
    this.stop();
    await Promise.all([this.player.close(), this.dropSpare()]);
    await this.clip.close();
  }

  private start(): void {
    const { toUs, reverse = false } = this.run!;
    const { player, restingUs: fromUs } = this;
    const { live } = this.clip.info();
    this.mode = 'playing';
    // This close to its end, the player would begin again from the start.
    if ((reverse ? fromUs - (toUs ?? 0) : (toUs ?? this.lengthUs) - fromUs) <= INSIDE_US + 1) {
      this.restingUs = toUs ?? fromUs;
      return this.stop('successful');
    }
    const leg = (this.leg = { fromUs, startedUs: nowUs() });
    if (!live) void player.seek(fromUs);
    if (this.speed === 0) return void this.race(leg, reverse);
    player.setTransport({ speed: this.speed, reverse });
    player.setRange(reverse ? { fromUs: toUs, toUs: null } : { fromUs: null, toUs });
    player.play();
  }

  private async race(leg: Transport['leg'], reverse: boolean): Promise<void> {
    const { timeline } = this.clip.video!;
    const step = reverse ? -1 : 1;
    for (
      let frame = timeline.frameAt(this.restingUs) + step;
      frame >= 0 && frame < timeline.frames;
      frame += step
    ) {
      await setImmediate();
      if (this.leg !== leg) return;
      if (step * (timeline.timeOf(frame) - (this.run!.toUs ?? step * Infinity)) >= 0) break;
      await this.player.seek(timeline.timeOf(frame), { backwards: reverse });
    }
    await setImmediate();
    if (this.leg === leg) this.arrive();
  }

  private arrive(): void {
    if (!this.run) return;
    const { toUs, reverse, repeatFromUs } = this.run;
    const { live } = this.clip.info();
    this.halt();
    if (repeatFromUs !== undefined && !this.trouble) {
      this.restingUs = repeatFromUs;
      return this.start();
    }
    if (!live) {
      this.restingUs =
        toUs ?? (reverse ? 0 : Number.isFinite(this.lengthUs) ? this.lengthUs : this.restingUs);
      void this.player.seek(this.restingUs);
    }
    if (this.trouble) this.stop('failure', this.trouble);
    else this.stop('successful');
  }

  private halt(): void {
    if (!this.leg) return;
    const goneUs = Math.abs(this.positionUs - this.leg.fromUs);
    this.playedBeforeUs += goneUs;
    this.tally.tookUs += nowUs() - this.leg.startedUs;
    this.tally.dueUs += goneUs / (this.speed || 1);
    this.player.pause();
    this.restingUs = this.player.positionUs();
    this.leg = null;
  }

  private whileHalted(change: () => unknown): void {
    const playing = this.leg !== null;
    this.halt();
    change();
    if (playing) this.start();
  }

  /** The player pauses itself when it loses its loudspeaker, and plays on past any other trouble. */
  private onTrouble(message: string): void {
    if (!this.operation) return this.hooks.notice(message);
    const { operation } = this;
    this.trouble ??= message;
    queueMicrotask(() => {
      const lost =
        this.operation === operation && this.leg && this.speed > 0 && !this.player.status().playing;
      if (lost) this.stop('failure', message.replace(' Playing is paused.', ''));
    });
  }

  private async handOverOutput(format: SoundFormat): Promise<SoundOutput | null> {
    const { spare } = this;
    this.spare = null;
    const output = spare ?? (await this.openOutput(format));
    if (!output) return null;
    this.outputsInUse += 1;
    return new WatchedOutput(output, {
      onBreak: () => (this.tally.soundBreaks += 1),
      onClose: () => (this.outputsInUse -= 1),
    });
  }

  /** With no window there is no Web Audio to fall back on, so ffmpeg stands in for the addon. */
  private async openOutput(format: SoundFormat): Promise<SoundOutput | null> {
    return (await openSpeaker(this.hooks.speakerId?.() ?? null, format)) ?? openFfmpegSpeaker(format);
  }

  private async dropSpare(): Promise<void> {
    const { spare } = this;
    this.spare = null;
    await spare?.close();
  }
}
