import { z } from 'zod';
import type { ScreenPicture } from '../media/screen-picture';
import type { PlayerAction } from './actions';
import type { ClipInfo } from './clip-info';
import {
  type ExportProgress,
  type ExportSummary,
  type WaveTagChoices,
  exportOptionsSchema,
} from './export-options';
import {
  MAX_SPEED,
  MIN_SPEED,
  type Mix,
  type PlayRange,
  type PlayerStatus,
  mixSchema,
} from './player-status';

export interface PlayerSwitches {
  keepAspect: boolean;
  deinterlace: boolean;
  fullScreen: boolean;
  alwaysOnTop: boolean;
}

export interface PlayerState {
  name: string;
  /** Null while it is being opened, and when that has failed. */
  clip: ClipInfo | null;
  failure: string | null;
  status: PlayerStatus;
  marks: PlayRange;
  mix: Mix;
  switches: PlayerSwitches;
  /** Null is the system's default. */
  speakerId: string | null;
  /** Peaks from 0 to 1 of the first so many of `WAVEFORM_COLUMNS`. */
  waveform: number[];
  /** How many files the recording was split into. */
  parts: number;
  exporting: ExportProgress | null;
}

export const WAVEFORM_COLUMNS = 1200;

const none = z.void();
const timeUs = z
  .number()
  .min(0)
  .max(2 ** 52);
const exportRequest = z.object({ options: exportOptionsSchema, join: z.boolean() });
export type ExportRequest = z.infer<typeof exportRequest>;

export const PLAYER_COMMANDS = {
  play: none,
  pause: none,
  seek: timeUs,
  /** Text as typed: a frame, a time or a time code. */
  goTo: z.string().max(40),
  step: z.number().int().min(-1000).max(1000),
  setTransport: z
    .object({
      speed: z.number().min(MIN_SPEED).max(MAX_SPEED),
      reverse: z.boolean(),
      loop: z.boolean(),
      track: z.number().int().min(0),
    })
    .partial(),
  mark: z.enum(['in', 'out', 'clear']),
  setMix: mixSchema.partial(),
  toggle: z.enum(['keepAspect', 'deinterlace', 'fullScreen', 'alwaysOnTop']),
  listSpeakers: none,
  setSpeaker: z.string().max(1000).nullable(),
  thumbnail: z.object({ timeUs, height: z.number().int().min(1).max(512) }),
  saveFrame: none,
  copyFrame: none,
  chooseClip: none,
  /** A dropped file or an http address. */
  open: z.string().min(1).max(32_768),
  waveChoices: z.number().int().min(0),
  planExport: exportRequest,
  export: exportRequest,
  cancelExport: none,
  soundHeard: z.object({ epoch: z.number(), samples: z.number() }),
};

export interface PlayerContract {
  state: PlayerState;
  commands: typeof PLAYER_COMMANDS;
  results: {
    listSpeakers: { id: string; name: string }[];
    thumbnail: ScreenPicture | null;
    waveChoices: WaveTagChoices[];
    planExport: ExportSummary;
    /** False when the user chose no file, or cancelled. */
    export: boolean;
  };
  events: {
    action: PlayerAction;
    /** For Web Audio. A new epoch discards what was queued in the one before. */
    sound: { epoch: number; sampleRate: number; stereo: Float32Array };
  };
}
