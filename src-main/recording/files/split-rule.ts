import type { CaptureParameters } from '@shared/parameters/parameters';
import type { RecordingFile } from './recording-file';

const FAT32_BYTES = 2 ** 32 - 1;
const ROUNDING_SECONDS = 1e-6;

export interface Addition {
  chunks: number;
  bytes: number;
  /** A file can begin with it: it is a key frame, or there are no pictures. */
  canOpenFile: boolean;
  /** The file's codec, which for a received stream is the sender's and not that of the parameters. */
  codec: string | undefined;
}

/** Decides, slot by slot, when one file ends and the next begins. */
export class SplitRule {
  /** What has been added since the last key frame, and the most that ever was. */
  private group = { chunks: 0, bytes: 0 };
  private largestGroup = { chunks: 0, bytes: 0 };
  private systemLimitBytes: number | null = null;

  constructor(
    private readonly parameters: Pick<CaptureParameters, 'splitMegabytes' | 'splitSeconds' | 'dwIndexSize'>,
  ) {}

  async endsBefore(addition: Addition, file: RecordingFile, fileSeconds: number): Promise<boolean> {
    const { splitMegabytes, splitSeconds, dwIndexSize } = this.parameters;
    const needed = this.roomFor(addition);
    const size = file.sizeWith(needed.chunks, needed.bytes);
    if (size > FAT32_BYTES)
      this.systemLimitBytes ??= (await file.canGrowTo(FAT32_BYTES + 1)) ? Infinity : FAT32_BYTES;
    if (size > Math.min(splitMegabytes * 1e6 || Infinity, this.systemLimitBytes ?? Infinity)) return true;
    if (dwIndexSize > 0 && file.entries + needed.chunks > dwIndexSize) return true;
    return (
      addition.canOpenFile &&
      (file.indexNearlyFull || (splitSeconds > 0 && fileSeconds > splitSeconds - ROUNDING_SECONDS))
    );
  }

  /** In H.264 and H.263 a key frame needs room for all that depends on it, or the next file would begin undecodable. */
  private roomFor({ chunks, bytes, canOpenFile, codec }: Addition): { chunks: number; bytes: number } {
    if (codec !== 'h264' && codec !== 'h263') return { chunks, bytes };
    const { group, largestGroup } = this;
    this.largestGroup = {
      chunks: Math.max(largestGroup.chunks, group.chunks),
      bytes: Math.max(largestGroup.bytes, group.bytes),
    };
    this.group = canOpenFile
      ? { chunks, bytes }
      : { chunks: group.chunks + chunks, bytes: group.bytes + bytes };
    return canOpenFile
      ? { chunks: chunks + 2 * this.largestGroup.chunks, bytes: bytes + 2 * this.largestGroup.bytes }
      : { chunks, bytes };
  }
}
