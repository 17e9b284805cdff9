import type { Command } from 'commander';
import { framesPerSecond } from '@shared/media/frame-rate';
import { clipRows } from '@shared/player/clip-text';
import { describeGap, reportRows } from '@shared/recording/report-text';
import type { Clip } from '../playback/clip';
import { openClip, withClip } from '../playback/open-clip';
import { withInterrupt } from './interrupt';
import { printResult, table } from './output';

export function addInfoCommand(program: Command): void {
  program
    .command('info')
    .description('describe a clip, and show the report of a recording')
    .argument('<FILE>', 'a file or an http address')
    .option('--json', 'print JSON')
    .action(async (file: string, { json }: { json?: boolean }) => {
      await withClip(
        withInterrupt((signal) => openClip(file, { signal })),
        async (clip) => {
          await clip.measured;
          printResult(json, describe(clip), () => lines(clip));
        },
      );
    });
}

function describe(clip: Clip): object {
  const { durationUs, video, sounds, container, bytes, tags, problems } = clip.info();
  return {
    seconds: durationUs === null ? null : durationUs / 1e6,
    video: video && { ...video, rate: framesPerSecond(video.rate), exactRate: video.rate },
    audio: sounds[0] ?? null,
    audioTracks: sounds,
    container,
    bytes,
    tags,
    problems,
    report: clip.report,
  };
}

function lines(clip: Clip): string[] {
  const { report } = clip;
  const properties = table(clipRows(clip.info()));
  if (!report) return properties;
  const gaps = report.gaps.map((gap): [string, string] => [gap.timecode, describeGap(gap)]);
  return [
    ...properties,
    '',
    'Report of the recording',
    ...table([...reportRows({ ...report, files: [] }), ...gaps]),
  ];
}
