import { codingTag } from './format-reader';
import { plainCodingOf } from './sample-coding';
import { BI_RGB, type BitmapFormat, type WaveFormat } from './stream-formats';

/** ffmpeg's name for each codec, with the FOURCCs that mean it. The first is the one to write. */
const FOURCCS: Record<string, string[]> = {
  mjpeg: ['MJPG', 'JPEG', 'AVRN', 'DMB1', 'IJPG', 'MJPA'],
  rawvideo: [
    BI_RGB,
    '\x03\0\0\0',
    ...'YUY2 YUYV UYVY HDYC YVYU NV12 NV21 I420 IYUV YV12 YV16 YV24 YVU9 Y800 GREY'.split(' '),
  ],
  msrle: ['\x01\0\0\0', '\x02\0\0\0', 'MRLE'],
  msvideo1: ['CRAM', 'MSVC', 'WHAM'],
  cinepak: ['cvid'],
  indeo3: ['IV32', 'IV31'],
  indeo4: ['IV41'],
  indeo5: ['IV50'],
  dvvideo: ['dvsd', 'DV25', 'DV50', 'DVHD', 'DVSL', 'CDVC'],
  mpeg4: ['FMP4', 'XVID', 'DIVX', 'DX50', 'MP4V', 'M4S2', '3IV2'],
  msmpeg4v2: ['MP42'],
  msmpeg4v3: ['MP43', 'DIV3', 'DIV4'],
  wmv1: ['WMV1'],
  wmv2: ['WMV2'],
  h264: ['H264', 'X264', 'AVC1', 'DAVC'],
  huffyuv: ['HFYU'],
  ffvhuff: ['FFVH'],
  ffv1: ['FFV1'],
  utvideo: ['ULY2', 'ULY0', 'ULY4', 'ULH0', 'ULH2', 'ULH4', 'ULRG', 'ULRA'],
};

/** Codecs in which every frame stands by itself, whatever an index says. */
const INTRA_CODECS = new Set(['mjpeg', 'rawvideo', 'dvvideo', 'huffyuv', 'ffvhuff', 'utvideo']);

const WAVE_CODECS: Record<number, string> = {
  0x0002: 'adpcm_ms',
  0x0011: 'adpcm_ima_wav',
  0x0022: 'truespeech',
  0x0031: 'gsm_ms',
  0x0050: 'mp2',
  0x0055: 'mp3',
  0x00ff: 'aac',
  0x0160: 'wmav1',
  0x0161: 'wmav2',
  0x2000: 'ac3',
  0x2001: 'dts',
  0xf1ac: 'flac',
};

/** Null for a FOURCC that only ffmpeg can name. */
export function videoCodecOf({ compression }: BitmapFormat): string | null {
  const wanted = compression.toUpperCase();
  return (
    Object.entries(FOURCCS).find(([, codes]) => codes.some((code) => code.toUpperCase() === wanted))?.[0] ??
    null
  );
}

export function fourccOf(codec: string): string | null {
  return Object.hasOwn(FOURCCS, codec) ? FOURCCS[codec]![0]! : null;
}

export function isIntraCodec(codec: string | null): boolean {
  return codec !== null && INTRA_CODECS.has(codec);
}

export function soundCodecOf(format: WaveFormat, bigEndian = false): string {
  const tag = codingTag(format);
  return (
    plainCodingOf(format, bigEndian)?.codec ?? WAVE_CODECS[tag] ?? `0x${tag.toString(16).padStart(4, '0')}`
  );
}
