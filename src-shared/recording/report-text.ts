import { type Gap, GAP_CAUSES, type Report, STOP_REASONS } from './report';

/** The report as labelled lines for people, without its gaps. */
export function reportRows({
  files,
  seconds,
  stopReason,
  error,
  video,
  audio,
  gaps,
  gapsOmitted,
}: Report): [string, string][] {
  const rows: [string, string][] = files.map((file, index) => [index === 0 ? 'File' : '', file]);
  rows.push(['Length', `${seconds.toFixed(2)} s`], ['Ended', STOP_REASONS[stopReason]]);
  if (error) rows.push(['Problem', error]);
  if (video.backend !== 'none') {
    const thinned = video.thinned > 0 ? ` (${video.thinned} for the lower rate)` : '';
    const given = video.realRate > 0 ? `; the camera gave ${video.realRate.toFixed(2)}` : '';
    const lost =
      video.lost > 0
        ? `, ${video.lost} lost ${video.backend === 'stream' ? 'on the way' : 'by the driver'}`
        : '';
    rows.push(
      ['Camera', `${video.device} (${video.backend})`],
      [
        'Picture',
        `${video.width} × ${video.height}, ${video.codec}, ${Number(video.rate.toFixed(3))} fps${given}`,
      ],
      ['Frames', `${video.slots}: ${video.captured} captured, ${video.inserted} inserted`],
      ['Not written', `${video.dropped} dropped${thinned}, ${video.damaged} damaged${lost}`],
    );
    if (video.reencoded > 0)
      rows.push([
        'Re-encoded',
        `${video.reencoded} of the captured, while waiting for the sender's next key frame`,
      ]);
  }
  if (audio.backend !== 'none') {
    const channels = ['mono', 'stereo'][audio.channels - 1] ?? `${audio.channels} channels`;
    const correction =
      audio.correctionPpm === 0
        ? 'not resampled'
        : `${audio.correctionPpm > 0 ? 'stretched' : 'shrunk'} by ${Math.abs(audio.correctionPpm)} ppm to stay in step`;
    rows.push(
      ['Microphone', `${audio.device} (${audio.backend})`],
      [
        'Sound',
        `${audio.sampleRate} Hz, ${audio.bitsPerSample}-bit ${channels}; ${audio.samples} samples, ${correction}`,
      ],
    );
  }
  const omitted = gapsOmitted > 0 ? `, and ${gapsOmitted} more that are not listed` : '';
  rows.push(['Gaps', gaps.length === 0 ? 'none' : `${gaps.length}${omitted}`]);
  return rows;
}

/** Without its time code: "3 frames: the driver lost frames". */
export function describeGap({ track, missing, seconds, cause }: Gap): string {
  const frames = `${missing} ${missing === 1 ? 'frame' : 'frames'}`;
  const amount = track === 'audio' ? `${Math.round(seconds * 1000)} ms of sound` : frames;
  const span = cause === 'slow-camera' ? ` over ${seconds.toFixed(1)} s` : '';
  return `${amount}${span}: ${GAP_CAUSES[cause]}`;
}
