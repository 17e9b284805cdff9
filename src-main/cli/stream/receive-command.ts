import type { Command } from 'commander';
import { asCapstanError } from '@shared/errors';
import { type CaptureParameters, DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import type { Report } from '@shared/recording/report';
import { describeReception } from '@shared/stream/status';
import { CameraFeed } from '../../recording/feeds/camera-feed';
import { MicrophoneFeed } from '../../recording/feeds/microphone-feed';
import { Recorder } from '../../recording/recorder';
import type { Feeds } from '../../recording/recording-plan';
import { formatAddress, LOOPBACK, parseAddress } from '../../stream/address';
import { findLink, findSenders } from '../../stream/discovery';
import { looksLikeLink, RECEIVE_VARIABLE, USUAL_LISTEN } from '../../stream/link';
import { parseRawAddress } from '../../stream/raw-protocol';
import { awaitSenders, callSender } from '../../stream/receive/link-transports';
import { awaitRawSenders, rawWarning } from '../../stream/receive/raw-transport';
import { Reception, type Transport } from '../../stream/receive/reception';
import { NOT_A_LINK, transportFor } from '../../stream/receive/sources';
import { StreamCamera, StreamMicrophone } from '../../stream/receive/stream-sources';
import { emptyReport, watch } from '../../stream/receive/watch';
import { stoppable } from '../../stream/retry';
import { Sharing } from '../../stream/send/sharing';
import { hasDisplay } from '../electron-install';
import { withInterrupt } from '../interrupt';
import { runApp } from '../open-command';
import { clearProgress, printNotice, printProgress, printResult, table } from '../output';
import { parametersOf, printReport } from '../record-command';
import { superviseRecording } from '../supervise-recording';
import { loadKey } from './key-file';
import { checkRecording, type RecordingOptions, refuseIf, withRecordingOptions } from './recording-options';

interface ReceiveOptions extends RecordingOptions {
  raw?: boolean;
  listen?: string | true;
  key?: string;
  keyFile?: string;
  name?: string;
  window: boolean;
  json?: boolean;
}

/** A stream comes back by itself, so it is never given up on. */
const USUAL_PARAMETERS = { ...DEFAULT_PARAMETERS, stallSeconds: 0 };
const PROGRESS_MS = 250;

export function addReceiveCommand(program: Command): void {
  const command = program
    .command('receive')
    .description('show or record live video from another machine')
    .argument(
      '[link]',
      "a link, an announced sender's name, or a camera's rtsp://, srt:// or http:// address",
    )
    .option('--listen [host:port]', 'wait for senders instead, and print the link for them')
    .option('--raw', 'wait for senders of bare OpenCV frames, on loopback unless --listen names a host')
    .option('--key <key>', 'the key of a sender that is given by name')
    .option('--key-file <file>', 'with --listen: keep the key here, so that the link is the same each time')
    .option('--name <name>', "the name that the sender sees (default: this machine's)");
  withRecordingOptions(command)
    .option('--no-window', 'show nothing')
    .option('--json', 'print the report as JSON')
    .action((link: string | undefined, options: ReceiveOptions) =>
      withInterrupt((signal) => receive(link, options, signal)),
    );
}

export function addSendersCommand(program: Command): void {
  program
    .command('senders')
    .description('list the senders that announce themselves on the local network')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const senders = (await findSenders()).map(({ key, ...sender }) => ({
        ...sender,
        needsKey: key === null,
      }));
      printResult(json, { senders }, () =>
        senders.length === 0
          ? ['No sender announces itself on this network.']
          : table(
              senders.map((sender) => [
                sender.name,
                `${formatAddress(sender)}  ${sender.needsKey ? 'needs its key' : 'open to all'}`,
              ]),
            ),
      );
    });
}

