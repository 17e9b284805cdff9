import { CapstanError } from '@shared/errors';
import { framePeriodUs } from '@shared/media/frame-rate';
import type { SoundFormat } from '@shared/media/sound-format';
import type { VideoMode } from '@shared/media/video-mode';
import { settlesWithin } from '../../devices/deadline';
import { FfmpegProcess } from '../../ffmpeg/process';
import { AVI_FROM_PIPE } from '../../formats/avi/avi-pipe';
import { encodePcm } from '../../formats/pcm';
import { waveFormatOf } from '../../formats/stream-formats';
import { TICK_MS } from '../../recording/timing/silence-watch';
import { Take } from '../../recording/timing/take';
import { nowUs } from '../../system/clock';
import { safeSamples } from '../aac';
import { AviInput } from '../avi-input';
import { MediaUrl } from '../media-url';
import type { Packet } from '../protocol/messages';
import { stoppable } from '../retry';
import type { Broadcast } from './broadcast';

/** A server that is this many chunks behind is called afresh, so that delay and memory stay bounded. */
const MOST_BACKLOG = 400;
const FAREWELL_MS = 2000;

export function parseServerUrl(text: string): MediaUrl {
  const url = MediaUrl.parse(text, ['rtmp', 'rtmps', 'srt']);
  if (url) return url;
  throw new CapstanError(
    'usage',
    'A media server has an address that starts with rtmp://, rtmps:// or srt://.',
  );
}

/** One connection to a media server. It throws when that ends, as it does at a change of format. */
export async function publish(
  broadcast: Broadcast,
  url: MediaUrl,
  connected: () => void,
  signal: AbortSignal,
): Promise<void> {
  let upload = null as Upload | null;
  let unsubscribe = (): void => undefined;
  let over = (): void => undefined;
  const ended = new Promise<void>((resolve) => (over = resolve));
  let changed = false;
  try {
    unsubscribe = broadcast.subscribe({
      pictures: 'h264',
      sound: 'f32',
      onFormat: (mode, sound) => {
        changed = upload !== null;
        if (changed) return over();
        upload = new Upload(url, mode, sound, connected);
        void upload.ffmpeg.exited.then(over);
      },
      onPacket: (packet) => !changed && upload?.push(packet),
    });
    await stoppable(signal, over, () => ended);
  } finally {
    unsubscribe();
    await upload?.close();
  }
  if (signal.aborted) return;
  if (changed) connected();
  const cause = changed ? 'the picture or the sound changed' : url.cause(upload?.ffmpeg.log ?? []);
  throw new CapstanError(
    'failed',
    `Cannot publish to ${url.shown}: ${cause}. Check the address, the stream key and the network.`,
  );
}

/** The viewers' H.264 as it is, put in step with the sound just as for a recording, on its way through ffmpeg. */
class Upload {
  readonly ffmpeg: FfmpegProcess;
  private readonly input: AviInput;
  private readonly take: Take;
  private readonly timer = setInterval(() => this.take.tick(nowUs()), TICK_MS);

  constructor(
    url: MediaUrl,
    mode: VideoMode,
    private readonly sound: SoundFormat | null,
    connected: () => void,
  ) {
    const container =
      url.scheme === 'srt' ? ['-f', 'mpegts'] : ['-f', 'flv', '-flvflags', 'no_duration_filesize'];
    this.ffmpeg = new FfmpegProcess([
      ...[
        '-progress',
        'pipe:1',
        '-fflags',
        '+genpts',
        ...AVI_FROM_PIPE,
        '-c:v',
        'copy',
        '-bsf:v',
        'setts=pts=DTS',
      ],
      ...(sound ? ['-c:a', 'aac', '-aac_coder', 'fast', '-b:a', '128k', '-ar', '48000', '-ac', '2'] : []),
      ...['-rw_timeout', '8000000', '-flush_packets', '1', ...container, url.text],
    ]);
    // ffmpeg reports progress only once the server has taken the stream.
    this.ffmpeg.output.on('data', (report: Buffer) => /total_size=[1-9]/.test(String(report)) && connected());
    const wave = sound ? waveFormatOf({ ...sound, bitsPerSample: 16 }) : undefined;
    this.input = new AviInput(this.ffmpeg, 'h264', mode, wave);
    const video = { cameraRate: mode.rate, fileRate: mode.rate, everyUs: framePeriodUs(mode.rate) };
    this.take = new Take(
      { video, sound, master: 'pictures', soundOffsetUs: 0, limitSeconds: Infinity },
      (slot) => {
        this.input.write({
          track: 0,
          data: slot.picture instanceof Uint8Array ? slot.picture : new Uint8Array(),
        });
        if (slot.sound) this.input.write({ track: 1, data: encodePcm(slot.sound.samples, 16) });
        if (this.input.backlog > MOST_BACKLOG) void this.ffmpeg.kill();
      },
    );
  }

  push(packet: Packet): void {
    const { timeUs, data } = packet;
    if (packet.type === 'sound')
      this.take.addSound({ samples: safeSamples(data, this.sound!.channels), timeUs });
    else if (this.take.begun || packet.keyFrame)
      this.take.addFrame({ data, timeUs, damaged: packet.damaged, skipped: 0, overflowed: 0 });
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.take.finish();
    this.input.end();
    await settlesWithin(this.ffmpeg.exited, FAREWELL_MS);
    await this.ffmpeg.kill();
  }
}
