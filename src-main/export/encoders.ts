import { CapstanError } from '@shared/errors';
import { ffmpegCandidates, requireFfmpeg } from '../ffmpeg/locate';
import { runFfmpeg } from '../ffmpeg/process';

const listings = new Map<string, Promise<string>>();

/** The best ffmpeg that has an encoder; null when none has. Builds differ, above all in H.264 and GSM. */
export async function ffmpegWithEncoder(encoder: string): Promise<string | null> {
  for (const program of ffmpegCandidates()) {
    if (!listings.has(program))
      listings.set(
        program,
        runFfmpeg('list its encoders', ['-encoders'], { program }).then(String, () => ''),
      );
    if (new RegExp(`^ \\S{6} ${encoder} `, 'm').test(await listings.get(program)!)) return program;
  }
  return null;
}

export async function requireEncoder(encoder: string): Promise<string> {
  const found = requireFfmpeg();
  const program = await ffmpegWithEncoder(encoder);
  if (program) return program;
  throw new CapstanError(
    'no-ffmpeg',
    `${found} has no ${encoder} encoder. Choose another codec, or name a fuller ffmpeg in CAPSTAN_FFMPEG.`,
  );
}
