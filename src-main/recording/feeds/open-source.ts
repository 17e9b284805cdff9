import { defaultMicrophoneId, openCamera, openMicrophone } from '../../devices';
import type { SoundSource, VideoSource } from '../../devices/sources';
import { ClipCamera } from '../clip-source/clip-camera';
import { ClipMicrophone } from '../clip-source/clip-microphone';

const CLIP = 'file:';

/** Any camera id, `file:PATH` included. */
export function openVideoSource(id: string): Promise<VideoSource> {
  return id.startsWith(CLIP) ? ClipCamera.open(id.slice(CLIP.length)) : openCamera(id);
}

export function openSoundSource(id: string): Promise<SoundSource> {
  return id.startsWith(CLIP) ? ClipMicrophone.open(id.slice(CLIP.length)) : openMicrophone(id);
}

/** The sound that belongs to a made-up camera: the test pattern's tone, or a clip's own. */
export function ownMicrophoneId(camera: VideoSource | undefined): string | null {
  const hasOwn = camera?.info.backend === 'test' || (camera instanceof ClipCamera && camera.hasSound);
  return hasOwn ? camera.info.id : null;
}

export async function usualMicrophoneId(camera: VideoSource | undefined): Promise<string | null> {
  return ownMicrophoneId(camera) ?? (await defaultMicrophoneId());
}
