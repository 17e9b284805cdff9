import { type Command, InvalidArgumentError } from 'commander';
import { CapstanError } from '@shared/errors';
import {
  type ExportOptions,
  type ExportSummary,
  VIDEO_CODECS,
  describeExport,
} from '@shared/player/export-options';
import { PLACE_EXAMPLES, formatClock, parsePlace } from '@shared/player/timecode';
import { exportFormatOf, planExport, runExport } from '../export/exporter';
import { WAVE_CODEC_NAMES } from '../export/wave-codecs';
import type { Clip } from '../playback/clip';
import { openClip, withClip } from '../playback/open-clip';
import { openJoined, recordingParts } from '../playback/split-recording';
import { withInterrupt } from './interrupt';
import { clearProgress, printable, printNotice, printProgress, printResult } from './output';

interface Flags extends Pick<ExportOptions, 'videoCodec' | 'audioCodec' | 'sampleRate' | 'channels'> {
  from?: string;
  to?: string;
  audioTrack?: number;
  join?: boolean;
  force?: boolean;
  json?: boolean;
}

export function addExportCommand(program: Command): void {
  program
    .command('export')
    .description('write a clip, or part of it, as AVI, WAV, MP4 or numbered images')
    .argument('<IN>', 'a file or an http address')
    .argument('<OUT>', 'its extension picks the format: .avi, .wav, .mp4, .png, .jpg or .bmp')
    .option('--from <TIME>', `where to start: ${PLACE_EXAMPLES}`)
    .option('--to <TIME>', 'where to stop; the frame that begins there is left out')
    .option('--video-codec <NAME>', `copy, none, ${Object.keys(VIDEO_CODECS).join(', ')}`)
    .option('--audio-codec <NAME>', `copy, none, ${WAVE_CODEC_NAMES.join(', ')}; aac for MP4`)
    .option('--sample-rate <HZ>', 'convert the sound to this rate', wholeNumber(1000, 768_000))
    .option('--channels <COUNT>', 'mix the sound to this many channels', wholeNumber(1, 8))
    .option('--audio-track <NUMBER>', 'take only this sound track, counting from 1', wholeNumber(1, 100))
    .option('--join', 'take IN together with the other parts of its split recording')
    .option('--force', 'replace OUT if it exists')
    .option('--json', 'print JSON')
    .action((input: string, output: string, flags: Flags) =>
      withInterrupt((signal) => exportClip(input, output, flags, signal)),
    );
}

async function exportClip(input: string, output: string, flags: Flags, signal: AbortSignal): Promise<void> {
  const format = exportFormatOf(output);
  const sources = flags.join ? await recordingParts(input) : [input];
  await withClip(
    flags.join ? openJoined(sources) : openClip(input, { signal, mayBlock: true }),
    async (clip) => {
      await Promise.race([clip.measured, new Promise((stop) => signal.addEventListener('abort', stop))]);
      if (signal.aborted) throw cancelled();
      const { videoCodec, audioCodec, sampleRate, channels, audioTrack } = flags;
      const [fromUs, toUs] = [timeOf(clip, '--from', flags.from), timeOf(clip, '--to', flags.to)];
      const track = audioTrack === undefined ? undefined : audioTrack - 1;
      const options = { format, fromUs, toUs, videoCodec, audioCodec, sampleRate, channels, track };
      const { files, summary } = await exportWithProgress(clip, options, {
        path: output,
        sources,
        force: flags.force,
        signal,
      });
      const { problems } = clip.info();
      for (const problem of problems) printNotice(problem);
      const written =
        files.length === 1 ? files[0] : `${files.length} images, ${files[0]} to ${files.at(-1)}`;
      printResult(flags.json, { files, ...summary, problems }, () => [
        printable(
          `Wrote ${written} (${formatClock(summary.seconds * 1e6)}${flags.join ? `, from ${sources.length} ${sources.length === 1 ? 'part' : 'parts'}` : ''}).`,
        ),
        ...describeExport(summary),
      ]);
    },
  );
}

export async function exportWithProgress(
  clip: Clip,
  options: ExportOptions,
  {
    path,
    sources,
    force = false,
    signal,
  }: { path: string; sources: string[]; force?: boolean; signal: AbortSignal },
): Promise<{ files: string[]; summary: ExportSummary }> {
  const plan = await planExport(clip, options);
  try {
    const files = await runExport(plan, {
      path,
      replace: force,
      sources,
      signal,
      onProgress: ({ fraction, secondsLeft }) =>
        printProgress(
          `${Math.floor(fraction * 100)}%${secondsLeft === null ? '' : `, ${formatClock(secondsLeft * 1e6, 0)} left`}`,
        ),
    });
    return { files, summary: plan.summary };
  } catch (error) {
    throw signal.aborted ? cancelled() : error;
  } finally {
    clearProgress();
  }
}

function cancelled(): CapstanError {
  return new CapstanError('cancelled', 'Cancelled, so nothing was written.');
}

function timeOf({ video }: Clip, flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const place = parsePlace(text, video?.info.rate ?? null);
  if (!place)
    throw new CapstanError('usage', `${flag} "${text}" is not a time in this clip. Give ${PLACE_EXAMPLES}.`);
  return 'frame' in place ? video!.timeline.timeOf(place.frame) : place.timeUs;
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}
