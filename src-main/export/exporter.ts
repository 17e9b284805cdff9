import { stat } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import { CapstanError } from '@shared/errors';
import {
  EXPORT_FORMATS,
  type ExportFormat,
  type ExportOptions,
  type ExportProgress,
} from '@shared/player/export-options';
import type { Clip } from '../playback/clip';
import { nowUs } from '../system/clock';
import type { ExportPlan } from './export-plan';
import { planImages } from './image-export';
import { planMp4 } from './mp4-export';
import { planAvi, planWav } from './riff-export';
import { chosenTracks } from './sound-plan';
import { frameSpan, soundSpan } from './span';
import { videoCodecNamed } from './video-codecs';
import { waveCodecNamed } from './wave-codecs';

const PROGRESS_EVERY_US = 100_000;

export function exportFormatOf(path: string): ExportFormat {
  const extension = extname(path).slice(1).toLowerCase();
  const formats = Object.entries(EXPORT_FORMATS) as [ExportFormat, { extensions: readonly string[] }][];
  const found = formats.find(([, { extensions }]) => extensions.includes(extension));
  if (found) return found[0];
  const known = formats.map(([, { extensions }]) => `.${extensions[0]}`).join(', ');
  throw new CapstanError('usage', `Cannot tell a format from the name ${path}. End it in one of ${known}.`);
}

/** Works out what an export would do, or says why it cannot be done. Nothing is written. */
export async function planExport(clip: Clip, options: ExportOptions): Promise<ExportPlan> {
  const { format, videoCodec, audioCodec, sampleRate, channels, track } = options;
  const images = format === 'png' || format === 'jpeg' || format === 'bmp';
  if ((images || (format === 'wav' && videoCodec !== 'none')) && videoCodec !== undefined)
    throw new CapstanError(
      'usage',
      `There is no video codec to choose for ${EXPORT_FORMATS[format].name}. Leave out --video-codec.`,
    );
  if (
    (images || audioCodec === 'none') &&
    [audioCodec === 'none' ? undefined : audioCodec, sampleRate, channels, track].some(
      (value) => value !== undefined,
    )
  )
    throw new CapstanError('usage', 'No sound is exported, so leave out the options for it.');

  // A wrong name is a wrong call, whether or not this clip has such a stream.
  const named = (codec: string | undefined): codec is string =>
    codec !== undefined && codec !== 'copy' && codec !== 'none';
  if (named(videoCodec)) videoCodecNamed(videoCodec);
  if (named(audioCodec) && format !== 'mp4') waveCodecNamed(audioCodec);

  const exact = await clip.measured;
  const video = format === 'wav' || videoCodec === 'none' ? null : clip.video;
  const hasSound = !images && chosenTracks(clip, options, false).length > 0;
  if (!video && !hasSound) {
    const lacks = format === 'wav' ? 'sound' : images ? 'picture' : 'stream that was not left out';
    throw new CapstanError(
      'failed',
      `${clip.info().location} has no ${lacks}, so there is nothing to export as ${format.toUpperCase()}. Choose another format.`,
    );
  }
  const span = soundSpan(clip, options);
  const frames = video && frameSpan(span, video, exact);
  if (images) return planImages(video!, frames!, format);
  if (format === 'wav') return planWav(clip, span, options);
  return (format === 'avi' ? planAvi : planMp4)(clip, span, frames, options);
}

export interface ExportTarget {
  path: string;
  replace: boolean;
  /** The files that the clip reads, which are never replaced. */
  sources: readonly string[];
  signal?: AbortSignal;
  onProgress?: (progress: ExportProgress) => void;
}

/** Writes under temporary names, so that a failure or a cancel leaves nothing behind. Resolves to the files written. */
export async function runExport(
  plan: ExportPlan,
  { path, replace, sources, signal, onProgress }: ExportTarget,
): Promise<string[]> {
  const target = await stat(path, { bigint: true }).catch(() => null);
  for (const source of target ? sources : []) {
    const found = await stat(source, { bigint: true }).catch(() => null);
    if (found && found.dev === target?.dev && found.ino === target.ino)
      throw new CapstanError(
        'failed',
        `Cannot write ${path}: it is the clip that is being read. Choose another name.`,
      );
  }
  const startUs = nowUs();
  let toldUs = 0;
  const onWritten = (seconds: number): void => {
    const elapsedUs = nowUs() - startUs;
    if (elapsedUs - toldUs < PROGRESS_EVERY_US) return;
    toldUs = elapsedUs;
    const fraction = Math.min(1, seconds / plan.summary.seconds || 0);
    onProgress?.({
      fraction,
      secondsLeft: elapsedUs > 1e6 && fraction > 0 ? ((elapsedUs / 1e6) * (1 - fraction)) / fraction : null,
    });
  };
  return plan.write({ path: resolve(path), replace, signal, onWritten });
}
