import { CapstanError } from '@shared/errors';
import { addSourceKind } from '../../recording/feeds/open-source';
import { looksLikeLink, parseLink, unwrap } from '../link';
import { callCamera, parseCameraUrl } from './camera-transport';
import { callSender } from './link-transports';
import { Reception, type Transport } from './reception';
import { StreamCamera, StreamMicrophone } from './stream-sources';

export const NOT_A_LINK =
  'That is no link. It must start with capstan://, rtsp://, rtsps://, srt://, http:// or https://.';

const receptions = new Map<string, Reception>();

/** The way to receive a link or a network camera; null for any other text. */
export function transportFor(text: string, name?: string): Transport | null {
  if (looksLikeLink(text)) return callSender(parseLink(text, 'sender'), name);
  const url = parseCameraUrl(unwrap(text));
  return url && callCamera(url);
}

/** Starts receiving. Until `stopReceiving`, its id opens as a camera and as a microphone. */
export function startReceiving(transport: Transport): Reception {
  const reception = new Reception(transport);
  receptions.set(reception.id, reception);
  return reception;
}

export function stopReceiving(reception: Reception): Promise<void> {
  receptions.delete(reception.id);
  return reception.close();
}

/** Makes links, the addresses of network cameras and the ids of receptions work wherever a device id does. */
export function addStreamSources(): void {
  addSourceKind({
    claims: (id) => /^(stream:\d+$|(capstan|rtsps?|srt|https?):\/\/)/i.test(id),
    openVideo: async (id) => new StreamCamera(...(await open(id))),
    openSound: async (id) => {
      const [reception, stop] = await open(id);
      // With no camera, nothing else would set the sound going.
      if (stop) reception.release();
      return new StreamMicrophone(reception, stop);
    },
  });
}

/** A reception that is started here ends with the source that is made of it. */
async function open(id: string): Promise<[Reception, stop?: () => Promise<void>]> {
  const running = receptions.get(id);
  if (running) return running.ready.then(() => [running]);
  const transport = transportFor(id);
  if (!transport)
    throw new CapstanError('no-device', 'That stream is no longer being received. Paste its link again.');
  const reception = startReceiving(transport);
  const stop = (): Promise<void> => stopReceiving(reception);
  try {
    await reception.ready;
    return [reception, stop];
  } catch (error) {
    await stop();
    throw error;
  }
}
