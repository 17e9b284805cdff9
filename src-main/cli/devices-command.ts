import type { Command } from 'commander';
import { messageOf } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import { formatRate, framesPerSecond } from '@shared/media/frame-rate';
import { formatMode, type ModeRange, type SteppedRange } from '@shared/media/video-mode';
import { listCameras, listMicrophones, listSpeakers, openCamera } from '../devices';
import { listModes } from '../devices/modes';
import { printable, printResult, table } from './output';

interface CameraReport extends DeviceInfo {
  /** What `--mode` takes, best first. */
  modes: string[];
  ranges: ModeRange[];
  fallbackReason: string | null;
  /** Why its modes could not be read. */
  error: string | null;
}

export function addDevicesCommand(program: Command): void {
  program
    .command('devices')
    .description('list cameras with their modes, microphones and speakers')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const [found, microphones, speakers] = await Promise.all([
        listCameras(),
        listMicrophones(),
        listSpeakers(),
      ]);
      const cameras = await Promise.all(found.map(examine));
      printResult(json, { cameras, microphones, speakers }, () => [
        ...['Cameras', ...cameras.flatMap(cameraLines)],
        ...['', 'Microphones', ...deviceLines(microphones)],
        ...['', 'Speakers', ...deviceLines(speakers)],
      ]);
    });
}

async function examine(device: DeviceInfo): Promise<CameraReport> {
  try {
    const camera = await openCamera(device.id);
    const ranges = await camera.modes().finally(() => camera.close());
    const { fallbackReason, info } = camera;
    return {
      ...device,
      backend: info.backend,
      modes: listModes(ranges).map(formatMode),
      ranges,
      fallbackReason,
      error: null,
    };
  } catch (error) {
    return { ...device, modes: [], ranges: [], fallbackReason: null, error: messageOf(error) };
  }
}

function deviceLines(devices: DeviceInfo[]): string[] {
  return table(
    devices.map(({ id, name, isDefault }) => [
      `  ${printable(id)}`,
      `${name}${isDefault ? ' (default)' : ''}`,
    ]),
  );
}

function cameraLines(camera: CameraReport): string[] {
  const { error, fallbackReason, modes, ranges } = camera;
  const formatsByMode = new Map<string, string[]>();
  for (const range of ranges) {
    const text = describeRange(range);
    formatsByMode.set(text, [...(formatsByMode.get(text) ?? []), range.pixelFormat]);
  }
  const details = [
    ...(error ? [error] : []),
    ...(fallbackReason ? [`Through ffmpeg, because ${fallbackReason}.`] : []),
    ...(modes[0] ? [`default mode ${modes[0]}`] : []),
    ...[...formatsByMode].map(([text, formats]) => `${text}: ${formats.join(', ')}`),
  ];
  return [...deviceLines([camera]), ...details.map((line) => `      ${printable(line)}`)];
}

function describeRange({ width, height, rates, continuousRates }: ModeRange): string {
  const side = ({ min, max, step }: SteppedRange): string =>
    min === max ? String(min) : `(${min} to ${max}${step > 1 ? ` by ${step}` : ''})`;
  const rising = rates.toSorted((a, b) => framesPerSecond(a) - framesPerSecond(b)).map(formatRate);
  return `${side(width)}x${side(height)} at ${[...new Set(rising)].join(continuousRates ? ' to ' : ', ')} fps`;
}
