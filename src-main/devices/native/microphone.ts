import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import { floatsOf } from '../../formats/sample-coding';
import { withUsualBuffers } from '../sound-buffers';
import {
  type BufferState,
  type CapturedSound,
  QUEUE_LIMIT_BYTES,
  type SoundRequest,
  type SoundSource,
  type StreamListener,
} from '../sources';
import type { DeviceAddon, NativeMicrophone } from './addon';
import { Handle } from './handle';
import { Pump } from './pump';

export async function openNativeMicrophone(
  addon: DeviceAddon,
  backend: string,
  address: string,
): Promise<SoundSource> {
  return new AddonMicrophone(
    addon,
    await Handle.open(addon.createMicrophone(), 'microphone', backend, address),
  );
}

class AddonMicrophone implements SoundSource {
  readonly info: DeviceInfo;
  readonly fallbackReason = null;
  private pump: Pump | null = null;

  constructor(
    private readonly addon: DeviceAddon,
    private readonly handle: Handle<NativeMicrophone>,
  ) {
    this.info = handle.info;
  }

  async start(listener: StreamListener<CapturedSound>, request: SoundRequest): Promise<SoundFormat> {
    await this.stop();
    const queue = this.addon.createQueue(QUEUE_LIMIT_BYTES);
    const { buffers, ...format } = await this.handle.startStream(queue, (microphone) =>
      microphone.start(withUsualBuffers(request), queue),
    );
    this.pump = new Pump(queue, buffers, this.handle.subject, {
      onData: ({ data, deviceTimeUs, arrivalUs }) => {
        const samples = floatsOf(data);
        const durationUs = (samples.length * 1e6) / (format.channels * format.sampleRate);
        listener.onData({ samples, timeUs: deviceTimeUs ?? Math.round(arrivalUs - durationUs) });
      },
      onEnd: (error) => listener.onEnd(error),
    });
    return format;
  }

  buffers(): BufferState {
    return Pump.buffersOf(this.pump);
  }

  async stop(): Promise<void> {
    await Promise.all([this.pump?.stop({ discard: false }), this.handle.stop()]);
  }

  async close(): Promise<void> {
    await Promise.all([this.pump?.stop({ discard: true }), this.handle.close()]);
  }
}
