import { CapstanError } from '@shared/errors';
import type { VideoSource } from '../../../devices/sources';
import { ClipCamera } from '../../../recording/clip-source/clip-camera';
import { ClipMicrophone } from '../../../recording/clip-source/clip-microphone';
import { addSourceKind } from '../../../recording/feeds/open-source';
import type { Device } from '../../device';
import { DeckDevice } from './deck-device';

/** Where a deck's tape is. */
export interface Tape {
  path: string;
  positionUs: number;
}

/** Reaches a deck, in this process or in the background one, and winds it if a time is given. */
export type DeckLink = (alias: string, windToUs?: number) => Promise<Tape>;

export async function windDeck(device: Device | undefined, alias: string, toUs?: number): Promise<Tape> {
  if (!(device instanceof DeckDevice))
    throw new CapstanError(
      'no-device',
      `No deck "${alias}" is open. Open one: capstan mci "open CLIP type vcr alias ${alias}".`,
    );
  if (toUs !== undefined) await device.transport.seek(Math.min(toUs, device.lengthUs));
  return { path: device.media.clip.info().location, positionUs: device.positionUs };
}

const PREFIX = 'mci:';
let link: DeckLink | undefined;

/** Makes `mci:ALIAS` a camera and a microphone. A later call replaces the link. */
export function addDeckCameras(to: DeckLink): void {
  if (!link)
    addSourceKind({
      claims: (id) => id.startsWith(PREFIX),
      openVideo: (id) => openDeckCamera(id.slice(PREFIX.length), link!),
      openSound: async (id) => ClipMicrophone.open((await link!(id.slice(PREFIX.length))).path),
    });
  link = to;
}

/**
 * The camera `mci:ALIAS`: a deck's tape, from where it stands. The pictures are read from the clip itself, so that
 * none is lost on the way, and the deck is wound along with them.
 */
async function openDeckCamera(alias: string, link: DeckLink): Promise<VideoSource> {
  const { path, positionUs } = await link(alias);
  const camera = await ClipCamera.open(path);
  let wanted: number | null = null;
  let winding: Promise<void> | null = null;
  const catchUp = async (): Promise<void> => {
    for (let toUs; (toUs = wanted) !== null;) {
      wanted = null;
      // A deck that has been closed meanwhile is no reason to end a recording.
      await link(alias, toUs).catch(() => undefined);
    }
    winding = null;
  };
  // A tape at its end has nothing left to play, but a span may still be asked for.
  if (positionUs < camera.lengthUs) camera.transport.cue(positionUs / 1000, null);
  camera.onPosition = (timeUs) => {
    wanted = timeUs;
    winding ??= catchUp();
  };
  return camera;
}
