import { rm } from 'node:fs/promises';
import { messageOf } from '@shared/errors';
import type { Report } from '@shared/recording/report';
import { finishInterruptedAvi, type JudgePicture } from '../../formats/avi/avi-resume';
import type { ByteSink } from '../../formats/byte-sink';
import type { ByteSource } from '../../formats/byte-source';
import { editInPlace } from '../../formats/edit-in-place';
import { startsKeyFrame } from '../../formats/key-frames';
import { readReport, rewriteReport } from '../../formats/report-slot';
import { finishInterruptedWav } from '../../formats/wav/wav-resume';
import { isWholeJpeg } from '../../pictures';
import { exists, finishRename } from '../../system/pending-file';
import { containerOf } from './file-series';
import { claimAbandonedNotes, type Note } from './journal';

const INTERRUPTED = 'Capstan or the computer stopped while recording.';

/** Finishes the recordings that an earlier run left open, and returns a message for the user about each. */
export async function recoverInterruptedRecordings(): Promise<string[]> {
  const messages: string[] = [];
  for (const note of await claimAbandonedNotes()) {
    const message = await recover(note).catch(
      (error: unknown) =>
        `The recording ${note.path} was interrupted, and plays up to its last checkpoint. What follows could not be taken in: ${messageOf(error)}`,
    );
    if (message) messages.push(message);
    await note.remove();
  }
  return messages;
}

async function recover({ path, temporaryPath }: Note): Promise<string | null> {
  await finishRename(temporaryPath, path);
  if (await exists(temporaryPath)) {
    // It ended before its first frame was safe. A file of that name is an older one.
    await rm(temporaryPath);
    return null;
  }
  if (!(await exists(path)))
    return `The recording ${path} was interrupted, and has since been moved. It plays as it is; "capstan repair" takes in its last moments.`;
  const report = await readReport(path);
  // Replaced in the meantime, or closed after all.
  if (report?.stopReason !== 'interrupted' || report.error) return null;

  return editInPlace(path, async (source, sink) => {
    const { finished, recovered } = await finish(source, sink, report);
    await rewriteReport(path, sink, finished);
    const gain =
      recovered > 0 ? `; ${recovered} more ${recovered === 1 ? 'frame was' : 'frames were'} taken in` : '';
    return `The recording ${path} was interrupted. It is whole, and lasts ${finished.seconds.toFixed(1)} s${gain}.`;
  });
}

const judgePicture: JudgePicture = (data, compression) => {
  if (compression === 'MJPG' && !isWholeJpeg(data)) return null;
  return { keyFrame: compression !== 'H264' || startsKeyFrame('h264', data) === true };
};

async function finish(
  source: ByteSource,
  sink: ByteSink,
  report: Report,
): Promise<{ finished: Report; recovered: number }> {
  const finished: Report = { ...structuredClone(report), files: [], error: INTERRUPTED };
  const { video, audio } = finished;
  let recovered = 0;
  if (containerOf(source.name) === 'wav') {
    audio.samples = (await finishInterruptedWav(source, sink)).samples;
  } else {
    for (const track of await finishInterruptedAvi(source, sink, judgePicture)) {
      if (track.isVideo)
        Object.assign(video, {
          slots: track.chunks,
          inserted: track.emptyChunks,
          captured: track.chunks - track.emptyChunks,
        });
      else audio.samples = (track.bytes * 8) / (audio.channels * audio.bitsPerSample);
      if (track.isVideo) recovered = track.recovered;
    }
  }
  finished.seconds = video.slots > 0 ? video.slots / video.rate : audio.samples / audio.sampleRate;
  return { finished, recovered };
}
