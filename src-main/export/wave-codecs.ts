import { CapstanError } from '@shared/errors';
import type { SoundFormat } from '@shared/media/sound-format';
import { describeChannels, formatBytes } from '@shared/player/clip-text';
import type { WaveTagChoices } from '@shared/player/export-options';
import { WAVE_TAGS, samplesPerBlock } from '../formats/format-reader';
import { SAMPLE_BYTES, type SampleType } from '../formats/sample-coding';
import { WAVE_FORMAT_PCM, type WaveFormat, waveFormatOf } from '../formats/stream-formats';
import { findFfmpeg } from '../ffmpeg/locate';
import { ffmpegWithEncoder } from './encoders';

/** A way of storing sound in WAV and AVI. */
export interface WaveCodec {
  /** ffmpeg's name for the codec. */
  name: string;
  tag: number;
  /** ffmpeg's name for its encoder; null where Capstan needs none. */
  encoder: string | null;
  /** The samples that it stores, or takes in. */
  type: SampleType;
  /** The nearest rate and channels that it can hold. */
  nearest(wanted: SoundFormat): SoundFormat;
  format(sound: SoundFormat): WaveFormat;
}

const TAG_NAMES: Record<number, string> = {
  [WAVE_FORMAT_PCM]: 'PCM',
  [WAVE_TAGS.float]: 'IEEE float',
  [WAVE_TAGS.imaAdpcm]: 'IMA ADPCM',
  [WAVE_TAGS.msAdpcm]: 'Microsoft ADPCM',
  [WAVE_TAGS.alaw]: 'A-law',
  [WAVE_TAGS.mulaw]: 'µ-law',
  [WAVE_TAGS.gsm]: 'GSM 6.10',
};
const USUAL_RATES = [8000, 11025, 16000, 22050, 32000, 44100, 48000, 96000];
/** The seven pairs of predictor coefficients that every MS ADPCM header repeats. */
const MS_ADPCM_COEFFICIENTS = [256, 0, 512, -256, 0, 0, 192, 64, 240, 0, 460, -208, 392, -232];

const atMostStereo = ({ sampleRate, channels }: SoundFormat): SoundFormat => ({
  sampleRate,
  channels: Math.min(2, channels),
});

function pcm(type: SampleType): WaveCodec {
  const bytes = SAMPLE_BYTES[type];
  const tag = type.startsWith('f') ? WAVE_TAGS.float : WAVE_FORMAT_PCM;
  const format = (sound: SoundFormat): WaveFormat => {
    if (tag === WAVE_FORMAT_PCM) return waveFormatOf({ ...sound, bitsPerSample: (bytes * 8) as 8 });
    const plain = byteAligned(tag, sound, bytes);
    if (sound.channels <= 2) return plain;
    // The extensible header of integers, with the depth and the subtype changed.
    const integers = waveFormatOf({ ...sound, bitsPerSample: 32 });
    const extra = Buffer.from(integers.extra);
    extra.writeUInt16LE(bytes * 8, 0);
    extra.writeUInt16LE(tag, 6);
    return { ...plain, tag: integers.tag, extra };
  };
  return { name: `pcm_${type}`, tag, encoder: null, type, nearest: (wanted) => wanted, format };
}

function companded(name: string, tag: number): WaveCodec {
  return {
    name,
    tag,
    encoder: name,
    type: 's16le',
    nearest: atMostStereo,
    format: (sound) => byteAligned(tag, sound, 1),
  };
}

function adpcm(name: string, tag: number, moreExtra: number[]): WaveCodec {
  // Windows' own codecs use longer blocks at higher rates, and some players take no others.
  const blockBytes = ({ sampleRate, channels }: SoundFormat): number =>
    256 * channels * (sampleRate < 22050 ? 1 : sampleRate < 44100 ? 2 : 4);
  const format = (sound: SoundFormat): WaveFormat => blockCoded(tag, sound, blockBytes(sound), 4, moreExtra);
  return { name, tag, encoder: name, type: 's16le', nearest: atMostStereo, format };
}

