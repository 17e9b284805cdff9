import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import { floatsOf } from '../../formats/sample-coding';
import { withUsualBuffers } from '../sound-buffers';
import type { BufferState, CapturedSound, SoundRequest, SoundSource, StreamListener } from '../sources';
import type { FallbackDevice } from './camera';
import { CaptureProcess, offsetFromTimeOfDay, type TimedPacket } from './capture-process';
import type { MicrophoneInput } from './input-device';

/** How fast a device's clock is allowed to fall behind ours. */
const MOST_DRIFT = 0.001;

/** A microphone through ffmpeg, which converts its sound to the format asked for. */
export class FfmpegMicrophone implements SoundSource {
  readonly info: DeviceInfo;
  readonly fallbackReason: string | null;
  private capture: CaptureProcess | null = null;

  constructor(private readonly device: FallbackDevice<MicrophoneInput>) {
    this.info = device.info;
    this.fallbackReason = device.fallbackReason;
  }

  async start(listener: StreamListener<CapturedSound>, request: SoundRequest): Promise<SoundFormat> {
    await this.stop();
    const { program, input, address, info } = this.device;
    const filled = withUsualBuffers(request);
    const { sampleRate, channels, bufferSamples } = filled;
    const output = ['-map', '0:a:0', '-c:a', 'pcm_f32le', '-ar', String(sampleRate), '-ac', String(channels)];
    const timeOf = soundClock();
    this.capture = new CaptureProcess(
      {
        program,
        subject: { kind: 'microphone', name: `"${info.name}"` },
        args: ['-f', input.format, ...(await input.args(address, filled)), ...output],
        periodUs: (bufferSamples * 1e6) / sampleRate,
        packetBytes: bufferSamples * channels * 4,
      },
      {
        onData: (packet) => {
          const samples = floatsOf(packet.data);
          listener.onData({
            samples,
            timeUs: timeOf(packet, (samples.length * 1e6) / (channels * sampleRate)),
          });
        },
        onEnd: (error) => listener.onEnd(error),
      },
    );
    await this.capture.started();
    return { sampleRate, channels };
  }

  buffers(): BufferState {
    return CaptureProcess.buffersOf(this.capture);
  }

  async stop(): Promise<void> {
    await this.capture?.stop({ discard: false });
  }

  async close(): Promise<void> {
    await this.capture?.stop({ discard: true });
  }
}

/**
 * Puts a packet's time on our clock. ALSA and PulseAudio give the time of day. Other clocks have an unknown zero,
 * which is taken from the packets that arrive soonest.
 */
function soundClock(): (packet: TimedPacket, durationUs: number) => number {
  let offsetUs = Infinity;
  return ({ timeUs, arrivalUs }, durationUs) => {
    const fromTimeOfDay = offsetFromTimeOfDay(timeUs);
    if (fromTimeOfDay === null)
      offsetUs = Math.min(offsetUs + durationUs * MOST_DRIFT, arrivalUs - durationUs - timeUs);
    // The time of day is known only to a millisecond, so it is followed only when it was set or has drifted.
    else if (Math.abs(fromTimeOfDay - offsetUs) > 5000) offsetUs = fromTimeOfDay;
    return Math.round(timeUs + offsetUs);
  };
}
