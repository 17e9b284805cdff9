import { rm } from 'node:fs/promises';
import { CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { VideoMode } from '@shared/media/video-mode';
import { type FrameRate, rateFromDecimal } from '@shared/media/frame-rate';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { Report } from '@shared/recording/report';
import { type PictureKind, reopenAvi } from '../../formats/avi/avi-resume';
import { editInPlace } from '../../formats/edit-in-place';
import { readReport, rewriteReport } from '../../formats/report-slot';
import { fileError } from '../../system/file-errors';
import { exists } from '../../system/pending-file';
import { containerOf, FileSeries } from '../files/file-series';
import { createEncoder, type EncodedPicture } from '../picture-encoder';
import { labelledMode } from '../recording-plan';
import { emptyTally } from '../slot';

export interface Pose {
  picture: Uint8Array;
  mode: VideoMode;
  device: DeviceInfo;
}

/** A film made a frame at a time. Between any two calls it is a finished AVI file. One call at a time. */
export class StopMotion {
  private constructor(
    readonly path: string,
    /** Null while it has no frame, and so no file. */
    public report: Report | null,
  ) {}

  /** Carries on with the film at `path`, or begins one. Any other file is refused, since undo would eat into it. */
  static async open(path: string): Promise<StopMotion> {
    if (containerOf(path) !== 'avi') throw new CapstanError('usage', 'A stop-motion film is an .avi file.');
    if (!(await exists(path))) return new StopMotion(path, null);
    const report = await readReport(path).catch((error: unknown) =>
      Promise.reject(fileError(error, 'read', path)),
    );
    if (report?.stopReason !== 'stop-motion')
      throw new CapstanError(
        'exists',
        `${path} is not one of Capstan's stop-motion films. Choose another name.`,
      );
    const film = new StopMotion(path, report);
    // A crash may have come between a frame and the report that counts it.
    await film.edit(Infinity);
    return film;
  }

  get frames(): number {
    return this.report?.video.slots ?? 0;
  }

  /** `rate` and the compression are for a film that has no frame yet. */
  async take(pose: Pose, rate: FrameRate, parameters: CaptureParameters): Promise<void> {
    const mode = labelledMode(pose.mode, parameters);
    const codec = this.report?.video.codec ?? parameters.videoCodec;
    const videoCodec = (codec === 'rawvideo' ? 'copy' : codec) as CaptureParameters['videoCodec'];
    const fileRate = this.report ? rateFromDecimal(this.report.video.rate) : rate;
    const encoder = createEncoder(mode, fileRate, { ...parameters, videoCodec });
    const [picture] = await Promise.all([encoder.encode(pose.picture), encoder.close()]);
    if (!picture) throw new CapstanError('failed', 'The picture came damaged. Take it again.');
    if (this.report) return this.edit(Infinity, picture);

    const { width, height } = picture.track.bitmap;
    const named = { device: pose.device.name, backend: pose.device.backend };
    const subject = { video: { ...named, codec: encoder.codec, width, height, rate }, audio: null };
    const files = await FileSeries.reserve({ path: this.path, replace: false, parameters }, subject);
    try {
      await files.write({ picture, sound: null, tally: emptyTally(), subject });
    } catch (error) {
      throw fileError(error, 'write', this.path);
    } finally {
      await files.close({ stopReason: 'stop-motion', error: null });
    }
    this.report = await readReport(this.path);
  }

  /** Takes back the newest frame. */
  async undo(): Promise<void> {
    if (this.frames > 1) return this.edit(this.frames - 1);
    if (this.frames === 0) throw new CapstanError('usage', 'There is no frame to take back.');
    await rm(this.path);
    this.report = null;
  }

  private async edit(framesKept: number, added?: EncodedPicture): Promise<void> {
    const report = this.report!;
    await editInPlace(this.path, async (source, sink) => {
      const { writer, bitmap } = await reopenAvi(source, sink, framesKept);
      try {
        if (added && !decodesAlike(added.track.bitmap, bitmap)) {
          throw new CapstanError(
            'usage',
            `This film's pictures are ${bitmap.width} × ${Math.abs(bitmap.height)} (${report.video.codec}), and the camera's are of another size or format. Choose the mode that it was begun in.`,
          );
        }
        if (added) await writer.append(0, added.data, true);
      } finally {
        await writer.finish();
      }
      const slots = writer.layout.chunkCount;
      const video = { ...report.video, slots, captured: slots };
      this.report = { ...report, video, seconds: slots / video.rate };
      await rewriteReport(this.path, sink, this.report);
    }).catch((error: unknown) => Promise.reject(fileError(error, 'write', this.path)));
  }
}

/** FFV1 and Ut Video state the pixels' layout once, in the header. H.264 repeats its own in each key frame. */
function decodesAlike(one: PictureKind, other: PictureKind): boolean {
  return (
    (['width', 'height', 'bitCount', 'compression'] as const).every((field) => one[field] === other[field]) &&
    (one.compression === 'H264' || Buffer.compare(one.extra, other.extra) === 0)
  );
}
