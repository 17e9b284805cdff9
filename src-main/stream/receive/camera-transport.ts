import { CapstanError, messageOf } from '@shared/errors';
import { MAX_PICTURE_SIDE, type PictureFormat } from '@shared/media/picture-format';
import { NUT_TO_PIPE, type NutPacket, readNut } from '../../ffmpeg/nut-reader';
import { FfmpegProcess } from '../../ffmpeg/process';
import { jpegLayout } from '../../pictures';
import { nowUs } from '../../system/clock';
import { safeSamples } from '../aac';
import { MediaUrl } from '../media-url';
import { MAX_PICTURE_BYTES } from '../protocol/messages';
import { keepCalling } from '../retry';
import { RateFinder } from './rate-finder';
import type { Reception, Transport } from './reception';

/** Each scheme may use only its own protocols, so that a camera cannot send ffmpeg off to read a file. */
const PROTOCOLS: Record<string, string> = {
  rtsp: 'rtp,udp,tcp',
  rtsps: 'rtp,udp,tcp,tls',
  srt: 'srt,udp',
  http: 'http,tcp',
  https: 'https,tls,tcp',
};
const SILENT_SECONDS = 10;
/** A camera's clock that is this far from the time of arrival has leapt, or drifted for days. */
const LEAP_US = 4_000_000;

export function parseCameraUrl(text: string): MediaUrl | null {
  return MediaUrl.parse(text, Object.keys(PROTOCOLS));
}

/** An RTSP, SRT or HTTP MJPEG camera, through ffmpeg. JPEGs are passed on as they are; anything else is decoded. */
export function callCamera(url: MediaUrl): Transport {
  return (reception, signal) => {
    let sendsJpeg = url.scheme.startsWith('http');
    const attempt = async (connected: () => void): Promise<void> => {
      // Only ffmpeg's log tells what the camera sends, so a wrong guess costs one more call.
      let call = new CameraCall(url, sendsJpeg, reception, signal);
      await call.run(connected);
      if (call.sendsJpeg !== sendsJpeg)
        await (call = new CameraCall(url, (sendsJpeg = call.sendsJpeg), reception, signal)).run(connected);
      throw call.failure();
    };
    return keepCalling({
      attempt,
      signal,
      onBreak: (error) => reception.interrupted(`${messageOf(error)} Reconnecting.`),
    });
  };
}

class CameraCall {
  private readonly ffmpeg: FfmpegProcess;
  private readonly byArrival: boolean;
  private readonly errors: string[] = [];
  private codec = '';
  private finder: RateFinder | null = null;
  private offsetUs: number | null = null;
  private silentSeconds = 0;
  private resized = false;

  constructor(
    private readonly url: MediaUrl,
    public sendsJpeg: boolean,
    private readonly reception: Reception,
    signal: AbortSignal,
  ) {
    this.byArrival = url.scheme.startsWith('http');
    const input = this.byArrival
      ? ['-format_whitelist', 'mpjpeg,mjpeg', '-probesize', '32', '-analyzeduration', '0']
      : ['-format_whitelist', 'rtsp,mpegts', '-analyzeduration', '500000', '-flags', 'low_delay'];
    const pictures = sendsJpeg
      ? ['-c:v', 'copy']
      : [
          '-c:v',
          'rawvideo',
          '-vf',
          'scale=out_range=tv:out_color_matrix=bt601,format=yuv420p',
          '-enc_time_base:v',
          '1:90000',
        ];
    this.ffmpeg = new FfmpegProcess(
      [
        ...[
          '-loglevel',
          'level+info',
          '-protocol_whitelist',
          PROTOCOLS[url.scheme]!,
          '-fpsprobesize',
          '0',
          ...input,
        ],
        ...(url.scheme.startsWith('rtsp') ? ['-rtsp_flags', 'prefer_tcp'] : []),
        ...[
          '-max_pixels',
          String(MAX_PICTURE_BYTES / 2),
          '-i',
          url.text,
          '-map',
          '0:v:0',
          '-map',
          '0:a:0?',
          '-fps_mode',
          'passthrough',
        ],
        ...[...pictures, '-threads', '1', '-c:a', 'pcm_f32le', '-max_interleave_delta', '1', ...NUT_TO_PIPE],
      ],
      { signal, onLogLine: (line) => this.note(line) },
    );
  }

