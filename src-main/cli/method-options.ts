import { type Command, InvalidArgumentError, Option } from 'commander';
import { CapstanError } from '@shared/errors';
import { type FrameRate, framesPerSecond, parseRate } from '@shared/media/frame-rate';
import {
  MOST_PRE_RECORD_SECONDS,
  parseStartTime,
  type StartRule,
  USUAL_LEAD_SECONDS,
  USUAL_SENSITIVITY,
} from '@shared/recording/start-rule';
import { MOST_FRAMES_AVERAGED } from '@shared/recording/time-lapse';
import type { MethodRequest } from '../recording/methods';

export interface MethodOptions {
  duration?: number;
  every?: number;
  playRate?: FrameRate;
  average?: number;
  preRecord?: number;
  countdown?: number;
  startAt?: string;
  startOn?: 'motion' | 'sound';
  sensitivity?: number;
  maxSize?: number;
  stopOnSignalLoss?: number;
}

export function addMethodOptions(command: Command): Command {
  const start = (flags: string, description: string, ...others: string[]): Option =>
    new Option(flags, description).conflicts(others);
  return command
    .optionsGroup('Time-lapse:')
    .option('--every <seconds>', 'one frame in so many seconds', between(0.001, 1e9))
    .option('--play-rate <fps>', "the rate at which it plays; by default the camera's", rate)
    .option(
      '--average <frames>',
      'each frame is the mean of so many pictures',
      between(1, MOST_FRAMES_AVERAGED, true),
    )
    .optionsGroup('Starting and stopping:')
    .option(
      '--pre-record <seconds>',
      'begin the file this long before the start; with no other start, Enter is it',
      between(0, MOST_PRE_RECORD_SECONDS),
    )
    .addOption(
      start('--countdown <seconds>', 'start after this long', 'startAt', 'startOn').argParser(
        between(0, 1e7),
      ),
    )
    .addOption(start('--start-at <time>', 'start at 18:30, or at "2027-01-31 18:30"', 'startOn'))
    .addOption(
      start('--start-on <event>', 'start when something moves, or is heard').choices(['motion', 'sound']),
    )
    .option('--sensitivity <1..100>', `of --start-on; ${USUAL_SENSITIVITY} by default`, between(1, 100))
    .option('--max-size <megabytes>', 'stop before the files would pass this size', between(1, 1e8))
    .option(
      '--stop-on-signal-loss <seconds>',
      'stop after this long with no picture, or a blank one',
      between(1, 86_400),
    );
}

/** Refuses options that would do nothing. The backlog is given in seconds, since it needs running devices. */
export function methodOf(options: MethodOptions): Partial<MethodRequest> & { backlogSeconds?: number } {
  const { every, playRate, average, preRecord, startOn, sensitivity, maxSize, stopOnSignalLoss } = options;
  if (every === undefined && (playRate || average))
    throw new CapstanError('usage', '--play-rate and --average belong to a time-lapse. Add --every SECONDS.');
  if (sensitivity && !startOn)
    throw new CapstanError('usage', '--sensitivity needs --start-on motion or sound.');
  const lead = Math.min(USUAL_LEAD_SECONDS, (options.duration ?? Infinity) / 2);
  return {
    everySeconds: every,
    playRate,
    averageOf: average,
    start: startOf(options),
    backlogSeconds: preRecord ?? (startOn && every === undefined ? lead : undefined),
    limitBytes: maxSize && maxSize * 1e6,
    signalLossSeconds: stopOnSignalLoss,
  };
}

function startOf({
  countdown,
  startAt,
  startOn,
  sensitivity = USUAL_SENSITIVITY,
}: MethodOptions): StartRule | undefined {
  if (countdown !== undefined) return { on: 'countdown', seconds: countdown };
  if (startAt !== undefined) return { on: 'time', atMs: parseStartTime(startAt) };
  return startOn && { on: startOn, sensitivity };
}

export function rate(text: string): FrameRate {
  const parsed = parseRate(text);
  if (parsed && framesPerSecond(parsed) <= 1000) return parsed;
  throw new InvalidArgumentError('It must be a frame rate, such as 25, 29.97 or 30000/1001.');
}

function between(min: number, max: number, whole = false): (text: string) => number {
  return (text) => {
    const value = (whole ? /^\d+$/ : /^(\d+\.?\d*|\.\d+)$/).test(text) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`It must be a ${whole ? 'whole ' : ''}number from ${min} to ${max}.`);
  };
}
