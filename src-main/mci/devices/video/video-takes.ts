import { CapstanError } from '@shared/errors';
import { type CaptureParameters, DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import type { Report } from '@shared/recording/report';
import { openSoundSource, usualMicrophoneId } from '../../../recording/feeds/open-source';
import type { DeviceHost } from '../../device';
import { failingAs } from '../../language/errors';
import { Microphone } from '../common/microphone';
import { PcmChoice } from '../common/pcm-choice';
import { Recording } from '../common/recording';
import { SoundControls } from '../common/sound-controls';
import { keepUnsaved } from '../common/unsaved';
import type { Workspace } from '../common/workspace';
import type { CameraInput } from '../picture/camera-input';
import { type AudioSource, ShapedMicrophone } from './shaped-microphone';

/** What a digitalvideo device records with, and the takes that it has made. */
export class VideoTakes {
  readonly files: string[] = [];
  readonly sound = new SoundControls();
  readonly records = { audio: true, video: true };
  pcm = PcmChoice.USUAL;
  monoSource: Exclude<AudioSource, 'stereo'> = 'average';
  recording: Recording | null = null;
  unsaved = false;
  readonly microphone = new Microphone(
    async () => {
      const id = await usualMicrophoneId(this.camera.feed?.source);
      if (id === null)
        throw new CapstanError(
          'no-device',
          'No microphone was found. Plug one in, or set CAPSTAN_AUDIO=test for a test tone.',
        );
      return new ShapedMicrophone(await openSoundSource(id), this.sound, this.audioSource);
    },
    () => this.parameters,
  );

  constructor(
    private readonly host: DeviceHost,
    private readonly workspace: Workspace,
    private readonly camera: CameraInput,
  ) {}

  get audioSource(): AudioSource {
    return this.pcm.format.channels === 2 ? 'stereo' : this.monoSource;
  }

  /** Takes are joined as they are, so they must all be alike. */
  get formatFixed(): boolean {
    return this.files.length > 0 || this.recording !== null;
  }

  /** Turns on what is to be recorded. */
  async prepare(): Promise<Parameters<typeof Recording.begin>[0]> {
    const camera = this.records.video ? await this.camera.open() : null;
    const hasMicrophone = !camera || (await usualMicrophoneId(camera.source)) !== null;
    if (this.records.audio && !hasMicrophone)
      this.host.notice('No microphone was found, so the recording has no sound.');
    if (camera && !camera.source.transport) await this.camera.start();
    return { camera, microphone: this.records.audio && hasMicrophone ? await this.microphone.hold() : null };
  }

  /** Adds a take at the end. `onTaken` runs once it is on the disk. */
  async record(fromUs: number, toUs: number, onTaken: () => Promise<void>): Promise<Recording> {
    const feeds = await this.prepare();
    const path = this.workspace.nextTake('avi');
    await failingAs('FILE_WRITE', this.workspace.note({ kind: 'video', takes: [...this.files, path] }));
    const adopt = async ({ files }: Report): Promise<void> => {
      try {
        this.files.push(...files);
        this.unsaved ||= files.length > 0;
        await this.microphone.release();
        await onTaken();
      } finally {
        this.recording = null;
      }
    };
    const request = {
      path,
      replace: false,
      parameters: this.parameters,
      durationSeconds: (toUs - fromUs) / 1e6,
      fromUs,
      toUs,
    };
    const notice = (message: string): void => this.host.notice(message);
    return (this.recording = await Recording.begin(feeds, request, { notice, adopt }));
  }

  async stop(): Promise<void> {
    await this.recording?.stop();
    await this.microphone.release();
  }

  /** After the clip made of the takes has been closed. */
  async discard(keep: boolean): Promise<void> {
    const takes = this.files.splice(0);
    const message = keep && this.unsaved ? await keepUnsaved(this.workspace, { kind: 'video', takes }) : null;
    if (message) this.host.notice(message);
    this.unsaved = false;
    await this.workspace.discard();
  }

  /** A crash from now on has nothing to keep. */
  async markSaved(): Promise<void> {
    this.unsaved = false;
    if (this.files.length > 0) await this.workspace.note({ kind: 'video', takes: [] });
  }

  private get parameters(): CaptureParameters {
    const { sampleRate, channels, bitsPerSample } = this.pcm.format;
    return {
      ...DEFAULT_PARAMETERS,
      sampleRate,
      channels: channels as 1 | 2,
      bitsPerSample: bitsPerSample as 8 | 16 | 24,
    };
  }
}
