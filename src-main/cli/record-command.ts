import { type Command, InvalidArgumentError } from 'commander';
import { asCapstanError, CapstanError } from '@shared/errors';
import { framesPerSecond } from '@shared/media/frame-rate';
import { type ModeRequest, parseMode } from '@shared/media/video-mode';
import {
  allowedValues,
  type CaptureParameters,
  DEFAULT_PARAMETERS,
  FIELDS,
  formatValue,
  PARAMETER_NAMES,
  parseSetting,
  switchesOffFor,
} from '@shared/parameters/parameters';
import type { Report } from '@shared/recording/report';
import { describeGap, reportRows } from '@shared/recording/report-text';
import { describeTimeLapse } from '@shared/recording/time-lapse';
import { defaultCameraId } from '../devices';
import { CameraFeed } from '../recording/feeds/camera-feed';
import { MicrophoneFeed } from '../recording/feeds/microphone-feed';
import { openSoundSource, openVideoSource, usualMicrophoneId } from '../recording/feeds/open-source';
import { containerOf } from '../recording/files/file-series';
import { type MethodRequest, prepareRecording } from '../recording/methods';
import { refuseRepeats } from '../recording/methods/camera-group';
import { PreRecordBuffer } from '../recording/methods/pre-record';
import { monitorSound } from '../recording/methods/sound-monitor';
import { loadPreset } from '../recording/preset-file';
import { type Feeds, planTake } from '../recording/recording-plan';
import { readCameraSettings } from '../recording/settings-file';
import { withInterrupt } from './interrupt';
import { addMethodOptions, methodOf, type MethodOptions } from './method-options';
import { printNotice, printResult, table } from './output';
import { superviseRecording } from './supervise-recording';

interface RecordOptions extends MethodOptions {
  video?: string[];
  audio?: string;
  mode?: string;
  monitor?: boolean;
  preset?: string;
  set?: string[];
  force?: boolean;
  json?: boolean;
}

const NONE = 'none';
const MOST_GAPS_PRINTED = 50;

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addRecordCommand(program: Command): void {
  const command = program
    .command('record')
    .description('record a camera and a microphone, until Ctrl+C')
    .argument('<OUT>', 'an .avi file, or a .wav file for sound alone')
    .option(
      '--video <id>',
      'the camera, as "capstan devices" lists it; file:PATH; or none. Repeat it for several.',
      repeated,
    )
    .option('--audio <id>', 'the microphone, likewise')
    .option('--mode <mode>', 'size, rate and format, such as 1280x720@30:mjpeg')
    .option('--duration <seconds>', 'stop after this long, counted from the first frame', seconds)
    .option('--preset <file>', 'capture parameters from a file, or the built-in "vfw" or "tape"')
    .option('--set <name=value>', 'one capture parameter; may be repeated', repeated)
    .option('--force', 'replace the file if it exists')
    .option('--monitor', 'listen to the microphone on the default speaker')
    .option('--json', 'print the report as JSON');
  addMethodOptions(command)
    .addHelpText('after', parameterHelp)
    .action((out: string, options: RecordOptions) => withInterrupt((signal) => record(out, options, signal)));
}

async function record(path: string, options: RecordOptions, signal: AbortSignal): Promise<void> {
  const parameters = await parametersOf(options);
  const wanted = wantedDevices(path, options, parameters);
  const mode = options.mode === undefined ? {} : parseMode(options.mode);
  const { backlogSeconds, ...method } = methodOf(options);
  // With nothing else to start it, pre-record would have nothing to come before.
  if (backlogSeconds && !method.start) parameters.fMakeUserHitOKToCapture = true;
  const cameras: CameraFeed[] = [];
  const feeds: Feeds = { camera: null, microphone: null };
  let stopMonitor: (() => Promise<void>) | undefined;
  try {
    const ids = wanted.camera ? (options.video ?? [undefined]) : [];
    for (const id of ids) {
      const refuse = (error: unknown): never => {
        const { kind, message } = asCapstanError(error);
        throw ids.length > 1 ? new CapstanError(kind, `Camera ${cameras.length + 1}: ${message}`) : error;
      };
      cameras.push(await openCameraFeed(id, mode).catch(refuse));
    }
    feeds.camera = cameras[0] ?? null;
    if (wanted.microphone)
      feeds.microphone = await openMicrophoneFeed(options.audio, feeds.camera, parameters);
    tellOfFallbacks([...cameras, feeds.microphone]);
    if (options.monitor && feeds.microphone) stopMonitor = await monitorSound(feeds.microphone);
    const request: MethodRequest = {
      ...method,
      path,
      replace: options.force ?? false,
      parameters,
      durationSeconds: options.duration,
      backlog: backlogSeconds ? new PreRecordBuffer(feeds, backlogSeconds) : undefined,
      otherCameras: cameras.slice(1),
    };
    const recording = await prepareRecording(feeds, request, printNotice);
    tellOfMethod(feeds, request);
    printReport(await superviseRecording(recording, feeds, parameters, signal), options.json);
  } finally {
    await Promise.all([
      stopMonitor?.(),
      ...cameras.map((camera) => camera.close()),
      feeds.microphone?.close(),
    ]);
  }
}

