import { once } from 'node:events';
import { createInterface, emitKeypressEvents, type Key } from 'node:readline';
import { CapstanError } from '@shared/errors';
import type { CaptureParameters } from '@shared/parameters/parameters';
import { CONTROL, keyName, parseKey, SHIFT } from '@shared/parameters/virtual-keys';
import { formatBytes } from '@shared/player/clip-text';
import { formatClock } from '@shared/player/timecode';
import type { Report } from '@shared/recording/report';
import { type RecordingStatus, roughDuration } from '@shared/recording/status';
import type { Recording } from '../recording/recording';
import type { Feeds } from '../recording/recording-plan';
import { stayAwake } from '../system/stay-awake';
import { clearProgress, printNotice, printProgress } from './output';

const PROGRESS_MS = 250;

/** The terminal's part in a recording: the wait for OK, the progress line and the ways to stop. */
export async function superviseRecording(
  recorder: Recording,
  { camera }: Feeds,
  parameters: CaptureParameters,
  signal: AbortSignal,
  moreProgress: () => string[] = () => [],
): Promise<Report> {
  const stop = (): void => void recorder.stop();
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  const cleanUps = [stayAwake(), clearProgress];
  try {
    if (parameters.fMakeUserHitOKToCapture) {
      // A clip would play on while the user waits.
      if (!camera?.source.transport) await camera?.start(parameters);
      await waitForEnter(recorder);
    }
    recorder.begin();
    const { waitingFor } = recorder.status();
    if (waitingFor && !process.stderr.isTTY) printNotice(`${waitingFor}.`);
    const timer = setInterval(
      () => printProgress(progressLine(recorder.status(), camera?.realRate ?? null, moreProgress())),
      PROGRESS_MS,
    );
    cleanUps.push(() => clearInterval(timer));
    if (parameters.vKeyAbort !== 0) cleanUps.push(onKey(parameters.vKeyAbort, stop));
    return await recorder.finished;
  } finally {
    await recorder.stop();
    for (const cleanUp of cleanUps) cleanUp();
  }
}

async function waitForEnter(recorder: Recording): Promise<void> {
  printNotice('Ready. Press Enter to start recording.');
  const lines = createInterface({ input: process.stdin });
  const answered = await Promise.race([
    once(lines, 'line').then(() => true),
    once(lines, 'close').then(() => false),
    recorder.finished.then(() => true),
  ]);
  lines.close();
  releaseInput();
  if (!answered)
    throw new CapstanError(
      'failed',
      'Standard input ended before Enter was pressed. --pre-record and fMakeUserHitOKToCapture wait for it, so run them in a terminal.',
    );
}

/** Returns the function that stops listening. */
function onKey(wanted: number, stop: () => void): () => void {
  const { stdin } = process;
  const pressed = (_: unknown, { name = '', ctrl, shift }: Key): void => {
    const code = parseKey(/^\d$/.test(name) ? `digit${name}` : name) ?? 0;
    // In raw mode the terminal no longer turns Ctrl+C into a signal.
    if ((code | (ctrl ? CONTROL : 0) | (shift ? SHIFT : 0)) === wanted || (ctrl && name === 'c')) stop();
  };
  emitKeypressEvents(stdin);
  if (stdin.isTTY) {
    stdin.setRawMode(true);
    printNotice(`Recording. Press ${keyName(wanted)} to stop.`);
  }
  stdin.on('keypress', pressed).resume();
  return () => {
    stdin.off('keypress', pressed);
    if (stdin.isTTY) stdin.setRawMode(false);
    releaseInput();
  };
}

/** A pipe that stays open must not keep the process alive. */
function releaseInput(): void {
  process.stdin.pause().unref?.();
}

function progressLine(
  { seconds, bytes, captured, inserted, dropped, damaged, secondsLeft, waitingFor }: RecordingStatus,
  realRate: number | null,
  more: string[],
): string {
  if (waitingFor) return `${waitingFor}…`;
  const frames =
    realRate === null
      ? []
      : [
          `${realRate.toFixed(1)} fps`,
          `${captured} captured, ${inserted} inserted, ${dropped} dropped, ${damaged} damaged`,
        ];
  const left = secondsLeft === null ? [] : [`${roughDuration(secondsLeft)} left`];
  return [`● ${formatClock(seconds * 1e6, 0)}`, formatBytes(bytes), ...more, ...frames, ...left].join('  ');
}
