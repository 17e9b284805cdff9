import { extname } from 'node:path';
import { framesPerSecond } from '@shared/media/frame-rate';
import type { Clip } from '../../../playback/clip';
import { isAddress } from '../../../playback/ffmpeg-source';
import { openClip } from '../../../playback/open-clip';
import type { DeviceHost } from '../../device';
import { existingFile } from '../../file-names';
import { failingAs } from '../../language/errors';
import { counting, type TimeFormat } from '../../language/time-formats';
import { MIDI_EXTENSIONS, openMidiClip } from '../sequencer/midi-clip';

/** Anything that the player opens, or MIDI. A file's frames are counted first, so that its length and positions are exact. */
export async function openMedia(element: string, folder: string, host: DeviceHost): Promise<Clip> {
  const remote = isAddress(element);
  const location = remote ? element : existingFile(element, folder);
  if (!remote && MIDI_EXTENSIONS.includes(extname(location).slice(1).toLowerCase()))
    return openMidiClip(location, host);
  const clip = await failingAs(remote ? 'FILE_NOT_FOUND' : 'INVALID_FILE', openClip(location));
  if (!remote) await clip.measured;
  for (const problem of clip.info().problems) host.notice(`${location}: ${problem}`);
  return clip;
}

/** By the clip's own frames, which need not be evenly spaced. Past its end they go on at its usual rate. */
export function framesOf({ video, info }: Clip): TimeFormat {
  const { timeline } = video!;
  const steady = counting(framesPerSecond(video!.info.rate));
  const endUs = timeline.timeOf(timeline.frames);
  if (info().live) return steady;
  return {
    read: (frame) =>
      frame < 0
        ? steady.read(frame)
        : timeline.timeOf(Math.min(frame, timeline.frames)) +
          steady.read(Math.max(0, frame - timeline.frames)),
    write: (timeUs) =>
      String(
        timeUs + 1 < endUs
          ? timeline.frameAt(timeUs)
          : timeline.frames + Number(steady.write(Math.max(0, timeUs - endUs))),
      ),
  };
}

/** In frames, a clip ends with its last picture, though its sound may go on a little longer. */
export function lengthInFramesUs({ video }: Clip, lengthUs: number): number {
  return video && Number.isFinite(lengthUs)
    ? Math.min(lengthUs, video.timeline.timeOf(video.timeline.frames))
    : lengthUs;
}
