import type { Command } from 'commander';
import type { DeviceInfo } from '@shared/media/devices';
import { version } from '../../package.json';
import { listCameras, listMicrophones, listSpeakers } from '../devices';
import {
  OLD_FFMPEG_MESSAGE,
  ffmpegVersion,
  findFfmpeg,
  isOldFfmpeg,
  missingFfmpegMessage,
} from '../ffmpeg/locate';
import { addonStatus } from '../system/addon-loader';
import { homeFolder } from '../system/paths';
import { findElectron, hasDisplay, missingElectronMessage } from './electron-install';
import { printResult, table } from './output';

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('say what was found, and how to get what was not')
    .option('--json', 'print JSON')
    .action(doctor);
}

async function doctor({ json }: { json?: boolean }): Promise<void> {
  const electron = findElectron();
  const ffmpegPath = findFfmpeg();
  const realOnes = (devices: DeviceInfo[]): number =>
    devices.filter(({ backend }) => backend !== 'test').length;
  const found = {
    version,
    node: process.versions.node,
    home: homeFolder(),
    display: hasDisplay(),
    electron: { path: electron?.path ?? null, version: electron?.version ?? null },
    ffmpeg: { path: ffmpegPath, version: ffmpegPath && (await ffmpegVersion(ffmpegPath)) },
    addon: addonStatus(),
    cameras: realOnes(await listCameras()),
    microphones: realOnes(await listMicrophones()),
    speakers: realOnes(await listSpeakers()),
  };
  const { ffmpeg, addon, cameras, microphones, speakers } = found;
  const noFfmpeg = ffmpeg.path
    ? `${ffmpeg.path} does not answer as ffmpeg does. Name another in CAPSTAN_FFMPEG.`
    : missingFfmpegMessage();
  const noSpeakers = addon.loaded
    ? 'none. Plug one in; on Linux, PulseAudio or PipeWire must be running. CAPSTAN_AUDIO=test plays silently.'
    : 'cannot be listed without the addon. The player window still has sound.';
  const age = isOldFfmpeg(ffmpeg.version ?? '') ? `. ${OLD_FFMPEG_MESSAGE}` : '';
  printResult(json, found, () =>
    table([
      ['Capstan', `${version} on Node ${found.node}`],
      ['Electron', electron ? `${electron.version}, ${electron.path}` : missingElectronMessage()],
      ['ffmpeg', ffmpeg.version ? `${ffmpeg.version}, ${ffmpeg.path}${age}` : noFfmpeg],
      [
        'Addon',
        addon.loaded ? `loaded, ${addon.path}` : `not loaded, so devices go through ffmpeg: ${addon.reason}`,
      ],
      [
        'Display',
        found.display
          ? 'found'
          : 'none, so only the commands work. Run Capstan from a desktop to get its windows.',
      ],
      ['Cameras', cameras > 0 ? String(cameras) : 'none. Plug one in, or use the test pattern: --video test'],
      [
        'Microphones',
        microphones > 0 ? String(microphones) : 'none. Plug one in, or use the test tone: --audio test',
      ],
      ['Speakers', speakers > 0 ? String(speakers) : noSpeakers],
      ['Settings', found.home],
    ]),
  );
}
