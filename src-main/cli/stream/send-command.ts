import { once } from 'node:events';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { CapstanError } from '@shared/errors';
import { parseMode } from '@shared/media/video-mode';
import type { CaptureParameters } from '@shared/parameters/parameters';
import { ANNOUNCEMENTS, type Announcement, VIDEO_CODECS, type VideoCodec } from '@shared/stream/status';
import type { CameraFeed } from '../../recording/feeds/camera-feed';
import type { MicrophoneFeed } from '../../recording/feeds/microphone-feed';
import { Recorder } from '../../recording/recorder';
import { isLoopback, parseAddress } from '../../stream/address';
import { parseLink, USUAL_LISTEN, usualPageAddress } from '../../stream/link';
import { parseRawAddress } from '../../stream/raw-protocol';
import { watch } from '../../stream/receive/watch';
import { aborted } from '../../stream/retry';
import { parseServerUrl } from '../../stream/send/publisher';
import { Sharing, type SharingPlan } from '../../stream/send/sharing';
import { stayAwake } from '../../system/stay-awake';
import { withInterrupt } from '../interrupt';
import { printNotice } from '../output';
import {
  openCameraFeed,
  openMicrophoneFeed,
  parametersOf,
  printReport,
  tellOfFallbacks,
} from '../record-command';
import { superviseRecording } from '../supervise-recording';
import { loadKey } from './key-file';
import { checkRecording, type RecordingOptions, refuseIf, withRecordingOptions } from './recording-options';
import { runConsole } from './send-console';

interface SendOptions extends RecordingOptions {
  video?: string;
  audio?: string;
  mode?: string;
  listen?: string;
  videoCodec?: VideoCodec;
  bitrate?: number;
  name?: string;
  announce?: Announcement;
  keyFile?: string;
  web?: string | true;
  to?: string;
  publish?: string;
  raw?: boolean;
  json?: boolean;
}

type Feeds = { camera: CameraFeed; microphone: MicrophoneFeed | null };

export function addSendCommand(program: Command): void {
  const command = program
    .command('send')
    .description('offer a camera or a clip, with sound, and print its link')
    .option('--video <id>', 'the camera, as "capstan devices" lists it, or file:PATH')
    .option('--audio <id>', 'the microphone, likewise, or none')
    .option('--mode <mode>', 'size, rate and format, such as 1280x720@30:mjpeg')
    .option('--listen <host:port>', 'where to listen (default: every interface, port 51000 if it is free)')
    .addOption(
      new Option('--video-codec <name>', 'copy, the default, sends what the camera gives').choices(
        VIDEO_CODECS,
      ),
    )
    .option('--bitrate <kbit/s>', 'the most that H.264 or H.263 may take', kilobits)
    .option('--name <name>', "the name that viewers see (default: this machine's)")
    .addOption(
      new Option('--announce [what]', 'tell the local network the name, or with "open" the key too')
        .choices(ANNOUNCEMENTS)
        .preset('name'),
    )
    .option('--key-file <file>', 'keep the key here, so that the link is the same each time')
    .option('--web [host:port]', 'also serve a page for browsers, not encrypted')
    .option('--to <link>', 'call a receiver that listens; with --raw, its host')
    .option('--publish <url>', 'publish to a media server: rtmp://, rtmps:// or srt://')
    .option('--raw', 'send bare OpenCV frames, with no protection');
  withRecordingOptions(command)
    .option('--json', 'print the link, and then each event, as a line of JSON')
    .action((options: SendOptions) => withInterrupt((signal) => send(options, signal)));
}

