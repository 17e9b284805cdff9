import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import {
  type BufferState,
  type CapturedSound,
  QUEUE_LIMIT_BYTES,
  type SoundRequest,
  type SoundSource,
  type StreamListener,
} from '../sources';
import { withUsualBuffers } from '../sound-buffers';
import { BEEP_HZ, MARK_US } from './layout';
import { Metronome } from './metronome';

export const TEST_MICROPHONE: DeviceInfo = {
  id: 'test',
  name: 'Test tone',
  backend: 'test',
  stableKey: 'test',
};

const BEEP_LEVEL = 0.5;

/** `count` samples of the test tone, from the sample `first` since the monotonic clock's zero. */
function testTone(first: number, count: number, { sampleRate, channels }: SoundFormat): Float32Array {
  const samples = new Float32Array(count * channels);
  for (let index = 0; index < count; index++) {
    const intoSecond = ((first + index) % sampleRate) / sampleRate;
    if (intoSecond * 1e6 >= MARK_US) continue;
    samples.fill(
      BEEP_LEVEL * Math.sin(2 * Math.PI * BEEP_HZ * intoSecond),
      index * channels,
      (index + 1) * channels,
    );
  }
  return samples;
}

/** The microphone `test`: silence, and a beep with each flash of the test pattern. */
export class TestMicrophone implements SoundSource {
  readonly info = TEST_MICROPHONE;
  readonly fallbackReason = null;
  private metronome: Metronome | null = null;
  private granted = { count: 0, bytesEach: 0 };

  async start(listener: StreamListener<CapturedSound>, request: SoundRequest): Promise<SoundFormat> {
    await this.stop();
    const { sampleRate, channels, bufferCount, bufferSamples } = withUsualBuffers(request);
    const format = { sampleRate, channels };
    const periodUs = (bufferSamples * 1e6) / sampleRate;
    this.granted = { count: bufferCount, bytesEach: bufferSamples * channels * 4 };
    this.metronome = new Metronome(periodUs, Math.ceil(30e6 / periodUs), ({ index }) => {
      // A buffer is handed over when its last sample is due.
      const samples = testTone((index - 1) * bufferSamples, bufferSamples, format);
      listener.onData({ samples, timeUs: Math.round((index - 1) * periodUs) });
    });
    return format;
  }

  buffers(): BufferState {
    const queuedBytes = (this.metronome?.backlog() ?? 0) * this.granted.bytesEach;
    return { ...this.granted, queuedBytes, queueLimitBytes: QUEUE_LIMIT_BYTES };
  }

  async stop(): Promise<void> {
    this.metronome?.stop({ catchUp: true });
  }

  async close(): Promise<void> {
    this.metronome?.stop({ catchUp: false });
  }
}
