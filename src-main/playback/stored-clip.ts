import type { ClipInfo, GapMark } from '@shared/player/clip-info';
import type { Report } from '@shared/recording/report';
import { describeGap } from '@shared/recording/report-text';
import type { StoredStreams, StoredVideo } from '../formats/stored-streams';
import { AviVideoTrack } from './avi-video-track';
import { type Clip, Problems } from './clip';
import type { FrameTimeline } from './frame-timeline';
import { StoredSoundTrack, storedSeconds } from './stored-sound-track';

const MAX_GAP_MARKS = 2000;

/** The INFO tags that are shown and carried into exports, with ffmpeg's names for them. */
export const TAG_NAMES: Record<string, string> = {
  INAM: 'title',
  IART: 'artist',
  IPRD: 'album',
  ICRD: 'date',
  IGNR: 'genre',
  ICMT: 'comment',
  ICOP: 'copyright',
  ISBJ: 'subject',
  IKEY: 'keywords',
};

/** An AVI or WAV file that Capstan's own readers have opened. */
export async function storedClip(streams: StoredStreams, report: Report | null): Promise<Clip> {
  const { source, container } = streams;
  const problems = new Problems(streams.problems);
  const video = streams.video && (await AviVideoTrack.open(source, streams.video, problems));
  const sounds = streams.sounds.map((sound) => new StoredSoundTrack({ ...sound, source }, problems));
  const durationUs = Math.max(
    video ? video.timeline.timeOf(video.info.frames) : 0,
    ...streams.sounds.map((sound) => sound.startUs + Math.round(storedSeconds(sound) * 1e6)),
  );
  const tags = Object.fromEntries(
    Object.entries({ IDIT: 'date', ...TAG_NAMES }).flatMap(([id, name]) =>
      streams.tags[id] ? [[name, streams.tags[id]]] : [],
    ),
  );
  const reported = report?.gaps.map((gap) => ({
    startUs: Math.round(gap.startSeconds * 1e6),
    endUs: Math.round((gap.startSeconds + gap.seconds) * 1e6),
    description: describeGap(gap),
  }));
  const gaps = reported?.length ? reported : video ? heldStretches(streams.video!, video.timeline) : [];
  const info = (): ClipInfo => ({
    location: source.name,
    container,
    bytes: source.size,
    durationUs,
    live: false,
    video: video?.info ?? null,
    sounds: sounds.map((sound) => sound.info),
    tags,
    gaps,
    problems: problems.list(),
  });
  return {
    info,
    video,
    sounds,
    report,
    measured: Promise.resolve(true),
    ffmpegInput: null,
    close: () => source.close(),
  };
}

/** With no report to give causes, the empty frames still show where the gaps are. */
function heldStretches({ chunks }: StoredVideo, timeline: FrameTimeline): GapMark[] {
  const gaps: GapMark[] = [];
  for (let frame = 0; frame < chunks.length && gaps.length < MAX_GAP_MARKS; frame++) {
    if (chunks.size(frame) > 0) continue;
    const end = chunks.indexAtByte(chunks.bytesBefore(frame));
    const description = `${end - frame} ${end - frame === 1 ? 'frame' : 'frames'}: the last picture is held`;
    gaps.push({ startUs: timeline.timeOf(frame), endUs: timeline.timeOf(end), description });
    frame = end;
  }
  return gaps;
}
