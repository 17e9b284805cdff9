import { type FrameRate, framesPerSecond } from '@shared/media/frame-rate';
import type { VideoPacket } from '../playback/clip';
import type { SoundPacket } from '../playback/stored-sound-track';

export interface TrackChunk extends VideoPacket {
  track: number;
  seconds: number;
}

/** The chunks of every track in the order of time, with the tracks numbered as AVI numbers them. */
export async function* interleave(
  video: { packets: AsyncGenerator<VideoPacket>; rate: FrameRate } | null,
  sounds: AsyncGenerator<SoundPacket, unknown>[],
): AsyncGenerator<TrackChunk> {
  const tracks: AsyncGenerator<VideoPacket | SoundPacket, unknown>[] = [
    ...(video ? [video.packets] : []),
    ...sounds,
  ];
  let frame = 0;
  const nextOf = async (track: number): Promise<TrackChunk | null> => {
    const next = await tracks[track]!.next();
    if (next.done) return null;
    const { value } = next;
    return 'seconds' in value
      ? { ...value, track, key: true }
      : { ...value, track, seconds: frame++ / framesPerSecond(video!.rate) };
  };
  try {
    const heads: (TrackChunk | null)[] = [];
    for (const track of tracks.keys()) heads.push(await nextOf(track));
    for (;;) {
      const earliest = heads.reduce(
        (best, head) => (head && (!best || head.seconds < best.seconds) ? head : best),
        null,
      );
      if (!earliest) return;
      yield earliest;
      heads[earliest.track] = await nextOf(earliest.track);
    }
  } finally {
    await Promise.all(tracks.map((track) => track.return(undefined)));
  }
}