async function send(options: SendOptions, signal: AbortSignal): Promise<void> {
  const parameters = await parametersOf(options);
  const mode = options.mode === undefined ? {} : parseMode(options.mode);
  await checkRecording(options);
  const plan = await planOf(options);
  const camera = await openCameraFeed(options.video, mode);
  const feeds: Feeds = { camera, microphone: null };
  const sharing = new Sharing(plan).on('warning', printNotice);
  const cleanUps = [stayAwake()];
  let recorder: Recorder | undefined;
  try {
    const heard = plan.listen || plan.receiver || plan.server || options.record !== undefined;
    // Whoever sends a clip does not expect the room to be heard.
    const silentClip = camera.source.info.backend === 'file' && !camera.source.hasSound;
    const audio = options.audio ?? (silentClip ? 'none' : undefined);
    if (audio !== 'none' && parameters.fCaptureAudio && heard)
      feeds.microphone = await openMicrophoneFeed(audio, camera, parameters);
    tellOfFallbacks([camera, feeds.microphone]);
    if (options.record !== undefined) {
      const request = {
        path: options.record,
        replace: options.force ?? false,
        parameters,
        durationSeconds: options.duration,
      };
      recorder = await Recorder.prepare(feeds, request, printNotice);
    }
    const wanted = once(sharing, 'wanted');
    const ended = once(sharing, 'end') as Promise<[CapstanError | null]>;
    sharing.broadcast.setFeeds(feeds);
    await sharing.open();
    cleanUps.push(runConsole(sharing, options));
    warnOfExposure(plan);
    if (camera.source.transport && !recorder) {
      if (plan.listen) printNotice('The clip starts when the first viewer joins.');
      await Promise.race([wanted, ended, aborted(signal)]);
    }
    if (!recorder) return await sendAlone(feeds, parameters, options, ended, signal);
    // The recording matters more than its viewers, so it goes on without them.
    void ended.then(([error]) =>
      printNotice(`${error?.message ?? 'The receiver has finished.'} The recording goes on.`),
    );
    const watching = (): string[] => [`${sharing.audience.list().length} watching`];
    const report = await superviseRecording(recorder, feeds, parameters, signal, watching);
    await sharing.close();
    printReport(report, options.json);
  } finally {
    await Promise.all([recorder?.stop(), sharing.close()]);
    for (const cleanUp of cleanUps) cleanUp();
    await Promise.all([camera.close(), feeds.microphone?.close()]);
  }
}

async function sendAlone(
  feeds: Feeds,
  parameters: CaptureParameters,
  { duration }: SendOptions,
  ended: Promise<[CapstanError | null]>,
  signal: AbortSignal,
): Promise<void> {
  const stopping = new AbortController();
  let failure = null as Error | null;
  void Promise.race([ended, aborted(signal)]).then((outcome) => {
    failure = outcome?.[0] ?? null;
    stopping.abort();
  });
  feeds.microphone?.on(
    'end',
    (error) => error && printNotice(`${error.message} The pictures go on without sound.`),
  );
  const { error } = await watch({ ...feeds, microphone: null }, parameters, duration, stopping.signal);
  if (error) throw new Error(error);
  if (failure) throw failure;
}

async function planOf(options: SendOptions): Promise<SharingPlan> {
  const { listen, videoCodec, bitrate, name, announce = 'off', keyFile, web, to, publish, raw } = options;
  const listens = listen !== undefined || (to === undefined && publish === undefined && !raw);
  const speaksCapstan = listens || (to !== undefined && !raw);
  const codec = videoCodec ?? (publish === undefined ? 'copy' : 'h264');
  const at = listen === undefined ? USUAL_LISTEN : parseAddress(listen, USUAL_LISTEN);
  refuseIf([
    [
      name !== undefined && !speaksCapstan && !web,
      'Media servers and raw receivers take no name. Leave out --name.',
    ],
    [options.video === 'none', 'Sending needs pictures. Name a camera or a clip with --video.'],
    [raw && listen !== undefined, 'A raw sender does not listen. Name the receiver with --to HOST.'],
    [
      !listens && (announce !== 'off' || keyFile !== undefined),
      '--announce and --key-file need --listen here.',
    ],
    [
      announce !== 'off' && isLoopback(at.host),
      '--announce needs an address that others can reach, not loopback.',
    ],
    [
      !speaksCapstan && videoCodec && (raw || videoCodec !== 'h264'),
      'A media server gets H.264, and a raw receiver bare pixels. Leave out --video-codec.',
    ],
    [bitrate && codec === 'copy' && publish === undefined, '--bitrate needs --video-codec h264 or h263.'],
    [
      raw && (options.audio ?? 'none') !== 'none' && options.record === undefined && publish === undefined,
      'The raw protocol has no sound. Leave out --audio.',
    ],
  ]);
  const usualPage = usualPageAddress(at);
  return {
    ...{ codec, kilobits: bitrate, name, announce },
    listen: listens ? at : undefined,
    page: web === undefined ? undefined : web === true ? usualPage : parseAddress(web, usualPage),
    receiver: to === undefined || raw ? undefined : parseLink(to, 'receiver'),
    rawReceiver: raw ? parseRawAddress(to) : undefined,
    server: publish === undefined ? undefined : parseServerUrl(publish),
    keptKey: keyFile === undefined ? undefined : await loadKey(keyFile),
  };
}

function warnOfExposure({ page, rawReceiver, announce }: SharingPlan): void {
  if (page)
    printNotice('The browser page is not encrypted: anyone on the way to a viewer can see the picture.');
  if (rawReceiver) printNotice('The raw protocol has no encryption and no password, and carries no sound.');
  if (announce === 'open') printNotice('The key is announced: anyone on the local network can watch.');
}

function kilobits(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 32 && Number(text) <= 200_000) return Number(text);
  throw new InvalidArgumentError('It must be a whole number of kilobits a second, from 32 to 200000.');
}
