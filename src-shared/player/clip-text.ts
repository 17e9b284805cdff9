import { formatRate } from '../media/frame-rate';
import type { ClipInfo, SoundInfo, VideoInfo } from './clip-info';
import { formatClock } from './timecode';

/** A clip's properties as labelled lines for people. */
export function clipRows(clip: ClipInfo): [string, string][] {
  const length =
    clip.durationUs === null
      ? clip.live
        ? 'live, with no end'
        : 'not known yet'
      : formatClock(clip.durationUs);
  const rows: [string, string][] = [
    [/^https?:/i.test(clip.location) ? 'Address' : 'File', clip.location],
    [
      'Format',
      [clip.container.toUpperCase(), ...(clip.bytes === null ? [] : [formatBytes(clip.bytes)])].join(', '),
    ],
    ['Length', length],
    ['Picture', clip.video ? describeVideo(clip.video) : 'none'],
  ];
  if (clip.video && !clip.live) rows.push(['Frames', String(clip.video.frames)]);
  if (clip.sounds.length === 0) rows.push(['Sound', 'none']);
  for (const [index, sound] of clip.sounds.entries())
    rows.push([clip.sounds.length > 1 ? `Sound ${index + 1}` : 'Sound', describeSound(sound)]);
  for (const [name, text] of Object.entries(clip.tags))
    rows.push([name.charAt(0).toUpperCase() + name.slice(1), text]);
  for (const problem of clip.problems) rows.push(['Problem', problem]);
  return rows;
}

function describeVideo(video: VideoInfo): string {
  const { num, den } = video.pixelAspect;
  return [
    `${video.width} × ${video.height}`,
    video.codec,
    `${video.variableRate ? 'variable rate, about ' : ''}${formatRate(video.rate)} fps`,
    num !== den && `pixels ${num}:${den}`,
    video.rotation !== 0 && `turned ${video.rotation}°`,
    video.fieldOrder && `interlaced, ${video.fieldOrder.replace('-', ' field ')}`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeSound({ codec, sampleRate, channels, name }: SoundInfo): string {
  return `${sampleRate} Hz, ${describeChannels(channels)}, ${codec}${name ? ` (${name})` : ''}`;
}

export function describeChannels(channels: number): string {
  return ['mono', 'stereo'][channels - 1] ?? `${channels} channels`;
}

export function formatBytes(bytes: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3)));
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 10 ? 1 : 0)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][power]}`;
}
