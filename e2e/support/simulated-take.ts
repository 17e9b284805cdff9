import { frameRate, framePeriodUs, type FrameRate } from '@shared/media/frame-rate';
import { Ledger } from '../../src-main/recording/ledger';
import type { Slot } from '../../src-main/recording/slot';
import { CaptureClock } from '../../src-main/recording/timing/capture-clock';
import { Take, type TakePlan } from '../../src-main/recording/timing/take';

export const START_US = 5e9;

export function seededRandom(seed: number) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export interface Simulation {
  seconds: number;
  rate?: FrameRate;
  fileRate?: FrameRate;
  /** How much faster than it says the camera runs, and the sound card. */
  cameraError?: number;
  soundError?: number;
  /** Each timestamp is off by up to this, either way. */
  jitterUs?: number;
  sampleRate?: number;
  blockSeconds?: number;
  seed?: number;
  plan?: Partial<TakePlan>;
  /** What becomes of a frame. `lost` skips the driver's count; `absent` does not. */
  fate?: (frame: number) => 'lost' | 'absent' | 'damaged' | undefined;
  soundAbsent?: (seconds: number) => boolean;
  stamp?: (trueUs: number, frame: number) => number | null;
  /** The sound's value at a true time. By default a sine of 8 seconds, whose phase tells the time. */
  signal?: (seconds: number) => number;
  onSlot?: (slot: Slot) => void;
}

/** Runs a camera and a microphone with faults to order through the real clock repair, take and ledger. */
export function simulate(simulation: Simulation) {
  const {
    seconds,
    rate = frameRate(30),
    fileRate = rate,
    cameraError = 0,
    soundError = 0,
    jitterUs = 0,
  } = simulation;
  const { sampleRate = 600, blockSeconds = 0.02, fate, soundAbsent, stamp = (us) => us, signal } = simulation;
  const random = seededRandom(simulation.seed ?? 1);
  const jitter = () => (2 * random() - 1) * jitterUs;
  const source = { device: 'simulated', backend: 'test' };
  const ledger = new Ledger({
    video: { ...source, codec: 'none', width: 1, height: 1, rate: fileRate },
    audio: { ...source, sampleRate, channels: 2, bitsPerSample: 16 },
  });
  const frameSeconds = framePeriodUs(rate) / 1e6 / (1 + cameraError);
  const result = { worstSyncSeconds: 0, outOfOrder: 0, compared: 0, sent: 0 };
  let lastFrame = -1;

  const onSlot = (slot: Slot) => {
    ledger.countFrame(typeof slot.picture === 'string' ? slot.picture : null);
    ledger.countTally(slot.tally);
    if (slot.sound) ledger.countSound(slot.sound);
    simulation.onSlot?.(slot);
    if (!(slot.picture instanceof Uint8Array)) return;
    const frame = new Uint32Array(slot.picture.buffer)[0]!;
    if (frame <= lastFrame) result.outOfOrder += 1;
    lastFrame = frame;
    const [sine = 0, cosine = 0] = slot.sound?.samples ?? [];
    if (signal || Math.abs(Math.hypot(sine, cosine) - 1) > 0.001) return;
    const apart = (Math.atan2(sine, cosine) / (2 * Math.PI) - (frame * frameSeconds) / 8) % 1;
    result.worstSyncSeconds = Math.max(result.worstSyncSeconds, 8 * Math.abs(apart - Math.round(apart)));
    result.compared += 1;
  };
  const video = { cameraRate: rate, fileRate, everyUs: framePeriodUs(fileRate) };
  const sound = { sampleRate, channels: 2 };
  const take = new Take(
    { video, sound, master: 'pictures', soundOffsetUs: 0, limitSeconds: Infinity, ...simulation.plan },
    onSlot,
  );
  const clock = new CaptureClock(framePeriodUs(rate));

  const blockSamples = Math.round(sampleRate * blockSeconds);
  const sampleSeconds = 1 / (sampleRate * (1 + soundError));
  let [frame, sample, tick, skipped] = [0, -5 * blockSamples, 0, 0];
  for (;;) {
    const due = [
      frame * frameSeconds + 0.02,
      (sample + blockSamples) * sampleSeconds + 0.02,
      tick / 10,
    ] as const;
    const now = Math.min(...due);
    if (now > seconds || take.complete) break;
    if (now === due[0]) {
      const what = fate?.(frame);
      if (what === 'lost') skipped += 1;
      if (what !== 'lost' && what !== 'absent') {
        const trueUs = START_US + frame * frameSeconds * 1e6;
        const timeUs = clock.captureTimeUs(stamp(trueUs + jitter(), frame), trueUs + 20_000);
        take.addFrame({
          data: new Uint8Array(Uint32Array.of(frame).buffer),
          timeUs,
          damaged: what === 'damaged',
          skipped,
          overflowed: 0,
        });
        skipped = 0;
        result.sent += 1;
      }
      frame += 1;
    } else if (now === due[1]) {
      if (!soundAbsent?.(sample * sampleSeconds)) {
        const samples = new Float32Array(2 * blockSamples);
        for (let index = 0; index < blockSamples; index++) {
          const at = (sample + index) * sampleSeconds;
          samples[2 * index] = signal ? signal(at) : Math.sin((at * Math.PI) / 4);
          samples[2 * index + 1] = signal ? signal(at) : Math.cos((at * Math.PI) / 4);
        }
        take.addSound({ samples, timeUs: START_US + sample * sampleSeconds * 1e6 + jitter() });
      }
      sample += blockSamples;
    } else {
      take.tick(START_US + now * 1e6);
      tick += 1;
    }
  }
  ledger.countTally(take.finish());
  return { ...result, report: ledger.report({ files: [], stopReason: 'user', error: null }) };
}
