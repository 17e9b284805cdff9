import { CapstanError } from '@shared/errors';
import type { StartRule } from '@shared/recording/start-rule';
import { roughDuration } from '@shared/recording/status';
import type { CapturedSound } from '../../devices/sources';
import { requireFfmpeg } from '../../ffmpeg/locate';
import { MotionDetector } from '../analysis/luma';
import { tapLuma } from '../analysis/luma-tap';
import type { Feeds } from '../recording-plan';

export interface Trigger {
  describe(): string;
  /** Harmless when repeated. */
  cancel(): void;
}

export function checkTrigger({ on }: StartRule, { camera, microphone }: Feeds): void {
  if (on === 'motion' && !camera)
    throw new CapstanError('usage', 'Starting on motion needs a camera. Choose one.');
  if (on === 'motion' && camera?.mode.pixelFormat === 'mjpeg') requireFfmpeg();
  if (on === 'sound' && !microphone)
    throw new CapstanError('usage', 'Starting on sound needs a microphone. Choose one.');
}

export function arm(
  rule: StartRule,
  feeds: Feeds,
  fire: () => void,
  fail: (error: unknown) => void,
): Trigger {
  switch (rule.on) {
    case 'countdown':
      return atTime(Date.now() + rule.seconds * 1000, fire);
    case 'time':
      return atTime(rule.atMs, fire);
    case 'motion': {
      const detector = new MotionDetector(rule.sensitivity);
      const cancel = tapLuma(feeds.camera!, (luma) => detector.sees(luma) && fire(), fail);
      return { describe: () => 'Waiting for motion', cancel };
    }
    case 'sound': {
      // From -10 dB at the least sensitive to -50 dB at the most.
      const threshold = 10 ** ((-10 - 0.4 * rule.sensitivity) / 20);
      const listen = ({ samples }: CapturedSound): void => {
        // Not at once: the recorder would get this very block from the backlog and again from the feed.
        if (samples.some((sample) => Math.abs(sample) > threshold)) queueMicrotask(fire);
      };
      feeds.microphone!.on('sound', listen);
      return {
        describe: () => 'Waiting for sound',
        cancel: () => void feeds.microphone!.off('sound', listen),
      };
    }
  }
}

/** Looks at the clock again and again, since a timer knows nothing of a clock that is set, or of sleep. */
function atTime(atMs: number, fire: () => void): Trigger {
  let timer: NodeJS.Timeout;
  const look = (): void => {
    const leftMs = atMs - Date.now();
    if (leftMs <= 0) fire();
    else timer = setTimeout(look, Math.min(leftMs, 1000));
  };
  timer = setTimeout(look);
  return {
    describe: () => `Starts in ${roughDuration(Math.max(0, Math.ceil((atMs - Date.now()) / 1000)))}`,
    cancel: () => clearTimeout(timer),
  };
}
