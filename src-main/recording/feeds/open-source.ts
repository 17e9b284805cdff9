import type { DeviceInfo } from '@shared/media/devices';
import { CapstanError } from '@shared/errors';
import { defaultMicrophoneId, listCameras, openCamera, openMicrophone } from '../../devices';
import type { SoundSource, VideoSource } from '../../devices/sources';
import { ClipCamera } from '../clip-source/clip-camera';
import { ClipMicrophone } from '../clip-source/clip-microphone';

/** Sources that are no devices. A higher layer adds its own, as streams do. */
interface SourceKind {
  claims(id: string): boolean;
  openVideo(id: string): Promise<VideoSource>;
  openSound(id: string): Promise<SoundSource>;
}

const CLIP = 'file:';

const kinds: SourceKind[] = [
  {
    claims: (id) => id.startsWith(CLIP),
    openVideo: (id) => ClipCamera.open(id.slice(CLIP.length)),
    openSound: (id) => ClipMicrophone.open(id.slice(CLIP.length)),
  },
];

export function addSourceKind(kind: SourceKind): void {
  kinds.push(kind);
}

/** Any camera id, `file:PATH` included. */
export function openVideoSource(id: string): Promise<VideoSource> {
  return kinds.find((kind) => kind.claims(id))?.openVideo(id) ?? openCamera(id);
}

/** The same camera after it was gone. It may have another id now, and another camera may have its old one. */
export async function reopenVideoSource({ id, stableKey, name }: DeviceInfo): Promise<VideoSource> {
  const listed = (await listCameras()).find((camera) => camera.stableKey === stableKey);
  const source = await openVideoSource(listed?.id ?? id);
  if (source.info.stableKey === stableKey) return source;
  await source.close();
  throw new CapstanError('no-device', `${name} is not plugged in.`);
}

export function openSoundSource(id: string): Promise<SoundSource> {
  return kinds.find((kind) => kind.claims(id))?.openSound(id) ?? openMicrophone(id);
}

/** The sound that belongs to a made-up camera: the test pattern's tone, or a clip's or a stream's own. */
export function ownMicrophoneId(camera: VideoSource | undefined): string | null {
  const hasOwn = camera?.info.backend === 'test' || camera?.hasSound;
  return camera && hasOwn ? camera.info.id : null;
}

export async function usualMicrophoneId(camera: VideoSource | undefined): Promise<string | null> {
  // This room's sound does not belong with pictures from elsewhere.
  if (camera?.info.backend === 'stream') return ownMicrophoneId(camera);
  return ownMicrophoneId(camera) ?? (await defaultMicrophoneId());
}