function tellOfMethod({ camera }: Feeds, request: MethodRequest): void {
  const { everySeconds, backlog } = request;
  if (backlog) printNotice(backlog.describe());
  if (!camera || everySeconds === undefined) return;
  const { video, limitSeconds } = planTake(camera.mode, null, request);
  const duration = Number.isFinite(limitSeconds) ? limitSeconds : undefined;
  printNotice(describeTimeLapse(everySeconds, framesPerSecond(video!.fileRate), duration));
}

export function tellOfFallbacks(feeds: (CameraFeed | MicrophoneFeed | null)[]): void {
  for (const { source } of feeds.filter((feed) => feed !== null)) {
    if (source.fallbackReason)
      printNotice(`Using ffmpeg for ${source.info.name}, because ${source.fallbackReason}.`);
  }
}

/** Throws the report's error, if it has one. */
export function printReport(report: Report, json: boolean | undefined): void {
  printResult(json, report, () =>
    (report.cameras ?? [report]).flatMap((own, index) => [...(index > 0 ? [''] : []), ...reportLines(own)]),
  );
  if (report.error) throw new CapstanError('failed', report.error);
}

function reportLines(report: Report): string[] {
  if (report.files.length === 0 && report.seconds === 0) return ['Nothing was recorded.'];
  const gaps = report.gaps.slice(0, MOST_GAPS_PRINTED).map((gap) => `  ${gap.timecode}  ${describeGap(gap)}`);
  if (report.gaps.length > gaps.length) gaps.push('  … "capstan info" lists them all.');
  return [...table(reportRows(report)), ...gaps];
}

export async function parametersOf(
  { preset, set = [] }: Pick<RecordOptions, 'preset' | 'set'>,
  usual = DEFAULT_PARAMETERS,
): Promise<CaptureParameters> {
  const parameters = { ...usual, ...(preset === undefined ? {} : await loadPreset(preset)) };
  const named = new Set<string>();
  for (const setting of set) {
    const equals = setting.indexOf('=');
    if (equals < 0) throw new CapstanError('usage', `--set ${setting} has no value. Write --set NAME=VALUE.`);
    const change = parseSetting(setting.slice(0, equals), setting.slice(equals + 1));
    Object.assign(parameters, change);
    named.add(Object.keys(change)[0]!);
  }
  for (const name of PARAMETER_NAMES.filter((name) => named.has(name))) {
    const off = switchesOffFor(name, parameters).map((needed) => `--set ${needed}=true`);
    if (off.length > 0 && parameters[name] !== FIELDS[name].default)
      printNotice(`${name} has no effect without ${off.join(' ')}.`);
  }
  return parameters;
}

/** Refuses options that contradict each other, before any device is turned on. */
function wantedDevices(
  path: string,
  { video: videos = [], audio, mode, every, monitor }: RecordOptions,
  { fCaptureAudio }: CaptureParameters,
): Record<keyof Feeds, boolean> {
  const [video] = videos;
  refuseRepeats(videos);
  const soundAlone = containerOf(path) === 'wav';
  const camera = video !== NONE && !soundAlone;
  const microphone = audio !== NONE && fCaptureAudio && every === undefined;
  const problems: [boolean, string][] = [
    [
      soundAlone && video !== undefined && video !== NONE,
      'A WAV file cannot hold pictures. Record to .avi, or leave out --video.',
    ],
    [videos.length > 1 && videos.includes(NONE), '--video none cannot stand beside a camera.'],
    [monitor === true && !microphone, '--monitor needs a microphone.'],
    [!camera && mode !== undefined, '--mode needs a camera, and an .avi file.'],
    [!camera && every !== undefined, '--every needs a camera, and an .avi file.'],
    [
      every !== undefined && audio !== undefined && audio !== NONE,
      'A time-lapse has no sound. Leave out --audio.',
    ],
    [
      !camera && !microphone,
      'There is nothing to record. Name a camera with --video, or a microphone with --audio.',
    ],
  ];
  const problem = problems.find(([present]) => present);
  if (problem) throw new CapstanError('usage', problem[1]);
  return { camera, microphone };
}

export async function openCameraFeed(named: string | undefined, mode: ModeRequest): Promise<CameraFeed> {
  const id = named ?? (await defaultCameraId());
  if (id === null)
    throw new CapstanError(
      'no-device',
      'No camera was found. Plug one in, or try the test pattern with --video test.',
    );
  const source = await openVideoSource(id);
  return CameraFeed.open(source, { mode, settings: await readCameraSettings(source.info), anyMode: false });
}

export async function openMicrophoneFeed(
  named: string | undefined,
  camera: CameraFeed | null,
  parameters: CaptureParameters,
): Promise<MicrophoneFeed | null> {
  const id = named ?? (await usualMicrophoneId(camera?.source));
  if (id !== null) return MicrophoneFeed.start(await openSoundSource(id), parameters);
  if (!camera)
    throw new CapstanError(
      'no-device',
      'No microphone was found. Plug one in, or try the test tone with --audio test.',
    );
  if (camera.source.info.backend !== 'stream') printNotice('No microphone was found, so there is no sound.');
  return null;
}

export function seconds(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) >= 0.001 && Number(text) < 1e9) return Number(text);
  throw new InvalidArgumentError('It must be a number of seconds above 0, such as 2.5.');
}

function parameterHelp(): string {
  const rows = PARAMETER_NAMES.map((name): [string, string] => [
    `  ${name}=${formatValue(name, FIELDS[name].default)}`,
    `${FIELDS[name].label}: ${allowedValues(name)}`,
  ]);
  return ['', 'Capture parameters, with their defaults:', ...table(rows)].join('\n');
}