  /** Resolves when the camera has gone, for whatever reason. */
  async run(connected: () => void): Promise<void> {
    // An SRT listener waits for its caller for as long as it takes.
    const waits = (): boolean => !this.finder && /[?&]mode=listener/.test(this.url.text);
    const timer = setInterval(
      () => !waits() && ++this.silentSeconds > SILENT_SECONDS && void this.ffmpeg.kill(),
      1000,
    );
    try {
      for await (const packet of readNut(this.ffmpeg.output)) {
        this.silentSeconds = 0;
        this.take(packet);
        if (this.finder) connected();
      }
      await this.ffmpeg.exited;
    } catch {
      // Killing ffmpeg breaks off its output; `failure` says why that was done.
    } finally {
      clearInterval(timer);
      this.finder?.settle();
      await this.ffmpeg.kill();
    }
  }

  failure(): CapstanError {
    const { url, errors } = this;
    if (this.resized) return new CapstanError('failed', `The camera at ${url.shown} changed its size.`);
    if (this.finder) return new CapstanError('failed', `The camera at ${url.shown} has stopped sending.`);
    const wrongKind = errors.some((line) =>
      /not on whitelist|Invalid data found|matches no streams/.test(line),
    );
    const cause = wrongKind ? 'what it sends is not a live picture that Capstan knows' : url.cause(errors);
    return new CapstanError(
      'failed',
      `Cannot receive from ${url.shown}: ${cause}. Check the address, the password and the network.`,
    );
  }

  private note(line: string): void {
    if (/\[(error|fatal)\]/.test(line) && this.errors.push(line) > 20) this.errors.shift();
    // ffmpeg would go on by scaling to the first size.
    this.resized ||=
      /frame changed from size:(\d+x\d+) .* to size:(?!\1 )|Reconfiguring filter graph because video param/.test(
        line,
      );
    if (this.resized) void this.ffmpeg.kill();
    const codec = /Stream #0:\d+.*?: Video: (\w+)/.exec(line)?.[1];
    if (!codec || this.codec) return;
    this.codec = codec;
    if ((codec === 'mjpeg') === this.sendsJpeg) return;
    this.sendsJpeg = !this.sendsJpeg;
    void this.ffmpeg.kill();
  }

  private take({ stream, data, timeUs: cameraUs }: NutPacket): void {
    const timeUs = this.byArrival ? nowUs() : this.localUs(cameraUs);
    if (stream.kind === 'audio') {
      const { sampleRate, channels } = stream;
      return this.finder?.addSound(
        { samples: safeSamples(data, channels), timeUs },
        { sampleRate, channels },
      );
    }
    const isJpeg = stream.fourcc !== 'I420';
    // ffmpeg does not tell how much it received of what it decoded.
    if (isJpeg) this.reception.countBytes(data.length);
    const size = isJpeg ? jpegLayout(data) : stream;
    if (!size || Math.max(size.width, size.height) > MAX_PICTURE_SIDE)
      return this.finder?.addPicture(null, timeUs);
    const picture: PictureFormat = {
      pixelFormat: isJpeg ? 'mjpeg' : 'i420',
      width: size.width,
      height: size.height,
    };
    if (
      this.finder?.stream.picture.width !== size.width ||
      this.finder.stream.picture.height !== size.height
    ) {
      this.finder?.settle();
      const codec = { mjpeg: 'MJPEG as captured', h264: 'H.264', hevc: 'H.265' }[this.codec] ?? this.codec;
      this.finder = new RateFinder(this.reception, {
        name: this.url.shown,
        codec,
        picture,
        byArrival: this.byArrival,
      });
    }
    this.finder.addPicture(data, timeUs);
  }

  private localUs(cameraUs: number): number {
    const offsetUs = nowUs() - cameraUs;
    if (this.offsetUs === null || Math.abs(offsetUs - this.offsetUs) > LEAP_US) this.offsetUs = offsetUs;
    return cameraUs + this.offsetUs;
  }
}