async function receive(
  link: string | undefined,
  options: ReceiveOptions,
  signal: AbortSignal,
): Promise<void> {
  const parameters = await parametersOf(options, USUAL_PARAMETERS);
  await checkRecording(options);
  const transport = await transportOf(link, options);
  const showing = options.window && hasDisplay();
  if (options.window && !showing) printNotice('There is no display, so nothing is shown.');
  const reception = new Reception(transport).on('notice', printNotice);
  reception.on('listening', (own) => {
    if (options.raw) return printNotice(rawWarning(parseRawAddress(own)));
    printResult(options.json, { link: own }, () => [own]);
    printNotice(
      'Waiting for a sender. On its machine, run "capstan send --to LINK", or paste the link in Share.',
    );
  });
  let report: Report;
  try {
    await stoppable(
      signal,
      () => void reception.close(),
      () => reception.ready,
    );
    report = await take(reception, options, parameters, showing, signal);
  } catch (error) {
    report = emptyReport(signal.aborted ? null : asCapstanError(error));
    if (report.error && (!options.json || asCapstanError(error).kind === 'usage')) throw error;
  } finally {
    await reception.close();
  }
  printReport({ ...report, ...(options.json && { stream: reception.figures() }) }, options.json);
}

async function transportOf(
  link: string | undefined,
  { raw, listen, key, keyFile, name }: ReceiveOptions,
): Promise<Transport> {
  const direct = link === undefined ? null : transportFor(link, name);
  refuseIf([
    [
      name !== undefined && (raw || (direct && !looksLikeLink(link!))),
      'Cameras and raw senders take no name. Leave out --name.',
    ],
    [
      link !== undefined && (raw || listen),
      'Give a link, or wait for a sender with --listen or --raw, but not both.',
    ],
    [link === undefined && !raw && !listen, 'Give the link to receive, or wait for a sender with --listen.'],
    [
      key !== undefined && (link === undefined || direct),
      "--key goes with a sender's name. A link has its key in it.",
    ],
    [
      keyFile !== undefined && (raw || !listen),
      '--key-file needs --listen, and the raw protocol has no key.',
    ],
    [!direct && /[:/]/.test(link ?? ''), NOT_A_LINK],
  ]);
  if (link !== undefined) return direct ?? callSender(await findLink(link, key), name);
  if (raw) return awaitRawSenders(parseRawAddress(listen === true ? undefined : listen));
  const address = listen === true ? USUAL_LISTEN : parseAddress(listen!, USUAL_LISTEN);
  return awaitSenders(address, keyFile === undefined ? undefined : await loadKey(keyFile), name);
}

async function take(
  reception: Reception,
  { record, force, duration }: ReceiveOptions,
  parameters: CaptureParameters,
  showing: boolean,
  signal: AbortSignal,
): Promise<Report> {
  const camera = await CameraFeed.open(new StreamCamera(reception), {
    mode: {},
    settings: {},
    anyMode: true,
  });
  const withSound = reception.format?.sound && parameters.fCaptureAudio;
  const microphone = withSound
    ? await MicrophoneFeed.start(new StreamMicrophone(reception), parameters)
    : null;
  const feeds = { camera, microphone };
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  const figures = (): string[] =>
    reception.figures().connected ? describeReception(reception.figures()) : ['waiting for the sender'];
  const shown = showing
    ? show(reception, feeds, stopping.signal).then(stop, (error: unknown) =>
        printNotice(asCapstanError(error).message),
      )
    : null;
  const timer =
    record === undefined ? setInterval(() => printProgress(figures().join('  ')), PROGRESS_MS) : undefined;
  try {
    return await stoppable(signal, stop, async () => {
      if (record === undefined) return watch(feeds, parameters, duration, stopping.signal);
      const request = { path: record, replace: force ?? false, parameters, durationSeconds: duration };
      return superviseRecording(
        await Recorder.prepare(feeds, request, printNotice),
        feeds,
        parameters,
        stopping.signal,
        figures,
      );
    });
  } finally {
    clearInterval(timer);
    clearProgress();
    stop();
    await Promise.all([shown, camera.close(), microphone?.close()]);
  }
}

/** The window is one more viewer, over loopback, so that nothing that happens to it can touch the recording. Resolves when it closes. */
async function show(reception: Reception, feeds: Feeds, signal: AbortSignal): Promise<void> {
  const relay = new Sharing({
    codec: 'copy',
    name: reception.info.name,
    listen: { host: LOOPBACK, port: 0 },
    relayed: () => reception.figures(),
  });
  try {
    relay.broadcast.setFeeds(feeds);
    await relay.open();
    if (!signal.aborted) await runApp(undefined, signal, { [RECEIVE_VARIABLE]: relay.status().link! });
  } finally {
    await relay.close();
  }
}