function byteAligned(tag: number, { sampleRate, channels }: SoundFormat, valueBytes: number): WaveFormat {
  const blockAlign = channels * valueBytes;
  return {
    tag,
    sampleRate,
    channels,
    blockAlign,
    bytesPerSecond: blockAlign * sampleRate,
    bitsPerSample: valueBytes * 8,
    extra: new Uint8Array(),
  };
}

function blockCoded(
  tag: number,
  sound: SoundFormat,
  blockAlign: number,
  bitsPerSample: number,
  moreExtra: number[] = [],
): WaveFormat {
  const format = { ...byteAligned(tag, sound, 1), blockAlign, bitsPerSample };
  const samples = samplesPerBlock(format)!;
  const extra = new Uint8Array(Int16Array.from([samples, ...moreExtra]).buffer);
  return { ...format, bytesPerSecond: Math.round((sound.sampleRate * blockAlign) / samples), extra };
}

const WAVE_CODECS: WaveCodec[] = [
  ...(Object.keys(SAMPLE_BYTES) as SampleType[]).map(pcm),
  adpcm('adpcm_ima_wav', WAVE_TAGS.imaAdpcm, []),
  adpcm('adpcm_ms', WAVE_TAGS.msAdpcm, [MS_ADPCM_COEFFICIENTS.length / 2, ...MS_ADPCM_COEFFICIENTS]),
  companded('pcm_alaw', WAVE_TAGS.alaw),
  companded('pcm_mulaw', WAVE_TAGS.mulaw),
  {
    name: 'gsm_ms',
    tag: WAVE_TAGS.gsm,
    encoder: 'libgsm_ms',
    type: 's16le',
    nearest: () => ({ sampleRate: 8000, channels: 1 }),
    format: (sound) => blockCoded(WAVE_TAGS.gsm, sound, 65, 0),
  },
];

export const WAVE_CODEC_NAMES = WAVE_CODECS.map((codec) => codec.name);

/** By the name of the codec or of its encoder. */
export function waveCodecNamed(name: string): WaveCodec {
  const codec = WAVE_CODECS.find((candidate) => candidate.name === name || candidate.encoder === name);
  if (codec) return codec;
  throw new CapstanError(
    'usage',
    `"${name}" is not a sound codec for AVI or WAV. Choose copy, none, ${WAVE_CODEC_NAMES.join(', ')}.`,
  );
}

/** For each format tag, the formats that can really be written here. The source's rate and channels are among them where the tag allows. */
export async function waveChoices(source: SoundFormat): Promise<WaveTagChoices[]> {
  const choices = new Map<number, WaveTagChoices>();
  // Changing the rate or the channels takes ffmpeg.
  const rates = [...new Set([source.sampleRate, ...(findFfmpeg() ? USUAL_RATES : [])])].sort((a, b) => a - b);
  const channelCounts = [...new Set([...(findFfmpeg() ? [1, 2] : []), source.channels])];
  for (const sampleRate of rates)
    for (const codec of WAVE_CODECS) {
      if (codec.encoder && !(await ffmpegWithEncoder(codec.encoder))) continue;
      const { tag } = codec;
      const listed = choices.get(tag) ?? { tag, name: TAG_NAMES[tag]!, formats: [] };
      choices.set(tag, listed);
      for (const channels of channelCounts) {
        const nearest = codec.nearest({ sampleRate, channels });
        if (nearest.sampleRate !== sampleRate || nearest.channels !== channels) continue;
        const { bitsPerSample, bytesPerSecond } = codec.format(nearest);
        const parts = [
          `${sampleRate} Hz`,
          bitsPerSample > 0 && `${bitsPerSample}-bit`,
          describeChannels(channels),
          `${formatBytes(bytesPerSecond)}/s`,
        ];
        listed.formats.push({
          codec: codec.name,
          sampleRate,
          channels,
          description: parts.filter(Boolean).join(', '),
        });
      }
    }
  return [...choices.values()];
}
