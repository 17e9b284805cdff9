import { isIntraCodec } from './codec-names';

/** Enough of a frame to get past the headers and encoder's notes that may come before its first picture. */
export const KEY_FRAME_PEEK_BYTES = 4096;

const START_CODE = Buffer.from([0, 0, 1]);
const MPEG4_PICTURE = 0xb6;
const MPEG4_GROUP = 0xb3;
const MPEG4_PLACEHOLDER_BYTES = 19;
const H264_SLICE = 1;
const H264_IDR_SLICE = 5;
const H264_SEQUENCE_PARAMETERS = 7;

/** Whether decoding can begin at the frame that starts with these bytes; null when they do not tell. */
export function startsKeyFrame(codec: string | null, head: Buffer): boolean | null {
  if (isIntraCodec(codec)) return true;
  if (head.length < 2) return null;
  // FFV1 begins with one range-coded bit, at even odds, that is set in a key frame.
  if (codec === 'ffv1') return head.readUInt16BE(0) >= 0x7f80;
  if (codec === 'msmpeg4v2' || codec === 'msmpeg4v3' || codec === 'wmv1') return head[0]! >> 6 === 0;
  // After a key frame with a B-frame packed into it comes a placeholder, which calls itself a key frame too.
  if (codec === 'mpeg4' && head.length <= MPEG4_PLACEHOLDER_BYTES) return false;
  for (const at of startCodes(head)) {
    const code = head[at + 3]!;
    if (codec === 'mpeg4' && code === MPEG4_PICTURE) return head[at + 4]! >> 6 === 0;
    if (codec === 'h264' && (code & 31) === H264_IDR_SLICE) return true;
    // An ordinary slice may be the I-frame of an open group, which only the index knows.
    if (codec === 'h264' && (code & 31) === H264_SLICE) return null;
  }
  return null;
}

/**
 * The headers that a first frame carries before its picture. Many encoders send them only once,
 * and decoding from any later key frame needs them.
 */
export function sequenceHeaders(codec: string | null, firstFrame: Buffer): Buffer {
  let described = false;
  for (const at of startCodes(firstFrame)) {
    const code = firstFrame[at + 3]!;
    const picture =
      codec === 'mpeg4'
        ? code === MPEG4_PICTURE || code === MPEG4_GROUP
        : (code & 31) === H264_SLICE || (code & 31) === H264_IDR_SLICE;
    if (picture) return firstFrame.subarray(0, described ? at : 0);
    described ||=
      codec === 'mpeg4' ? code >> 4 === 2 : codec === 'h264' && (code & 31) === H264_SEQUENCE_PARAMETERS;
  }
  return firstFrame.subarray(0, 0);
}

function* startCodes(bytes: Buffer): Generator<number> {
  for (
    let at = bytes.indexOf(START_CODE);
    at >= 0 && at + 4 < bytes.length;
    at = bytes.indexOf(START_CODE, at + 3)
  )
    yield at;
}
