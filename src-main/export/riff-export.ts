import { CapstanError } from '@shared/errors';
import type { ExportOptions } from '@shared/player/export-options';
import { AviWriter } from '../formats/avi/avi-writer';
import type { ByteSink } from '../formats/byte-sink';
import type { InfoTags } from '../formats/riff-encode';
import { WavWriter } from '../formats/wav/wav-writer';
import type { Clip } from '../playback/clip';
import { throwIfCancelled } from '../playback/ffmpeg-pipes';
import { TAG_NAMES } from '../playback/stored-clip';
import { writeWholeFile } from '../system/pending-file';
import { BlockSink } from './block-sink';
import { type ExportPlan, type ExportRun, streamPlanOf } from './export-plan';
import { interleave } from './interleave';
import { chosenTracks, planSound } from './sound-plan';
import { type FrameSpan, type Span, leadNotes } from './span';
import { planVideo } from './video-plan';

/** The headers and the first reserved index of one track. */
const AVI_TRACK_OVERHEAD_BYTES = 66_000;

/** `frames` is null when no picture is exported. */
export async function planAvi(
  clip: Clip,
  span: Span,
  frames: FrameSpan | null,
  options: ExportOptions,
): Promise<ExportPlan> {
  const video = frames && (await planVideo(clip.video!, frames, options.videoCodec));
  const sounds = await Promise.all(
    chosenTracks(clip, options, true).map((track) => planSound(track, frames ?? span, options)),
  );
  const streams = [...(video ? [video] : []), ...sounds];
  const summary = {
    seconds: (frames ?? span).durationUs / 1e6,
    video: video && { ...streamPlanOf(video), frames: frames.slots },
    sounds: sounds.map(streamPlanOf),
    estimatedBytes: Math.round(streams.reduce((sum, { bytes }) => sum + bytes + AVI_TRACK_OVERHEAD_BYTES, 0)),
    notes: [...streams.flatMap(({ notes }) => notes), ...(sounds.length > 0 ? leadNotes(frames) : [])],
  };
  const write = (run: ExportRun): Promise<string[]> =>
    writeThroughSink(run, async (sink) => {
      const started = await video?.start(run.signal);
      const format = {
        video: started?.format ?? null,
        sounds: sounds.map((sound) => sound.format),
        tags: infoTagsOf(clip),
      };
      const pictures = started ? { packets: started.packets, rate: started.format.rate } : null;
      let writer: AviWriter | undefined;
      for await (const { track, data, key, seconds } of interleave(
        pictures,
        sounds.map((sound) => sound.packets(run.signal)),
      )) {
        throwIfCancelled(run.signal);
        writer ??= await AviWriter.create(sink, format);
        await writer.append(track, data, key);
        run.onWritten(seconds);
      }
      if (!writer) throw new CapstanError('bad-file', 'There is nothing to export in that part of the clip.');
      await writer.finish({ durable: false });
    });
  return { summary, write };
}

export async function planWav(clip: Clip, span: Span, options: ExportOptions): Promise<ExportPlan> {
  const sound = await planSound(chosenTracks(clip, options, false)[0]!, span, options);
  const summary = {
    seconds: span.durationUs / 1e6,
    video: null,
    sounds: [streamPlanOf(sound)],
    estimatedBytes: Math.round(sound.bytes + 80),
    notes: sound.notes,
  };
  const write = (run: ExportRun): Promise<string[]> =>
    writeThroughSink(run, async (sink) => {
      const writer = await WavWriter.create(sink, { wave: sound.format.wave, tags: infoTagsOf(clip) });
      const packets = sound.packets(run.signal);
      try {
        let next = await packets.next();
        for (; !next.done; next = await packets.next()) {
          throwIfCancelled(run.signal);
          await writer.append(next.value.data, 0);
          run.onWritten(next.value.seconds);
        }
        // The last block of a codec is padded, so only the source knows the true count.
        await writer.append(new Uint8Array(), next.value);
      } finally {
        await packets.return(0);
      }
      await writer.finish({ durable: false });
    });
  return { summary, write };
}

async function writeThroughSink(
  { path, replace }: ExportRun,
  fill: (sink: ByteSink) => Promise<void>,
): Promise<string[]> {
  await writeWholeFile(path, replace, async (temporaryPath) => {
    const sink = await BlockSink.open(temporaryPath);
    try {
      await fill(sink);
      await sink.flush();
    } finally {
      await sink.close();
    }
  });
  return [path];
}

function infoTagsOf(clip: Clip): InfoTags {
  const { tags } = clip.info();
  return Object.fromEntries(Object.entries(TAG_NAMES).map(([id, name]) => [id, tags[name] ?? '']));
}
