import { resolve } from 'node:path';
import type { Command } from 'commander';
import { CapstanError } from '@shared/errors';
import { describeExport } from '@shared/player/export-options';
import { formatClock } from '@shared/player/timecode';
import { exportFormatOf } from '../export/exporter';
import { openForRepair, withClip } from '../playback/open-clip';
import { exportWithProgress } from './export-command';
import { withInterrupt } from './interrupt';
import { printable, printResult } from './output';

export function addRepairCommand(program: Command): void {
  program
    .command('repair')
    .description('rebuild a cut-off or badly indexed AVI or WAV file, into a new file')
    .argument('<IN>', 'the damaged file, which is left as it is')
    .argument('<OUT>', 'the new file, of the same kind')
    .option('--force', 'replace OUT if it exists')
    .option('--json', 'print JSON')
    .action((input: string, output: string, { force, json }: { force?: boolean; json?: boolean }) =>
      withInterrupt((signal) =>
        withClip(openForRepair(resolve(input)), async (clip) => {
          const format = exportFormatOf(output);
          const { container } = clip.info();
          if (format !== container)
            throw new CapstanError(
              'usage',
              `${input} is ${container.toUpperCase()}, so the name of the repaired file must end in .${container}.`,
            );
          const options = { format, ...(format === 'wav' && { audioCodec: 'copy' }) };
          const { files, summary } = await exportWithProgress(clip, options, {
            path: output,
            sources: [input],
            force,
            signal,
          });
          const { problems } = clip.info();
          const frames = summary.video ? `, ${summary.video.frames} frames` : '';
          printResult(json, { files, ...summary, problems }, () => [
            ...(problems.length > 0 ? problems : ['Nothing was found wrong with the file.']),
            printable(`Wrote ${files[0]} (${formatClock(summary.seconds * 1e6)}${frames}).`),
            ...describeExport(summary),
          ]);
        }),
      ),
    );
}
