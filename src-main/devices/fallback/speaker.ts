import type { SoundFormat } from '@shared/media/sound-format';
import { findFfmpeg } from '../../ffmpeg/locate';
import { FfmpegProcess, runFfmpeg } from '../../ffmpeg/process';
import { SilentOutput } from '../silent-output';
import type { SoundOutput } from '../sound-output';

const OUTPUTS: Partial<Record<NodeJS.Platform, string[][]>> = {
  darwin: [['-f', 'audiotoolbox', '-']],
  linux: [
    ['-buffer_duration', '100', '-f', 'pulse', 'Capstan'],
    ['-f', 'alsa', 'default'],
  ],
};
/** ffmpeg does not say what has been heard. This much is allowed for its start and its buffers, so that no end is cut off. */
const DELAY_SECONDS = 0.2;
const TRIAL_MS = 3000;

/** The default loudspeaker through one of ffmpeg's output devices. Null when none of them plays. */
export async function openFfmpegSpeaker(format: SoundFormat): Promise<SoundOutput | null> {
  const input = ['-f', 'f32le', '-ar', String(format.sampleRate), '-ac', String(format.channels)];
  for (const output of (findFfmpeg() && OUTPUTS[process.platform]) || []) {
    const args = [...input, '-probesize', '32', '-analyzeduration', '0', '-i', 'pipe:0', ...output];
    const trial = { input: new Uint8Array(format.channels * 1024), signal: AbortSignal.timeout(TRIAL_MS) };
    if (await runFfmpeg('play sound', args, trial).catch(() => null)) return new FfmpegSpeaker(format, args);
  }
  return null;
}

class FfmpegSpeaker implements SoundOutput {
  failure: string | null = null;
  private ffmpeg: FfmpegProcess | null = null;
  private readonly clock: SilentOutput;
  private readonly delay: number;

  constructor(
    readonly format: SoundFormat,
    private readonly args: string[],
  ) {
    this.clock = new SilentOutput(format);
    this.delay = Math.round(DELAY_SECONDS * format.sampleRate);
  }

  write(samples: Float32Array): void {
    (this.ffmpeg ??= this.start()).input.write(
      new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength),
    );
    this.clock.write(samples);
  }

  heardSamples(): number {
    return Math.max(0, this.clock.heardSamples() - this.delay);
  }

  flush(): void {
    void this.close();
  }

  async close(): Promise<void> {
    const { ffmpeg } = this;
    this.ffmpeg = null;
    this.clock.flush();
    await ffmpeg?.kill();
  }

  private start(): FfmpegProcess {
    const ffmpeg = new FfmpegProcess(this.args);
    this.clock.write(new Float32Array(this.delay * this.format.channels));
    void ffmpeg.exited.then(() => {
      if (this.ffmpeg === ffmpeg) this.failure = 'The sound output has gone';
    });
    return ffmpeg;
  }
}
