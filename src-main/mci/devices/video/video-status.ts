import { framesPerSecond } from '@shared/media/frame-rate';
import { DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import { formatTimecode } from '@shared/player/timecode';
import type { VideoTrack } from '../../../playback/clip';
import { expectedBytesPerSecond, freeBytes } from '../../../recording/files/disk-space';
import { windowsPath } from '../../file-names';
import { fail } from '../../language/errors';
import { fixed, item, type Items, onOrOff } from '../../language/table';
import { MEDIA_STATUS } from '../common/media-commands';
import { workspacesFolder } from '../common/workspace';
import { PICTURE_STATUS } from '../picture/setvideo-commands';
import { WINDOW_STATUS } from '../picture/window-commands';
import { AUDIO_STATUS } from './setaudio-commands';
import type { VideoDevice } from './video-device';

function videoOf({ transport }: VideoDevice): VideoTrack {
  return transport.clip.video ?? fail('UNSUPPORTED_FUNCTION', 'The clip has no picture.');
}

const CLIP_RATE = item<VideoDevice>('A thousand times the frames a second of the clip.', (device) =>
  Math.round(framesPerSecond(videoOf(device).info.rate) * 1000),
);
const CAMERA_RATE = item<VideoDevice>('The same of the camera.', async ({ camera }) =>
  Math.round(framesPerSecond((await camera.open()).mode.rate) * 1000),
);

export const VIDEO_STATUS: Items<VideoDevice> = {
  ...MEDIA_STATUS,
  forward: item(
    'False only while it plays backwards.',
    ({ media }) => !(media?.mode === 'playing' && media.run?.reverse),
  ),
  speed: item('1000 is normal.', ({ speed }) => speed),
  'seek exactly': item('`on` or `off`.', ({ seekExactly }) => onOrOff(seekExactly)),
  'pause mode': item('What was paused: `playing` or `recording`.', (device) => {
    if (device.mode() !== 'paused') fail('NONAPPLICABLE_FUNCTION', 'The device is not paused.');
    return device.takes.recording ? 'recording' : 'playing';
  }),
  'frames skipped': item('Pictures of the last `play` that came too late to be drawn.', (device) =>
    device.media?.clip.video ? device.media.report.skippedFrames + device.display.skipped : 0,
  ),
  'play speed': item('How long the last `play` took; 1000 is as long as it should.', ({ media }) =>
    Math.round((media?.report.slowness ?? 1) * 1000),
  ),
  'nominal frame rate': CLIP_RATE,
  'frame rate': item(CLIP_RATE.help, (device, args) => (args.has('nominal'), CLIP_RATE.answer(device, args))),
  'record frame rate': CAMERA_RATE,
  'nominal record frame rate': CAMERA_RATE,
  reference: {
    takes: 'number',
    help: 'The key frame at or before a position.',
    answer: (device, args) =>
      device.writePosition(videoOf(device).keyTimeUs(device.place(args, 'reference')!)),
  },
  smpte: item('The time code of the position, counted from the start.', ({ media, positionUs }) => {
    const video = media?.clip.video;
    return video
      ? formatTimecode(video.timeline.frameAt(positionUs), video.info.rate).replace(';', ':')
      : '00:00:00:00';
  }),
  'video stream': item('1; 0 with no picture.', ({ media }) => Number(Boolean(media?.clip.video))),
  'video record': item('`on` or `off`.', ({ takes, canRecord }) => onOrOff(canRecord && takes.records.video)),
  monitor: item('`file` or `input`.', ({ monitoring }) => (monitoring === null ? 'file' : 'input')),
  'monitor method': item('pre, post or direct.', ({ monitoring }) => monitoring ?? 'direct'),
  unsaved: item(
    'Whether a recording has not been saved.',
    ({ takes }) => takes.unsaved || takes.recording !== null,
  ),
  'file format': item('What `save` writes.', ({ fileFormat }) => fileFormat),
  'file mode': item('`idle`: loading and saving end before their command answers.', () => 'idle'),
  'file completion': fixed(100),
  'reserved size': fixed(0),
  'disk space': {
    takes: 'text',
    help: 'How long a recording would fit in a folder, or on a drive.',
    async answer(device, args) {
      const named = args.text('disk space')!;
      const letter = /^[a-z]:?$/i.test(named);
      const drive = process.platform === 'win32' ? `${named[0]}:\\` : workspacesFolder();
      const bytes = (await freeBytes(letter ? drive : windowsPath(named, args.folder))) ?? 0;
      const { mode } = await device.camera.open();
      const seconds = bytes / expectedBytesPerSecond(mode, null, device.takes.pcm.format, DEFAULT_PARAMETERS);
      return device.writeLength(seconds * 1e6);
    },
  },
  'palette handle': item('`0`: a true-colour screen has no palette.', () => 0),
  ...AUDIO_STATUS,
  ...PICTURE_STATUS,
  video: item('`on` or `off`.', (device) => onOrOff(device.hasPicture && device.display.videoOn)),
  ...WINDOW_STATUS,
};
