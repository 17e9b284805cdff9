import type { ByteSource } from './byte-source';
import { readStreamBytes } from './chunk-table';
import { WAVE_TAGS } from './format-reader';
import type { StoredSound } from './stored-streams';

const MEASURED_BYTES = 1024 * 1024;
/** Programs nudge the stated rate a little on purpose, to keep sound in step. */
const BELIEVED_DIFFERENCE = 0.05;
const SAMPLE_RATES = [44100, 48000, 32000];
const KILOBITS = {
  layer2: [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  layer3: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  lowRate: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};

/**
 * MP2 or MP3 as a plain stream of bytes, whatever block size its header claims. Its length follows from
 * its byte rate, which headers often leave at zero, so that is measured from the first frames.
 */
export async function withTrueByteRate(source: ByteSource, sound: StoredSound): Promise<StoredSound> {
  const { format, chunks, packetSeconds } = sound;
  if (packetSeconds || (format.tag !== WAVE_TAGS.mp3 && format.tag !== WAVE_TAGS.mp2)) return sound;
  let [bytes, seconds] = [0, 0];
  const sizes = new Set<number>();
  for await (const start of readStreamBytes(source, chunks, {
    from: 0,
    to: MEASURED_BYTES,
    blockBytes: 1,
    pieceBytes: MEASURED_BYTES,
  }))
    for (let at = 0; at + 4 <= start.length;) {
      const frame = frameAt(start, at, format.sampleRate);
      at += frame?.bytes ?? 1;
      if (!frame) continue;
      [bytes, seconds] = [bytes + frame.bytes, seconds + frame.seconds];
      sizes.add(frame.kilobits);
    }
  const measured = Math.round(bytes / seconds) || format.bytesPerSecond;
  // The start of a long stream whose bit rate varies says less than a header does.
  const telling = sizes.size === 1 || chunks.totalBytes <= MEASURED_BYTES || format.bytesPerSecond === 0;
  const wrong = telling && Math.abs(format.bytesPerSecond / measured - 1) > BELIEVED_DIFFERENCE;
  return {
    ...sound,
    format: { ...format, blockAlign: 1, bytesPerSecond: wrong ? measured : format.bytesPerSecond },
  };
}

function frameAt(
  bytes: Buffer,
  at: number,
  sampleRate: number,
): { bytes: number; seconds: number; kilobits: number } | null {
  const word = bytes.readUInt32BE(at);
  const [version, layer] = [(word >>> 19) & 3, 4 - ((word >>> 17) & 3)];
  const rate = (SAMPLE_RATES[(word >>> 10) & 3] ?? 0) / ([4, 0, 2, 1][version] ?? 0);
  if (word >>> 21 !== 0x7ff || (layer !== 2 && layer !== 3) || rate !== sampleRate) return null;
  const kilobits =
    KILOBITS[version !== 3 ? 'lowRate' : layer === 2 ? 'layer2' : 'layer3'][(word >>> 12) & 15];
  if (!kilobits) return null;
  const seconds = (layer === 3 && version !== 3 ? 576 : 1152) / rate;
  return { bytes: Math.floor(kilobits * 125 * seconds + 1e-6) + ((word >>> 9) & 1), seconds, kilobits };
}
