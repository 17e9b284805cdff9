import type { Field } from './field-types';

const level = { kind: 'number', unit: '%', min: 0, max: 400, default: 100 } as const;
const text = { kind: 'text', maxLength: 1000, default: '' } as const;

/** What Capstan can set beyond CAPTUREPARMS. */
export const OWN_FIELDS = {
  videoCodec: {
    kind: 'choice',
    label: 'Compression',
    default: 'copy',
    help: 'Anything but the first needs ffmpeg.',
    choices: [
      { value: 'copy', name: 'As captured' },
      { value: 'mjpeg', name: 'MJPEG' },
      { value: 'ffv1', name: 'FFV1 (lossless)' },
      { value: 'utvideo', name: 'Ut Video (lossless)' },
      { value: 'h264', name: 'H.264', alias: 'libx264' },
    ],
  },
  videoQuality: {
    kind: 'number',
    label: 'Quality',
    min: 1,
    max: 100,
    default: 80,
    help: 'For MJPEG and H.264. Higher makes larger files.',
  },
  sampleRate: {
    kind: 'number',
    label: 'Sample rate',
    unit: 'Hz',
    min: 8000,
    max: 192_000,
    default: 48_000,
    help: 'Asked of the microphone.',
  },
  bitsPerSample: {
    kind: 'choice',
    label: 'Bits',
    default: 16,
    help: 'The depth of the PCM sound in the file.',
    choices: [
      { value: 8, name: '8-bit' },
      { value: 16, name: '16-bit' },
      { value: 24, name: '24-bit' },
    ],
  },
  channels: {
    kind: 'choice',
    label: 'Channels',
    default: 2,
    help: 'Asked of the microphone.',
    choices: [
      { value: 1, name: 'Mono' },
      { value: 2, name: 'Stereo' },
    ],
  },
  leftLevel: { ...level, label: 'Left level', help: '100 leaves the sound as it is. Mono uses this level.' },
  rightLevel: { ...level, label: 'Right level', help: '100 leaves the sound as it is.' },
  soundOffsetMs: {
    kind: 'number',
    label: 'Sound offset',
    unit: 'ms',
    min: -2000,
    max: 2000,
    default: 0,
    help: 'Moves the sound later; a negative value moves it earlier. For a device that misreports its delay.',
  },
  splitMegabytes: {
    kind: 'number',
    label: 'New file after',
    unit: 'MB',
    min: 1,
    max: 100_000_000,
    zero: 'never',
    default: 0,
    help: 'No file grows past this many million bytes. On FAT32, files also end below 4 GiB.',
  },
  splitSeconds: {
    kind: 'number',
    label: 'New file every',
    unit: 's',
    min: 1,
    max: 10_000_000,
    zero: 'never',
    default: 0,
    help: 'Joined, the files hold every frame and sample once.',
  },
  stallSeconds: {
    kind: 'number',
    label: 'Give up on a silent device after',
    unit: 's',
    min: 2,
    max: 86_400,
    zero: 'never',
    default: 15,
    help: 'Until then the gap is filled and the recording goes on, as a blank stretch of tape needs.',
  },
  title: { ...text, label: 'Title', help: 'Stored in the file as INAM.' },
  author: { ...text, label: 'Author', help: 'Stored in the file as IART.' },
  comment: { ...text, label: 'Comment', help: 'Stored in the file as ICMT.' },
  date: {
    ...text,
    label: 'Date',
    help: 'Stored in the file as ICRD. Left empty, it is the day of the recording.',
  },
} as const satisfies Record<string, Field>;
