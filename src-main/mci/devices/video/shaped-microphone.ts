import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import type {
  BufferState,
  CapturedSound,
  SoundRequest,
  SoundSource,
  StreamListener,
} from '../../../devices/sources';
import { SoundMixer, toStereo } from '../../../playback/sound-mixer';
import type { SoundControls } from '../common/sound-controls';

export const AUDIO_SOURCES = ['left', 'right', 'average', 'stereo'] as const;
export type AudioSource = (typeof AUDIO_SOURCES)[number];

/** A microphone behind `setaudio`'s input volume and tone, and its choice of channels. */
export class ShapedMicrophone implements SoundSource {
  readonly info: DeviceInfo;
  readonly fallbackReason: string | null;

  constructor(
    private readonly source: SoundSource,
    private readonly controls: SoundControls,
    private readonly taken: AudioSource,
  ) {
    ({ info: this.info, fallbackReason: this.fallbackReason } = source);
  }

  async start(listener: StreamListener<CapturedSound>, request: SoundRequest): Promise<SoundFormat> {
    const onData = ({ samples, timeUs }: CapturedSound): void => {
      const stereo = mixer.apply(toStereo(samples, granted.channels), this.controls.mix());
      listener.onData({ samples: this.taken === 'stereo' ? stereo : this.mono(stereo), timeUs });
    };
    const onEnd: typeof listener.onEnd = (error) => listener.onEnd(error);
    const granted = await this.source.start({ onData, onEnd }, { ...request, channels: 2 });
    const mixer = new SoundMixer(granted.sampleRate);
    return { sampleRate: granted.sampleRate, channels: this.taken === 'stereo' ? 2 : 1 };
  }

  buffers(): BufferState {
    return this.source.buffers();
  }

  stop(): Promise<void> {
    return this.source.stop();
  }

  close(): Promise<void> {
    return this.source.close();
  }

  private mono(stereo: Float32Array): Float32Array {
    const right = this.taken === 'average' ? 0.5 : Number(this.taken === 'right');
    return Float32Array.from(
      { length: stereo.length / 2 },
      (_, at) => stereo[at * 2]! * (1 - right) + stereo[at * 2 + 1]! * right,
    );
  }
}
